"""Branch and bound over strategies. docs/method/search.md works a small position by hand.

A position's *total* sums, over its candidates, the guesses that each will take. A guess's total is
the number of candidates plus the totals of its parts. A guess is *refuted* once a lower bound on
its total reaches the *bound*: the best total so far, or the most that the caller has a use for.
"""

import numpy as np

from mm_gym.engine.bounds import LOW, best_candidate, tries_every_guess
from mm_gym.engine.context import IMPOSSIBLE, UNCAPPED, Branching, Search, Shortlist
from mm_gym.engine.jit import compiled, inline, inner, int64, kernel
from mm_gym.engine.screening import Split, has_canonical_key, new_split, raise_entry, screen
from mm_gym.engine.shortlist import shortlist
from mm_gym.engine.space import with_guess
from mm_gym.engine.symmetry import Symmetry, is_lowest, symmetry_of
from mm_gym.engine.transposition_table import (
    NOTHING_KNOWN,
    Key,
    bound_of,
    canonical_key,
    entry_of,
    is_exact,
    look_up,
    store_entry,
)

NO_GUESS = -1
_HALF_THE_ROOM = 6  # times `Branching.parts`, in candidates; see `_room_to_rise`


@kernel
def _next_unrefuted(
    search: Search,
    split: Split,
    symmetry: Symmetry,
    options: Shortlist,
    rank: int,
    candidates: np.ndarray,
    guesses_left: int,
    bound: int,
) -> tuple[int, int, int, int]:
    """Screen the guesses from `rank` on, until one may beat the bound.

    Return its rank (or `NO_GUESS`), lower bound and open parts, and the least lower bound of those
    that were refuted.
    """
    least_refuted = IMPOSSIBLE
    while rank < len(options.guesses) and not search.stop[0]:
        guess, total = int64(options.guesses[rank]), int64(options.bounds[rank])
        if total >= bound:
            least_refuted = min(least_refuted, total)
        elif is_lowest(search.space, symmetry, guess):
            total, open_parts = screen(
                search, split, candidates, guess, guesses_left, options.branching, bound
            )
            if total < bound:
                return rank, total, open_parts, least_refuted
            least_refuted = min(least_refuted, total)
        rank += 1
    return NO_GUESS, 0, 0, least_refuted


@inline
def _shared_key(search: Search, split: Split, reply: int, guesses_left: int) -> Key:
    """Return the key that a part shares with its images, or its own if it is too small for that."""
    part = split.parts[reply]
    if not has_canonical_key(search.limits, part.size):
        return part.slot, part.check
    candidates = split.grouped[part.end - part.size : part.end]
    table = search.transpositions
    return canonical_key(search.space, table, search.key_space, candidates, guesses_left)


@inline
def _keep(search: Search, split: Split, reply: int, shared_key: Key) -> None:
    """Store what is known of a part."""
    part = split.parts[reply]
    store_entry(search.transpositions, (part.slot, part.check), part.entry)
    if shared_key[1] != part.check:
        store_entry(search.transpositions, shared_key, part.entry)


@inner
def _raise_large_parts(
    search: Search,
    split: Split,
    open_parts: int,
    played: np.ndarray,
    guesses_left: int,
    branching: Branching,
    shortfall: int,
) -> int:
    """Look one guess ahead in the parts that `screen` found too large. Return the rise."""
    mixes, rise = search.mixes, 0
    for place in range(open_parts - 1, -1, -1):
        reply = split.open_replies[place]
        part = split.parts[reply]
        if part.stored != NOTHING_KNOWN or not tries_every_guess(search.limits, part.size):
            continue
        candidates = split.grouped[part.end - part.size : part.end]
        least = shortlist(search, mixes, played, candidates, branching, int64(0), int64(0)).others
        rise += raise_entry(split, reply, entry_of(least, False))
        _keep(search, split, reply, _shared_key(search, split, reply, guesses_left))
        if rise >= shortfall or search.stop[0]:
            break
    return rise


@inline
def _room_to_rise(size: int, branching: Branching) -> float:
    """Guess, from 0 to 1, how much a part's bound can cheaply rise. It steers, and proves nothing.

    A look one guess ahead is nearly exact for a small part. The room grows with the size, and
    levels off where each step up takes a long search.
    """
    return size**2 / (size**2 + (_HALF_THE_ROOM * branching.parts) ** 2)


