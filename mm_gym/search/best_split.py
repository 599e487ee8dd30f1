"""A search for the guess that tells the most about a sample of candidates, on any board."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np

from mm_gym.board import Board, Row
from mm_gym.engine.counting import costs_of
from mm_gym.engine.space import space_with, tabulate
from mm_gym.search import heuristics

SAMPLES = 2000
_CLIMBERS = 8
_PAIRS = 2**23  # of a guess and a candidate that one move compares
_OVERHEAD = 200  # what weighing a guess costs besides, in candidates


def steady_rng(rows: Sequence[Row]) -> np.random.Generator:
    """Return random numbers that depend on the rows alone."""
    return np.random.default_rng([len(rows), *(n for row in rows for n in (*row.guess, *row[1:]))])


@cache
def _swaps(pegs: int) -> np.ndarray:
    pairs = [{a: b, b: a} for a, b in itertools.combinations(range(pegs), 2)]
    orders = [[pair.get(place, place) for place in range(pegs)] for pair in pairs]
    return np.array(orders, int).reshape(-1, pegs)


def neighbors(board: Board, codes: np.ndarray) -> np.ndarray:
    """Return, for each row of colors, those with one peg recolored or two swapped."""
    places = np.arange(board.pegs)
    pegs, colors = np.divmod(np.arange(board.pegs * board.colors), board.colors)
    recolored = np.where(places == pegs[:, None], colors[:, None].astype(np.uint8), codes[:, None])
    if not board.repeats:  # a peg that had the color takes the old one
        clashes = (codes[:, None] == colors[:, None]) & (places != pegs[:, None])
        recolored = np.where(clashes, codes[:, pegs, None], recolored)
    nearby = np.concatenate([recolored, codes[:, _swaps(board.pegs)]], axis=1)
    if not board.leading_zero:  # the code itself stands in for one that starts with 0
        nearby = np.where(nearby[:, :, :1] == 0, codes[:, None], nearby)
    return nearby


def best_split(
    board: Board, sample: np.ndarray, rng: np.random.Generator, effort: int = 1
) -> np.ndarray:
    """Search all codes for the guess that tells the most about a batch of candidates.

    Climbers start from the best candidates. Each moves to its best neighbor, and starts afresh
    from a random candidate when none is better.
    """
    space, size = space_with(board, sample), sample.shape[1]
    if size <= 2:
        return space.codes[0]
    terms = heuristics.cost_by_size(heuristics.entropy, size).repeat(len(space.replies), axis=0)
    terms[-1, 1:] -= terms[0, 2]  # a win saves a guess, as telling a pair apart would

    def weigh(guesses: np.ndarray) -> np.ndarray:
        table = tabulate(space._replace(codes=guesses), np.arange(len(guesses), dtype=np.int32))
        return costs_of(space, table, terms).ravel()[: len(guesses)]

    costs = weigh(space.codes[:SAMPLES])
    first = costs.argsort(kind="stable")[:_CLIMBERS]
    climbers, heights, each = space.codes[first], costs[first], np.arange(len(first))
    best, least = climbers[0].copy(), heights[0]
    work = min(effort * _PAIRS // (size + _OVERHEAD), 8 * board.size)
    while work > 0 and least > 0:  # at 0, no guess that cannot win is better
        nearby = neighbors(board, climbers)
        costs = weigh(nearby.reshape(-1, board.pegs)).reshape(len(climbers), -1)
        work -= costs.size
        steps = (costs + rng.random(costs.shape)).argmin(axis=1)
        climbers, reached = nearby[each, steps], costs[each, steps]
        if reached.min() < least:
            best, least = climbers[reached.argmin()].copy(), reached.min()
        # A climber is its own neighbor. Among few candidates ties are common, and worth a walk.
        stuck = (reached == heights) & (rng.random(len(each)) < (0.3 if size < _OVERHEAD else 1))
        climbers[stuck] = space.codes[rng.integers(size, size=stuck.sum())]
        heights = np.where(stuck, np.iinfo(np.int64).max, reached)
    return best
