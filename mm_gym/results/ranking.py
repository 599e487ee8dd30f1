"""Who is best on a board, and whether that is established. Every table and sentence shows this.

A *run* is one agent's games. A *standing* is an entry in the ranking: one run, or several training
runs of one method. A game's *score* is its capped length or its regret, and less is better.
`basis.py` says which games the figures are about, and what may be concluded from them.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from mm_gym.results import statistics
from mm_gym.results.basis import HEADROOM, ROUNDING, Basis, Run
from mm_gym.results.lengths import Lengths, capped_lengths, lowest_cap
from mm_gym.results.statistics import Estimate, RunSpread

By = Literal["guesses", "regret"]

# After so many games without a loss, an agent is taken to win them all. One that loses 1 game in
# 250 gets that far in 1 run of 20.
ENOUGH_WINS = 750
# A true gap shows in 4 runs of 5 if its margin is this share of it: 1.96 / (1.96 + 0.84).
_TELLING_MARGIN = 0.7
_MOST_GAMES = 10**8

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

    def if_lost(self, by: By) -> float:
        """Return the score of a lost game at its worst, which no game can exceed."""
        return math.inf if self.cap is None else self.cap + (by == "guesses")

    def limits(self, by: By, games: int | None = None) -> tuple[float, float]:
        """Return the least and the most that a game's score is taken to be, after so many games."""
        scores = self.scores(by)
        least = 1 if by == "guesses" else min(0, scores.min())
        if self.cap is not None and self.may_lose(games):
            return least, self.if_lost(by)
        return least, min(self.if_lost(by), max(1, HEADROOM * scores.max()))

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
        return self._over_runs(of_games, scores, games).within(limits[0], self.if_lost(by))

    def luck_free(self, best_means: np.ndarray) -> Estimate:
        """Return the mean of each game's regret plus the best mean from that game's start."""
        scores, (least, most) = self.scores("regret") + best_means, self.limits("regret")
        limits = least + best_means.min(), most + best_means.max()
        of_games = statistics.bounded_mean(scores.mean(axis=0), *limits)
        worst = self.if_lost("regret") + best_means.max()
        return self._over_runs(of_games, scores).within(limits[0], worst)

    def share_solved(self) -> Estimate:
        solved = (self.scores("guesses") <= (self.cap or math.inf)).astype(float)
        of_games = statistics.share(solved.sum() / len(self.runs), self.games)
        return self._over_runs(of_games, solved).within(0, 1)

    def spreads(self, scores: np.ndarray) -> list[RunSpread]:
        """Return how much a method's runs differ in some scores. A single agent has no spread."""
        return [RunSpread.of(scores, self.games_are_exact)] if self.is_method else []

    def _over_runs(
        self, of_games: Estimate, scores: np.ndarray, games: int | None = None
    ) -> Estimate:
        of_games = _as_drawn(of_games, [self])
        return statistics.over_runs(of_games, scores.mean(axis=0), self.spreads(scores), games)


