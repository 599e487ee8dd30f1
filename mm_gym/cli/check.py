"""`mastermind check`."""

import argparse
import secrets
from pathlib import Path

import numpy as np

from mm_gym.cli import terminal
from mm_gym.cli.prove import opening_table
from mm_gym.errors import Failure, valid_seed, whole_number
from mm_gym.files import read_bytes, read_json
from mm_gym.proofs import checker

_MAX_BYTES = 2**28


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("record", type=Path, help="a proof record, as `mastermind prove` writes it")
    add("--tree", type=Path, help="the strategy (default: the record's name, ending in .json)")
    add("--sample", type=int, default=0, metavar="N", help="also prove N random lines again")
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
        help="give a sampled line up after so long (default: 10)",
    )
    add("--seed", type=int, help="fixes which lines are sampled (default: at random)")


def run(args: argparse.Namespace) -> int:
    count = whole_number("--sample", args.sample, 0, 10**7)
    candidates = whole_number("--candidates", args.candidates, 3, 10**4)
    seconds = whole_number("--seconds", args.seconds, 1, 10**6)
    seed = secrets.randbelow(10**6) if args.seed is None else args.seed
    rng = np.random.default_rng(valid_seed("--seed", seed))
    text = read_bytes(args.record, _MAX_BYTES).decode("utf-8-sig", errors="replace")
    tree = read_json(args.tree or args.record.with_suffix(".json"), "strategy tree", 1, _MAX_BYTES)
    attempts = []
    try:
        rules, claims = checker.read_record(text)
        verdict = checker.check(rules, claims, tree)
        if count:
            from mm_gym.proofs.resolve import resolve  # Numba takes a while to load

            with terminal.working() as progress:
                for attempt in resolve(rules, claims, count, candidates, seconds, rng):
                    attempts.append(attempt)
                    progress(len(attempts), count, attempt.line)
    except checker.Rejected as error:
        raise Failure(f"{args.record} is rejected: {error}") from None

    out = terminal.console()
    out.print(opening_table(verdict.bounds, verdict.total))
    if count:
        given_up = [attempt.line for attempt in attempts if not attempt.is_proved]
        out.print(
            f"Lines proved again: {len(attempts) - len(given_up):,} of {len(attempts):,}, drawn "
            f"with --seed {seed} from positions of up to {candidates:,} codes."
        )
        for line in given_up:
            out.print(f"Given up at --seconds {seconds}, and so still taken on trust: {line}.")
    if verdict.is_proved:
        limits = " with candidates only" if rules.candidates_only else ""
        limits += f" within {rules.depth} guesses" if np.isfinite(rules.depth) else ""
        out.print(f"Proved: the best total on {rules.name}{limits} is {verdict.total:,}.")
        return 0
    lower = min(verdict.bounds.values())
    out.print(f"Not proved: the tree's total is {verdict.total:,}, and none is below {lower:,.0f}.")
    return 1
