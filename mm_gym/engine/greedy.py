"""Compiled heuristics: the best guess in a position, and the whole tree that follows from one."""

from typing import NamedTuple

import numpy as np

from mm_gym.engine.counting import NO_CUTOFF, add_terms, count_block, prepare
from mm_gym.engine.jit import compiled, int64, kernel
from mm_gym.engine.simd import SIMD_WIDTH
from mm_gym.engine.space import Space, split, with_guess
from mm_gym.engine.symmetry import block_is_spare, guesses_to_score, spare_colors


class Greedy(NamedTuple):
    """A heuristic that sums a term for each part, or with `minimax` takes the largest part.

    The shortcuts rely on a part of s candidates costing more than s parts of one, and on a part
    of one costing the same for every reply but the win, which costs no more.
    """

    terms: np.ndarray  # int64 (1 or replies, codes + 1)
    minimax: bool
    consistent: bool  # guess candidates only


@kernel
def _splits(sizes: np.ndarray, lane: int, candidates: int) -> bool:
    largest = 0
    for reply in range(len(sizes)):
        largest = max(largest, sizes[reply, lane])
    return largest < candidates


@kernel
def _least_possible_cost(space: Space, heuristic: Greedy, size: int, can_win: bool) -> int:
    """Return the cost of a guess that would divide `size` candidates as evenly as can be."""
    others = size - 1 if can_win else size
    if heuristic.minimax:
        parts = len(space.replies) - 1
        return (others + parts - 1) // parts
    lone_part, win = heuristic.terms[0, 1], heuristic.terms[-1, 1]
    return others * lone_part + (size - others) * win


@kernel
def _fill_costs(heuristic: Greedy, sizes: np.ndarray, costs: np.ndarray) -> None:
    """Set the cost of each guess of a block, from its parts' sizes."""
    if not heuristic.minimax:
        add_terms(sizes, heuristic.terms, costs)
        return
    costs.fill(0)
    for reply in range(len(sizes)):
        for lane in range(SIMD_WIDTH):
            costs[lane] = max(costs[lane], sizes[reply, lane])


@compiled
def best_guess(
    space: Space, table: np.ndarray, heuristic: Greedy, played: np.ndarray, candidates: np.ndarray
) -> int:
    """Return the cheapest guess. Ties go to a candidate, then to the lowest code."""
    size = len(candidates)
    best, least = int64(candidates[0]), 2**62
    if size <= 2:
        return best
    counter = prepare(space, candidates)
    costs = np.empty(SIMD_WIDTH, np.int64)
    spare = spare_colors(space, candidates)
    for candidates_only in (True, False):  # other codes must beat the best candidate outright
        ideal = _least_possible_cost(space, heuristic, size, candidates_only)
        if least <= ideal:
            break
        guesses, blocks = guesses_to_score(space, table, played, candidates, candidates_only)
        for block in range(len(blocks)):
            cutoff = least if heuristic.minimax else NO_CUTOFF
            if least <= ideal:
                break
            if block_is_spare(space, guesses, block, spare):
                continue
            if not count_block(counter, blocks, block, cutoff):
                continue
            _fill_costs(heuristic, counter.sizes, costs)
            for lane in range(min(SIMD_WIDTH, len(guesses) - block * SIMD_WIDTH)):
                if costs[lane] < least and _splits(counter.sizes, lane, size):
                    best, least = guesses[block * SIMD_WIDTH + lane], costs[lane]
        if heuristic.consistent:
            break
    return best


@compiled
def grow(
    space: Space,
    table: np.ndarray,
    heuristic: Greedy,
    played: np.ndarray,
    candidates: np.ndarray,
    stop: np.ndarray,
) -> np.ndarray:
    """Return the heuristic's tree below a position, as the rows that `Tree` describes."""
    nodes = np.empty((2 * len(candidates), 4), np.int64)
    count = 0
    pending = [(-1, 0, played, candidates)]
    while pending and not stop[0]:
        parent, reply, played, candidates = pending.pop()
        guess = best_guess(space, table, heuristic, played, candidates)
        wins = True
        if len(candidates) > 1:
            grouped, edges = split(space, guess, candidates)
            wins = edges[-1] > edges[-2]
            longer = with_guess(space, played, guess)
            for byte in range(len(edges) - 2):
                if edges[byte + 1] > edges[byte]:
                    pending.append((count, byte, longer, grouped[edges[byte] : edges[byte + 1]]))
        nodes[count, 0], nodes[count, 1], nodes[count, 2] = parent, reply, guess
        nodes[count, 3] = len(played) + 1 if wins else 0
        count += 1
    return nodes[:count]
