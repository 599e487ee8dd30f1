"""Every reply of a small board as one NumPy table, which needs nothing compiled."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from mm_gym import batch, theory
from mm_gym.board import Board, Pegs

MAX_TABULATED = 5040  # codes, as in Bulls and Cows, whose table takes 25 MB
_PAIRS_AT_ONCE = 2**18


class ReplyTable:
    """`pairs[guess, secret]` is the reply as one byte, as `batch.pack_reply` makes it."""

    def __init__(self, board: Board) -> None:
        self._board, codes = board, batch.all_codes(board)
        self._legal = np.array(
            [batch.pack_reply(board, *reply) for reply in theory.legal_replies(board)]
        )
        self.pairs = np.empty((board.size, board.size), np.uint8)
        step = _PAIRS_AT_ONCE // board.size
        for first in range(0, board.size, step):
            guesses = codes[:, first : first + step, None]
            scores = batch.score(board, guesses, codes[:, None, :])
            self.pairs[first : first + step] = batch.pack_reply(board, *scores)
        self._by_colors = dict(zip(map(tuple, codes.T.tolist()), self.pairs, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return reply_table, (self._board,)  # copies of an agent share it

    def replies_to(self, guess: Pegs) -> np.ndarray:
        """Return every code's reply to a row of colors, which may be one that the board forbids."""
        replies = self._by_colors.get(guess)
        if replies is None:
            scores = batch.score_one(self._board, guess, batch.all_codes(self._board))
            return batch.pack_reply(self._board, *scores)
        return replies

    def partitions(
        self, guesses: np.ndarray, candidates: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield some guesses at a time, with their part sizes shaped (guesses, legal replies)."""
        width, step = self._legal[-1] + 1, _PAIRS_AT_ONCE // len(candidates)
        by_candidate = self.pairs.take(candidates, axis=0)  # a reply is the same either way round
        for first in range(0, len(guesses), step):
            some = guesses[first : first + step]
            cells = by_candidate.take(some, axis=1) + np.arange(0, width * len(some), width)
            sizes = np.bincount(cells.ravel(), minlength=width * len(some)).reshape(-1, width)
            yield some, sizes.take(self._legal, axis=1)


@lru_cache(maxsize=4)
def reply_table(board: Board) -> ReplyTable | None:
    """Return the board's shared table, or None if the board is too large for one."""
    return ReplyTable(board) if board.size <= MAX_TABULATED else None
