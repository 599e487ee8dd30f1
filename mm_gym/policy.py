"""The interface that every code-breaker implements."""

from typing import Protocol, runtime_checkable

import numpy as np

from mm_gym.board import Board


@runtime_checkable
class Policy(Protocol):
    """A code-breaker. It sees observations only, and draws random numbers only from `rng`."""

    def reset(self, board: Board, rng: np.random.Generator) -> None:
        """Start a new game."""

    def act(self, observation: np.ndarray) -> int:
        """Return the index of the code to guess next."""
