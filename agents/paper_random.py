"""The Random agent of Rhodes's paper."""

import numpy as np

from mm_gym.agents.agent import NO_FIT, Agent
from mm_gym.bits import PackedCode, packed_codes
from mm_gym.board import Pegs
from mm_gym.errors import BadInput


class Random(Agent):
    """Guess the codes in a random order, never the same one twice, and ignore the replies."""

    max_codes = 2**20  # a game takes half as many guesses as there are codes
    usual_reason = "It draws any code that it has not played, and ignores the replies."

    def __init__(self) -> None:
        super().__init__()  # with no opening, since it takes no options

    def prepare(self) -> None:
        super().prepare()
        self._codes = packed_codes(self.board)  # by index, and quicker than `board.decode`

    def begin(self) -> None:
        self._order = iter(self.rng.permutation(self.board.size).tolist())
        self._played: set[Pegs] = set()
        self._rows_read = 0
        self._last_guess: PackedCode | None = None

    def choose(self) -> int:
        # Someone else may have made some of the guesses, so the rows say what has been played.
        for row in self.rows[self._rows_read :]:
            self._played.add(row.guess)
        self._rows_read = len(self.rows)
        return self._next_unplayed()

    def act(self, observation: np.ndarray) -> int:
        """Skip our own rows in a long game, which halves its time. The order has no code twice."""
        last = self._last_guess
        if last is not None and not self.listener and self.history.skip_row(observation, last):
            return self._next_unplayed()
        return super().act(observation)

    def _next_unplayed(self) -> int:
        for index in self._order:
            self._last_guess = self._codes[index]
            if self._last_guess.pegs not in self._played:
                return index
        raise BadInput(NO_FIT)
