"""Codes as bit sets, so that a reply is two ANDs and two bit counts and needs no table of pairs.

`places` has a bit for each (position, color); the bits two codes share are the black pegs.
`counts` has a bit for each (color, occurrence); the bits they share are black and white together.
On a board without white pegs, `counts` is the same as `places`.
"""

import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mm_gym.board import Board, Pegs

MAX_CACHED = 2**16


@dataclass(frozen=True, slots=True)
class PackedCode:
    """One code, in the forms that make a step of the environment quick."""

    pegs: Pegs
    places: int
    counts: int
    cells: bytes  # its colors, as an observation holds them

    def reply_to(self, guess: "PackedCode") -> tuple[int, int]:
        """Return what `Board.reply` does with this code as the secret, several times faster."""
        black = (guess.places & self.places).bit_count()
        return black, (guess.counts & self.counts).bit_count() - black


def pack(board: Board, pegs: Pegs) -> PackedCode:
    places = counts = 0
    for position, color in enumerate(pegs):
        occurrence = pegs[:position].count(color)
        places |= 1 << (position * board.colors + color)
        counts |= 1 << (occurrence * board.colors + color)
    cells = struct.pack(f"{board.pegs}i", *(color + 1 for color in pegs))
    return PackedCode(pegs, places, counts if board.whites else places, cells)


def pack_batch(board: Board, codes: np.ndarray) -> np.ndarray:
    """Return a batch's bit sets as uint64 words, shaped (codes, places or counts, words)."""
    words = -(-board.colors * board.pegs // 64)
    bits = np.zeros((codes.shape[1], 2, words * 64), bool)
    each = np.arange(codes.shape[1])
    for position, colors in enumerate(codes.astype(np.intp)):
        bits[each, 0, position * board.colors + colors] = True
        bits[each, 1, (codes[:position] == colors).sum(axis=0) * board.colors + colors] = True
    if not board.whites:
        bits[:, 1] = bits[:, 0]
    return np.packbits(bits, axis=-1).view(np.uint64)


class PackedCodes(dict[int, PackedCode]):
    """Index -> packed code, filled on first use. An index off the board raises ValueError."""

    def __init__(self, board: Board) -> None:
        self.board = board

    def __missing__(self, index: int) -> PackedCode:
        packed = pack(self.board, self.board.decode(index))
        if len(self) < MAX_CACHED:
            self[index] = packed
        return packed

    def __reduce__(self) -> tuple[Any, ...]:
        return packed_codes, (self.board,)  # copies of an environment share it


@lru_cache(maxsize=8)
def packed_codes(board: Board) -> PackedCodes:
    """Return the board's shared cache of packed codes."""
    return PackedCodes(board)
