"""`mastermind prove`."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from rich.table import Table

from mm_gym.cli import terminal
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.proofs.prove import prove
from mm_gym.reports.text import table
from mm_gym.runtime.wording import duration


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "record",
        type=Path,
        help="the proof so far, as NAME.txt. The best strategy is read from and saved to NAME.json",
    )
    add("--board", help="for a new record: colors x pegs, as in 7x5")
    add("--pool", choices=["all", "consistent"], help="guess any code (default) or candidates only")
    add("--depth", type=int, metavar="N", help="the most guesses that a game may take")
    add(
        "--merge",
        type=Path,
        action="append",
        default=[],
        metavar="RECORD",
        help="first take in another record's facts; repeatable",
    )
    add(
        "--opening",
        dest="openings",
        action="append",
        default=[],
        metavar="CODE",
        help="work on this first guess alone; repeatable",
    )
    add("--up-to", type=int, metavar="TOTAL", help="stop at this lower bound; 0 only reports")
    add(
        "--sample",
        type=int,
        metavar="N",
        help="only time N random open cases, to estimate the rest",
    )
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="search on the Dask cluster at tcp://HOST:PORT")
    add(
        "--megabytes",
        type=int,
        metavar="N",
        help="the memory for the table of solved positions (default: up to 128)",
    )


def run(args: argparse.Namespace) -> None:
    with terminal.working(log_every=600) as progress:
        problem, openings, tree, cost = prove(**vars(args), progress=progress)
    out = terminal.console()
    lower, best = (min(column) for column in zip(*openings.values(), strict=True))
    out.print(opening_table({text: bounds[0] for text, bounds in openings.items()}, best))
    if tree is not None:
        out.print(f"The best total on {problem.board} is {best:,}. Its strategy is in {tree}.")
        out.print(f"To confirm it: mastermind check {args.record}")
    else:
        out.print(f"Not proved yet. The best total found is {best:,}, and none is below {lower:,}.")
    if cost is not None:
        out.print(
            f"By the sample, the rest takes {duration(cost.seconds)} of one core, "
            f"with a standard error of {duration(cost.standard_error)}."
        )


def opening_table(lower_bounds: Mapping[str, float], best: int) -> Table:
    grid = table("opening", "total, at least", "")
    for opening, lower in sorted(lower_bounds.items()):
        total = "cannot win in time" if lower >= IMPOSSIBLE else f"{lower:,.0f}"
        grid.add_row(opening, total, "closed" if lower >= best else "open")
    return grid
