"""Training `learned` by evolution strategies. All it is told is how long its games were."""

from collections.abc import Callable

import numpy as np

from mm_gym.agents.learned import SHAPES, Learned
from mm_gym.agents.neural.weights import Arrays
from mm_gym.board import Board
from mm_gym.training.curve import Point
from mm_gym.training.hold_out import Split

STEPS = 60_000_000
_PAIRS = 24  # each nudge is tried in both directions
_NOISE, _FINAL_NOISE = 0.3, 0.05
_RATE = 1.5  # in units of the noise


def _unflatten(vector: np.ndarray) -> Arrays:
    ends = np.cumsum([np.prod(shape) for shape in SHAPES.values()])
    pieces = np.split(vector, ends[:-1])
    return {name: piece.reshape(SHAPES[name]) for name, piece in zip(SHAPES, pieces, strict=True)}


def train(
    board: Board, split: Split, seed: int, steps: int, record: Callable[[Point], None]
) -> Arrays:
    """Return the weights whose games were shortest, after playing about `steps` guesses."""
    rng, trained_on = np.random.default_rng(seed), np.array(split.trained_on or range(board.size))

    def lengths(vector: np.ndarray) -> np.ndarray:
        agent = Learned(_unflatten(vector))
        agent.waits_for_compiler = True
        agent.reset(board, rng)
        return agent.tree().lengths  # one game against every secret

    def total(games: np.ndarray) -> int:
        return int(games[trained_on].sum())

    center = rng.normal(0, 0.3, sum(np.prod(shape) for shape in SHAPES.values()))
    best, shortest, played = center, lengths(center), 0
    while True:
        score = total(games := lengths(center))
        if score < total(shortest):
            best, shortest = center, games
        record(Point.of(played, shortest, split.held_out))
        if played >= steps:
            return _unflatten(best)
        noise = _NOISE * (_FINAL_NOISE / _NOISE) ** (played / steps)
        nudges = rng.normal(size=(_PAIRS, len(center)))
        totals = np.array(
            [[total(lengths(center + s * noise * nudge)) for s in (1, -1)] for nudge in nudges]
        )
        played += score + int(totals.sum())
        # Ranks, so that one very bad trial does not set the direction. Equal totals rank alike.
        ranks = np.searchsorted(np.sort(totals, axis=None), totals) / totals.size
        center = center + _RATE * noise * (ranks[:, 1] - ranks[:, 0]) @ nudges / _PAIRS
