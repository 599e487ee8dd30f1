"""The loops under `SymmetricNetwork`. They know the class of each pair of codes, and no rule."""

import numpy as np

from mm_gym.engine.jit import compiled, kernel
from mm_gym.engine.simd import SIMD_WIDTH, count_equal, load, splat, store, widen_onto

_BYTE = 255  # the most codes that a byte-wide counter can take at a time


@compiled
def sum_rows(classes: np.ndarray, terms: np.ndarray, rows: np.ndarray, sums: np.ndarray) -> None:
    """For each row (game, guess, reply), add `terms[reply, class]` to its game's every code."""
    for row in range(len(rows)):
        total, related, term = sums[rows[row, 0]], classes[rows[row, 1]], terms[rows[row, 2]]
        for code in range(len(total)):
            total[code] += term[related[code]]


@compiled
def add_to_terms(
    classes: np.ndarray, terms: np.ndarray, rows: np.ndarray, sums: np.ndarray
) -> None:
    """Add each sum to the terms that it is made of: the transpose of `sum_rows`."""
    for row in range(len(rows)):
        total, related, term = sums[rows[row, 0]], classes[rows[row, 1]], terms[rows[row, 2]]
        for code in range(len(total)):
            term[related[code]] += total[code]


@kernel
def _count(grouped: np.ndarray, codes: np.ndarray, tile: np.ndarray, sizes: np.ndarray) -> None:
    """Add at most `_BYTE` codes to `sizes`, whose number of groups is a multiple of four."""
    blocks = grouped.shape[1] // SIMD_WIDTH
    for block in range(blocks):
        for place in range(len(codes)):
            store(tile, place, load(grouped, codes[place] * blocks + block))
        for first in range(0, len(sizes), 4):
            a = b = c = d = splat(0)
            is_a, is_b = splat(first), splat(first + 1)
            is_c, is_d = splat(first + 2), splat(first + 3)
            for place in range(len(codes)):
                group = load(tile, place)
                a, b = count_equal(a, group, is_a), count_equal(b, group, is_b)
                c, d = count_equal(c, group, is_c), count_equal(d, group, is_d)
            row = first * blocks + block
            widen_onto(sizes, row, a)
            widen_onto(sizes, row + blocks, b)
            widen_onto(sizes, row + 2 * blocks, c)
            widen_onto(sizes, row + 3 * blocks, d)


@kernel
def _cap(sizes: np.ndarray, cap: int, total: np.ndarray, out: np.ndarray) -> None:
    total.fill(0)
    for group in range(len(sizes)):
        for guess in range(len(total)):
            total[guess] += np.int32(min(sizes[group, guess], cap))
    best = np.int32(0)
    for guess in range(len(out)):
        best = max(best, total[guess])
    for guess in range(len(out)):
        out[guess] = np.float32(np.int32(total[guess] - best)) / np.float32(cap)


@compiled
def _carry_over(
    theirs: np.ndarray, ours: np.ndarray, sums: np.ndarray, twin: int, game: int
) -> None:
    """After one row, guesses differ only by their class with that row's guess."""
    example = np.empty(theirs.max() + 1, np.uint16)
    for guess in range(len(theirs)):
        example[theirs[guess]] = guess
    alike = np.empty(len(ours), np.uint16)
    for guess in range(len(ours)):
        alike[guess] = example[ours[guess]]
    for place in range(sums.shape[1]):
        source, target = sums[twin, place], sums[game, place]
        for guess in range(len(ours)):
            target[guess] = source[alike[guess]]


@compiled
def capped_sizes(
    classes: np.ndarray, groups: np.ndarray, likely: np.ndarray, caps: np.ndarray, twins: np.ndarray
) -> np.ndarray:
    """Let each guess sort each game's likely codes into groups, by `groups[class]`.

    Return, shaped (games, caps, guesses), the sum over the groups of min(size / cap, 1), less
    the largest such sum in that game. The caps must rise.

    A game's row of `twins` is (an earlier game or else itself, that game's guess, its own guess).
    Two games are twins if each has one row, and a symmetry turns the one into the other.
    """
    size = len(classes)
    width = -(-size // SIMD_WIDTH) * SIMD_WIDTH
    sums = np.zeros((len(likely), len(caps), size), np.float32)
    grouped, known = np.empty((size, width), np.uint8), np.zeros(size, np.bool_)
    sizes = np.empty((groups.max() // 4 * 4 + 4, width), np.int32)
    tile, total = np.empty((_BYTE, SIMD_WIDTH), np.uint8), np.empty(width, np.int32)
    codes = np.empty(size, np.int64)
    for game in range(len(likely)):
        if twins[game, 0] != game:
            _carry_over(
                classes[twins[game, 1]], classes[twins[game, 2]], sums, twins[game, 0], game
            )
            continue
        count = 0
        for code in range(size):
            if likely[game, code]:
                codes[count] = code
                count += 1
                if not known[code]:
                    known[code] = True
                    for guess in range(size):
                        grouped[code, guess] = groups[classes[code, guess]]
        sizes.fill(0)
        for start in range(0, count, _BYTE):
            _count(grouped, codes[start : min(start + _BYTE, count)], tile, sizes)
        for place in range(len(caps)):
            if caps[place] < count:  # or else every guess has the same sum
                _cap(sizes, caps[place], total, sums[game, place])
    return sums
