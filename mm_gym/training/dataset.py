"""Data for training, from an agent's games: as chats, or as episodes for offline RL."""

import contextlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.spec import build
from mm_gym.board import Board, Row
from mm_gym.envs.dealing import Deal, valid_dealt
from mm_gym.envs.prompts import Message, conversation, opening_prompt
from mm_gym.envs.secret_sets import Chosen, Side, chosen_secrets
from mm_gym.evaluation.compare import compare
from mm_gym.evaluation.paid.paid_runs import identity_of
from mm_gym.evaluation.play import admit, play_games
from mm_gym.evaluation.store import claim, settings_of
from mm_gym.game import as_written, rows_of, valid_max_guesses
from mm_gym.policy import Policy
from mm_gym.results.match import Match, Moves, Transcript
from mm_gym.runtime.errors import BadInput, require_extra, unknown, valid_seed, whole_number
from mm_gym.runtime.files import atomically
from mm_gym.runtime.progress import Progress
from mm_gym.training.hold_out import Split

FORMAT = 1
FORMS = ["games", "positions", "secrets", "minari"]
PARTS = "train", "test"  # in this order, so that a position that they share is trained on
MAX_GAMES = 10**6
MAX_EPISODES = 10**5  # of the form minari, where each takes about 23 kB
USUAL_HOLD_OUT = 0.2
_PAID_RUN = ".run"  # hidden, or `datasets` would take its files for data
_GAMES_AT_ONCE = 64  # for a network, which plays them together


class Played(NamedTuple):
    """One game, with a language model's own messages if it played."""

    deal: Deal
    moves: Moves
    transcript: Transcript | None = None


@dataclass(frozen=True)
class _Division:
    """Which games go to the part "test". The others go to "train"."""

    match: Match
    held_out: frozenset[int]  # secrets

    @property
    def _side(self) -> str | None:
        secrets = self.match.secrets
        return secrets.name if secrets and isinstance(secrets.codes, Side) else None

    def games_in(self, part: str) -> list[int]:
        """Return the numbers of a part's games."""
        match, is_test = self.match, part == "test"
        if self._side == "test":
            return [*range(match.count)] if is_test else []
        return [n for n in range(match.count) if (match.secret(n) in self.held_out) == is_test]

    def unseen_secrets(self) -> str | list[int] | None:
        """Return secrets that no training game has, in the form that an environment takes."""
        board, secrets = self.match.board, self.match.secrets
        if self._side:
            return "test"
        if self.held_out or secrets is None or board.size > MAX_GAMES:
            return sorted(self.held_out) or None
        return np.setdiff1d(np.arange(board.size), np.asarray(secrets.codes)).tolist() or None


Parts = dict[str, Iterable[Played]]  # the games of "train" and of "test"


def write_dataset(
    folder: Path,
    agent: str,
    board: Board,
    form: str,
    games: int | None,
    hold_out: float | None,
    seed: int,
    max_guesses: int,
    progress: Progress,
    secrets: Chosen | None = None,
    dealt: int = 0,
) -> Counter[str]:
    """Write the parts "train" and "test". Return the size of each, and the games left "unsolved".

    With `games` None, each secret is played once. No secret is in both parts, and no position.
    """
    match = _checked_match(agent, board, form, games, seed, max_guesses, secrets, dealt)
    if hold_out is None:
        hold_out = USUAL_HOLD_OUT if secrets is None else 0
    division = _Division(match, _held_out(board, hold_out, seed))
    policy = None if form == "secrets" else _checked_policy(match)
    costs_money = isinstance(policy, LanguageModel)
    settings = {
        "command": "dataset",
        "agent": agent,
        "board": str(board),
        "form": form,
        "games": "any" if costs_money else games,
        "secrets": match.secrets and match.secrets.identity,
        "hold_out": hold_out,
        "seed": seed,
        "max_guesses": max_guesses,
        "dealt": dealt,
    }
    with claim(folder, _reconciled(folder, settings)):
        if costs_money:
            paid = _games_of_a_model(folder / _PAID_RUN, match, progress)
            parts: Parts = {part: [paid[n] for n in division.games_in(part)] for part in PARTS}
        else:
            parts = _games_of_an_agent(policy, division, progress)
        if form == "minari":
            return _write_episodes(folder, division, parts)
        return _write_lines(folder, match, form, parts)


def _checked_match(
    agent: str,
    board: Board,
    form: str,
    games: int | None,
    seed: int,
    max_guesses: int,
    secrets: Chosen | None,
    dealt: int,
) -> Match:
    if form not in FORMS:
        raise unknown("form", form, FORMS)
    if games is not None:
        whole_number("`games`", games, 1, MAX_GAMES)
    elif secrets is None:
        batch.check_listable(board, "a game for each secret", "Give `games`.", MAX_GAMES)
    turns = max_guesses - valid_dealt(dealt, valid_max_guesses(max_guesses))
    chosen = None if secrets is None else chosen_secrets(board, secrets)
    seed = valid_seed("`seed`", seed)
    match = Match(agent, board, seed, games, max_guesses, turns, secrets=chosen, dealt=dealt)
    whole_number("`games`", match.count, 1, MAX_GAMES)
    if form == "minari":
        require_extra("offline", "the form minari")
        if match.count > MAX_EPISODES:
            raise BadInput(
                f"Minari stores a game in about 23 kB, so the limit is {MAX_EPISODES:,} games, "
                f"and not {match.count:,}. Give a lower `games`."
            )
    return match


def _held_out(board: Board, share: float, seed: int) -> frozenset[int]:
    if share:
        batch.check_listable(board, "`hold_out`", "Use `hold_out` 0.")
    return frozenset(Split.draw(board, share, seed).held_out)


