"""The interface that every code-breaker implements."""

from typing import Protocol, runtime_checkable

import numpy as np

from mm_gym.board import Board, Code


@runtime_checkable
class Policy(Protocol):
    """A code-breaker. It sees observations only, and draws random numbers only from `rng`.

    Any object with these two methods is one. It need not subclass this.

    Example:
        >>> class Counting:
        ...     def reset(self, board, rng):
        ...         self.codes = iter(range(board.size))
        ...
        ...     def act(self, observation):
        ...         return next(self.codes)
        >>> isinstance(Counting(), Policy)
        True
    """

    def reset(self, board: Board, rng: np.random.Generator) -> None:
        """Start a new game.

        Args:
            board: The colors and pegs of the game.
            rng: The random numbers for this game.
        """

    def act(self, observation: np.ndarray) -> Code:
        """Return the code to guess next: its index, its text, or its colors counted from 0.

        Args:
            observation: The rows so far. `Board.rows` reads them.
        """
