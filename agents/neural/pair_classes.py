"""The classes of pairs of codes that renaming colors and reordering positions turn into each other.

This is all that the symmetric network knows about the game. Nothing here scores a guess.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput

MAX_CODES = 2**12  # a class is kept for every pair of codes


def check_size(board: Board) -> None:
    cure = "Use a smaller board, or the plain network."
    if not board.leading_zero:
        raise BadInput(
            f"the symmetric network treats all colors alike, and {board} does not. "
            "Use the plain network."
        )
    batch.check_listable(board, "the symmetric network", cure, MAX_CODES)


def indices_of(board: Board, codes: np.ndarray) -> np.ndarray:
    """Return the indices of a batch of codes."""
    weights = board.colors ** np.arange(board.pegs)[::-1]
    return np.searchsorted(weights @ batch.all_codes(board), weights @ codes)


def _swaps(items: int) -> Iterator[np.ndarray]:
    """Yield the swaps of a full bubble sort. Every permutation is some of them, in this order."""
    for end in range(items - 1, 0, -1):
        for place in range(end):
            order = np.arange(items)
            order[[place, place + 1]] = place + 1, place
            yield order


@lru_cache(maxsize=2)
def pair_classes(board: Board) -> np.ndarray:
    """Return each ordered pair's class, shaped (codes, codes), numbered by their first pairs."""
    check_size(board)
    codes = batch.all_codes(board)
    renamed = [order[codes] for order in _swaps(board.colors)]
    reordered = [codes[order] for order in _swaps(board.pegs)]
    pairs = np.arange(board.size**2, dtype=np.int32)
    first = pairs.reshape(board.size, -1).copy()
    for moved in renamed + reordered:
        image = indices_of(board, moved)
        np.minimum(first, first.take(image, axis=0).take(image, axis=1), out=first)
    numbers = np.cumsum(first.ravel() == pairs, dtype=np.uint16) - 1
    classes = numbers[first]
    classes.flags.writeable = False
    return classes