def _as_drawn(of_games: Estimate, agents: Sequence[Standing]) -> Estimate:
    """Correct an interval that took each game as an independent draw, if the games were none."""
    if not all(run.independent for agent in agents for run in agent.runs):
        return Estimate(of_games.mean)
    if all(agent.games_are_exact for agent in agents):
        return Estimate.exactly(of_games.mean)
    return of_games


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
    def is_nil(self) -> bool:
        """Whether the two scored the very same in these games."""
        return self.size.mean < ROUNDING

    @property
    def is_tie(self) -> bool:
        return self.exact and self.is_nil

    @property
    def is_beyond_chance(self) -> bool:
        return self.size.low > ROUNDING

    @property
    def is_established(self) -> bool:
        """A leader that left games unsolved has only a lower bound, and may truly be behind."""
        return self.is_beyond_chance and not self.better.lengths.unsolved

    @property
    def needs_more_runs(self) -> bool:
        """Whether the spread of training runs would hide it, however many games were played.

        That is so only if the least spread that is plausible hides the largest plausible lead.
        """
        spreads = self._spreads()
        if not spreads or not self.paired:
            return False
        least_margin = math.hypot(*(spread.least_margin() for spread in spreads))
        return least_margin >= self._of_games(None).high

    def under(self, cap: int) -> "Lead[R]":
        """Return the lead that the same games give under a lower cap."""
        better, worse = self.better.under(cap), self.worse.under(cap)
        # Regret is kept only under the caps that the agents had.
        cuts_a_game = better.lengths.unsolved or worse.lengths.unsolved
        return replace(self, better=better, worse=worse, by="guesses" if cuts_a_game else self.by)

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
        return mean - low < _TELLING_MARGIN * mean - ROUNDING

    def _estimate(self, games: int | None) -> Estimate:
        better, worse, by = self.better, self.worse, self.by
        if not self.paired:
            return worse.estimate(by, games) + -better.estimate(by, games)
        lead = statistics.over_runs(self._of_games(games), self._gaps, self._spreads(), games)
        least = min(better.limits(by)[0], worse.limits(by)[0])
        return lead.within(least - better.if_lost(by), worse.if_lost(by) - least)

    @cached_property
    def _gaps(self) -> np.ndarray:
        """The lead in each game."""
        return self.worse.scores(self.by).mean(axis=0) - self.better.scores(self.by).mean(axis=0)

    def _of_games(self, games: int | None) -> Estimate:
        """Return the lead of these very runs, with an interval for the luck of the games alone."""
        our_least, our_most = self.better.limits(self.by, games)
        their_least, their_most = self.worse.limits(self.by, games)
        limits = their_least - our_most, their_most - our_least
        of_games = statistics.bounded_mean(self._gaps, *limits, games)
        return _as_drawn(of_games, [self.better, self.worse])

    def _spreads(self) -> list[RunSpread]:
        agents = self.better, self.worse
        return [spread for agent in agents for spread in agent.spreads(agent.scores(self.by))]


class Ranking(Generic[R]):
    """The agents of one board, the best first.

    The lowest cap that cut any game off applies to all. The agents are ranked by regret, which has
    less luck in it, if that is exact for all and luck cancels in their games. Otherwise they are
    ranked by their guesses.

    Args:
        basis: The games that they played.
        entries: The agents, in the order that breaks ties.
    """

    def __init__(self, basis: Basis, entries: Sequence[Standing[R]]) -> None:
        self.basis, self.board = basis, basis.board
        self.cap = lowest_cap(entry.cap for entry in entries if entry.lengths.unsolved)
        is_exact = all(run.regret_is_exact for entry in entries for run in entry.runs)
        self.by: By = "regret" if is_exact and basis.luck_cancels else "guesses"
        self.order = sorted(
            (entry.under(self.cap) for entry in entries),
            key=lambda agent: (round(agent.scores(self.by).mean(), 9), agent.lengths.mean),
        )

    @cached_property
    def leads(self) -> list[Lead[R]]:
        """The first agent's lead over each other one."""
        first, *others = self.order
        return [Lead(first, other, self.by, self.basis.paired) for other in others]

    def pairs(self) -> list[Lead[R]]:
        """Return the lead of each agent over each that is behind it, the smallest first."""
        pairs = itertools.combinations(self.order, 2)
        leads = [Lead(better, worse, self.by, self.basis.paired) for better, worse in pairs]
        return sorted(leads, key=lambda lead: lead.size.mean)

    @property
    def best(self) -> Standing[R] | None:
        """The agent whose lead over every other is established."""
        is_ahead = self.leads and all(lead.is_established for lead in self.leads)
        return self.order[0] if is_ahead and self.order[0] not in self.too_good else None

    @cached_property
    def too_good(self) -> list[Standing[R]]:
        """The agents that beat the proved optimum by more than chance, as no fair player can."""
        return [agent for agent in self.order if any(map(self.basis.is_beaten_by, agent.runs))]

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
            "dealt": self.basis.dealt,
            "best_possible": self.basis.best_possible(),
        }
