"""The text game as a task for Inspect AI: `inspect eval mm_gym/mastermind`."""

import contextlib
import functools
import logging
import threading
from pathlib import Path
from typing import Any

import anyio
from inspect_ai import Task, task
from inspect_ai.dataset import Sample
from inspect_ai.log import transcript
from inspect_ai.model import ChatMessageAssistant, ChatMessageUser, ModelOutput, get_model
from inspect_ai.scorer import Score, Scorer, Target, mean, scorer, stderr
from inspect_ai.solver import Generate, Solver, TaskState, solver
from inspect_ai.util import LimitExceededError

from mm_gym.board import Board, Row
from mm_gym.envs.dealing import seeded_deal, valid_dealt
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.prompts import opening_prompt
from mm_gym.envs.secret_sets import SIDES, Chosen, chosen_secrets, drawn_secret
from mm_gym.envs.text import TextGame
from mm_gym.game import (
    as_written,
    checked_dealt_rows,
    checked_turns,
    is_won,
    rows_of,
    valid_max_guesses,
)
from mm_gym.language import referee
from mm_gym.language.referee import Ruling
from mm_gym.runtime.errors import BadInput, Failure, valid_seed, whole_number

_GAMES, _MAX_GAMES = 20, 10**6
_log = logging.getLogger(__name__)
_judging = threading.Lock()  # a Judge serves one thread at a time


@solver
def text_game(board: str, max_guesses: int, history: str = "full") -> Solver:
    parsed, warned = Board.parse(board), set()

    async def solve(state: TaskState, generate: Generate) -> TaskState:
        secret = parsed.index(state.target.text)
        game = TextGame(parsed, secret, max_guesses, dealt=_dealt_rows(parsed, state))
        input_tokens: int | None = None

        def hear(output: ModelOutput, ruling: Ruling) -> str:
            feedback = game.hear(output.completion, cut_short=ruling is Ruling.CUT_SHORT)
            state.store.set("rows", [*state.store.get("rows", []), game.last_row()])
            return feedback

        while not game.over and not state.completed:
            heard_before = _newest_output()
            try:
                ruling = await _ask(state, generate)
            except LimitExceededError:  # Inspect then keeps the message that reached it from us
                output = _newest_output()
                is_new = output is not None and output is not heard_before and output.choices
                if output and is_new and _rule_on(output) in (Ruling.COMPLETE, Ruling.CUT_SHORT):
                    hear(output, _rule_on(output))
                raise
            if ruling is Ruling.OUT_OF_CONTEXT:
                if not game.turns:
                    raise BadInput("the first request does not fit the model's context.")
                state.store.set("out_of_context", True)
                break
            earlier, input_tokens = input_tokens, _input_tokens(state.output)
            if referee.seems_truncated(earlier, input_tokens) and str(state.model) not in warned:
                warned.add(str(state.model))
                _log.warning(referee.truncation_warning(str(state.model)))

            feedback = hear(state.output, ruling)
            if history != "full":
                text, row = state.output.completion, game.last_row()
                remembered = referee.as_remembered(history, text, row[0] if row else None)
                state.messages[-1] = ChatMessageAssistant(content=remembered)
            state.messages.append(ChatMessageUser(content=feedback))
        return state

    return solve


def _dealt_rows(board: Board, state: TaskState) -> list[Row]:
    return checked_dealt_rows(board, state.metadata.get("dealt_rows", []))


def _newest_output() -> ModelOutput | None:
    """Return the model's last response in this game's transcript."""
    events = (event for event in reversed(transcript().events) if event.event == "model")
    return next((event.output for event in events), None)


async def _ask(state: TaskState, generate: Generate) -> Ruling:
    """Get the model's next message. Inspect retries errors, but passes faults on as messages."""
    for pause in (0, *referee.FAULT_PAUSES):
        await anyio.sleep(pause)
        try:
            await generate(state)
        except Exception as error:
            if _is_out_of_context(error):
                return Ruling.OUT_OF_CONTEXT
            raise
        ruling = _rule_on(state.output)
        if ruling in (Ruling.FAULT, Ruling.OUT_OF_CONTEXT):
            state.messages.pop()
        if ruling is not Ruling.FAULT:
            return ruling
    raise Failure(
        f"the endpoint gave no whole message ({state.output.stop_reason}), after "
        f"{len(referee.FAULT_PAUSES)} retries. No turn is counted as lost for this."
    )


def _rule_on(output: ModelOutput) -> Ruling:
    if output.error:
        return Ruling.OUT_OF_CONTEXT if referee.is_out_of_context(output.error) else Ruling.FAULT
    ending: str | None = output.stop_reason
    # For an OpenAI-compatible endpoint, "unknown" is Inspect's name for "error", "abort" and their
    # like. Other providers may just not say.
    kinds = (kind.__name__ for kind in type(get_model().api).__mro__)
    if ending == "unknown" and not any("OpenAI" in kind for kind in kinds):
        ending = None
    usage = output.usage
    tokens = usage and max(usage.output_tokens, usage.total_tokens - (_input_tokens(output) or 0))
    content = output.message.content
    reasoning = "".join(getattr(part, "reasoning", "") for part in content)
    return referee.rule_on(ending, output.completion + reasoning, tokens or None)


