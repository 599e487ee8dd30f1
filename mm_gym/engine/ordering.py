"""The order in which a search tries guesses, from their costs by three heuristics."""

import numpy as np

from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.jit import inline, inner

ENTROPY, MOST_PARTS, EXPECTED_SIZE = range(3)  # the columns of a guess's costs
_ENTROPY_UNIT = 20  # binary places below the point


@inline
def _compare(costs: np.ndarray, one: int, other: int, first: int) -> int:
    """Return the difference of two guesses by a heuristic, or by the next that tells them apart."""
    for step in range(costs.shape[1]):
        heuristic = (first + step) % costs.shape[1]
        if costs[one, heuristic] != costs[other, heuristic]:
            return costs[one, heuristic] - costs[other, heuristic]
    return 0


@inner
def favorites(costs: np.ndarray, width: int) -> np.ndarray:
    """Return the places of the `width` best guesses by each heuristic, the first one's first.

    Guesses that tie under every heuristic are most likely mirror images, and count as one.
    """
    count, heuristics = costs.shape
    chosen = np.empty(heuristics * (width + 1), np.int64)
    kept = 0
    for heuristic in range(heuristics):
        best = np.empty(width + 1, np.int64)  # in order, by an insertion sort
        held = 0
        for place in range(count):
            if held == width and costs[place, heuristic] > costs[best[held - 1], heuristic]:
                continue
            slot, difference = held, 1
            while slot > 0:
                difference = _compare(costs, place, best[slot - 1], heuristic)
                if difference >= 0:
                    break
                slot -= 1
            if difference != 0:
                for later in range(held, slot, -1):
                    best[later] = best[later - 1]
                best[slot] = place
                held = min(held + 1, width)
        for place in best[:held]:
            is_new = True
            for other in chosen[:kept]:
                is_new &= other != place
            if is_new:
                chosen[kept] = place
                kept += 1
    return chosen[:kept]


@inner
def ascending(values: np.ndarray) -> np.ndarray:
    """Return the places of some whole numbers in their order: a stable counting sort."""
    low, high = IMPOSSIBLE, -IMPOSSIBLE
    for value in values:
        low, high = min(low, value), max(high, value)
    starts = np.zeros(max(high - low, 0) + 2, np.int32)
    for value in values:
        starts[value - low + 1] += 1
    for place in range(1, len(starts)):
        starts[place] += starts[place - 1]
    places = np.empty(len(values), np.int64)
    for place, value in enumerate(values):
        places[starts[value - low]] = place
        starts[value - low] += 1
    return places


@inner
def by_entropy(costs: np.ndarray) -> np.ndarray:
    """Return the places in the order of their entropy, in whole bits."""
    bits = np.empty(len(costs), np.int32)
    for place in range(len(costs)):
        bits[place] = costs[place, ENTROPY] >> _ENTROPY_UNIT
    return ascending(bits)
