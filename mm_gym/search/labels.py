"""What `Judge.label` returns, and how its observations and guesses are read and checked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput

_AS_GIVEN = "Give the rows as the environment shows them, without a wrapper that changes them."


class Labels(NamedTuple):
    """Targets for a learner. Each field is an array with one item a position."""

    best: np.ndarray  # the index of a best guess
    value: np.ndarray  # the mean number of guesses still needed, the next one included
    regret: np.ndarray | None  # of the guesses that were given, or None without them
    exact: np.ndarray  # whether the other fields are proved, and not estimated


def read_observations(board: Board, observations: ArrayLike) -> np.ndarray:
    """Return a batch's rows, shaped (positions, rows, pegs + 2), with -1 in each empty row."""
    cells, width = _whole_numbers("observations", observations), board.pegs + 2
    is_flat = cells.ndim == 2 and cells.shape[1] % width == 0
    if not (is_flat or (cells.ndim == 3 and cells.shape[2] == width)):
        cure = "For one game, give observation[None]." if cells.ndim == 1 else _AS_GIVEN
        raise BadInput(
            f"a batch of observations of {board} is shaped (games, rows x {width}), "
            f"and this one is shaped {cells.shape}. {cure}"
        )
    # The mask of a new game is all ones, which would also read as many rows of the first code.
    if cells.shape[1] == board.size and cells.itemsize == 1 and cells.max(initial=0) == 1:
        raise BadInput(f"these observations are masks over the codes. {_AS_GIVEN}")
    height = cells.shape[1] // width if is_flat else cells.shape[1]
    rows = cells.astype(np.int64).reshape(len(cells), height, width) - 1
    _check_rows(board, rows)
    return rows


def _check_rows(board: Board, rows: np.ndarray) -> None:
    guesses, black, white = rows[..., :-2], rows[..., -2], rows[..., -1]
    is_played = (rows >= 0).all(axis=2) & (guesses < board.colors).all(axis=2)
    is_played &= (black + white <= board.pegs) & (board.whites | (white == 0))
    is_valid = is_played | (rows == -1).all(axis=2)
    goes_on = is_played & (black < board.pegs)
    is_valid[:, 1:] &= goes_on[:, :-1] | ~is_played[:, 1:]
    for position, row in np.argwhere(~is_valid)[:1]:
        raise BadInput(
            f"observation {position}: row {row + 1} is {(rows[position, row] + 1).tolist()}, "
            f"which no game of {board} shows there. {_AS_GIVEN}"
        )


def read_guesses(board: Board, guesses: ArrayLike, count: int) -> np.ndarray:
    """Return one guess for each of `count` positions, as colors shaped (count, pegs)."""
    given = _whole_numbers("guesses", guesses)
    if given.shape not in ((count,), (count, board.pegs)):
        raise BadInput(
            f"give one guess for each observation: indices shaped ({count},), or colors counted "
            f"from 0 and shaped ({count}, {board.pegs}). These guesses are shaped {given.shape}."
        )
    kind, limit = ("index", board.size) if given.ndim == 1 else ("color", board.colors)
    for place in np.argwhere((given < 0) | (given >= limit))[:1]:
        raise BadInput(
            f"guess {place[0]}: there is no {kind} {given[tuple(place)]} on {board}. "
            f"Use 0 to {limit - 1}."
        )
    given = given.astype(np.int64)
    return batch.decode(board, given).T if given.ndim == 1 else given.astype(np.uint8)


def _whole_numbers(name: str, values: ArrayLike) -> np.ndarray:
    """Return an array of whole numbers. They may be floats, as a trainer's buffer keeps them."""
    array = np.asarray(values)
    if array.dtype.kind in "iu":
        return array
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array == array.round()).all():
        return array
    raise BadInput(f"the {name} must be an array of whole numbers, as the environment has them.")
