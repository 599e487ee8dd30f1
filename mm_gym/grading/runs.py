"""The games that a run of `evaluate` or of Inspect has left, as records to grade."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.store import Store, plan_of, saved_evaluation, settings_of
from mm_gym.results.match import Match
from mm_gym.results.summary import FORMAT
from mm_gym.runtime.errors import BadInput, require_extra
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


Found = Iterator[
    dict[str, Any] | Unfinished | BadInput
]  # the error tells why some cannot be graded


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


def is_a_run(path: Path) -> bool:
    """Tell a folder, or one of Inspect's logs, from a file of games."""
    if path.is_dir() or path.suffix == ".eval":
        return True
    if path.suffix != ".json" or not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(256)
    return all(key in start for key in (b'"version"', b'"status"', b'"eval"'))


def records_in(path: Path) -> Found:
    """Return the games of an evaluation's folder, of an Inspect log, or of a folder of logs."""
    logs = sorted(filter(is_a_run, path.glob("*.*"))) if path.is_dir() else [path]
    logs = [log for log in logs if not log.is_dir()]
    if logs:
        require_extra("inspect", "reading Inspect's logs")
        return _records_of_logs(logs)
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
                yield game | {"agent": agent, "board": board, "max_guesses": match.cap}
        except BadInput as error:
            yield BadInput(f"{agent} on {board}: {error}")
        else:
            if graded != planned:
                yield Unfinished(agent, board, graded, planned)


def _records_of_logs(paths: list[Path]) -> Found:
    from inspect_ai.log import read_eval_log

    newest = {}  # by task, since the log of a retry repeats the games that had ended
    for path in paths:
        try:
            log = read_eval_log(str(path))
        except Exception as error:  # Inspect lets through whatever its parsers raise
            yield BadInput(
                f"{path} is no log of Inspect that can be read ({type(error).__name__})."
            )
            continue
        if log.eval.task.rpartition("/")[2] != "mastermind":
            yield BadInput(f"{path} is a log of {log.eval.task}, and not of mm_gym/mastermind.")
        else:  # a log's name begins with its time
            newest[log.eval.task_id] = log
    for log in newest.values():
        yield from _records_of_inspect(log)


def _records_of_inspect(log: Any) -> Found:
    options = log.eval.task_args
    about: dict[str, Any] = {"agent": log.eval.model, "board": str(options.get("board", "6x4"))}
    about["max_guesses"] = options.get("max_guesses") or DEFAULT_ROWS
    ended = {(it.epoch, it.id): it for it in log.samples or () if it.error is None}
    epochs = range(1, (log.eval.config.epochs or 1) + 1)
    planned = [*itertools.product(epochs, log.eval.dataset.sample_ids or ())]
    first = [*itertools.takewhile(ended.__contains__, planned)]
    for sample in map(ended.__getitem__, first):
        yield about | {"secret": sample.target, "rows": sample.store.get("rows", [])}
    if len(first) < len(planned):
        yield Unfinished(about["agent"], about["board"], len(first), len(planned))


def _games_of(store: Store, match: Match) -> Iterator[dict[str, Any]]:
    text, tree = match.board.text, store.tree(match)
    player = TreeAgent(tree[0]) if tree else None
    for outcome in store.outcomes(match):
        for place, secret in enumerate(outcome.secrets):
            if outcome.transcripts:
                rows = [turn["row"] for turn in outcome.transcripts[place]]
                yield {"secret": text(secret), "rows": rows, "refusal": outcome.refusal}
                continue
            moves = outcome.moves[place] if outcome.moves else None
            if moves is None and player is not None:
                [moves] = play_games(player, match, [secret])  # game i has the secret i here
            if moves is None:
                raise BadInput("its moves were not kept. Use evaluate --regret to grade them.")
            yield {"secret": text(secret), "guesses": [text(guess) for guess in moves]}
