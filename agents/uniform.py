"""The paper's Random agent."""

from functools import lru_cache

from mm_gym.agents.base import NO_FIT, Agent
from mm_gym.board import Pegs
from mm_gym.errors import BadInput


class Random(Agent):
    """Guess the codes in a random order, never the same one twice, and ignore the replies."""

    max_codes = 2**20  # a game takes half as many guesses as there are codes

    def __init__(self) -> None:
        super().__init__()  # with no opening, since it takes no options

    def prepare(self) -> None:
        super().prepare()
        self._decode = lru_cache(maxsize=2**15)(self.board.decode)

    def begin(self) -> None:
        super().begin()
        self._order = iter(self.rng.permutation(self.board.size).tolist())
        self._played: set[Pegs] = set()
        self._rows_read = 0

    def choose(self) -> int:
        for row in self.rows[self._rows_read :]:
            self._played.add(row.guess)
        self._rows_read = len(self.rows)
        for code in self._order:
            if self._decode(code) not in self._played:
                return code
        raise BadInput(NO_FIT)
