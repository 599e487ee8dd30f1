"""Who is best on a board, and whether that is established. Every table and sentence shows this.

A *run* is one agent's games. A *standing* is an entry in the ranking: one run, or several training
runs of one method. A game's *score* is its capped length or its regret, and less is better.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np

from mm_gym.board import Board
from mm_gym.results import statistics
from mm_gym.results.lengths import Lengths, capped_lengths, lowest_cap
from mm_gym.results.statistics import Estimate
from mm_gym.search.best_totals import best_mean

By = Literal["guesses", "regret"]

# After so many games without a loss, an agent is taken to win them all. One that loses 1 game in
# 250 gets that far in 1 run of 20.
ENOUGH_WINS = 750
_HEADROOM = 1.5  # how much worse than its worst so far a game of such an agent is taken to get
_TOO_GOOD_TAIL = 0.0005  # the chance that an optimal agent is suspected
# A true gap shows in 4 runs of 5 if its margin is this share of it: 1.96 / (1.96 + 0.84).
_TELLING_MARGIN = 0.7
_MOST_GAMES = 10**8
_ROUNDING = 1e-9


class Run(Protocol):
    """One agent's games on one board, with one item a game in each array."""

    @property
    def name(self) -> str: ...

    @property
    def guesses(self) -> np.ndarray: ...

    @property
    def solved(self) -> np.ndarray: ...

    @property
    def cap(self) -> int | None: ...

    @property
    def always_wins(self) -> bool:
        """Whether it is known to win every game in the end."""

    @property
    def exact(self) -> bool:
        """Whether it played every secret, and chance had no part in its games."""

    @property
    def regret_is_exact(self) -> bool | None:
        """None if the games are not graded."""

    def regrets(self, cap: int | None) -> np.ndarray:
        """Return each game's regret in its first `cap` turns."""


R = TypeVar("R", bound=Run)


@dataclass(frozen=True, eq=False)
class Standing(Generic[R]):
    """An agent's games, as they count under a cap."""

    name: str
    runs: Sequence[R]
    is_method: bool = False  # the runs are a sample of those that a way of training gives
    shared_cap: int | None = None

    @classmethod
    def alone(cls, run: R) -> "Standing[R]":
        return cls(run.name, [run])

    def under(self, cap: int | None) -> "Standing[R]":
        return Standing(self.name, self.runs, self.is_method, cap)

    @property
    def cap(self) -> int | None:
        return lowest_cap([self.shared_cap, *(run.cap for run in self.runs)])

    @property
    def games(self) -> int:
        """In each run."""
        return len(self.runs[0].guesses)

    @cached_property
    def lengths(self) -> Lengths:
        """Of all the runs together."""
        guesses = np.concatenate([run.guesses for run in self.runs])
        return Lengths.of(guesses, np.concatenate([run.solved for run in self.runs]), self.cap)

    @property
    def games_are_exact(self) -> bool:
        return all(run.exact for run in self.runs)

    @property
    def exact(self) -> bool:
        """Whether chance has no part in its figures."""
        return self.games_are_exact and not self.is_method

    def scores(self, by: By) -> np.ndarray:
        """Return the scores, shaped (runs, games)."""
        if by == "regret":
            return np.array([run.regrets(self.cap) for run in self.runs], float)
        return np.array([capped_lengths(run.guesses, run.solved, self.cap) for run in self.runs])

    def limits(self, by: By, games: int | None = None) -> tuple[float, float]:
        """Return the least and the most that a game's score is taken to be, after so many games."""
        scores = self.scores(by)
        least = 1 if by == "guesses" else min(0, scores.min())
        if_lost = math.inf if self.cap is None else self.cap + (by == "guesses")
        if self.cap is not None and self.may_lose(games):
            return least, if_lost
        return least, min(if_lost, max(1, _HEADROOM * scores.max()))

    def may_lose(self, games: int | None = None) -> bool:
        """Tell whether its intervals have to allow for a lost game."""
        if self.lengths.unsolved:
            return True
        is_known_to_win = all(run.always_wins for run in self.runs)
        return (games or self.games) < ENOUGH_WINS and not is_known_to_win

    def estimate(self, by: By, games: int | None = None) -> Estimate:
        """Return the mean score. Its interval is for the games played, or else for `games`."""
        scores, limits = self.scores(by), self.limits(by, games)
        of_games = statistics.bounded_mean(scores.mean(axis=0), *limits, games)
        if self.games_are_exact:
            of_games = Estimate.exactly(of_games.mean)
        return (of_games + self.spread_of_runs(scores)).within(limits[0], math.inf)

    def share_solved(self) -> Estimate:
        solved = self.scores("guesses") <= (self.cap or math.inf)
        of_games = statistics.share(solved.sum() / len(self.runs), self.games)
        if self.games_are_exact:
            of_games = Estimate.exactly(of_games.mean)
        return (of_games + self.spread_of_runs(solved)).within(0, 1)

    def spread_of_runs(self, scores: np.ndarray) -> Estimate:
        """Return what the luck of training adds to the interval of a mean score."""
        if not self.is_method:
            return Estimate.exactly(0)
        return statistics.spread_of_runs(scores.mean(axis=1))


