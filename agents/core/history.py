"""Following a game through its observations.

An unlimited game shows only its newest rows, so an agent has to remember the older ones.

Observations are compared as bytes here. Decoding all their rows on every move would take several
times as long as the rest of a move of the Random agent, which makes five million in Table III.
"""

from functools import lru_cache

import numpy as np

from mm_gym.bits import PackedCode
from mm_gym.board import Board, Row
from mm_gym.observation import CELL

_EMPTY_CELL = bytes(CELL.itemsize)
_REPLY_SIZE = 2 * CELL.itemsize


class History:
    """The rows of the game that an agent is playing, oldest first."""

    def __init__(self, board: Board) -> None:
        self.rows: list[Row] = []
        self._row_size = (board.pegs + 2) * CELL.itemsize
        self._shown = b""  # the rows of the last observation

    def follow(self, observation: np.ndarray) -> bool:
        """Add an observation's new rows, and tell whether it continues the last one.

        If it does not, it is taken as a game of its own, and `rows` starts again.
        """
        before, size = self._shown, self._row_size
        now = self._shown = np.asarray(observation, CELL).tobytes()

        is_full = now[-CELL.itemsize :] != _EMPTY_CELL
        has_scrolled = is_full and now[:-size] == before[size:] and now != before
        if has_scrolled and before:
            self.rows.append(_decode_row(now[-size:]))
            return True

        now = self._shown = _without_empty_rows(now, size)
        continues = now.startswith(before)
        if not continues:
            self.rows, before = [], b""
        for start in range(len(before), len(now), size):
            self.rows.append(_decode_row(now[start : start + size]))
        return continues

    def skip_row(self, observation: np.ndarray, guess: PackedCode) -> bool:
        """If a full board has only moved up by a row with this guess, leave that row out of `rows`.

        Tell whether it has. This is for an agent that has no use for the replies to its guesses.
        """
        now = np.asarray(observation, CELL).tobytes()
        if now[:-_REPLY_SIZE] != self._shown[self._row_size :] + guess.cells:
            return False
        self._shown = now
        return True


def _without_empty_rows(cells: bytes, row_size: int) -> bytes:
    last_byte_in_use = len(cells.rstrip(b"\0")) - 1
    rows_in_use = last_byte_in_use // row_size + 1
    return cells[: rows_in_use * row_size]


@lru_cache(maxsize=2**15)
def _decode_row(cells: bytes) -> Row:
    *guess, black, white = (np.frombuffer(cells, CELL) - 1).tolist()
    return Row(tuple(guess), black, white)
