"""`mastermind tree`."""

import argparse
from functools import partial
from pathlib import Path

import joblib

from mm_gym.agents.spec import Spec, build
from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.evaluation.play import own_board
from mm_gym.play.web.strategy import page_of, tree_of
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import write_atomically


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--agent",
        default="optimal",
        metavar="SPEC",
        help="a deterministic agent (default: optimal)",
    )
    terminal.add_board_flag(parser, "an agent's own, or 6x4")
    add("--out", type=Path, required=True, metavar="FILE.html", help="the page to write")


def run(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() not in (".html", ".htm") or args.out.is_dir():
        raise BadInput(f"--out names the page to write, as in strategy.html, and not {args.out}.")
    with terminal.working() as progress:
        policy = build(args.agent)
        board = Board.parse(args.board) if args.board else own_board(policy) or Board(6, 4)
        tree = tree_of(args.agent, policy, board, joblib.cpu_count(), partial(progress, 0, 0))
    spec = Spec.parse(args.agent)
    name = str(spec._replace(source=spec.path.name)) if spec.path else args.agent  # no private path
    args.out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(args.out, page_of(name, tree))
    lengths = tree.lengths
    print(f"{args.out}: {lengths.mean():.3f} guesses on average, and {lengths.max()} at worst.")
