"""What `optimal` and `lookahead` share: they search whole strategies."""

import pathlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mm_gym.agents.agent import Reason, Rival, few_left, one_of
from mm_gym.agents.strategy import Strategy
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.jit import threads
from mm_gym.engine.search import NO_GUESS
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.waiting import as_completed
from mm_gym.search import solver
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import Share, Solution, Subproblem, position_at
from mm_gym.search.tree import Report, Tree


class SearchFiles(NamedTuple):
    """Where a search is saved as it goes, so that it can resume."""

    journal: pathlib.Path  # for `lookahead`
    proof: pathlib.Path  # for `optimal`


class Planner(Strategy):
    """Plays the guess with the least total that its `solver` finds."""

    finishes = True
    plans_ahead = True
    max_codes = solver.MAX_CODES
    solver: Solver  # set by `prepare`

    def __init__(self, opening: str | None, pool: str, depth: int | None) -> None:
        super().__init__(opening)
        self.pool = one_of("pool", pool, "all", "consistent")
        self.depth = depth

    def choose(self) -> int:
        guess = super().choose()
        if self.listener:
            self.listener(self.reason_for(guess))
        return guess

    def reason_for(self, guess: int) -> Reason:
        """Play out some of the guesses that the search would try first."""
        position = self.position
        size = len(position.candidates)
        if size <= 2:
            return Reason(few_left(size))
        others = [each for each in self.solver.options(position).guesses.tolist() if each != guess]
        totals = {
            each: self.solver.least(position, only=[each])[0] for each in [guess, *others[:3]]
        }
        rivals = [
            Rival(each, (f"{total / size:.3f}",))
            for each, total in sorted(totals.items(), key=lambda item: item[1])
            if total < IMPOSSIBLE
        ]
        sentence = (
            "It plays games out to their end, and takes the guess that wins soonest on average."
        )
        return Reason(sentence, ("guesses to win",), rivals)

    def decide(self, position: Position) -> int:
        guess = self.solver.least(position)[1]
        if guess == NO_GUESS:
            raise self.too_deep(position)
        return guess

    def solve(self, subproblem: Subproblem) -> Solution:
        """Solve one piece of a whole search. Any process that has this agent gives the same."""
        path, guesses, bound = subproblem
        position = position_at(self.start, path)
        if guesses:
            return list(self.solver.least(position, bound, guesses))
        return Tree.grow(position, self.decide).nodes.ravel().tolist()

    def tree(
        self,
        jobs: int = 1,
        report: Report | None = None,
        files: SearchFiles | None = None,
        share: Share | None = None,
    ) -> Tree:
        """Search in subproblems, which are solved by `share`, or else on `jobs` threads."""
        with self.threads(jobs) as on_threads:
            return self.search(share or on_threads, report, files)

    def search(self, share: Share, report: Report | None, files: SearchFiles | None) -> Tree:
        raise NotImplementedError

    @contextmanager
    def threads(self, jobs: int) -> Iterator[Share]:
        """Provide a way to solve subproblems on this machine."""
        with threads(jobs, self.solver.stop) as pool:

            def share(subproblems: list[Subproblem]) -> Iterator[tuple[Subproblem, Solution]]:
                running = {pool.submit(self.solve, each): each for each in subproblems}
                return ((running[future], future.result()) for future in as_completed(running))

            yield share

    def too_deep(self, position: Position) -> BadInput:
        where = " from this position" if position.guesses else ""
        return BadInput(
            f"no strategy always wins on {self.board} within {self.depth} guesses{where}. "
            "Raise depth."
        )
