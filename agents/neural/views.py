"""What a trained model looks at, worked out from its observation space, and how to show it that."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from mm_gym.batch import color_shares
from mm_gym.board import MAX_PEGS, SYMBOLS, Board
from mm_gym.envs.observation import observation_space, write_rows
from mm_gym.runtime.errors import BadInput


def one_hot(cells: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Flatten observations of a `MultiDiscrete(sizes)` as Gymnasium does, any number at once."""
    flat = np.zeros((*cells.shape[:-1], sizes.sum()), np.int32)
    np.put_along_axis(flat, cells + np.cumsum(sizes) - sizes, 1, axis=-1)
    return flat


class View(NamedTuple):
    """The newest `height` rows of a board, or else its candidates or their color shares."""

    board: Board
    height: int | None
    flattened: bool  # by Gymnasium's FlattenObservation
    shares: bool = False

    @property
    def name(self) -> str:
        if self.shares:
            return "color-shares"
        return {None: "candidates", 1: "newest-row"}.get(self.height, "rows")

    def show(self, rows: np.ndarray, candidates: np.ndarray | None) -> np.ndarray:
        """Return the observations of some games, given their rows and their candidates' masks.

        `rows` is shaped (games, turns, colors and reply). Only a view with no height needs masks.
        """
        if self.height is None:
            assert candidates is not None
            return color_shares(self.board, candidates) if self.shares else candidates.view(np.int8)
        newest = rows[:, -self.height :]
        cells = np.zeros((len(rows), self.height, self.board.pegs + 2), np.int32)
        cells[:, : newest.shape[1]] = newest + 1
        flat = cells.reshape(len(rows), -1)
        return one_hot(flat, self._sizes()) if self.flattened else flat

    def could_show(self, observation: np.ndarray) -> bool:
        """Tell whether a flattened observation has this view's form."""
        if self.shares:
            return np.allclose(observation.reshape(self.board.pegs, -1).sum(axis=1), 1, atol=1e-4)
        if not np.isin(observation, (0, 1)).all():
            return False
        if self.height is None:
            return bool(observation.any())
        sizes = self._sizes()
        cells = np.array([part.argmax() for part in np.split(observation, np.cumsum(sizes)[:-1])])
        as_we_write_it = write_rows(self.board, self.board.rows(cells), self.height)
        return np.array_equal(observation, one_hot(as_we_write_it, sizes))

    def _sizes(self) -> np.ndarray:
        return np.tile(observation_space(self.board, 1).nvec, self.height or 0)


def views_of(board: Board, seen: spaces.Space) -> list[View]:
    """Return the views of a board that have this observation space. Flattened ones may be two."""
    if seen.shape is None or len(seen.shape) != 1:
        return []
    [size] = seen.shape
    if isinstance(seen, spaces.MultiBinary) and size == board.size:
        return [View(board, None, flattened=False)]
    if isinstance(seen, spaces.MultiDiscrete):
        return _views_of_rows(board, seen, size)
    if isinstance(seen, spaces.Box) and (seen.low == 0).all() and (seen.high == 1).all():
        return _flattened_views(board, seen, size)
    return []


def _views_of_rows(board: Board, seen: spaces.MultiDiscrete, size: int) -> list[View]:
    row = observation_space(board, 1).nvec
    height = size // len(row)
    if height and np.array_equal(seen.nvec, np.tile(row, height)) and not seen.start.any():
        return [View(board, height, flattened=False)]
    return []


def _flattened_views(board: Board, seen: spaces.Box, size: int) -> list[View]:
    """Flattening keeps the type of number: int32 for the rows, and int8 for the candidates."""
    views = []
    height, rest = divmod(size, int(observation_space(board, 1).nvec.sum()))
    if rest == 0 and seen.dtype != np.int8:
        views.append(View(board, height, flattened=True))
    if size == board.size and seen.dtype != np.int32:
        views.append(View(board, None, flattened=True))
    if size == board.pegs * board.colors and seen.dtype == np.float32:
        views.append(View(board, None, flattened=False, shares=True))
    return views


def board_of_pegs(actions: spaces.Space) -> Board | None:
    """Return the plain board whose actions in `pegs` mode these are, if they are any's."""
    with contextlib.suppress(AttributeError, BadInput, IndexError, TypeError, ValueError):
        [colors] = set(actions.nvec.tolist())  # type: ignore[attr-defined]
        return Board(colors, len(actions.nvec))  # type: ignore[attr-defined]
    return None


def plays_pegs(board: Board, actions: spaces.Space) -> bool:
    """Tell whether these are the board's actions in `pegs` mode."""
    return np.array_equal(getattr(actions, "nvec", ()), [board.colors] * board.pegs)


def boards_of(seen: spaces.Space, actions: Any) -> Iterator[Board]:
    """Yield the boards that have these rows, flattened or not, and these `index` actions.

    Color shares with `pegs` actions tell their board too.
    """
    if (plain := board_of_pegs(actions)) and any(view.shares for view in views_of(plain, seen)):
        yield plain
    if not isinstance(actions, spaces.Discrete) or actions.start:
        return
    for colors in range(2, len(SYMBOLS) + 1):
        for pegs in range(1, MAX_PEGS + 1):
            for repeats in (True, False) if pegs > 1 else (True,):
                with contextlib.suppress(BadInput):
                    board = Board(colors, pegs, repeats)
                    if board.size == actions.n and any(v.height for v in views_of(board, seen)):
                        yield board
