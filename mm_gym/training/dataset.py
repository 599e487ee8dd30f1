"""Data for training, from an agent's games: as chats, or as episodes for offline RL."""

import contextlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mm_gym import batch
from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.spec import build
from mm_gym.board import Board, Row
from mm_gym.errors import BadInput, require_extra, unknown, valid_seed, whole_number
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.store import claim
from mm_gym.files import atomically
from mm_gym.game import rows_of, valid_max_guesses
from mm_gym.progress import Progress
from mm_gym.prompts import conversation, opening_prompt
from mm_gym.results.match import Match, Moves
from mm_gym.training.hold_out import Split

FORMAT = 1
FORMS = ["games", "positions", "secrets", "minari"]
PARTS = "train", "test"  # in this order, so that a position that they share is trained on
MAX_GAMES = 10**6
_GAMES_AT_ONCE = 64  # for a network, which plays them together


def write_dataset(
    folder: Path,
    agent: str,
    board: Board,
    form: str,
    games: int | None,
    hold_out: float,
    seed: int,
    max_guesses: int,
    progress: Progress,
) -> Counter[str]:
    """Write train.jsonl and test.jsonl. Return the lines of each, and the games left "unsolved".

    With `games` None, each secret is played once. No secret is in both files, and no position.
    """
    if form not in FORMS:
        raise unknown("form", form, FORMS)
    if form == "minari":
        require_extra("offline", "the form minari")
    if games is None:
        batch.check_listable(board, "a game for each secret", "Give `games`.", MAX_GAMES)
    else:
        whole_number("`games`", games, 1, MAX_GAMES)
    valid_max_guesses(max_guesses)
    valid_seed("`seed`", seed)
    match = Match(agent, board, seed, games, max_guesses, cap=max_guesses)
    if hold_out:
        batch.check_listable(board, "`hold_out`", "Use `hold_out` 0.")
    held = set(Split.draw(board, hold_out, seed).held_out) if hold_out else set()
    policy = None if form == "secrets" else build(agent)
    if isinstance(policy, LanguageModel) and games is None:
        raise BadInput("a language model's games cost money. Give `games` N.")
    settings = {"command": "dataset", "agent": agent, "board": str(board), "form": form}
    counts, seen = Counter[str](), set[tuple[Row, ...]]()

    def games_of(part: str) -> Iterator[tuple[int, Moves]]:
        """Yield each of a part's secrets, with the agent's moves against it."""
        numbers = [n for n in range(match.count) if (match.secret(n) in held) == (part == "test")]
        for start in range(0, len(numbers), _GAMES_AT_ONCE):
            some = numbers[start : start + _GAMES_AT_ONCE]
            played = play_games(policy, match, some) if policy else [[]] * len(some)
            yield from zip(map(match.secret, some), played, strict=True)
            counts["games"] += len(some)
            progress(counts["games"], match.count, f"{agent} on {board}")

    def records_of(secret: int, moves: Moves) -> Iterable[dict[str, Any]]:
        if form == "secrets":
            prompt = [{"role": "user", "content": opening_prompt(board, max_guesses, by_tool=True)}]
            return [{"secret": board.text(secret), "max_guesses": max_guesses, "prompt": prompt}]
        if moves[-1] != secret:
            counts["unsolved"] += 1
            return []
        return _records(match, rows_of(board, moves, secret), form, seen)

    with claim(folder, settings):
        if form == "minari":
            from mm_gym.training.demonstrations import write_episodes

            for part in PARTS:
                counts[part] = write_episodes(folder, part, match, games_of(part))
            return counts
        with contextlib.ExitStack() as stack:
            for part in PARTS:
                stream = stack.enter_context(atomically(folder / f"{part}.jsonl"))
                for game in games_of(part):
                    for record in records_of(*game):
                        line = {"format": FORMAT, "board": str(board), **record}
                        stream.write(json.dumps(line).encode() + b"\n")
                        counts[part] += 1
        if not counts["test"]:  # `datasets` cannot load a folder that has an empty file
            (folder / "test.jsonl").unlink()
    return counts


def _records(
    match: Match, rows: list[Row], form: str, seen: set[tuple[Row, ...]]
) -> Iterator[dict[str, Any]]:
    board = match.board
    messages = conversation(board, match.max_guesses, rows)
    if form == "games":
        yield {"secret": board.text(rows[-1].guess), "messages": messages[:-1]}
        return
    for turn in range(len(rows)):
        if (before := tuple(rows[:turn])) not in seen:
            seen.add(before)
            yield {
                # As text, since a column of Arrow cannot mix codes and counts.
                "rows": json.dumps([[board.text(row.guess), *row[1:]] for row in before]),
                "prompt": messages[: 2 * turn + 1],
                "completion": [messages[2 * turn + 1]],
            }
