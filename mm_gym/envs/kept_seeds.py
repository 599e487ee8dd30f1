"""Seeds that are hashed once, since every agent on every board gets the same ones.

Hashing a seed takes most of the time of making a generator, and a tenth of that of a short game.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence


class KeptSeed(ISpawnableSeedSequence):
    """Seeds a generator exactly as `SeedSequence(entropy, spawn_key=spawn_key)` would."""

    def __init__(self, entropy: int, spawn_key: tuple[int, ...]) -> None:
        self.entropy, self.spawn_key = entropy, spawn_key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return _state(self.entropy, self.spawn_key, n_words, dtype).copy()

    def spawn(self, n_children: int) -> Any:
        return self._sequence.spawn(n_children)

    @cached_property
    def _sequence(self) -> np.random.SeedSequence:
        """It counts its children, so no two generators may share it."""
        return np.random.SeedSequence(self.entropy, spawn_key=self.spawn_key)


@lru_cache(maxsize=2**14)
def _state(entropy: int, spawn_key: tuple[int, ...], words: int, dtype: Any) -> np.ndarray:
    return np.random.SeedSequence(entropy, spawn_key=spawn_key).generate_state(words, dtype)
