"""`sampled-entropy`: the entropy heuristic on boards too large to list.

It finds the *mixes* that fit the rows (how many pegs there are of each color), and then their
arrangements. It lists the candidates when they are few, and else draws a sample in which each is
equally likely. Then it climbs through all codes to the guess that splits them best. Its random
numbers come from the rows alone, so it is deterministic. With over 2^19 mixes that fit, it moves as
`mcmc` does.
"""

from mm_gym.agents.agent import NO_FIT
from mm_gym.agents.mcmc import Mcmc
from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput, whole_number
from mm_gym.search.best_split import SAMPLES, best_split, steady_rng
from mm_gym.search.candidate_finder import CandidateFinder, check_rules

_EARLY_EFFORT = 4  # the first two moves are shared by many games, and each is worked out once


class SampledEntropy(Mcmc):
    """Find the candidates, or a fair sample of them, and guess the code that splits them best.

    Where a board is too large even for that, it moves as `mcmc` does.
    """

    deterministic = True
    honors_house_rules = True

    def __init__(self, samples: int = SAMPLES, opening: str | None = None) -> None:
        super().__init__(opening=opening)
        self._size = whole_number("samples", samples, 3, 50_000)

    def admit(self, board: Board) -> None:
        check_rules(board)
        super().admit(board)

    def usual_opening(self) -> int | None:
        return None

    def choose(self) -> int:
        rng = self.rng = steady_rng(self.rows)
        effort = _EARLY_EFFORT if len(self.rows) < 2 else 1
        sample = CandidateFinder(self.board, self.rows).sample(effort * self._size, rng)
        if sample is None:
            return super().choose()
        if not sample.remaining:
            raise BadInput(NO_FIT)
        return self.board.index(best_split(self.board, sample.codes, rng, effort**2))
