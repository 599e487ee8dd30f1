"""Which secrets a learner trains on, and which are held out to test it."""

from typing import NamedTuple, Self

import numpy as np

from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput


class Split(NamedTuple):
    trained_on: list[int] | None  # None for all
    held_out: list[int]

    @classmethod
    def draw(cls, board: Board, share: float, seed: int) -> Self:
        """Hold out a random share. One seed gives every algorithm the same split."""
        if share == 0:
            return cls(None, [])
        count = round(share * board.size) if 0 < share < 1 else 0
        if not 0 < count < board.size:
            raise BadInput(
                f"`hold_out` must leave some of the {board.size:,} secrets on each side, and "
                f"{share} does not. Give a share such as 0.2."
            )
        # A stream of its own, as the learners draw from the plain seed.
        order = np.random.default_rng([seed, board.size, 1]).permutation(board.size).tolist()
        return cls(sorted(order[count:]), sorted(order[:count]))
