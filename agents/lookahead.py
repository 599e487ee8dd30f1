"""`lookahead`: the search of `optimal`, narrowed to the guesses that the heuristics like best."""

import logging

from mm_gym.agents.planner import Planner, SearchFiles
from mm_gym.runtime.errors import whole_number
from mm_gym.search.narrow_search import Journal, NarrowSearch
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import Share
from mm_gym.search.tree import Report, Tree

_log = logging.getLogger(__name__)


class Lookahead(Planner):
    """Play out the `width` best guesses of each of three heuristics, at every move.

    For the move at hand, after the opening, it tries `trials` of each instead. Time grows with a
    power of `width` and only in step with `trials`.
    """

    def __init__(
        self,
        width: int = 3,
        opening: str | None = None,
        pool: str = "all",
        trials: int | None = None,
    ) -> None:
        super().__init__(opening, pool, depth=None)
        self._width = whole_number("width", width, 1, 1000)
        self._trials = 0 if trials is None else whole_number("trials", trials, width, 10_000)

    def prepare(self) -> None:
        super().prepare()
        self.solver = Solver(self.board, self.pool == "consistent", self._width)

    def decide(self, position: Position) -> int:
        if self._trials and position.guesses and not self.solver.proves(len(position.candidates)):
            trials = self.solver.options(position, width=self._trials).guesses.tolist()
            return self.solver.least(position, only=trials)[1]
        return super().decide(position)

    def search(self, share: Share, report: Report | None, files: SearchFiles | None) -> Tree:
        journal = Journal(files and files.journal)
        if journal:
            _log.info(f"Resuming: {len(journal):,} subproblems of {self.name} are done.")
        search = NarrowSearch(self.start, self.solver, share, journal, report)
        opening = search.best_opening() if self.opening is None else self.opening
        return search.tree(opening, self._trials)
