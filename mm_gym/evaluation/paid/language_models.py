"""Playing a language model's games. They cost money, so each turn is kept as soon as it ends."""

import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.spec import build
from mm_gym.envs.prompts import Message, opening_prompt
from mm_gym.envs.text import TextGame
from mm_gym.language import referee
from mm_gym.language.endpoint import OutOfContext, Refused, Stopped
from mm_gym.results.match import Match, Outcome, Transcript, turns_of, usage
from mm_gym.results.regret import grade_games, is_graded
from mm_gym.results.result import Result
from mm_gym.runtime.errors import Failure
from mm_gym.runtime.waiting import next_in

_log = logging.getLogger(__name__)
Keep = Callable[[Result, range, Outcome], None]
_TURN_KEYS = {"text", "reasoning", "cut_short", "input_tokens", "output_tokens", "row", "answer"}
Pending = tuple[Result, range]  # one game that is still to be played


class Step(NamedTuple):
    """A game as it stands after a turn."""

    result: Result
    chunk: range
    outcome: Outcome
    has_ended: bool


class ModelMatch(Match):
    """A language model's games. Each is a chunk by itself, and has a transcript."""

    can_end_early = True

    @property
    def chunk_size(self) -> int:
        return 1

    def could_give(self, chunk: range, outcome: Outcome) -> bool:
        if not (outcome.transcripts and super().could_give(chunk, outcome)):
            return False
        try:
            return self._is_transcript_of(outcome.transcripts[0], outcome)
        except (AttributeError, LookupError, TypeError, ValueError):
            return False

    def _is_transcript_of(self, transcript: Any, outcome: Outcome) -> bool:
        board, [secret] = self.board, outcome.secrets
        turns = turns_of(board, transcript)
        solved = TextGame(board, secret, self.cap, turns).solved
        return (
            all(turn.keys() >= _TURN_KEYS for turn in transcript)
            and all(count >= 0 for count in usage([transcript]).values() if type(count) is int)
            and all(board.score(row.guess, secret) == row[1:] for row in turns if row)
            and ([len(turns)], [solved]) == (outcome.guesses, outcome.solved)
        )


def play_models(
    results: list[Result], requests_in_flight: int, keep: Callable[[Step], None]
) -> None:
    """Play the missing games of language models, on this machine, where the key is."""
    pending: dict[str, list[Pending]] = {}
    for result in results:
        games = [(result, chunk) for chunk in result.missing_chunks()]
        pending.setdefault(result.spec, []).extend(games)
    if len(pending) > 1:  # each model plays one game first, so that a wrong name shows at once
        for spec, games in pending.items():
            _play_model(spec, games[:1], 1, keep)
            del games[:1]
    for spec, games in pending.items():
        _play_model(spec, games, requests_in_flight, keep)
    for result in results:
        refusals = [outcome.refusal for outcome in result.outcomes() if outcome.refusal]
        if 2 * len(refusals) > result.played:
            raise Failure(
                f"most games of {result.name} were refused, so it has no result: {refusals[0]}"
            )


def grade_transcripts(result: Result, keep: Keep) -> None:
    """Grade the games that have no grades yet. None has to be played again for that."""
    match = result.match
    for chunk in match.chunks():
        outcome = result.outcome(chunk)
        if not is_graded(match, outcome):
            games = [turns_of(match.board, each) for each in outcome.transcripts or ()]
            keep(result, chunk, outcome._replace(grades=grade_games(match, chunk, games)))


def _play_model(
    spec: str, games: list[Pending], threads: int, keep: Callable[[Step], None]
) -> None:
    model = build(spec)
    assert isinstance(model, LanguageModel)
    endpoint, has_warned = model.endpoint, False
    try:
        for step in _on_threads(model, games, threads):
            keep(step)
            tokens = [turn["input_tokens"] for turn in _transcript_in(step.outcome)[-2:]]
            if len(tokens) == 2 and referee.seems_truncated(*tokens) and not has_warned:
                _log.warning(referee.truncation_warning(endpoint.model))
                has_warned = True
    finally:
        endpoint.stopped.set()
    if endpoint.retries:
        causes = ", ".join(f"{cause} {n:,}" for cause, n in Counter(endpoint.retries).items())
        _log.info(f"Retries for {endpoint.model}: {len(endpoint.retries):,} ({causes}).")


def _transcript_in(outcome: Outcome | None) -> Transcript:
    return outcome.transcripts[0] if outcome and outcome.transcripts else []


def _play_game(model: LanguageModel, result: Result, chunk: range) -> Iterator[Step]:
    """Play one game from where an earlier run left it, and yield it after each turn."""
    match, outcome = result.match, result.unfinished.get(chunk.start)
    secret, transcript = match.secret(chunk.start), _transcript_in(outcome)
    turns, dealt = turns_of(match.board, transcript), match.dealt_rows(chunk.start)
    game = TextGame(match.board, secret, match.cap, turns, dealt)
    start = time.perf_counter() - (outcome.seconds if outcome else 0)
    while not game.over:
        try:
            said = model.endpoint.complete(_conversation(model, game, transcript))
        except OutOfContext:
            if outcome is None:  # not even the rules fit, so no game could be played
                raise
            if not model.endpoint.has_completed:  # so it may be with a game that was resumed
                model.endpoint.complete(_conversation(model, game, []))
            yield Step(result, chunk, outcome._replace(refusal=None), has_ended=True)
            return
        except Refused as refusal:
            if outcome is None:  # every game begins with this request
                raise
            yield Step(result, chunk, outcome._replace(refusal=str(refusal)), has_ended=True)
            return
        feedback = game.hear(said.text, said.cut_short)
        transcript = [*transcript, said._asdict() | {"row": game.last_row(), "answer": feedback}]
        seconds = time.perf_counter() - start
        outcome = Outcome([secret], [len(transcript)], [game.solved], seconds, None, [transcript])
        outcome = outcome._replace(dealt=match.dealt_in(chunk))
        yield Step(result, chunk, outcome, game.over)


def _conversation(model: LanguageModel, game: TextGame, transcript: Transcript) -> list[Message]:
    prompt = opening_prompt(game.board, game.max_guesses, dealt=game.dealt)
    messages = [{"role": "user", "content": prompt}]
    for turn in transcript:
        guess = turn["row"][0] if turn["row"] else None
        content = referee.as_remembered(model.sent_history, turn["text"], guess)
        reasoning = turn["reasoning"] if model.sent_history == "full" else ""
        messages.append({"role": "assistant", "content": content, "reasoning_content": reasoning})
        messages.append({"role": "user", "content": turn["answer"]})
    return messages


def _on_threads(model: LanguageModel, games: list[Pending], count: int) -> Iterator[Step]:
    """Yield turns as they end. After an error no request is sent, and those in flight still end.

    This is not a `ThreadPoolExecutor`, since Python waits for its threads at exit, and Ctrl-C
    would then have to wait for requests that may take half an hour.
    """
    waiting = iter(games)
    steps: queue.SimpleQueue[Step | None] = queue.SimpleQueue()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            for result, chunk in waiting:
                for step in _play_game(model, result, chunk):
                    steps.put(step)
        except Stopped:
            pass
        except BaseException as error:
            model.endpoint.stopped.set()
            errors.append(error)
        steps.put(None)

    threads = [threading.Thread(target=work, daemon=True) for _ in games[:count]]
    for thread in threads:
        thread.start()
    for _ in threads:
        yield from iter(lambda: next_in(steps), None)
    if errors:
        raise errors[0]
