"""Data for training, from an agent's games: as chats, or as episodes for offline RL."""

import contextlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym import batch
from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.spec import build
from mm_gym.board import Board, Row
from mm_gym.envs.prompts import Message, conversation, opening_prompt
from mm_gym.envs.secret_sets import Chosen, Side, chosen_secrets
from mm_gym.evaluation.compare import compare
from mm_gym.evaluation.paid.paid_runs import identity_of
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.store import claim, settings_of
from mm_gym.game import rows_of, valid_max_guesses
from mm_gym.results.match import Match, Moves, Transcript
from mm_gym.runtime.errors import BadInput, require_extra, unknown, valid_seed, whole_number
from mm_gym.runtime.files import atomically
from mm_gym.runtime.progress import Progress
from mm_gym.training.hold_out import Split

FORMAT = 1
FORMS = ["games", "positions", "secrets", "minari"]
PARTS = "train", "test"  # in this order, so that a position that they share is trained on
MAX_GAMES = 10**6
USUAL_HOLD_OUT = 0.2
_PAID_RUN = ".run"  # hidden, or `datasets` would take its files for data
_GAMES_AT_ONCE = 64  # for a network, which plays them together


class Played(NamedTuple):
    """One game, with a language model's own messages if it played."""

    secret: int
    moves: Moves
    transcript: Transcript | None = None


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
) -> Counter[str]:
    """Write train.jsonl and test.jsonl. Return the lines of each, and the games left "unsolved".

    With `games` None, each secret is played once. No secret is in both files, and no position.
    """
    _check(form, games, max_guesses, seed)
    if games is None and secrets is None:
        batch.check_listable(board, "a game for each secret", "Give `games`.", MAX_GAMES)
    chosen = None if secrets is None else chosen_secrets(board, secrets)
    match = Match(agent, board, seed, games, max_guesses, cap=max_guesses, secrets=chosen)
    whole_number("`games`", match.count, 1, MAX_GAMES)
    if hold_out is None:
        hold_out = USUAL_HOLD_OUT if chosen is None else 0
    if hold_out:
        batch.check_listable(board, "`hold_out`", "Use `hold_out` 0.")
    held = set(Split.draw(board, hold_out, seed).held_out) if hold_out else set()
    policy = None if form == "secrets" else build(agent)
    costs_money = isinstance(policy, LanguageModel)
    if costs_money and games is None and chosen is None:
        raise BadInput("a language model's games cost money. Give `games` N.")
    settings = {
        "command": "dataset",
        "agent": agent,
        "board": str(board),
        "form": form,
        "games": "any" if costs_money else games,
        "secrets": chosen and chosen.identity,
        "hold_out": hold_out,
        "seed": seed,
        "max_guesses": max_guesses,
    }
    counts, seen = Counter[str](), set[tuple[Row, ...]]()

    def games_of(part: str) -> Iterator[Played]:
        is_held = (secrets == "test" or match.secret(n) in held for n in range(match.count))
        numbers = [n for n, is_test in enumerate(is_held) if is_test == (part == "test")]
        if costs_money:
            yield from (paid_for[number] for number in numbers)
            return
        for start in range(0, len(numbers), _GAMES_AT_ONCE):
            some = numbers[start : start + _GAMES_AT_ONCE]
            played = play_games(policy, match, some) if policy else [[]] * len(some)
            yield from map(Played, map(match.secret, some), played)
            counts["games"] += len(some)
            progress(counts["games"], match.count, f"{agent} on {board}")

    def records_of(game: Played) -> Iterable[dict[str, Any]]:
        if form == "secrets":
            prompt = [{"role": "user", "content": opening_prompt(board, max_guesses, by_tool=True)}]
            secret = board.text(game.secret)
            return [{"secret": secret, "max_guesses": max_guesses, "prompt": prompt}]
        if game.moves[-1:] != [game.secret]:
            counts["unsolved"] += 1
            return []
        return _records(match, game, form, seen)

    with claim(folder, _with_saved_agent(folder, settings)):
        paid_for = _games_of_a_model(folder / _PAID_RUN, match, progress) if costs_money else []
        if form == "minari":
            from mm_gym.training.demonstrations import write_episodes

            for part in PARTS:
                episodes = ((it.secret, it.moves) for it in games_of(part) if it.moves)
                counts[part] = write_episodes(folder, part, match, episodes)
            return counts
        files = {part: folder / f"{part}.jsonl" for part in PARTS}
        with contextlib.ExitStack() as stack:
            for part, file in files.items():
                stream = stack.enter_context(atomically(file))
                for game in games_of(part):
                    for record in records_of(game):
                        line = {"format": FORMAT, "board": str(board), **record}
                        stream.write(json.dumps(line).encode() + b"\n")
                        counts[part] += 1
            files["train"].unlink(missing_ok=True)  # it is replaced last, so old never meets new
        for part in PARTS:
            if not counts[part] and (part == "test" or counts["test"]):
                files[part].unlink()  # `datasets` cannot load a folder that has an empty file
    return counts


def _with_saved_agent(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """A language model that has moved to another address is still the folder's."""
    with contextlib.suppress(BadInput):
        saved = str(settings_of(folder).get("agent"))
        if identity_of(saved) == identity_of(settings["agent"]):
            return settings | {"agent": saved}
    return settings


def _check(form: str, games: int | None, max_guesses: int, seed: int) -> None:
    if form not in FORMS:
        raise unknown("form", form, FORMS)
    if form == "minari":
        require_extra("offline", "the form minari")
    if games is not None:
        whole_number("`games`", games, 1, MAX_GAMES)
    valid_max_guesses(max_guesses)
    valid_seed("`seed`", seed)


def _games_of_a_model(folder: Path, match: Match, progress: Progress) -> list[Played]:
    """Play them as an evaluation, which saves each turn and resumes."""
    board, codes = match.board, None if match.secrets is None else match.secrets.codes
    secrets = codes.name if isinstance(codes, Side) else codes
    how: dict[str, Any] = {
        "games": match.games,
        "seed": match.seed,
        "max_guesses": match.max_guesses,
    }
    compare([match.agent], [board], **how, secrets=secrets, out=folder, progress=progress)
    games = []
    with (folder / "transcripts.jsonl").open(encoding="utf-8") as lines:
        for game in map(json.loads, lines):
            moves = [board.index(row[0]) for row in game["rows"] if row]
            games.append(Played(board.index(game["secret"]), moves, game["turns"]))
    return games


def _records(
    match: Match, game: Played, form: str, seen: set[tuple[Row, ...]]
) -> Iterator[dict[str, Any]]:
    board = match.board
    rows = rows_of(board, game.moves, game.secret)
    messages = conversation(board, match.max_guesses, rows)
    if form == "games":
        if game.transcript:
            del messages[1:]
            for said in game.transcript:
                messages += [_own_message(said), {"role": "user", "content": said["answer"]}]
        yield {"secret": board.text(game.secret), "messages": messages[:-1]}
        return
    guesses = [_own_message(said) for said in game.transcript or () if said["row"]]
    for turn, completion in enumerate(guesses or messages[1::2]):
        if (before := tuple(rows[:turn])) not in seen:
            seen.add(before)
            yield {
                # As text, since a column of Arrow cannot mix codes and counts.
                "rows": json.dumps([[board.text(row.guess), *row[1:]] for row in before]),
                "prompt": messages[: 2 * turn + 1],
                "completion": [completion],
            }


def _own_message(turn: dict[str, Any]) -> Message:
    return {"role": "assistant", "content": turn["text"], "reasoning_content": turn["reasoning"]}
