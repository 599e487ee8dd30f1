"""The inner loop: the partition that each of many guesses makes of the candidates."""

from typing import NamedTuple

import numpy as np

from mm_gym.engine.jit import compiled, inner, kernel
from mm_gym.engine.simd import (
    SIMD_WIDTH,
    add,
    any_below,
    count_equal,
    excess,
    if_equal,
    larger,
    load,
    splat,
    store,
    widen_onto,
)
from mm_gym.engine.space import Space

BYTE = 255  # the most candidates that a byte-wide counter can take at a time
NO_CUTOFF = BYTE + 1


class Counter(NamedTuple):
    """One set of candidates, prepared for counting against one block of guesses after another."""

    in_place: int  # see `Space`
    in_code: int
    needs: np.ndarray  # (candidates, 2 * pegs) the rows of `terms` that sum to the reply
    terms: np.ndarray  # (2 * pegs * colors, SIMD_WIDTH) what a peg adds to the reply, see `space`
    used: np.ndarray  # (rows, 3) the rows of `terms` that are needed, and how to work each out
    replies: np.ndarray  # the legal replies, padded to a multiple of four
    tile: np.ndarray  # (BYTE, SIMD_WIDTH) each candidate's reply to each guess
    counts: np.ndarray  # (replies, SIMD_WIDTH) part sizes as bytes
    sizes: np.ndarray  # (replies, SIMD_WIDTH) part sizes in full


@inner
def prepare(space: Space, candidates: np.ndarray) -> Counter:
    codes, earlier, colors = space.codes, space.earlier, space.colors
    pegs = codes.shape[1]
    needs = np.empty((len(candidates), 2 * pegs), np.uint16)
    used = np.full((2 * pegs * colors, 3), -1, np.int16)
    for place in range(len(candidates)):
        for peg in range(pegs):
            color = codes[candidates[place], peg]
            in_place = peg * colors + color
            in_code = (pegs + earlier[candidates[place], peg]) * colors + color
            needs[place, 2 * peg], needs[place, 2 * peg + 1] = in_place, in_code
            used[in_place, 0], used[in_code, 0] = in_place, in_code
    count = 0
    for term in range(len(used)):
        if used[term, 0] >= 0:
            level, color = divmod(term, colors)
            used[count, 0] = term
            used[count, 1] = level if level < pegs else pegs + color
            used[count, 2] = color if level < pegs else level - pegs
            count += 1
    replies = np.zeros(-(-len(space.replies) // 4) * 4, np.uint8)
    for place in range(len(space.replies)):
        replies[place] = space.replies[place]
    return Counter(
        space.in_place,
        space.in_code,
        needs,
        np.empty((len(used), SIMD_WIDTH), np.uint8),
        used[:count],
        replies,
        np.empty((min(len(candidates), BYTE), SIMD_WIDTH), np.uint8),
        np.empty((len(replies), SIMD_WIDTH), np.uint8),
        np.empty((len(space.replies), SIMD_WIDTH), np.int32),
    )


@kernel
def open_block(counter: Counter, table: np.ndarray, block: int) -> None:
    """Work out what each kind of peg adds to the replies of one block of guesses."""
    used, terms = counter.used, counter.terms
    pegs = counter.needs.shape[1] // 2
    zero, one = splat(0), splat(1)
    in_place, in_code = splat(counter.in_place), splat(counter.in_code)
    for place in range(len(used)):
        row, value = used[place, 1], splat(used[place, 2])
        guess = load(table, block * table.shape[1] + row)
        if row < pegs:
            term = if_equal(guess, value, in_place)
        else:
            term = if_equal(excess(add(value, one), guess), zero, in_code)
        store(terms, used[place, 0], term)


@kernel
def count_bytes(counter: Counter, start: int, stop: int) -> None:
    """Fill `counts` for the open block and at most `BYTE` candidates."""
    needs, terms, tile = counter.needs, counter.terms, counter.tile
    replies, counts = counter.replies, counter.counts
    for place in range(stop - start):
        candidate = np.uint64(start + place)
        reply = splat(0)
        for peg in range(needs.shape[1] // 2):
            in_place = load(terms, needs[candidate, np.uint64(2 * peg)])
            in_code = load(terms, needs[candidate, np.uint64(2 * peg + 1)])
            reply = add(reply, add(in_place, in_code))
        store(tile, place, reply)
    for first in range(0, len(replies), 4):  # four counters and their replies fill the registers
        a = b = c = d = splat(0)
        is_a, is_b = splat(replies[first]), splat(replies[first + 1])
        is_c, is_d = splat(replies[first + 2]), splat(replies[first + 3])
        for place in range(stop - start):
            reply = load(tile, place)
            a, b = count_equal(a, reply, is_a), count_equal(b, reply, is_b)
            c, d = count_equal(c, reply, is_c), count_equal(d, reply, is_d)
        store(counts, first, a)
        store(counts, first + 1, b)
        store(counts, first + 2, c)
        store(counts, first + 3, d)


@kernel
def count_block(counter: Counter, table: np.ndarray, block: int, cutoff: int) -> bool:
    """Fill `sizes` for one block of guesses.

    May give up and return False if every guess has a part of `cutoff` or more.
    """
    sizes, counts = counter.sizes, counter.counts
    open_block(counter, table, block)
    for start in range(0, len(counter.needs), BYTE):
        count_bytes(counter, start, min(start + BYTE, len(counter.needs)))
        if cutoff <= BYTE:
            largest = splat(0)
            for reply in range(len(sizes)):
                largest = larger(largest, load(counts, reply))
            if not any_below(largest, splat(cutoff)):
                return False
        if start == 0:
            sizes.fill(0)
        for reply in range(len(sizes)):
            widen_onto(sizes, reply, load(counts, reply))
    return True


@compiled
def part_sizes(space: Space, table: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Return every part's size, shaped (lanes of the table, replies)."""
    counter = prepare(space, candidates)
    sizes = np.empty((len(table) * SIMD_WIDTH, len(space.replies)), np.int64)
    for block in range(len(table)):
        count_block(counter, table, block, NO_CUTOFF)
        for lane in range(SIMD_WIDTH):
            for reply in range(len(space.replies)):
                sizes[block * SIMD_WIDTH + lane, reply] = counter.sizes[reply, lane]
    return sizes


@kernel
def add_terms(sizes: np.ndarray, terms: np.ndarray, costs: np.ndarray) -> None:
    """Set each lane's cost to the sum of `terms[reply, size]`; one row serves all replies."""
    costs.fill(0)
    for reply in range(len(sizes)):
        row = terms[min(reply, len(terms) - 1)]
        for lane in range(SIMD_WIDTH):
            costs[lane] += row[np.uint32(sizes[reply, lane])]


@compiled
def costs_of(space: Space, table: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Return `add_terms` for every lane of a table, with all the space's codes as candidates."""
    counter = prepare(space, space.everything)
    costs = np.empty((len(table), SIMD_WIDTH), np.int64)
    for block in range(len(table)):
        count_block(counter, table, block, NO_CUTOFF)
        add_terms(counter.sizes, terms, costs[block])
    return costs
