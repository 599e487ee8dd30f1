"""Where a game stands.

A *candidate* is a code that fits every reply so far, and so may still be the secret. A *position*
is the guesses played and the candidates that they leave. A guess sorts the candidates into *parts*,
one for each reply that it could get.

A small board's replies come from a table, so that following a game there compiles nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mm_gym.batch import pack_reply, unpack_reply
from mm_gym.board import Board, Pegs, Row
from mm_gym.engine.space import Space, replies_to, space_of
from mm_gym.search.reply_table import ReplyTable, reply_table


@dataclass(frozen=True, slots=True)
class Position:
    """Where a game stands. Replies are single numbers here: see `pack_reply`."""

    board: Board
    space: Space  # the board's codes, laid out for the engine
    table: ReplyTable | None  # None on a board that is too large for one
    guesses: tuple[Pegs, ...]
    candidates: np.ndarray  # indices, ascending

    @classmethod
    def start(cls, board: Board) -> Self:
        """Return the position before the first guess."""
        space = space_of(board)
        return cls(board, space, reply_table(board), (), space.everything)

    @property
    def played(self) -> np.ndarray:
        """The guesses as the engine takes them."""
        return np.array(self.guesses, np.uint8).reshape(-1, self.board.pegs)

    def pegs_of(self, code: int) -> Pegs:
        """Return the colors of the code with this index."""
        return tuple(self.space.codes[code].tolist())

    def replies(self, guess: Pegs) -> np.ndarray:
        """Return the reply that each candidate would give to a guess."""
        if self.table is None:
            return replies_to(self.space, np.array(guess, np.uint8), self.candidates)
        return self.table.replies_to(guess).take(self.candidates)

    def after(self, row: Row) -> "Position":
        """Return the position that a guess and its reply lead to."""
        fits = self.replies(row.guess) == pack_reply(self.board, row.black, row.white)
        guesses = (*self.guesses, row.guess)
        return Position(self.board, self.space, self.table, guesses, self.candidates[fits])

    def after_reply(self, guess: int, reply: int) -> "Position":
        """Return what `after` does, for a code's index and a reply byte."""
        black, white = unpack_reply(self.board, reply)
        return self.after(Row(self.pegs_of(guess), black, white))

    def is_candidate(self, code: int) -> bool:
        place = self.candidates.searchsorted(code)
        return bool(place < len(self.candidates) and self.candidates[place] == code)

    def parts(self, guess: int) -> Iterator[tuple[int, "Position"]]:
        """Yield each reply that a guess can get, except the win, and where it leads."""
        if len(self.candidates) == 1 and self.candidates[0] == guess:
            return
        pegs = self.pegs_of(guess)
        guesses, replies = (*self.guesses, pegs), self.replies(pegs)
        grouped, start = self.candidates[replies.argsort(kind="stable")], 0
        win = pack_reply(self.board, self.board.pegs, 0)
        for reply, size in enumerate(np.bincount(replies)[:win].tolist()):
            if size:
                part, start = grouped[start : start + size], start + size
                yield reply, Position(self.board, self.space, self.table, guesses, part)