@inline
def _share_of(
    split: Split, open_parts: int, place: int, shortfall: int, branching: Branching
) -> int:
    """Return how much of the shortfall to ask of an open part, when the larger ones are to follow.

    The cost of a proof climbs steeply as a bound nears the true total. So raising every part a
    little is far cheaper than solving all but one of them.
    """
    all_room = 0.0
    for later in range(place, open_parts):
        part = split.parts[split.open_replies[later]]
        if not is_exact(part.entry):
            all_room += _room_to_rise(part.size, branching)
    room = _room_to_rise(split.parts[split.open_replies[place]].size, branching)
    return min(int64(shortfall * room / all_room) + 1, shortfall)


@inline
def _next_open_place(split: Split, open_parts: int, place: int) -> int:
    """Return the next part after `place` that is still open, going round; or -1 if none is."""
    for step in range(1, open_parts + 1):
        following = (place + step) % open_parts
        if not is_exact(split.parts[split.open_replies[following]].entry):
            return following
    return -1


@compiled
def solve(
    search: Search,
    played: np.ndarray,
    candidates: np.ndarray,
    only: np.ndarray,
    guesses_left: int,
    branching: Branching,
    known: int,
    bound: int,
) -> tuple[int, int]:
    """Return the least total and the first guess that reaches it, if that is below `bound`.

    Otherwise return a lower bound of at least `bound`, and `NO_GUESS`.

    Args:
        search: The board's tables.
        played: The guesses so far, whose symmetries are the position's.
        candidates: At least three, unless `only` is given.
        only: The guesses to try, in order. If it is empty, they are those of `shortlist`.
        guesses_left: How many are allowed, or `UNCAPPED`.
        branching: No guess leaves more parts, or has a higher score.
        known: A lower bound on the total. A guess that reaches it ends the search.
        bound: The total to beat.
    """
    mixes, size = search.mixes, len(candidates)
    score, candidate = best_candidate(search, candidates, branching)
    if score >= size and guesses_left >= 3 and len(only) == 0:
        total = 3 * size - score  # only another candidate could do better, and none does
        return total, candidate if total < bound else NO_GUESS

    symmetry = symmetry_of(search.space, played, candidates)
    if len(only):
        options = Shortlist(only, np.zeros_like(only), IMPOSSIBLE, branching)
        symmetry = Symmetry(symmetry.orders[:0], symmetry.names[:0], 0, 0)
    else:
        least_possible = 2 * size if LOW <= score <= size else 2 * size - 1
        options = shortlist(search, mixes, played, candidates, branching, bound, least_possible)
    left_after = guesses_left if guesses_left == UNCAPPED else guesses_left - 1
    split = new_split(search, size)

    best_guess, least_refuted = NO_GUESS, options.others
    rank, has_whole_list = int64(-1), False
    while bound > known:
        rank, total, open_parts, refuted = _next_unrefuted(
            search, split, symmetry, options, rank + 1, candidates, left_after, bound
        )
        least_refuted = min(least_refuted, refuted)
        if rank == NO_GUESS:
            if has_whole_list or options.others >= bound:
                break
            # The list held only a first guess, which has now given a tight bound.
            options = shortlist(search, mixes, played, candidates, branching, bound, int64(0))
            least_refuted, has_whole_list = options.others, True
            continue

        guess, branching = int64(options.guesses[rank]), options.branching
        longer = with_guess(search.space, played, guess)
        total += _raise_large_parts(
            search, split, open_parts, longer, left_after, branching, bound - total
        )
        # Raise the open parts' bounds in rounds, until the guess is refuted or all are exact.
        place = _next_open_place(split, open_parts, int64(-1))
        while place >= 0 and total < bound:
            reply = split.open_replies[place]
            part = split.parts[reply]
            share = _share_of(split, open_parts, place, bound - total, branching)
            target = bound_of(part.entry) + share
            key = _shared_key(search, split, reply, left_after)
            total += raise_entry(split, reply, look_up(search.transpositions, key))
            so_far = bound_of(part.entry)
            if so_far < target and not is_exact(part.entry):
                below = split.grouped[part.end - part.size : part.end]
                value, _ = solve(
                    search, longer, below, only[:0], left_after, branching, so_far, target
                )
                total += raise_entry(split, reply, entry_of(min(value, IMPOSSIBLE), value < target))
            if search.stop[0]:
                return IMPOSSIBLE, NO_GUESS
            _keep(search, split, reply, key)
            place = _next_open_place(split, open_parts, place)

        least_refuted = min(least_refuted, total)
        if total < bound:
            bound, best_guess = total, guess

    if best_guess != NO_GUESS:
        return bound, best_guess
    if bound <= known:
        return known, NO_GUESS
    return max(least_refuted, bound), NO_GUESS