@dataclass(frozen=True, eq=False)
class Lead(Generic[R]):
    """How much less `better` scores than `worse`."""

    better: Standing[R]
    worse: Standing[R]
    by: By
    paired: bool  # both met the same secrets, so the luck of the draw partly cancels

    @cached_property
    def size(self) -> Estimate:
        return self._estimate(None)

    @property
    def exact(self) -> bool:
        return self.better.exact and self.worse.exact

    @property
    def is_tie(self) -> bool:
        return self.exact and self.size.mean < _ROUNDING

    @property
    def is_beyond_chance(self) -> bool:
        return self.size.low > _ROUNDING

    @property
    def is_established(self) -> bool:
        """A leader that left games unsolved has only a lower bound, and may truly be behind."""
        return self.is_beyond_chance and not self.better.lengths.unsolved

    @property
    def needs_more_runs(self) -> bool:
        """Whether the spread of training runs would hide it, however many games were played."""
        has_runs = self.better.is_method or self.worse.is_method
        return has_runs and self._spread_of_runs().high >= _TELLING_MARGIN * self.size.mean

    @cached_property
    def games_needed(self) -> int | None:
        """About how many games would most likely show a lead of this size, if any number would."""
        if self.is_beyond_chance or not self._would_show_in(_MOST_GAMES):
            return None
        too_few, enough = min(self.better.games, self.worse.games), _MOST_GAMES
        while enough > 1.02 * too_few + 1:
            games = math.ceil(math.sqrt(too_few * enough))
            if self._would_show_in(games):
                enough = games
            else:
                too_few = games
        step = 10 ** max(len(str(enough)) - 2, 0)  # two figures are all that is known
        return math.ceil(enough / step) * step

    def _would_show_in(self, games: int) -> bool:
        mean, low, _ = self._estimate(games)
        return mean - low < _TELLING_MARGIN * mean - _ROUNDING

    def _estimate(self, games: int | None) -> Estimate:
        better, worse, by = self.better, self.worse, self.by
        if not self.paired:
            return worse.estimate(by, games) + -better.estimate(by, games)
        gaps = worse.scores(by).mean(axis=0) - better.scores(by).mean(axis=0)
        if better.games_are_exact and worse.games_are_exact:
            return Estimate.exactly(float(gaps.mean())) + self._spread_of_runs()
        our_least, our_most = better.limits(by, games)
        their_least, their_most = worse.limits(by, games)
        limits = their_least - our_most, their_most - our_least
        return statistics.bounded_mean(gaps, *limits, games) + self._spread_of_runs()

    def _spread_of_runs(self) -> Estimate:
        ours, theirs = (it.spread_of_runs(it.scores(self.by)) for it in (self.better, self.worse))
        return ours + theirs


