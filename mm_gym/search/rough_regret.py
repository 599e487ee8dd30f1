"""Regret where a position is too large to search: from the parts that guesses make of a sample."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Pegs, Row
from mm_gym.runtime.errors import BadInput, Kind
from mm_gym.search.best_split import SAMPLES, best_split, steady_rng
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.theory import legal_replies


class RoughPosition:
    """A sample of the codes that fit some rows. `counted` is their number, if that is known."""

    def __init__(self, board: Board, rows: Sequence[Row], counted: int | None) -> None:
        sample = CandidateFinder(board, rows).sample(SAMPLES, steady_rng(rows))
        if sample is None:
            error = BadInput(f"{board} has too many codes to grade this game, even roughly.")
            raise error.of_kind(Kind.TOO_MANY_TO_GRADE, board=board)
        self._board, self._rows, self._sample = board, rows, sample
        self._size = counted or sample.remaining

    @cached_property
    def best(self) -> Pegs:
        """The guess that others are measured against."""
        return self._board.decode(
            best_split(self._board, self._sample.codes, steady_rng(self._rows))
        )

    def guesses_to_go(self) -> float:
        return 1 + self._guesses_after(self.best, self._sample.remaining)

    def loss(self, guess: Pegs | None) -> tuple[float, int, bool]:
        """Return a guess's regret, the candidates before it, and whether the regret is exact."""
        size, codes = self._size, self._sample.codes
        is_whole = self._sample.counted and codes.shape[1] == size
        if guess is None or any(guess == row.guess for row in self._rows):
            return 1.0, size, True
        first_reply, *others = batch.parts_of(self._board, guess, codes)
        if is_whole and not others and first_reply != (self._board.pegs, 0):
            return 1.0, size, True  # it can neither win nor tell anything
        regret = self._guesses_after(guess, size) - self._guesses_after(self.best, size)
        return min(max(regret, 0.0), 1.0), size, is_whole and size <= 2

    def _guesses_after(self, guess: Pegs, candidates: int) -> float:
        board, codes = self._board, self._sample.codes
        parts = batch.parts_of(board, guess, codes)
        parts.pop((board.pegs, 0), None)
        in_sample = np.array([*parts.values()])
        sizes = in_sample * (candidates / codes.shape[1])
        # A good guess splits as evenly as one with branching**0.8 equal parts would.
        branching = len(legal_replies(board)) - 1
        beyond_two = np.log1p(np.maximum(sizes - 2, 0) / branching) / (
            0.8 * math.log(branching + 1)
        )
        return float(in_sample @ (2 - 1 / sizes + beyond_two)) / codes.shape[1]
