"""`mastermind check`."""

import argparse
import math
import secrets
from pathlib import Path
from typing import Any

import numpy as np

from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.cli.prove import opening_table
from mm_gym.proofs import checker
from mm_gym.proofs.resolve import QUICK_LINES, QUICK_PAIRS, Attempt, resolve, resolve_quickly
from mm_gym.runtime.errors import BadInput, Failure, valid_seed, whole_number
from mm_gym.runtime.files import read_json
from mm_gym.search import book
from mm_gym.search.best_totals import best_total
from mm_gym.search.record import MAX_FILE_BYTES, text_of


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("record", type=Path, help="a record that `mastermind prove` wrote, or a board of the book")
    add("--tree", type=Path, help="the strategy (default: the record's name, ending in .json)")
    add(
        "--sample",
        type=int,
        metavar="N",
        help="prove N lines again (default: as many as fit in a few seconds)",
    )
    add(
        "--candidates",
        type=int,
        default=250,
        metavar="N",
        help="sample only positions with at most so many; time grows steeply (default: 250)",
    )
    add(
        "--seconds",
        type=int,
        default=10,
        metavar="N",
        help="give a line of --sample up after so long (default: 10)",
    )
    add("--seed", type=int, help="fixes which lines are sampled (default: at random)")


def run(args: argparse.Namespace) -> int:
    is_quick = args.sample is None
    count = QUICK_LINES if is_quick else whole_number("--sample", args.sample, 0, 10**7)
    candidates = whole_number("--candidates", args.candidates, 3, 10**4)
    seconds = whole_number("--seconds", args.seconds, 1, 10**6)
    seed = secrets.randbelow(10**6) if args.seed is None else args.seed
    rng = np.random.default_rng(valid_seed("--seed", seed))
    text, tree = _record_and_tree(args.record, args.tree)

    attempts: list[Attempt] = []
    try:
        rules, claims = checker.read_record(text)
        known = best_total(rules.name, rules.candidates_only) if rules.depth == math.inf else None
        verdict = checker.check(rules, claims, tree, known or math.inf)
        if is_quick:
            candidates = min(candidates, QUICK_PAIRS // len(rules.codes))
            sample = resolve_quickly(rules, claims, candidates, rng)
        else:
            sample = resolve(rules, claims, count, candidates, seconds, rng)
        with terminal.working() as progress:
            for attempt in sample:
                attempts.append(attempt)
                progress(len(attempts), count, attempt.line)
    except checker.Rejected as error:
        raise Failure(f"{args.record} is rejected: {error}") from None

    out = terminal.console()
    out.print(opening_table(verdict.bounds, verdict.total))
    out.print(
        f"Verified: the strategy wins every game, with a total of {verdict.total:,}, and the "
        "record covers every line of play: each opening, reply and second guess."
    )
    given_up = [attempt.line for attempt in attempts if not attempt.is_proved]
    proved = len(attempts) - len(given_up)
    out.print(
        f"Lines proved again: {proved:,} of {len(attempts):,}, drawn with --seed {seed} from "
        f"positions of up to {candidates:,} codes."
    )
    for line in [] if is_quick else given_up:
        out.print(f"Given up at --seconds {seconds}, and so still taken on trust: {line}.")
    lines = sum(len(each) for by_reply in claims.values() for each in by_reply.values())
    out.print(f"Taken on trust: the bounds of the other {lines - proved:,} lines.")
    if verdict.is_proved:
        limits = " with candidates only" if rules.candidates_only else ""
        limits += f" within {rules.depth} guesses" if np.isfinite(rules.depth) else ""
        out.print(f"If they hold, the best total on {rules.name}{limits} is {verdict.total:,}.")
        return 0
    lower = min(verdict.bounds.values())
    out.print(f"Not proved: the tree's total is {verdict.total:,}, and none is below {lower:,.0f}.")
    return 1


def _pages_named(name: str) -> book.Book | None:
    """Return the book's pages for a board under any of its names, or None if it is no board."""
    try:
        board = Board.parse(name)
    except BadInput:
        return None
    if board not in book.boards():
        known = ", ".join(map(str, book.boards()))
        raise BadInput(f"{board} is not in the book, which has {known}. Name a record's file.")
    return book.Book(board)


def _record_and_tree(record: Path, tree: Path | None) -> tuple[str, Any]:
    """Return a record's text and its strategy's document. A board's name means the book's."""
    if pages := None if record.exists() else _pages_named(str(record)):
        if tree is None:
            return pages.record, pages.tree.document("optimal")
        text = pages.record
    else:
        text = text_of(record)
    return text, read_json(tree or record.with_suffix(".json"), "strategy tree", 1, MAX_FILE_BYTES)
