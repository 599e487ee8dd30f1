"""How long an agent's games were, counted so that failing never looks like winning.

A *cap* is the number of guesses after which a game is cut off. A game that is not solved within
it counts as cap + 1 guesses, the fewest that it could have taken. The mean of all games, counted
so, is the *capped mean*: the true mean if every game is solved, and otherwise a lower bound.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np


def lowest_cap(caps: Iterable[int | None]) -> int | None:
    """Return the cap under which agents can be compared. None stands for no cap."""
    return min((cap for cap in caps if cap is not None), default=None)


def capped_lengths(guesses: np.ndarray, solved: np.ndarray, cap: int | None) -> np.ndarray:
    """Return the guesses that each game counts as."""
    if cap is None:
        return guesses
    return np.where(solved & (guesses <= cap), guesses, cap + 1)


def capped_mean(games: int, solved: int, total: int, cap: int) -> float:
    """Return the capped mean of games, of which the solved ones took `total` guesses."""
    return (total + (games - solved) * (cap + 1)) / games


@dataclass(frozen=True)
class Lengths:
    """The lengths of some games under a cap."""

    histogram: Mapping[int, int]  # guesses -> games solved with that many, in rising order
    games: int  # solved or not
    cap: int | None

    @classmethod
    def of(cls, guesses: np.ndarray, solved: np.ndarray, cap: int | None) -> "Lengths":
        """Count games as they would have ended under a cap."""
        in_time = solved if cap is None else solved & (guesses <= cap)
        lengths, games = np.unique(guesses[in_time], return_counts=True)
        return cls(dict(zip(lengths.tolist(), games.tolist(), strict=True)), guesses.size, cap)

    def of_solved_games(self) -> "Lengths":
        """Leave the unsolved games out. That flatters an agent, so it must never rank one."""
        return Lengths(self.histogram, self.solved, None)

    @property
    def solved(self) -> int:
        return sum(self.histogram.values())

    @property
    def unsolved(self) -> int:
        return self.games - self.solved

    @property
    def total(self) -> int:
        return sum(guesses * games for guesses, games in self._counted().items())

    @property
    def mean(self) -> float:
        """The capped mean."""
        return self.total / self.games

    @property
    def std(self) -> float:
        """The sample standard deviation, or 0 for a single game. Its sums are exact."""
        squares = sum(guesses**2 * games for guesses, games in self._counted().items())
        scatter = self.games * squares - self.total**2
        return math.sqrt(scatter / (self.games * max(self.games - 1, 1)))

    @property
    def median(self) -> float:
        counted = self._counted()
        middle_games = [(self.games + 1) // 2, self.games // 2 + 1]
        middle = np.cumsum([*counted.values()]).searchsorted(middle_games)
        return float(np.array([*counted])[middle].mean())

    @property
    def longest(self) -> int:
        return max(self._counted())

    def _counted(self) -> dict[int, int]:
        """Return the histogram with the unsolved games in it."""
        counted = dict(self.histogram)
        if self.unsolved:
            assert self.cap is not None
            counted[self.cap + 1] = self.unsolved
        return counted
