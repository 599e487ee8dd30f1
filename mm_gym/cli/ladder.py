"""`mastermind ladder`: every baseline on boards of rising size, as one table."""

import argparse
from pathlib import Path

from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.training.ladder import LEARNERS, RUNGS, climb, table


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--learner", action="append", help=" | ".join(LEARNERS) + "; repeatable (default: all)")
    add("--board", action="append", help=f"repeatable (default: {', '.join(RUNGS)})")
    add(
        "--steps",
        type=int,
        help="the training steps of each run (default: each board's own budget)",
    )
    add("--seeds", type=int, default=3, metavar="N", help="seeds 0 to N - 1 (default: 3)")
    add(
        "--out",
        type=Path,
        default=Path("runs/ladder"),
        metavar="DIR",
        help="the folder (default: runs/ladder); the same command resumes",
    )


def run(args: argparse.Namespace) -> None:
    boards = [Board.parse(text) for text in args.board or RUNGS]
    with terminal.working() as progress:
        results = climb(
            boards, args.learner or [*LEARNERS], args.steps, args.seeds, args.out, progress
        )
    print(table(results))
