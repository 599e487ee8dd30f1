"""The suites: fixed games, so that results from different papers can be compared.

**A released suite must never change.** Each has the seed 0 and boards of 12 rows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mm_gym.board import Board
from mm_gym.envs.secret_sets import Secrets, Side, scrambled
from mm_gym.results.match import Match
from mm_gym.runtime.errors import unknown

_ROWS = 12


def _standard_1() -> list[Match]:
    """Games from the empty board: every secret of 4x4 and 6x4, and 2,000 `test` secrets of 8x5."""
    side = Side(Board(8, 5), "test")
    codes = side[np.arange(len(side))]
    sample = Secrets("standard-1", np.sort(codes[scrambled(codes).argsort()[:2000]]))
    return [Match("", Board(4, 4)), Match("", Board(6, 4)), Match("", side.board, secrets=sample)]


def _standard_2() -> list[Match]:
    """Dealt games whose moves are all graded exactly, and two boards too large to memorize."""
    return [
        Match("", Board(4, 4), games=2000, dealt=2, regret=True),
        Match("", Board(6, 4), games=2000, dealt=2, regret=True),
        Match("", Board(8, 5), games=1000, dealt=3, regret=True, most_candidates=200),
        Match("", Board(10, 6), games=400),
        Match("", Board(12, 8), games=200),
    ]


SUITES: dict[str, Callable[[], list[Match]]] = {
    "standard-1": _standard_1,
    "standard-2": _standard_2,
}


def games_of_suite(name: str) -> list[Match]:
    """Return a match for each of a suite's boards, with no agent filled in."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    return [replace(match, max_guesses=_ROWS) for match in SUITES[name]()]
