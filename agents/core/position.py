"""Positions, and the agents that keep track of theirs.

A *candidate* is a code that fits every reply so far, and so may still be the secret. A *position*
is the guesses played and the candidates that they leave. A guess sorts the candidates into *parts*,
one for each reply that it could get.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mm_gym.agents.core.agent import NO_FIT, Agent
from mm_gym.agents.engine.space import Space, replies_to, reply_byte, space_of, split
from mm_gym.board import Board, Pegs, Row
from mm_gym.errors import BadInput


@dataclass(frozen=True, slots=True)
class Position:
    """Where a game stands. Replies are single numbers here: see `reply_byte`."""

    board: Board
    space: Space  # the board's codes, laid out for the engine
    guesses: tuple[Pegs, ...]
    candidates: np.ndarray  # indices, ascending

    @classmethod
    def start(cls, board: Board) -> Self:
        """Return the position before the first guess."""
        space = space_of(board)
        return cls(board, space, (), space.everything)

    @property
    def played(self) -> np.ndarray:
        """The guesses as the engine takes them."""
        return np.array(self.guesses, np.uint8).reshape(-1, self.board.pegs)

    def pegs_of(self, code: int) -> np.ndarray:
        """Return the colors of the code with this index."""
        return self.space.codes[code]

    def replies(self, guess: Pegs | np.ndarray) -> np.ndarray:
        """Return the reply that each candidate would give to a guess."""
        return replies_to(self.space, np.asarray(guess, np.uint8), self.candidates)

    def after(self, row: Row) -> "Position":
        """Return the position that a guess and its reply lead to."""
        fits = self.replies(row.guess) == reply_byte(self.board, row.black, row.white)
        return Position(self.board, self.space, (*self.guesses, row.guess), self.candidates[fits])

    def after_reply(self, guess: int, reply: int) -> "Position":
        """Return what `after` does, for a code's index and a reply byte."""
        black, white = divmod(reply, self.board.pegs + 1)
        return self.after(Row(tuple(self.pegs_of(guess).tolist()), black, white))

    def is_candidate(self, code: int) -> bool:
        place = self.candidates.searchsorted(code)
        return bool(place < len(self.candidates) and self.candidates[place] == code)

    def parts(self, guess: int) -> Iterator[tuple[int, "Position"]]:
        """Yield each reply that a guess can get, except the win, and where it leads."""
        if len(self.candidates) == 1 and self.candidates[0] == guess:
            return
        grouped, edges = split(self.space, guess, self.candidates)
        guesses = (*self.guesses, tuple(self.pegs_of(guess).tolist()))
        starts = edges.tolist()
        win = len(starts) - 2
        for reply in range(win):
            if starts[reply] < starts[reply + 1]:
                part = grouped[starts[reply] : starts[reply + 1]]
                yield reply, Position(self.board, self.space, guesses, part)


class CandidateAgent(Agent):
    """An agent that keeps the list of candidates, as `self.position.candidates`."""

    def prepare(self) -> None:
        super().prepare()
        self.start = Position.start(self.board)
        self._after_opening: dict[Row, Position] = {}

    def begin(self) -> None:
        super().begin()
        self._position = self.start

    @property
    def position(self) -> Position:
        """Where `self.rows` lead. It is worked out only when it is asked for."""
        rows_taken_in = len(self._position.guesses)
        for row in self.rows[rows_taken_in:]:
            if self._position is self.start:
                self._position = self._after_first_row(row)
            else:
                self._position = self._position.after(row)
        if not len(self._position.candidates):
            raise BadInput(NO_FIT)
        return self._position

    def pick(self, codes: np.ndarray) -> int:
        """Return one of the codes at random. A single one takes no random number."""
        if len(codes) == 1:
            return int(codes[0])
        return int(codes[self.rng.integers(len(codes))])

    def _after_first_row(self, row: Row) -> Position:
        """Return `start.after(row)` from a cache: it is the costliest step, and openings repeat.

        Only one opening's positions are kept, which together hold each code once.
        """
        if row not in self._after_opening:
            if any(cached.guess != row.guess for cached in self._after_opening):
                self._after_opening.clear()
            self._after_opening[row] = self.start.after(row)
        return self._after_opening[row]
