"""The Random agent of Rhodes's paper."""

from mm_gym.agents.agent import NO_FIT, Agent
from mm_gym.board import Pegs
from mm_gym.envs.bits import packed_codes
from mm_gym.runtime.errors import BadInput


class Random(Agent):
    """Guess the codes in a random order, never the same one twice, and ignore the replies."""

    finishes = True
    max_codes = 2**20  # a game takes half as many guesses as there are codes
    usual_reason = "It draws any code that it has not played, and ignores the replies."

    def __init__(self) -> None:
        super().__init__()  # with no opening, since it takes no options

    def begin(self) -> None:
        self.order = self.rng.permutation(self.board.size)
        self._untried = map(int, self.order)
        self._played: set[Pegs] = set()
        self._rows_read = 0

    def choose(self) -> int:
        # Someone else may have made some of the guesses, so the rows say what has been played.
        self._played.update(row.guess for row in self.rows[self._rows_read :])
        self._rows_read = len(self.rows)
        codes = packed_codes(self.board)  # by index, and quicker than `board.decode`
        for index in self._untried:
            if codes[index].pegs not in self._played:
                return index
        raise BadInput(NO_FIT)
