"""Branch and bound over strategies. A position's total sums the guesses over its candidates."""

from typing import NamedTuple

import numpy as np

from mm_gym.agents.engine.bounds import IMPOSSIBLE, Limits, floor_of, shortlist
from mm_gym.agents.engine.jit import compiled, int64
from mm_gym.agents.engine.memory import Memory, recall, remember
from mm_gym.agents.engine.space import Space, split, with_guess
from mm_gym.agents.engine.symmetry import is_lowest, symmetry_of

UNCAPPED = 10_000  # more guesses than any search needs


class Search(NamedTuple):
    limits: Limits
    memory: Memory
    signals: np.ndarray  # set [0] to abandon the search; [1] counts positions, roughly


@compiled
def play_out(
    space: Space,
    table: np.ndarray,
    search: Search,
    played: np.ndarray,
    candidates: np.ndarray,
    guess: int,
    left: int,
    ways: int,
    bound: int,
) -> int:
    """Return the least total that starts with `guess`, if it is below `bound`.

    Otherwise return a floor on it that is at least `bound`. `left` counts the guesses allowed,
    this one included, and no guess leaves more than `ways` parts to play on.
    """
    if search.signals[0]:
        return IMPOSSIBLE
    limits, memory = search.limits, search.memory
    grouped, edges = split(space, guess, candidates)
    left -= left != UNCAPPED

    # What the sizes and the memory say. Parts still open are listed smallest first.
    total = len(candidates)
    parts = np.empty((len(edges), 4), np.int64)  # start, stop, floor, state
    unseen, seen, done = 0, 1, 2
    count = 0
    for byte in range(len(edges) - 2):
        start, stop = edges[byte], edges[byte + 1]
        if stop - start == len(candidates):
            return IMPOSSIBLE  # the guess tells nothing
        known, exact = 0, True
        if stop - start > 2:
            known, exact = recall(memory, grouped[start:stop], left)
        floor = max(known, floor_of(int64(stop - start), ways, left))
        total += floor
        if not exact:
            slot = count
            while slot > 0 and parts[slot - 1, 1] - parts[slot - 1, 0] > stop - start:
                for column in range(4):
                    parts[slot, column] = parts[slot - 1, column]
                slot -= 1
            parts[slot, 0], parts[slot, 1], parts[slot, 2] = start, stop, floor
            parts[slot, 3] = seen if known else unseen
            count += 1
    if total >= bound or count == 0:
        return total

    # First raise each part's floor by looking one guess ahead, the largest part first, since it
    # is the likeliest to refute the guess. Only then search the parts, the cheapest first.
    search.signals[1] += 1
    played = with_guess(space, played, guess)
    for deep in range(2):
        for turn in range(count):
            index = turn if deep else count - 1 - turn
            start, stop, floor, state = parts[index]
            part = grouped[start:stop]
            large = limits.width > 0 and len(part) > limits.exact
            if state == done or (not deep and (state == seen or large)):
                continue
            limit = best = bound - (total - floor)
            below = limit if deep else min(limit, 2 * len(part) + 1)
            options = shortlist(space, table, limits, played, part, left, ways, below)
            value = options.others
            if options.settled or not deep:
                if len(options.floors):
                    value = options.floors[0]
            elif len(options.guesses):
                symmetry = symmetry_of(space, played, part)
                for rank in range(len(options.guesses)):
                    option = int64(options.guesses[rank])
                    if options.floors[rank] >= best or best == floor:
                        value = min(value, options.floors[rank])
                    elif is_lowest(space, symmetry, option):
                        result = play_out(
                            space, table, search, played, part, option, left, options.ways, best
                        )
                        value, best = min(value, result), min(best, result)
            if search.signals[0]:
                return IMPOSSIBLE
            value = min(max(value, floor), IMPOSSIBLE)
            exact = options.settled or best < limit
            remember(memory, part, left, value, exact)
            total += value - floor
            if total >= bound:
                return total
            parts[index, 2], parts[index, 3] = value, done if exact else seen
    return total
