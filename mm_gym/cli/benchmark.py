"""`mastermind benchmark`."""

import argparse
import sys
from pathlib import Path

from mm_gym.benchmark.measurements import PARTS, measure
from mm_gym.cli import terminal
from mm_gym.reports.text import table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument(
        "--games", type=int, default=5000, metavar="N", help="for each agent (default: 5000)"
    )
    parser.add_argument(
        "--mmstrat", metavar="PROGRAM", help="time the C++ solver mmstrat beside optimal"
    )
    parser.add_argument(
        "--release",
        type=Path,
        metavar="FOLDER",
        help="time the earlier release that is installed there beside labels and first-table",
    )


def run(args: argparse.Namespace) -> None:
    for part, lines in [
        (part, measure(part, args.games, args.mmstrat, args.release)) for part in args.part or PARTS
    ]:
        print(f"Measuring {part}. Keep the machine idle.", file=sys.stderr)
        grid = table(part, "measured", "baseline", "ratio")
        for what, ours, baseline, ratio in lines:
            grid.add_row(what, ours, baseline, "" if ratio is None else f"{ratio:.3g}x")
        terminal.console().print(grid, "")
