"""Markov chain Monte Carlo: a Metropolis walk over codes, drawn toward those that fit.

It starts a new chain for each sample, and chooses among the samples as `genetic` does.
"""

import math

import numpy as np

from mm_gym.agents.local_search import FOUND, Clues, Finds, LocalSearch, misfit, nudge, scramble
from mm_gym.engine.jit import compiled
from mm_gym.runtime.errors import BadInput, whole_number

_STEPS = 5000  # in one chain
_MAX_CHAINS = 400


@compiled
def _walk(
    clues: Clues, finds: Finds, steps: int, temperature: float, rng: np.random.Generator
) -> None:
    """Run one chain from a random code to the first code that fits."""
    code, proposal = np.empty_like(finds.nearest), np.empty_like(finds.nearest)
    scramble(clues, code, rng)
    energy = misfit(clues, finds, code)
    for _ in range(steps):
        if energy == 0:
            return
        nudge(clues, code, proposal, rng)
        proposed = misfit(clues, finds, proposal)
        if proposed <= energy or rng.random() < math.exp((energy - proposed) / temperature):
            code, proposal, energy = proposal, code, proposed


class Mcmc(LocalSearch):
    """Sample codes with weight exp(-misfit / temperature), and keep those that fit."""

    def __init__(
        self, temperature: float = 0.8, samples: int = 30, opening: str | None = None
    ) -> None:
        super().__init__(whole_number("samples", samples, 1, 2000), opening)
        if not 0 < temperature < math.inf:
            raise BadInput(f"temperature must be a number above 0, not {temperature}.")
        self._temperature = float(temperature)

    def search(self, clues: Clues, finds: Finds) -> None:
        for chain in range(1, self._samples + _MAX_CHAINS):
            _walk(clues, finds, _STEPS, self._temperature, self.rng)
            if chain >= self._samples and finds.tally[FOUND]:
                return
