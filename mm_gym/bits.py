"""Codes as bit sets, so that a reply is two ANDs and two bit counts and needs no table of pairs.

`places` has a bit for each (position, color); the bits two codes share are the black pegs.
`counts` has a bit for each (color, occurrence); the bits they share are black and white together.
"""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from mm_gym.board import Board, Pegs

# places, counts, and the colors as observation cells
Packed = tuple[int, int, bytes]

MAX_REMEMBERED = 2**16


def pack(board: Board, pegs: Pegs) -> Packed:
    """Return one code's bit sets and cells."""
    places = counts = 0
    for position, color in enumerate(pegs):
        places |= 1 << (position * board.colors + color)
        counts |= 1 << (pegs[:position].count(color) * board.colors + color)
    return places, counts, struct.pack(f"{board.pegs}i", *(color + 1 for color in pegs))


def pack_batch(board: Board, codes: np.ndarray) -> np.ndarray:
    """Return a batch's bit sets as uint64 words, shaped (codes, places or counts, words)."""
    words = -(-board.colors * board.pegs // 64)
    bits = np.zeros((codes.shape[1], 2, words * 64), bool)
    each = np.arange(codes.shape[1])
    for position, colors in enumerate(codes.astype(np.intp)):
        bits[each, 0, position * board.colors + colors] = True
        bits[each, 1, (codes[:position] == colors).sum(axis=0) * board.colors + colors] = True
    return np.packbits(bits, axis=-1).view(np.uint64)


class PackedCodes(dict[int, Packed]):
    """Index -> packed code, filled on first use. An index off the board raises ValueError."""

    def __init__(self, board: Board) -> None:
        self.board = board

    def __missing__(self, index: int) -> Packed:
        packed = pack(self.board, self.board.decode(index))
        if len(self) < MAX_REMEMBERED:
            self[index] = packed
        return packed

    def __reduce__(self) -> tuple[Any, ...]:
        return packed_codes, (self.board,)  # copies of an environment share it


@lru_cache(maxsize=8)
def packed_codes(board: Board) -> PackedCodes:
    """Return the board's shared cache of packed codes."""
    return PackedCodes(board)
