"""The base classes of agents that keep the list of candidates."""

import numpy as np

from mm_gym.agents.agent import NO_FIT, Agent
from mm_gym.board import Row
from mm_gym.runtime.errors import BadInput
from mm_gym.search.position import Position
from mm_gym.search.tree import Report, Tree


class CandidateAgent(Agent):
    """An agent that keeps the list of candidates, as `self.position.candidates`.

    Those are the indices of the codes that fit every reply, in rising order.

    Example:
        >>> class Highest(CandidateAgent):
        ...     def choose(self):
        ...         return int(self.position.candidates[-1])
        >>> from mm_gym.experiments import compare
        >>> compare({"highest": Highest()}, ["6x4"], all_secrets=True).results[0]["total"]
        7471
    """

    def prepare(self) -> None:
        super().prepare()
        self.start = Position.start(self.board)
        self._after_opening: dict[Row, Position] = {}

    def begin(self) -> None:
        super().begin()
        self._position = self.start

    @property
    def position(self) -> Position:
        """Where `self.rows` lead. It is worked out only when it is asked for."""
        position = self._position
        for row in self.rows[len(position.guesses) :]:
            position = position.after(row) if position.guesses else self._after_first_row(row)
        if not len(position.candidates):
            raise BadInput(NO_FIT)
        self._position = position
        return position

    def pick(self, codes: np.ndarray) -> int:
        """Return one of the codes at random. A single one takes no random number."""
        if len(codes) == 1:
            return int(codes[0])
        return int(codes[self.rng.integers(len(codes))])

    def _after_first_row(self, row: Row) -> Position:
        """Return `start.after(row)` from a cache: it is the costliest step, and openings repeat.

        Only one opening's positions are kept, which together hold each code once.
        """
        position = self._after_opening.get(row)
        if position is None:
            if next(iter(self._after_opening), row).guess != row.guess:
                self._after_opening.clear()
            position = self._after_opening[row] = self.start.after(row)
        return position


class Strategy(CandidateAgent):
    """Chooses by `decide`, which is given a position and needs no game. So its play is a tree.

    It takes the `opening` of `Agent`.

    Example:
        >>> class Lowest(Strategy):
        ...     def decide(self, position):
        ...         return int(position.candidates[0])
        >>> from mm_gym.experiments import compare
        >>> compare({"lowest": Lowest()}, ["6x4"], all_secrets=True).results[0]["total"]
        7471
    """

    deterministic = True
    plans_ahead = False  # its first guess costs as much as its whole tree

    def choose(self) -> int:
        return self.decide(self.position)

    def decide(self, position: Position) -> int:
        """Return the guess for a position."""
        raise NotImplementedError

    def guess_in(self, position: Position) -> int:
        """Return the set opening at the start, and the decision anywhere else."""
        if self.opening is not None and not position.guesses:
            return self.opening
        return self.decide(position)

    def tree(self, jobs: int = 1, report: Report | None = None) -> Tree:
        """Return the whole strategy, using up to `jobs` threads and reporting on long work."""
        return Tree.grow(self.start, self.guess_in)
