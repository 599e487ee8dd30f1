"""The observation's layout: one row a guess, holding colors, black and white, each plus 1."""

from collections.abc import Sequence

import numpy as np
from gymnasium import spaces

from mm_gym.board import Board, Row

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
