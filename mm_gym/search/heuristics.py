"""The heuristics behind `knuth-1977`, `expected-size`, `entropy` and `most-parts`.

A guess sorts the codes that are still possible into *parts*, one for each reply that it could get.
A heuristic takes the sizes of those parts, shaped (guesses, replies), and gives each guess a cost.
`one_step.PartitionStrategy` plays the cheapest.

To add one, write a function like these. Give it a line in `catalog.py` and a row in
docs/reference/agents.md.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mm_gym.engine.counting import part_sizes
from mm_gym.engine.simd import SIMD_WIDTH
from mm_gym.engine.space import table_of, tabulate
from mm_gym.engine.symmetry import guesses_to_score
from mm_gym.runtime.errors import BadInput
from mm_gym.search.position import Position

# These functions find the sizes of the parts that guesses make, and the guesses that a heuristic
# likes best. For the built-in heuristics, `engine.greedy` does the same in compiled code.

Sizes = np.ndarray  # (guesses, replies): the candidates that would give each reply, the win last
Costs = np.ndarray  # (guesses,)
Heuristic = Callable[[Sizes], Costs]
Partitions = Iterable[tuple[np.ndarray, Sizes]]  # some guesses at a time, with their sizes

_BLOCKS_AT_ONCE = 256


def cheapest_guesses(heuristic: Heuristic, partitions: Partitions) -> np.ndarray:
    """Return the guesses that tie for the lowest cost. Among those, candidates go first."""
    guesses, costs, can_win = costs_of_guesses(heuristic, partitions)
    is_cheapest = costs == costs.min()
    if (is_cheapest & can_win).any():
        return guesses[is_cheapest & can_win]
    return guesses[is_cheapest]


def costs_of_guesses(heuristic: Heuristic, partitions: Partitions) -> list[np.ndarray]:
    """Return the guesses that tell something, their costs, and whether each can win."""
    scored = []
    for guesses, sizes in partitions:
        can_win = sizes[:, -1] > 0
        tells_something = sizes.max(axis=1) < sizes[0].sum()
        costs = np.asarray(heuristic(sizes))
        if costs.shape != guesses.shape:
            raise BadInput(
                f"a rule must return one number a guess, shaped {guesses.shape}, "
                f"but this one returned shape {costs.shape}. Reduce over axis=-1."
            )
        if np.isnan(costs[tells_something]).any():
            raise BadInput("the rule returned NaN. Most parts are empty: beware of log(0) and 0/0.")
        scored.append([column[tells_something] for column in (guesses, costs, can_win)])
    return [np.concatenate(column) for column in zip(*scored, strict=True)]


def partitions(position: Position, candidates_only: bool, skip_symmetric: bool) -> Partitions:
    """Return the part sizes of every guess, or of every candidate.

    With `skip_symmetric`, a guess may be left out if a lower code is as good by symmetry.
    """
    table, candidates = position.table, position.candidates
    if table is None:
        return _partitions_in_engine(position, candidates_only, skip_symmetric)
    return table.partitions(
        candidates if candidates_only else position.space.everything, candidates
    )


def _partitions_in_engine(
    position: Position, candidates_only: bool, skip_symmetric: bool
) -> Partitions:
    space, candidates = position.space, position.candidates
    if skip_symmetric:
        everything = table_of(position.board)
        played = position.played
        guesses, table = guesses_to_score(space, everything, played, candidates, candidates_only)
    elif candidates_only:
        guesses, table = candidates, tabulate(space, candidates)
    else:
        guesses, table = space.everything, table_of(position.board)

    for first in range(0, len(table), _BLOCKS_AT_ONCE):
        last = first + _BLOCKS_AT_ONCE
        some = guesses[first * SIMD_WIDTH : last * SIMD_WIDTH]
        sizes = part_sizes(space, table[first:last], candidates)
        yield some, sizes[: len(some)]


def largest_part(sizes: Sizes) -> Costs:
    """Candidates left at worst (Knuth 1977)."""
    return sizes.max(axis=-1)


def expected_size(sizes: Sizes) -> Costs:
    """Candidates left on average, up to a constant factor (Irving 1978)."""
    return (sizes**2).sum(axis=-1)


def entropy(sizes: Sizes) -> Costs:
    """Bits still unknown on average, up to a constant factor."""
    bits = sizes * np.log2(np.maximum(sizes, 1))
    # Sum in integers: a sum of floats depends on its order, and would break ties at whim.
    return np.rint(bits * 2**20).astype(np.int64).sum(axis=-1)


def most_parts(sizes: Sizes) -> Costs:
    """The number of different replies, negated (Kooi 2005)."""
    return -(sizes > 0).sum(axis=-1)


# These run in compiled code, which is many times faster. A new one need not be listed, and may be
# only if it is a sum of whole numbers over the parts, in which an empty part costs 0 and a part of
# s candidates costs more than s parts of one.
COMPILED = (largest_part, expected_size, entropy, most_parts)


class Meaning(NamedTuple):
    """How a heuristic's cost is put to a person."""

    aim: str
    column: str
    show: Callable[[float, int], str]  # from the cost and the number of candidates


ANY_COST = Meaning(
    "to which its rule gives the lowest cost", "cost", lambda cost, _: f"{cost:,.6g}"
)
MEANINGS: dict[Heuristic, Meaning] = {
    largest_part: Meaning("whose largest group is smallest", "largest group", ANY_COST.show),
    expected_size: Meaning(
        "that leaves the fewest on average", "left on average", lambda cost, n: f"{cost / n:,.2f}"
    ),
    entropy: Meaning(
        "whose reply tells the most",
        "bits told",
        lambda cost, n: f"{np.log2(n) - cost / n / 2**20:.3f}",
    ),
    most_parts: Meaning("that makes the most groups", "groups", lambda cost, _: f"{-cost}"),
}


def cost_by_size(heuristic: Heuristic, largest: int) -> np.ndarray:
    """Return what a single part costs, for each size up to `largest`, shaped (1, largest + 1)."""
    each_size_alone = np.arange(largest + 1)[:, None]
    return heuristic(each_size_alone)[None]
