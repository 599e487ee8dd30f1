"""The score of every guess for a few candidates, by a scan of all the guesses.

A guess's *score* is the number of different replies that it can get, with the win counted twice.
A candidate's row holds, for every guess, a bit set with the bit of its reply, or two bits for the
win. The OR of the candidates' rows has as many bits as the score. Positions that a search meets one
after another share most of their candidates, so rows are kept.
"""

from typing import NamedTuple

import numpy as np

from mm_gym.engine.jit import inline, int64, kernel
from mm_gym.engine.simd import (
    SIMD_WIDTH,
    add,
    aligned_vectors,
    any_below,
    either,
    excess,
    if_equal,
    load,
    ones,
    splat,
    store,
)
from mm_gym.engine.space import Space
from mm_gym.engine.symmetry import spare_colors

MOST_SCANNED = 64  # candidates. Beyond, the sizes of the parts tell more than their number
_BYTES = 2**25  # for one thread's rows


class ReplySets(NamedTuple):
    """One thread's rows."""

    planes: int  # bytes in a bit set
    vectors: np.ndarray  # (rows * (blocks * planes + 1), SIMD_WIDTH)
    start: np.ndarray  # (codes,) where a code's row begins in `vectors`, or -1
    filled: np.ndarray  # (1,) where the next row begins
    chosen: np.ndarray  # (MOST_SCANNED,) the starts of the rows in use
    common_colors: np.ndarray  # (blocks,) bit set of the colors that every guess of a block has


def new_reply_sets(space: Space, table: np.ndarray) -> ReplySets:
    codes, pegs = space.codes.shape
    planes = (len(space.replies) + 8) // 8
    length = len(table) * planes + 1  # the spare vector keeps rows from sharing a cache set
    count = min(codes, max(2 * MOST_SCANNED, _BYTES // (length * SIMD_WIDTH)))
    common_colors = (table[:, pegs:] > 0).all(axis=-1) @ (1 << np.arange(space.colors))
    return ReplySets(
        planes,
        aligned_vectors(count * length),
        np.full(codes, -1),
        np.zeros(1, np.int64),
        np.empty(MOST_SCANNED, np.int64),
        common_colors,
    )


@kernel
def _fill_row(space: Space, table: np.ndarray, sets: ReplySets, code: int, start: int) -> None:
    pegs, win = space.codes.shape[1], len(space.replies) - 1
    zero = splat(0)
    for block in range(len(table)):
        first, reply = block * table.shape[1], zero
        for peg in range(pegs):
            color = space.codes[code, peg]
            short = excess(splat(space.earlier[code, peg] + 1), load(table, first + pegs + color))
            in_place = if_equal(load(table, first + peg), splat(color), splat(space.in_place))
            reply = add(reply, add(in_place, if_equal(short, zero, splat(space.in_code))))
        for plane in range(sets.planes):
            bits = zero
            for bit in range(8 * plane, min(8 * plane + 8, win + 2)):
                kind = splat(space.replies[min(bit, win)])
                bits = either(bits, if_equal(reply, kind, splat(1 << (bit & 7))))
            store(sets.vectors, start + block * sets.planes + plane, bits)


@inline
def _choose_rows(space: Space, table: np.ndarray, sets: ReplySets, candidates: np.ndarray) -> None:
    """Point `chosen` at the candidates' rows, and work out those that are not kept."""
    length, missing = len(table) * sets.planes + 1, 0
    for code in candidates:
        missing += sets.start[code] < 0
    if sets.filled[0] + missing * length > len(sets.vectors):
        sets.start.fill(-1)
        sets.filled[0] = 0
    for place in range(len(candidates)):
        code = int64(candidates[place])
        if sets.start[code] < 0:
            sets.start[code] = sets.filled[0]
            sets.filled[0] += length
            _fill_row(space, table, sets, code, sets.start[code])
        sets.chosen[place] = sets.start[code]


@kernel
def scan_every_guess(
    space: Space,
    table: np.ndarray,
    sets: ReplySets,
    candidates: np.ndarray,
    best: int,
    enough: int,
    scores: np.ndarray,
) -> int:
    """Fill `scores` and return the highest, or `best` if that is more.

    It stops at the first guess with `enough`. A guess that a lower one mirrors may get 0.
    """
    _choose_rows(space, table, sets, candidates)
    size, planes, vectors, chosen = len(candidates), sets.planes, sets.vectors, sets.chosen
    spare, zero = spare_colors(space, candidates), splat(0)
    for block in range(len(table)):
        score = zero
        if not sets.common_colors[block] & spare:
            for plane in range(block * planes, (block + 1) * planes - 1, 2):  # two at a time
                low = high = zero
                for place in range(size):
                    at = chosen[np.uint64(place)] + plane
                    low, high = either(low, load(vectors, at)), either(high, load(vectors, at + 1))
                score = add(score, add(ones(low), ones(high)))
            if planes % 2:
                last = zero
                for place in range(size):
                    at = chosen[np.uint64(place)] + (block + 1) * planes - 1
                    last = either(last, load(vectors, at))
                score = add(score, ones(last))
        store(scores, block, score)
        while any_below(splat(best), score):
            best += 1
        if best >= enough:
            break
    return best