def _checked_policy(match: Match) -> Policy:
    policy = build(match.agent)
    if isinstance(policy, LanguageModel) and match.games is None and match.secrets is None:
        raise BadInput("a language model's games cost money. Give `games` N.")
    if match.dealt:
        admit(policy, match.board, match.dealt)
    return policy


def _reconciled(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings to compare with those that the folder holds, if it holds any.

    A language model that has moved to another address is still the folder's.
    """
    try:
        stored = settings_of(folder)
    except BadInput:
        return settings
    if settings["dealt"] and "dealt" not in stored:  # from a release that could not deal
        raise BadInput(f"{folder} holds a different run: it has no dealt rows. Change `out`.")
    saved = str(stored.get("agent"))
    is_the_same = identity_of(saved) == identity_of(settings["agent"])
    return settings | {"agent": saved} if is_the_same else settings


def _games_of_an_agent(policy: Policy | None, division: _Division, progress: Progress) -> Parts:
    """Return games that are played as they are read. With no policy, they are only dealt."""
    match, done = division.match, 0

    def play(numbers: list[int]) -> Iterator[Played]:
        nonlocal done
        for start in range(0, len(numbers), _GAMES_AT_ONCE):
            some = numbers[start : start + _GAMES_AT_ONCE]
            played = play_games(policy, match, some) if policy else [[]] * len(some)
            yield from map(Played, map(match.deal, some), played)
            done += len(some)
            progress(done, match.count, f"{match.agent} on {match.board}")

    return {part: play(division.games_in(part)) for part in PARTS}


def _games_of_a_model(folder: Path, match: Match, progress: Progress) -> list[Played]:
    """Play them as an evaluation, which saves each turn and resumes."""
    board, codes = match.board, None if match.secrets is None else match.secrets.codes
    secrets = codes.name if isinstance(codes, Side) else codes
    how: dict[str, Any] = {
        "games": match.games,
        "seed": match.seed,
        "max_guesses": match.max_guesses,
        "dealt": match.dealt,
    }
    compare([match.agent], [board], **how, secrets=secrets, out=folder, progress=progress)
    games = []
    with (folder / "transcripts.jsonl").open(encoding="utf-8") as lines:
        for game in map(json.loads, lines):
            moves = [board.index(row[0]) for row in game["rows"] if row]
            games.append(Played(match.deal(game["game"]), moves, game["turns"]))
    return games


def _write_episodes(folder: Path, division: _Division, parts: Parts) -> Counter[str]:
    from mm_gym.training.demonstrations import write_episodes

    counts, unseen = Counter[str](), division.unseen_secrets()
    for part, games in parts.items():
        episodes = ((game.deal, game.moves) for game in games if game.moves)
        counts[part] = write_episodes(folder, part, division.match, episodes, unseen)
    return counts


def _write_lines(folder: Path, match: Match, form: str, parts: Parts) -> Counter[str]:
    """Write train.jsonl and test.jsonl."""
    counts, seen = Counter[str](), set[tuple[Row, ...]]()
    files = {part: folder / f"{part}.jsonl" for part in PARTS}
    with contextlib.ExitStack() as stack:
        for part, file in files.items():
            stream = stack.enter_context(atomically(file))
            for game in parts[part]:
                if form != "secrets" and game.moves[-1:] != [game.deal.secret]:
                    counts["unsolved"] += 1
                    continue
                for record in _records(match, game, form, seen):
                    line = {"format": FORMAT, "board": str(match.board), **record}
                    stream.write(json.dumps(line).encode() + b"\n")
                    counts[part] += 1
        files["train"].unlink(missing_ok=True)  # it is replaced last, so old never meets new
    for part in PARTS:
        if not counts[part] and (part == "test" or counts["test"]):
            files[part].unlink()  # `datasets` cannot load a folder that has an empty file
    return counts


def _records(
    match: Match, game: Played, form: str, seen: set[tuple[Row, ...]]
) -> Iterator[dict[str, Any]]:
    """Yield a game's lines. A position that is in `seen` is left out, and a new one is added."""
    board, secret = match.board, game.deal.secret
    dealt, rows = rows_of(board, game.deal.guesses, secret), rows_of(board, game.moves, secret)
    start = {"secret": board.text(secret)} | (
        {"dealt_rows": _as_text(board, dealt)} if dealt else {}
    )
    if form == "secrets":
        rules = opening_prompt(board, match.cap, by_tool=True, dealt=dealt)
        yield start | {"max_guesses": match.cap, "prompt": [{"role": "user", "content": rules}]}
        return
    messages = conversation(board, match.cap, rows, dealt)
    if form == "games":
        if game.transcript:
            del messages[1:]
            for said in game.transcript:
                messages += [_own_message(said), {"role": "user", "content": said["answer"]}]
        yield start | {"messages": messages[:-1]}
        return
    guesses = [_own_message(said) for said in game.transcript or () if said["row"]]
    for turn, completion in enumerate(guesses or messages[1::2]):
        if (before := (*dealt, *rows[:turn])) not in seen:
            seen.add(before)
            yield {
                "rows": _as_text(board, before),
                "prompt": messages[: 2 * turn + 1],
                "completion": [completion],
            }


def _as_text(board: Board, rows: Sequence[Row]) -> str:
    """Return rows as JSON text, since a column of Arrow cannot mix codes and counts."""
    return json.dumps(as_written(board, rows))


def _own_message(turn: dict[str, Any]) -> Message:
    return {"role": "assistant", "content": turn["text"], "reasoning_content": turn["reasoning"]}
