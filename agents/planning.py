"""The agents that search whole strategies: `optimal` tries every guess, `lookahead` a few."""

from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from mm_gym.agents import rules
from mm_gym.agents.base import one_of
from mm_gym.agents.engine.bounds import IMPOSSIBLE, Limits, shortlist
from mm_gym.agents.engine.jit import threads
from mm_gym.agents.engine.memory import new_memory, recall
from mm_gym.agents.engine.search import UNCAPPED, Search, play_out
from mm_gym.agents.engine.space import table_of
from mm_gym.agents.position import Position
from mm_gym.agents.strategy import Report, Strategy
from mm_gym.agents.tree import Tree
from mm_gym.board import Board
from mm_gym.errors import BadInput, whole_number

# Pegs -> the most colors on which `optimal` ends within about two minutes.
_WITHIN_REACH = {1: 35, 2: 35, 3: 14, 4: 8, 5: 5, 6: 4, 7: 3, 8: 2, 9: 2, 10: 2}
_WITHIN_REACH_NO_REPEATS = {1: 35, 2: 35, 3: 15, 4: 10, 5: 7, 6: 6}
_QUICK = 30  # a position with this few candidates is decided in moments, and exactly


class _Planner(Strategy):
    """Plays the guess with the least total, among the `width` best by each rule or among all."""

    plans_ahead = True
    max_codes = 2**17

    def __init__(self, opening: str | None, pool: str, width: int, depth: int | None) -> None:
        super().__init__(opening)
        self._consistent = one_of("pool", pool, "all", "consistent") == "consistent"
        self._width = width
        self._depth = depth
        self._jobs = 1
        self._report: Report | None = None

    def prepare(self) -> None:
        super().prepare()
        ranking = rules.entropy, rules.most_parts, rules.expected_size
        terms = np.stack([rules.terms_of(rule, self.board.size) for rule in ranking])
        limits = Limits(self._consistent, self._width, _QUICK, terms)
        self._search = Search(limits, new_memory(self.board.size), np.zeros(2, np.int64))

    def tree(self, jobs: int = 1, report: Report | None = None) -> Tree:
        self._jobs, self._report = jobs, report
        try:
            return super().tree()
        finally:
            self._jobs, self._report = 1, None

    def decide(self, position: Position) -> int:
        size = len(position.candidates)
        left = UNCAPPED if self._depth is None else self._depth - len(position.guesses)
        if size <= 2 and left >= size:
            return int(position.candidates[0])
        guess = self._best(position, left) if size > 2 and left > 1 else None
        if guess is None:
            raise BadInput(
                f"no strategy always wins on {self.board} within {self._depth} guesses"
                f"{' from this position' if position.guesses else ''}. Raise depth."
            )
        return guess

    def _best(self, position: Position, left: int) -> int | None:
        """Return the first guess of the shortlist that reaches the least total."""
        search = self._search
        shared = position.space, table_of(self.board)
        place = position.played, position.candidates
        ways = len(position.space.replies) - 1
        known, exact = recall(search.memory, position.candidates, left)
        bound = known + 1 if exact else IMPOSSIBLE
        options = shortlist(*shared, search.limits, *place, left, ways, bound)
        guesses: list[int] = options.guesses.tolist()
        if options.settled:
            return guesses[0]

        def total(rank: int, bound: int) -> int:
            if options.floors[rank] >= bound:
                return IMPOSSIBLE
            result = play_out(*shared, search, *place, guesses[rank], left, options.ways, bound)
            return result if result < bound else IMPOSSIBLE

        if exact:  # the search has been here, so the memory answers at once
            return next(guess for rank, guess in enumerate(guesses) if total(rank, bound) < bound)

        # A guess is bounded only by those before it, so the winner does not depend on timing.
        best = IMPOSSIBLE, -1
        waiting = list(reversed(range(len(guesses))))
        running: dict[Future[int], int] = {}
        search.signals[0] = 0
        with threads(self._jobs, search.signals) as pool:
            while waiting or running:
                while waiting and len(running) < self._jobs:
                    rank = waiting.pop()
                    if options.floors[rank] < best[0]:
                        running[pool.submit(total, rank, best[0])] = rank
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    best = min(best, (future.result(), running.pop(future)))
                if self._report:
                    self._report(
                        f"move {len(position.guesses) + 1}: "
                        f"{len(guesses) - len(waiting) - len(running)} of {len(guesses)} guesses, "
                        f"best {'-' if best[1] < 0 else best[0]}, {search.signals[1]:,} positions"
                    )
        return guesses[best[1]] if best[1] >= 0 else None


class Optimal(_Planner):
    """Branch and bound for the least total, within `depth` guesses a game if that is given."""

    def __init__(
        self,
        pool: str = "all",
        depth: int | None = None,
        opening: str | None = None,
        force: bool = False,
    ) -> None:
        depth = None if depth is None else whole_number("depth", depth, 1, 100)
        super().__init__(opening, pool, 0, depth)
        self._force = force

    def admit(self, board: Board) -> None:
        super().admit(board)
        reach = _WITHIN_REACH if board.repeats else _WITHIN_REACH_NO_REPEATS
        if board.colors > reach.get(board.pegs, 0) and not self._force:
            raise BadInput(
                f"{self.name} may need hours or far longer on {board}. "
                "Try --agent lookahead, or --agent optimal,force=true to search anyway."
            )


class Lookahead(_Planner):
    """Play out the `width` best guesses of each of three one-step rules, at every move."""

    def __init__(self, width: int = 3, opening: str | None = None, pool: str = "all") -> None:
        super().__init__(opening, pool, whole_number("width", width, 1, 1000), None)
