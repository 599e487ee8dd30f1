"""The games that a run of `evaluate` has left, as records to grade."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.board import Board
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.store import Store, plan_of, saved_evaluation, settings_of
from mm_gym.game import as_written, rows_of
from mm_gym.results.match import Match
from mm_gym.results.summary import FORMAT
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import read_json


class Unfinished(NamedTuple):
    """An agent of which only the first games are graded.

    Later games that have ended are left out, since short games end first and would flatter it.
    """

    agent: str
    board: str
    graded: int
    planned: int | None

    def __str__(self) -> str:
        of = "" if self.planned is None else f" of {self.planned:,}"
        return (
            f"The run is unfinished: {self.agent} on {self.board} is graded on its first "
            f"{self.graded:,}{of} games, up to one that has not ended. Finish it before you quote "
            "it."
        )


# Each item is a game, a notice, or an error that tells why some games cannot be graded.
Found = Iterator[dict[str, Any] | Unfinished | BadInput]


class Player(NamedTuple):
    """What a finished run's results say of one agent on one board."""

    games: int
    cap: int | None
    always_wins: bool
    exact: bool
    method: str | None
    secrets: str | None  # as a result names them
    independent: bool  # or else its games shared random numbers, and have no interval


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
                    secrets=run.get("secrets"),
                    independent=run.get("capped_ci95", ()) is not None,
                )
        return players
    return {}


def records_in_run(path: Path) -> Found:
    """Return the games of an evaluation's folder."""
    run = saved_evaluation(path)
    if run is None:
        settings_of(path)  # which says so if it is no run at all
        raise BadInput(f"{path} holds no games. Give a folder of `mastermind evaluate`.")
    return _records_of_evaluate(path, run)


def _records_of_evaluate(folder: Path, run: dict[str, Any]) -> Found:
    plan, players = plan_of(run), players_in(folder)
    store = Store(folder, plan)
    for agent, board, _, planned in plan:
        if planned is None and (board, agent) in players:
            planned = players[board, agent].games
        match, graded = Match(agent, Board.parse(board), cap=run.get("max_guesses")), 0
        try:
            games: Iterable[dict[str, Any]] = itertools.islice(_games_of(store, match), planned)
            if run.get("all_secrets"):  # each agent may have had another order of play
                games = sorted(games, key=lambda game: game["secret"])
            for game in games:
                graded += 1
                turns = match.cap and match.cap - len(game["dealt_rows"])
                yield game | {"agent": agent, "board": board, "max_guesses": turns}
        except BadInput as error:
            yield BadInput(f"{agent} on {board}: {error}")
        else:
            if graded != planned:
                yield Unfinished(agent, board, graded, planned)


def _games_of(store: Store, match: Match) -> Iterator[dict[str, Any]]:
    text, tree = match.board.text, store.tree(match)
    player = TreeAgent(tree[0]) if tree else None
    for outcome in store.outcomes(match):
        for place, secret in enumerate(outcome.secrets):
            dealt = rows_of(match.board, outcome.dealt[place] if outcome.dealt else (), secret)
            start = {"secret": text(secret), "dealt_rows": as_written(match.board, dealt)}
            if outcome.transcripts:
                rows = [turn["row"] for turn in outcome.transcripts[place]]
                yield start | {"rows": rows, "refusal": outcome.refusal}
                continue
            moves = outcome.moves[place] if outcome.moves else None
            if moves is None and player is not None:
                [moves] = play_games(player, match, [secret])  # game i has the secret i here
            if moves is None:
                raise BadInput("its moves were not kept. Use evaluate --regret to grade them.")
            yield start | {"guesses": [text(guess) for guess in moves]}