class Ranking(Generic[R]):
    """The agents of one board, the best first.

    The lowest cap that cut any game off applies to all. They are ranked by regret, which has less
    luck in it, if that is exact for all, and otherwise by their guesses.

    Args:
        board: The board.
        entries: The agents, in the order that breaks ties.
        paired: Whether all met the same secrets, in the same order.
        fair_secrets: Whether those are all of the board's, or a fair sample of them.
    """

    def __init__(
        self, board: Board, entries: Sequence[Standing[R]], paired: bool, fair_secrets: bool
    ) -> None:
        self.board, self._paired, self._fair_secrets = board, paired, fair_secrets
        self.cap = lowest_cap(entry.cap for entry in entries if entry.lengths.unsolved)
        by_regret = all(run.regret_is_exact for entry in entries for run in entry.runs)
        self.by: By = "regret" if by_regret else "guesses"
        self.order = sorted(
            (entry.under(self.cap) for entry in entries),
            key=lambda agent: (round(agent.scores(self.by).mean(), 9), agent.lengths.mean),
        )

    @cached_property
    def leads(self) -> list[Lead[R]]:
        """The first agent's lead over each other one."""
        first, *others = self.order
        return [Lead(first, other, self.by, self._paired) for other in others]

    def pairs(self) -> list[Lead[R]]:
        """Return the lead of each agent over each that is behind it, the smallest first."""
        pairs = itertools.combinations(self.order, 2)
        leads = [Lead(better, worse, self.by, self._paired) for better, worse in pairs]
        return sorted(leads, key=lambda lead: lead.size.mean)

    @property
    def best(self) -> Standing[R] | None:
        """The agent whose lead over every other is established."""
        is_ahead = self.leads and all(lead.is_established for lead in self.leads)
        return self.order[0] if is_ahead and self.order[0] not in self.too_good else None

    def best_possible(self, masked: bool = False) -> float | None:
        """The least mean of any strategy, if it is known and can be set beside these agents'.

        It cannot if the cap is so low that a lower bound falls below it.
        """
        best = best_mean(self.board, masked)
        bounds = [agent.lengths.mean for agent in self.order if agent.lengths.unsolved]
        if best is None or not self._fair_secrets or min(bounds, default=best) < best:
            return None
        return best

    @cached_property
    def too_good(self) -> list[Standing[R]]:
        """The agents that beat the proved optimum by more than chance, as no fair player can."""
        best = best_mean(self.board)
        if best is None or not self._fair_secrets:
            return []
        return [agent for agent in self.order if any(_beats(run, best) for run in agent.runs)]

    def document(self) -> dict[str, Any]:
        """Return the entry of `rankings`."""
        scores = {agent.name: agent.estimate(self.by) for agent in self.order}
        return {
            "board": str(self.board),
            "cap": self.cap,
            "by": self.by,
            "order": [agent.name for agent in self.order],
            "best": self.best and self.best.name,
            "scores": {name: {"mean": it.mean, "ci95": it.ci95} for name, it in scores.items()},
            "leads": [
                {
                    "over": lead.worse.name,
                    "mean": lead.size.mean,
                    "ci95": lead.size.ci95,
                    "established": lead.is_established,
                    "games_needed": lead.games_needed,
                }
                for lead in self.leads
            ],
            "too_good": [agent.name for agent in self.too_good],
        }


def _beats(run: Run, best: float) -> bool:
    if not run.solved.all():  # its mean is only a lower bound
        return False
    if run.exact:
        return bool(run.guesses.mean() < best - _ROUNDING)
    most = _HEADROOM * max(run.guesses.max(), best)
    return statistics.bounded_mean(run.guesses, 1, most, tail=_TOO_GOOD_TAIL).high < best
