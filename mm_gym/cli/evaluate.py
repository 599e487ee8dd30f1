"""`mastermind evaluate`, also run as `python experiments/evaluate.py`."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from mm_gym.agents.catalog import CATALOG
from mm_gym.agents.spec import options_of
from mm_gym.cli import terminal
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.compare import compare
from mm_gym.reports import notes
from mm_gym.reports.text import table
from mm_gym.results.lengths import Lengths
from mm_gym.results.match import DEFAULT_CAP
from mm_gym.results.summary import FORMAT
from mm_gym.runtime.errors import BadInput

_OURS = "json", "list", "runs"  # the flags that are no keywords of `compare`


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--agent",
        dest="agents",
        action="append",
        metavar="SPEC",
        help="a name (see --list), name,option=value, FILE.py:Class, MODEL.zip or TREE.json; "
        "repeatable (default: the paper's four)",
    )
    add(
        "--runs",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "SPEC"),
        help="several training runs of one method, judged together under NAME; repeatable",
    )
    add(
        "--board",
        dest="boards",
        metavar="BOARD",
        action="append",
        help="colors x pegs, as in 6x4, 6x4n (no repeats) or bulls-and-cows; "
        "repeatable (default: the paper's three)",
    )
    add(
        "--games",
        type=int,
        metavar="N",
        help="the games for each agent and board (default: 5000; none for a language model)",
    )
    add("--seed", type=int, default=0, help="fixes every secret and every choice (default: 0)")
    add("--all-secrets", action="store_true", help="play each secret once")
    terminal.add_secrets_flag(parser)
    add("--suite", metavar="NAME", help="standard-2 (recommended) or standard-1: fixed games")
    terminal.add_dealt_flag(parser)
    add(
        "--max-guesses",
        type=int,
        metavar="N",
        help="the rows of the board, after which a game is lost (default: no limit for an agent "
        "that is sure to win, "
        f"{DEFAULT_ROWS} for a language model, else {DEFAULT_CAP})",
    )
    add(
        "--jobs",
        type=int,
        metavar="N",
        help="cores to use (default: all, or 1 for your own agent), "
        "or a language model's requests in flight (default: 1)",
    )
    add("--regret", action="store_true", help="grade every move, for means with less luck in them")
    add("--json", action="store_true", help="print JSON instead of tables")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="save results and a report; the same command resumes",
    )
    add("--scheduler", metavar="ADDRESS", help="play on the Dask cluster at tcp://HOST:PORT")
    add("--list", action="store_true", help="list the built-in agents and their options")


def run(args: argparse.Namespace) -> None:
    if args.list:
        _list_agents()
        return
    flags = {name: value for name, value in vars(args).items() if name not in _OURS}
    flags["agents"] = _with_runs(args.agents, args.runs)
    flags["secrets"] = terminal.chosen(args.secrets)
    with terminal.working() as progress:
        found = compare(**flags, progress=progress)
    if args.json:
        document = {"format": FORMAT, "results": found.results, "rankings": found.rankings}
        print(json.dumps(document, indent=1))
        for entry in found.results:
            if notes.fails_as_stock_networks_do(entry["given"], _lengths_in(entry)):
                print(notes.stock_network(entry["agent"]), file=sys.stderr)
    else:
        terminal.console().print(found, crop=False)
    if args.out:
        print(f"Saved in {args.out}. Open {args.out / 'report.html'}.", file=sys.stderr)


def _with_runs(specs: list[str] | None, runs: list[list[str]]) -> dict[str, Any] | None:
    agents: dict[str, Any] = {spec: spec for spec in specs or ()}
    for name, *its_runs in runs:
        if not its_runs or Path(name).is_file():
            raise BadInput("--runs takes a name, and then the specs: --runs ppo a.zip b.zip c.zip")
        if name in agents:
            raise BadInput(f"two agents are named {name}. Give --runs another name.")
        agents[name] = its_runs
    return agents or None


def _lengths_in(entry: dict[str, Any]) -> Lengths:
    histogram = {int(guesses): games for guesses, games in entry["histogram"].items()}
    return Lengths(histogram, entry["games"], entry["cap"])


def _list_agents() -> None:
    grid = table("agent", "idea", "options", left=3)
    for name, entry in CATALOG.items():
        options = [
            p.name if p.default in (None, p.empty) else f"{p.name}={str(p.default).lower()}"
            for p in options_of(entry.build)
        ]
        grid.add_row(name, entry.idea, " ".join(options))
    terminal.console().print(grid)
