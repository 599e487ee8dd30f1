"""Genetic search, after Berghman, Goossens and Leus (2009).

Unlike theirs, it selects by tournament, mutates more often, and collects its samples from five
fresh populations, since one converges on codes that are much alike. It plays the sample that tells
the most about the others, or a code near it that tells more still, even if that cannot win.
"""

import numpy as np

from mm_gym.agents.local_search import (
    FOUND,
    Clues,
    Finds,
    LocalSearch,
    among,
    below,
    copy,
    misfit,
    recolor,
    scramble,
)
from mm_gym.engine.jit import compiled, int64
from mm_gym.runtime.errors import whole_number

_MUTATION, _PERMUTATION, _INVERSION = 0.3, 0.3, 0.05
# One population converges on codes that are much alike, so the samples come from several.
_ROUNDS = 5
_MAX_ROUNDS = 30  # before settling for the nearest miss


@compiled
def _breed(
    clues: Clues,
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
    rng: np.random.Generator,
) -> None:
    pegs = len(child)
    copy(mother, child)
    start = below(rng, pegs)
    stop = pegs if rng.random() < 0.5 else start + 1 + below(rng, pegs - start)
    for peg in range(start, stop):  # crossover at one point or two
        recolor(clues, child, peg, int64(father[peg]))
    if rng.random() < _MUTATION:
        recolor(clues, child, below(rng, pegs), below(rng, clues.colors))
    if rng.random() < _PERMUTATION:
        a, b = below(rng, pegs), below(rng, pegs)
        child[a], child[b] = child[b], child[a]
    if rng.random() < _INVERSION:
        a, b = below(rng, pegs), below(rng, pegs)
        a, b = min(a, b), max(a, b)
        while a < b:
            child[a], child[b] = child[b], child[a]
            a, b = a + 1, b - 1


@compiled
def _parent(misfits: np.ndarray, rng: np.random.Generator) -> int:
    """Return the fittest of three members."""
    best = below(rng, len(misfits))
    for _ in range(2):
        rival = below(rng, len(misfits))
        best = rival if misfits[rival] < misfits[best] else best
    return best


@compiled
def _evolve(
    clues: Clues, finds: Finds, size: int, generations: int, rng: np.random.Generator
) -> None:
    parents = np.empty((size, len(finds.nearest)), np.uint8)
    children = np.empty_like(parents)
    misfits, child_misfits = np.empty(size, np.int64), np.empty(size, np.int64)
    enough = min(finds.tally[FOUND] + 1 + len(finds.fitting) // _ROUNDS, len(finds.fitting))
    for generation in range(generations):
        for member in range(size):
            child = children[member]
            if generation > 0:
                mother, father = parents[_parent(misfits, rng)], parents[_parent(misfits, rng)]
                _breed(clues, mother, father, child, rng)
            if generation == 0 or among(child, children[:member]):
                scramble(clues, child, rng)
            child_misfits[member] = misfit(clues, finds, child)
        if finds.tally[FOUND] >= enough:
            return
        parents, children, misfits, child_misfits = children, parents, child_misfits, misfits


class Genetic(LocalSearch):
    """Evolve a population toward codes that fit, and collect those that do."""

    def __init__(
        self,
        population: int = 150,
        generations: int = 100,
        samples: int = 150,
        opening: str | None = None,
    ) -> None:
        super().__init__(whole_number("samples", samples, 1, 2000), opening)
        self._population = whole_number("population", population, 2, 2000)
        self._generations = whole_number("generations", generations, 1, 10_000)

    def search(self, clues: Clues, finds: Finds) -> None:
        # On a small board, stop once there has been time to meet every code.
        generations = min(self._generations, 2 + self.board.size // self._population)
        for done in range(1, _MAX_ROUNDS + 1):
            _evolve(clues, finds, self._population, generations, self.rng)
            if done >= _ROUNDS and finds.tally[FOUND]:
                return