def _input_tokens(output: ModelOutput) -> int | None:
    usage = output.usage
    if usage is None:
        return None
    cached = (usage.input_tokens_cache_read or 0) + (usage.input_tokens_cache_write or 0)
    return usage.input_tokens + cached


def _is_out_of_context(error: BaseException | None) -> bool:
    """Look at what the endpoint said. Inspect's own message also quotes the conversation."""
    while error is not None:
        if referee.is_out_of_context(str(getattr(error, "body", ""))):
            return getattr(error, "status_code", None) != 429
        error = error.__cause__
    return False


@scorer(metrics={"*": [mean(), stderr()]})
def graded(board: str, max_guesses: int = DEFAULT_ROWS) -> Scorer:
    """Score a game. If it ended early without a win, each turn that is left is a lost turn."""
    from mm_gym.search.judge import judge_of, total_regret

    judge = judge_of(Board.parse(board))
    judge.check_that_it_can_grade()
    judge.warm_up()  # now, since Inspect's time limit also holds for scoring

    def grade(state: TaskState) -> Score:
        turns = checked_turns(judge.board, state.store.get("rows", []))
        with _judging:
            losses = judge.losses(turns, max_guesses, _dealt_rows(judge.board, state))
        solved = is_won(judge.board, turns)
        value = {
            "solved": int(solved),
            "capped_guesses": len(turns) if solved else max_guesses + 1,
            "guesses": len(turns),
            "regret": total_regret(losses),
            "unreadable": turns.count(None),
            "out_of_context": int(state.store.get("out_of_context", False)),
        }
        return Score(value=value, metadata={"exact": all(loss.exact for loss in losses)})

    async def score(state: TaskState, target: Target) -> Score:
        return await anyio.to_thread.run_sync(grade, state)  # the other games go on meanwhile

    return score


# A log names its scorer without the package, so `inspect score` has to find it by that name too.
with contextlib.suppress(ImportError):
    from inspect_ai.scorer._scorer import scorer_register

    scorer_register(functools.wraps(graded)(lambda **options: graded(**options)), "graded")


def _as_chosen(board: Board, secrets: str | list[str]) -> Chosen:
    """Inspect's command line makes a number of 1122, which would pass for an index."""
    if isinstance(secrets, str) and not secrets.isdecimal():
        return secrets if secrets in SIDES else Path(secrets)
    codes: list[Any] = secrets if isinstance(secrets, list) else [secrets]
    for code in codes:
        # An octal number has fewer digits in decimal than it was written with, so it is found.
        if isinstance(code, int) and len(str(code)) != board.pegs:
            raise BadInput(
                f"`secrets` has the number {code}, which is no code of {board}. Inspect reads a "
                """code that starts with 0 as an octal number. Write -T 'secrets="0123"'."""
            )
    return [str(code) for code in codes]


@task
def mastermind(
    board: str = "6x4",
    games: int | None = None,
    seed: int = 0,
    max_guesses: int = DEFAULT_ROWS,
    history: str = "full",
    secrets: str | list[str] | None = None,
    dealt: int = 0,
) -> Task:
    """Play the games that `mastermind evaluate` would, with the same arguments.

    `secrets` is "train", "test", a file or a list of codes. Each is played once, unless `games` is
    given. With neither, there are 20 games. Each starts with `dealt` random rows, which fill rows
    of the board of `max_guesses`.
    """
    parsed, seed = Board.parse(str(board)), valid_seed("seed", seed)
    codes = None if secrets is None else chosen_secrets(parsed, _as_chosen(parsed, secrets)).codes
    choices = parsed.size if codes is None else len(codes)
    if games is None and codes is not None:
        places = [*range(whole_number("games", choices, 1, _MAX_GAMES))]
    else:
        count = whole_number("games", _GAMES if games is None else games, 1, _MAX_GAMES)
        places = [drawn_secret(seed, game, choices) for game in range(count)]
    rows = valid_max_guesses(max_guesses) or DEFAULT_ROWS
    turns = rows - valid_dealt(dealt, rows)
    samples = []
    for game, place in enumerate(places):
        secret = place if codes is None else int(codes[place])
        guesses = seeded_deal(parsed, seed, game, secret, dealt).guesses if dealt else ()
        start = rows_of(parsed, guesses, secret)
        prompt = opening_prompt(parsed, turns, dealt=start)
        about = {"dealt_rows": as_written(parsed, start)} if dealt else None
        samples.append(Sample(prompt, target=parsed.text(secret), id=game + 1, metadata=about))
    player = text_game(str(parsed), turns, referee.check_history(history))
    return Task(samples, solver=player, scorer=graded(str(parsed), turns))
