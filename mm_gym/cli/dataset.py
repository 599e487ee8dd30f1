"""`mastermind dataset`."""

import argparse
from pathlib import Path

from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.runtime.wording import plural
from mm_gym.training.dataset import PARTS, write_dataset


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--agent", default="knuth-1977", metavar="SPEC", help="who plays (default: knuth-1977)")
    terminal.add_board_flag(parser)
    add("--form", default="games", help="games | positions | secrets | minari (default: games)")
    add(
        "--games",
        type=int,
        metavar="N",
        help="how many games to play (default: one for each secret)",
    )
    terminal.add_secrets_flag(parser)
    terminal.add_dealt_flag(parser)
    add(
        "--hold-out",
        type=float,
        metavar="SHARE",
        help="the share of the secrets for the test set (default: 0.2, or 0 with --secrets)",
    )
    add("--seed", type=int, default=0, help="fixes the split and every choice (default: 0)")
    terminal.add_max_guesses_flag(parser)
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write the dataset in")


def run(args: argparse.Namespace) -> None:
    how = args.form, args.games, args.hold_out, args.seed, args.max_guesses
    with terminal.working() as progress:
        board, secrets = Board.parse(args.board), terminal.chosen(args.secrets)
        counts = write_dataset(args.out, args.agent, board, *how, progress, secrets, args.dealt)
    for part in [part for part in PARTS if counts[part]] or ["train"]:
        if args.form == "minari":
            print(f"mastermind/{part}-v0: {plural(counts[part], 'game')}")
        else:
            print(f"{args.out / part}.jsonl: {plural(counts[part], args.form[:-1])}")
    if args.form == "minari":
        folder = args.out.resolve()  # Minari's combine_datasets fails on a relative path
        print(f"To load one with minari.load_dataset, set MINARI_DATASETS_PATH to {folder}.")
    if counts["unsolved"]:
        turns = args.max_guesses - args.dealt
        print(f"Left out: {plural(counts['unsolved'], 'game')} not won in {turns}.")
