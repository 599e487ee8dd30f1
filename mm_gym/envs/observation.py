"""The observation's layout: one row a guess, holding colors, black and white, each plus 1."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from mm_gym.board import MAX_PEGS, Board, Row
from mm_gym.envs.bits import PackedCode

DEFAULT_ROWS = 12
CELL = np.dtype(np.int32)  # one number of an observation


def observation_space(board: Board, height: int) -> spaces.MultiDiscrete:
    """Return the space of observations with `height` rows."""
    row = [board.colors + 1] * board.pegs + [board.pegs + 2] * 2
    # Stable-Baselines3 sums nvec in the space's own dtype, where int8 would overflow.
    return spaces.MultiDiscrete(row * height, dtype=np.int32)  # type: ignore[arg-type]


def write_rows(board: Board, rows: Sequence[Row], height: int) -> np.ndarray:
    """Return the observation that shows the newest `height` rows."""
    cells = np.full((height, board.pegs + 2), -1, np.int32)
    for line, row in zip(cells, rows[-height:], strict=False):
        line[:] = (*row.guess, row.black, row.white)
    return cells.ravel() + 1


_REPLY_CELLS = [
    [struct.pack("2i", black + 1, white + 1) for white in range(MAX_PEGS + 1)]
    for black in range(MAX_PEGS + 1)
]


class GameRecord:
    """Holds every row, and shows the newest `height` of them.

    Rows are kept as the bytes of their cells. Writing each row into an array instead would make a
    step of the environment take about half as long again.
    """

    def __init__(self, board: Board, height: int) -> None:
        self.turns = 0
        self._board = board
        self._row_size = (board.pegs + 2) * CELL.itemsize
        self._shown_size = height * self._row_size
        self._all_rows = bytearray()
        self._shown = bytearray(self._shown_size)
        self._shown_as_array = np.frombuffer(self._shown, CELL)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._shown_as_array = np.frombuffer(self._shown, CELL)  # a copy would not follow `_shown`

    def clear(self) -> np.ndarray:
        """Remove every row, and return the observation."""
        self.turns = 0
        self._all_rows.clear()
        self._shown_as_array.fill(0)
        return self._shown_as_array.copy()

    def add(self, guess: PackedCode, black: int, white: int) -> np.ndarray:
        """Add a row, and return the observation."""
        self.turns += 1
        all_rows = self._all_rows
        all_rows += guess.cells + _REPLY_CELLS[black][white]
        size = len(all_rows)
        if size <= self._shown_size:
            self._shown[:size] = all_rows
        else:
            self._shown[:] = all_rows[-self._shown_size :]
        return self._shown_as_array.copy()

    def rows(self, first: int = 0) -> list[Row]:
        """Return the rows from the turn `first` on, counted from 0."""
        cells = np.frombuffer(self._all_rows[first * self._row_size :], CELL)
        return self._board.rows(cells)
