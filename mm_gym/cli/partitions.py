"""Compute and print the paper's Tables I and II: `python experiments/partitions.py`."""

import argparse

from rich.console import Console

from mm_gym import theory
from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.reports.text import table

_PAPER_OPENINGS = ["1111", "1112", "1122", "1123", "1234"]


def configure(parser: argparse.ArgumentParser) -> None:
    terminal.add_board_flag(parser)
    parser.add_argument("--guess", action="append", help="a column of Table II; repeatable")


def run(args: argparse.Namespace) -> None:
    board = Board.parse(args.board)
    has_paper_codes = board.pegs == 4 and board.colors >= 4 and board.repeats
    guesses = args.guess or (_PAPER_OPENINGS if has_paper_codes else [board.text(0)])
    columns = [theory.partition_sizes(board, guess) for guess in guesses]
    out = terminal.console()
    _show_replies(out, board)
    _show_partitions(out, board, dict(zip(guesses, columns, strict=True)))

    by_colors = theory.codes_by_color_count(board)
    listed = ", ".join(f"{count:,} use {used}" for used, count in by_colors.items())
    out.print(f"Codes by number of colors: {listed}; {sum(by_colors.values()):,} in all.")
    worst = theory.lower_bound(board)
    out.print(f"The paper's lower bound on the worst game, floor(colors/2) + 2: {worst} guesses.")


def _show_replies(out: Console, board: Board) -> None:
    replies, counts = theory.legal_replies(board), range(board.pegs + 1)
    out.print(f"Table I: the {len(replies)} replies with {board.pegs} pegs (X cannot happen)")
    grid = table("black", *(f"{white} white" for white in counts))
    for black in counts:
        cells = (f"({black},{white})" if (black, white) in replies else "X" for white in counts)
        grid.add_row(str(black), *cells)
    out.print(grid, "")


def _show_partitions(
    out: Console, board: Board, by_guess: dict[str, dict[tuple[int, int], int]]
) -> None:
    out.print(f"Table II: secrets that give each reply, {board.description}")
    grid = table("black, white", *by_guess)
    columns = by_guess.values()
    for black, white in theory.legal_replies(board):
        grid.add_row(f"{black}, {white}", *(str(sizes[black, white]) for sizes in columns))
    grid.add_row("largest", *(str(max(sizes.values())) for sizes in columns), style="bold")
    out.print(grid, "")
