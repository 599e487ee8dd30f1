"""The candidates on a board of any size: counted, listed if they are few, or sampled fairly.

A code's *mix* is how often it has each color, and the code is one *arrangement* of that mix.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.engine.constraints import arrange, draw, mixes_that_fit
from mm_gym.runtime.errors import BadInput, Kind

_MAX_MIXES = 2**19
_STEPS = 2**25  # of one search, which is about half a second
_WORTH_LISTING = 2**21  # arrangements; trying them all is quicker than drawing from them
_MAX_LISTED = 2**18
_DRAWS = 200  # for each code of a sample, at most
_DRAWN_AT_ONCE = 2**13


class Sample(NamedTuple):
    codes: np.ndarray  # a batch
    remaining: int  # how many codes fit
    counted: bool  # `remaining` is no estimate


def check_rules(board: Board) -> None:
    """Refuse a board that can neither be listed nor searched by its mixes of colors."""
    if board.has_house_rules and board.size > batch.MAX_LISTED:
        raise BadInput(
            f"{board} has {board.size:,} codes. With black pegs only or no leading zero, every "
            f"code has to be listed, and the limit is {batch.MAX_LISTED:,}. Use fewer pegs."
        ).of_kind(Kind.TOO_MANY_FOR_THE_RULES, board=board, limit=batch.MAX_LISTED)


class CandidateFinder:
    """Work is counted in steps, never in seconds, so the same rows always get the same result."""

    def __init__(self, board: Board, rows: Sequence[Row]) -> None:
        self._board = board
        self._guesses = np.array([row.guess for row in rows], np.uint8).reshape(-1, board.pegs)
        self._blacks = np.array([row.black for row in rows], np.int64)
        self._mixes: np.ndarray | None = None
        self._ceiling = board.size
        self._fitting: np.ndarray | None = None  # their indices, where mixes cannot find them
        if board.has_house_rules:
            check_rules(board)
            self._fitting = batch.fitting(board, rows)
            self._ceiling = len(self._fitting)
            return
        counts = (self._guesses[:, :, None] == np.arange(board.colors)).sum(axis=1)
        matches = np.array([row.black + row.white for row in rows], np.int64)
        room = np.empty((_MAX_MIXES, board.colors), np.uint8)
        most = board.pegs if board.repeats else 1
        if rows and (found := mixes_that_fit(counts, matches, board.pegs, most, room, _STEPS)) >= 0:
            self._mixes = room[:found]
            factorials = np.array([math.factorial(count) for count in range(board.pegs + 1)])
            self._ends = np.cumsum(factorials[-1] // factorials[self._mixes].prod(axis=1))
            self._ceiling = int(self._ends[-1]) if found else 0

    def count(self, enough: int = -1, effort: int = 1) -> tuple[int, int]:
        """Return how many codes fit at least and at most. The two are equal unless that is slow."""
        if not len(self._guesses) or self._fitting is not None:
            return self._ceiling, self._ceiling
        _, count, whole = self._list(0, enough, effort)
        return count, count if whole else self._ceiling

    def listed(self) -> np.ndarray | None:
        """Return the batch of codes that fit, unless they are many or slow to find."""
        if self._fitting is not None:
            return batch.decode(self._board, self._fitting)
        codes, count, whole = self._list(_MAX_LISTED, _MAX_LISTED + 1)
        return codes[:count].T if whole else None

    def sample(self, size: int, rng: np.random.Generator) -> Sample | None:
        """Return all the codes that fit, or `size` of them, each as likely as any other.

        Return None if the board is so large that none can be found in time.
        """
        board, drawn = self._board, None
        if not len(self._guesses):
            indices = rng.choice(board.size, min(size, board.size), replace=False)
            return Sample(batch.decode(board, indices), board.size, True)
        if self._fitting is not None:
            indices = rng.choice(self._fitting, min(size, self._ceiling), replace=False)
            return Sample(batch.decode(board, indices), self._ceiling, True)
        if self._ceiling > _WORTH_LISTING:
            drawn = self._draw(size, rng)
            if drawn and 4 * drawn.codes.shape[1] >= size:
                return drawn
        if (codes := self.listed()) is None:
            return drawn or self._draw(size, rng)
        return Sample(codes[:, rng.permutation(codes.shape[1])[:size]], codes.shape[1], True)

    def _list(self, room: int, enough: int, effort: int = 1) -> tuple[np.ndarray, int, bool]:
        found = np.empty((room, self._board.pegs), np.uint8)
        if self._mixes is None:
            return found, 0, False
        clues = self._guesses, self._blacks
        return found, *arrange(self._mixes, *clues, found, enough, effort * _STEPS)

    def _draw(self, size: int, rng: np.random.Generator) -> Sample | None:
        """Draw a mix by its number of arrangements, and one of those; keep it if it fits."""
        if self._mixes is None:
            return None
        pegs, count, tries = self._board.pegs, 0, 0
        found = np.empty((size + _DRAWN_AT_ONCE, pegs), np.uint8)
        while count < size and tries < _DRAWS * size:
            chosen = self._ends.searchsorted(
                rng.integers(self._ceiling, size=_DRAWN_AT_ONCE), "right"
            )
            chance = rng.random((_DRAWN_AT_ONCE, pegs))
            count += draw(self._mixes, chosen, self._guesses, self._blacks, found[count:], chance)
            tries += _DRAWN_AT_ONCE
        remaining = max(self._ceiling * count // tries, 1)
        return Sample(found[: min(count, size)].T, remaining, False) if count else None
