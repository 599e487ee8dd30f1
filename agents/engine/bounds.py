"""What a search can tell about a position without playing it out: floors and a shortlist."""

from typing import NamedTuple

import numpy as np

from mm_gym.agents.engine.counting import (
    BYTE,
    NO_CUTOFF,
    add_terms,
    count_block,
    count_bytes,
    open_block,
    prepare,
)
from mm_gym.agents.engine.jit import compiled
from mm_gym.agents.engine.lanes import (
    LANES,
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
from mm_gym.agents.engine.space import Space
from mm_gym.agents.engine.symmetry import block_is_spare, guesses_to_score, spare_colors

IMPOSSIBLE = 2**30  # the total of a position that cannot be won within the cap on depth


class Limits(NamedTuple):
    """Which guesses a search may try."""

    consistent: bool  # candidates only
    width: int  # in a large position, how many of each rule's best; 0 for all
    exact: int  # up to this many candidates, a position is not large
    rules: np.ndarray  # int64 (rules, 1, codes + 1): the terms of the one-step rules


class Shortlist(NamedTuple):
    """The guesses that may beat a bound, the most promising first."""

    guesses: np.ndarray
    floors: np.ndarray  # no strategy that starts with the guess has a lower total
    others: int  # the lowest floor among the guesses left out for their floor
    ways: int  # no guess leaves more parts to play on, here or in any position below
    settled: bool  # the only guess listed is optimal, and its floor is its total


@compiled
def floor_of(size: int, ways: int, left: int) -> int:
    """Return the least total for `size` candidates: 1 can fall at once, `ways` next, and so on."""
    total, room = 0, 1
    while size > 0:
        if left == 0:
            return IMPOSSIBLE
        total += size
        size -= room
        room *= ways
        left -= 1
    return total


@compiled
def _floors(
    space: Space,
    guesses: np.ndarray,
    table: np.ndarray,
    candidates: np.ndarray,
    ways: int,
    bound: int,
    rules: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, int]:
    """Return the guesses whose floor is below `bound`, their floors and their costs by each rule;
    then the lowest floor of the others, and the most parts that any guess leaves.

    A part of s candidates costs at least 2s - 1, and 1 more for each beyond what two guesses
    can reach, and 1 more again for each beyond what three can.
    """
    size = len(candidates)
    counter = prepare(space, candidates)
    counts, sizes = counter.counts, counter.sizes
    spare = spare_colors(space, candidates)
    win = len(space.replies) - 1
    two, three = 1 + ways, 1 + ways + ways * ways
    base = 3 * size - win - 2  # a floor is this plus the guess's `extra`
    in_bytes = size + win + 2 < BYTE and size <= three and not len(rules)

    kept, floors = np.empty(len(guesses), np.int32), np.empty(len(guesses), np.int32)
    costs = np.empty((len(guesses), len(rules)), np.int64)
    block_costs = np.empty((len(rules), LANES), np.int64)
    empty, extra = np.empty(LANES, np.uint8), np.empty(LANES, np.int32)
    count, others = 0, IMPOSSIBLE
    most_parts = splat(0)
    for block in range(len(table)):
        if block_is_spare(space, guesses, block, spare):
            continue
        if in_bytes:
            open_block(counter, table, block)
            count_bytes(counter, 0, size)
            zero = zeros = splat(0)
            over = if_equal(load(counts, win), zero, splat(2))
            for reply in range(win):
                zeros = count_equal(zeros, load(counts, reply), zero)
                over = add(over, excess(load(counts, reply), splat(min(two, BYTE))))
            most_parts = larger(most_parts, excess(splat(win), zeros))
            over = add(over, zeros)
            if not any_below(over, splat(min(max(others - base, 0), BYTE))):
                continue
            extra.fill(0)
            widen_onto(extra, 0, over)
        else:
            count_block(counter, table, block, NO_CUTOFF)
            for lane in range(LANES):
                empty[lane], extra[lane] = 0, 2 - 2 * sizes[win, lane]
            for reply in range(win):
                for lane in range(LANES):
                    part = sizes[reply, lane]
                    empty[lane] += part == 0
                    extra[lane] += (part == 0) + max(part - two, 0) + max(part - three, 0)
            most_parts = larger(most_parts, excess(splat(win), load(empty, 0)))
            for rule in range(len(rules)):
                add_terms(sizes, rules[rule], block_costs[rule])
        for lane in range(min(LANES, len(guesses) - block * LANES)):
            floor = base + extra[lane]
            if floor >= bound:
                others = min(others, floor)
            else:
                kept[count], floors[count] = guesses[block * LANES + lane], floor
                for rule in range(len(rules)):
                    costs[count, rule] = block_costs[rule, lane]
                count += 1
    # Lanes past the last guess hold a code with no colors. It can only raise `most_parts`, which
    # keeps every floor valid.
    store(empty, 0, most_parts)
    ways = 0
    for lane in range(LANES):
        ways = max(ways, empty[lane])
    return kept[:count], floors[:count], costs[:count], others, ways


@compiled
def _favorites(costs: np.ndarray, width: int) -> np.ndarray:
    """Return the places of the `width` best guesses by each rule, the first rule's first.

    Guesses that tie under every rule are most likely mirror images, and count as one.
    """
    count, rules = costs.shape
    chosen = np.empty(rules * (width + 1), np.int64)
    kept = 0
    for rule in range(rules):
        best = np.empty(width + 1, np.int64)
        held = 0
        for place in range(count):
            if held == width and costs[place, rule] > costs[best[held - 1], rule]:
                continue
            slot, order = held, 1
            while slot > 0:  # compare by this rule, then by the others
                order = 0
                for turn in range(rules):
                    by = (rule + turn) % rules
                    order = order or costs[place, by] - costs[best[slot - 1], by]
                if order >= 0:
                    break
                slot -= 1
            if order != 0:
                for later in range(held, slot, -1):
                    best[later] = best[later - 1]
                best[slot] = place
                held = min(held + 1, width)
        for place in best[:held]:
            new = True
            for other in chosen[:kept]:
                new &= other != place
            chosen[kept] = place
            kept += new
    return chosen[:kept]


@compiled
def _by_floor(floors: np.ndarray) -> np.ndarray:
    """Return the places of the floors, lowest first: a stable counting sort."""
    low, high = IMPOSSIBLE, 0
    for floor in floors:
        low, high = min(low, floor), max(high, floor)
    starts = np.zeros(max(high - low, 0) + 2, np.int64)
    for floor in floors:
        starts[floor - low + 1] += 1
    for level in range(1, len(starts)):
        starts[level] += starts[level - 1]
    places = np.empty(len(floors), np.int64)
    for place in range(len(floors)):
        places[starts[floors[place] - low]] = place
        starts[floors[place] - low] += 1
    return places


@compiled
def shortlist(
    space: Space,
    table: np.ndarray,
    limits: Limits,
    played: np.ndarray,
    candidates: np.ndarray,
    left: int,
    ways: int,
    bound: int,
) -> Shortlist:
    """Return the guesses worth playing out, for three or more candidates."""
    size = len(candidates)
    narrow = limits.width > 0 and size > limits.exact
    rules = limits.rules[: len(limits.rules) if narrow else 0]

    for own_only in (True, False):
        # Only a candidate can do better than 2 guesses each. One that leaves at most one pair
        # does as well as that, so the other codes need no look.
        if own_only and (size > ways + 2 or left < 3):
            continue
        pool, blocks = guesses_to_score(
            space, table, played, candidates, own_only or limits.consistent
        )
        # A narrow search ranks every guess, so that its choice does not depend on the bound.
        below = 2 * size + 1 if own_only else IMPOSSIBLE if narrow else bound
        guesses, floors, costs, others, parts = _floors(
            space, pool, blocks, candidates, ways, below, rules
        )
        places = _favorites(costs, limits.width) if narrow and not own_only else _by_floor(floors)
        listed, least = np.empty(len(places), np.int32), np.empty(len(places), np.int32)
        for rank in range(len(places)):
            listed[rank], least[rank] = guesses[places[rank]], floors[places[rank]]
        if own_only and len(listed):
            return Shortlist(listed[:1], least[:1], IMPOSSIBLE, ways, True)
        if own_only and bound <= 2 * size:
            return Shortlist(listed, least, 2 * size, ways, False)
    return Shortlist(listed, least, others, min(ways, parts), False)
