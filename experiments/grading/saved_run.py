"""The games in a run's folder, as the records that `grade` reads."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.board import Board
from mm_gym.errors import BadInput
from mm_gym.experiments.evaluation.match import Match
from mm_gym.experiments.evaluation.play import play_games
from mm_gym.experiments.evaluation.summary import FORMAT
from mm_gym.experiments.storage.folder import settings_of
from mm_gym.experiments.storage.store import Store
from mm_gym.files import read_json


class Player(NamedTuple):
    """What a finished run's results say of one agent on one board."""

    games: int
    cap: int | None
    always_wins: bool
    exact: bool
    method: str | None
    had_fair_secrets: bool


def players_in(folder: Path) -> dict[tuple[str, str], Player]:
    """Return the agents by board and name, or none if the run has no results to tell of them."""
    with contextlib.suppress(BadInput, KeyError, TypeError):
        players = {}
        for entry in read_json(folder / "results.json", "run", FORMAT, 2**28)["results"]:
            for run in entry.get("runs", [entry]):
                players[run["board"], run["agent"]] = Player(
                    run["games"],
                    run["cap"],
                    always_wins=run.get("always_wins", run["cap"] is None),
                    exact=run.get("exact", False),
                    method=entry["agent"] if "runs" in entry else None,
                    had_fair_secrets=run.get("secrets") != "listed",
                )
        return players
    return {}


def records_in(folder: Path) -> Iterator[dict[str, Any] | BadInput]:
    """Yield each game that has ended, or the reason why some cannot be graded."""
    run = settings_of(folder)
    if run.get("command") != "evaluate":
        raise BadInput(f"{folder} holds no games. Give a folder of `mastermind evaluate`.")
    try:
        boards = [Board.parse(board) for board in run["boards"]]
        pairs = [*itertools.product(boards, run["agents"])]
        if run.get("suite") and (played := players_in(folder)):
            pairs = [(board, agent) for board, agent in pairs if (str(board), agent) in played]
        matches = [Match(agent, board, cap=run["max_guesses"]) for board, agent in pairs]
        store = Store(folder, matches)
    except (AttributeError, KeyError, TypeError):
        raise BadInput(f"the settings in {folder} are damaged.") from None
    for match in matches:
        try:
            games: Iterable[dict[str, Any]] = _games_of(store, match)
            if run.get("all_secrets"):  # each agent may have had another order of play
                games = sorted(games, key=lambda game: game["secret"])
            for game in games:
                yield game | {
                    "agent": match.agent,
                    "board": str(match.board),
                    "max_guesses": match.cap,
                }
        except BadInput as error:
            yield BadInput(f"{match.agent} on {match.board}: {error}")


def _games_of(store: Store, match: Match) -> Iterator[dict[str, Any]]:
    text, tree = match.board.text, store.tree(match)
    player = TreeAgent(tree[0]) if tree else None
    for outcome in store.outcomes(match):
        for place, secret in enumerate(outcome.secrets):
            if outcome.transcripts:
                rows = [turn["row"] for turn in outcome.transcripts[place]]
                yield {"secret": text(secret), "rows": rows}
                continue
            moves = outcome.moves[place] if outcome.moves else None
            if moves is None and player is not None:
                [moves] = play_games(player, match, [secret])  # game i has the secret i here
            if moves is None:
                raise BadInput("its moves were not kept. Use evaluate --regret to grade them.")
            yield {"secret": text(secret), "guesses": [text(guess) for guess in moves]}
