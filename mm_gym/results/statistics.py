"""Means with their 95% intervals. docs/method/intervals.md gives the reasons and the checks.

An agent's losses are rare and large, so a sample often has none, and the usual interval of 1.96
standard errors is then far too narrow. Gaffke's interval (2005; also Learned-Miller and Thomas
2019, arXiv:1905.06208) allows for that. It adds one score that is as bad as a score can be, and
asks how high the mean gets if the scores are weighted at random. The lower end is found likewise.
Both ends come from the first three moments of that weighted mean.

SciPy is imported where it is used, since a process that only plays games does not need it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

TAIL = 0.025  # the chance that the true mean lies beyond each end


class Estimate(NamedTuple):
    """A mean and the ends of its interval. They are infinite if there is no interval."""

    mean: float
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def exactly(cls, mean: float) -> "Estimate":
        return cls(mean, mean, mean)

    @property
    def ci95(self) -> list[float] | None:
        return [self.low, self.high] if math.isfinite(self.high - self.low) else None

    def __add__(self, other: "Estimate") -> "Estimate":  # type: ignore[override]
        """Add an independent estimate. Each side's margins add in squares (Zou and Donner 2008)."""
        mean = self.mean + other.mean
        below = math.hypot(self.mean - self.low, other.mean - other.low)
        above = math.hypot(self.high - self.mean, other.high - other.mean)
        return Estimate(mean, mean - below, mean + above)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.mean, -self.high, -self.low)

    def within(self, least: float, most: float) -> "Estimate":
        """Cut the interval off where no mean can be."""
        if self.ci95 is None:
            return self
        return Estimate(self.mean, max(self.low, least), min(self.high, most))


def bounded_mean(
    scores: np.ndarray, least: float, most: float, count: int | None = None, tail: float = TAIL
) -> Estimate:
    """Return the mean of some scores, with Gaffke's interval.

    Args:
        scores: One for each game.
        least: The lowest score that a game could have had.
        most: The highest.
        count: Give the interval that so many games would have, with scores like these.
        tail: The chance that the true mean lies beyond each end.
    """
    mean, count = float(np.mean(scores)), count or len(scores)
    if count < 2:
        return Estimate(mean)
    low = _weighted_mean_quantile(scores, count, least, tail)
    high = _weighted_mean_quantile(scores, count, most, 1 - tail)
    return Estimate(mean, min(low, mean), max(high, mean)).within(least, most)


def _weighted_mean_quantile(scores: np.ndarray, count: int, extra: float, chance: float) -> float:
    """Return a quantile of the mean of the scores and one more, under Dirichlet weights.

    That mean's first three moments are known. We take the quantile of the gamma distribution that
    has them (Pearson's type III), where drawing weights would be slow and would need a seed.
    """
    from scipy import special

    points = count + 1
    mean = (count * np.mean(scores) + extra) / points

    def moment(power: int) -> float:
        return (count * np.mean((scores - mean) ** power) + (extra - mean) ** power) / points

    std = math.sqrt(moment(2) / (points + 1))
    if std < 1e-12:
        return float(mean)
    skew = 2 * moment(3) / ((points + 1) * (points + 2)) / std**3
    if abs(skew) < 1e-4:
        return float(mean + std * special.ndtri(chance))
    shape = 4 / skew**2
    gamma = special.gammaincinv(shape, chance if skew > 0 else 1 - chance)
    return float(mean + std * (gamma - shape) * skew / 2)


def share(successes: float, trials: int) -> Estimate:
    """Return a share with Clopper and Pearson's interval, which is Gaffke's for 0s and 1s."""
    from scipy import special

    failures = trials - successes
    low = special.betaincinv(successes, failures + 1, TAIL) if successes else 0
    high = special.betaincinv(successes + 1, failures, 1 - TAIL) if failures else 1
    return Estimate(successes / trials, float(low), float(high))


class RunSpread(NamedTuple):
    """How much a method's training runs differ, when all have played the same games.

    Their means differ for two reasons: the runs are truly unlike, and each has luck of its own in
    each game. More games shrink only the second part.
    """

    means: np.ndarray  # one for each run
    games: int
    noise: float  # the variance of one run's own luck in one game

    @classmethod
    def of(cls, scores: np.ndarray, games_are_exact: bool) -> "RunSpread":
        """Take scores that are shaped (runs, games)."""
        runs, games = scores.shape
        means, freedom = scores.mean(axis=1), (runs - 1) * (games - 1)
        own_luck = scores - means[:, None] - scores.mean(axis=0) + scores.mean()
        noise = 0.0 if games_are_exact or not freedom else (own_luck**2).sum() / freedom
        return cls(means, games, float(noise))

    def margin(self, games: int | None = None) -> float:
        """Return half of Student's interval, for the games played, or as expected for `games`."""
        seen = self._variance_of_means()
        true = max(0.0, seen - self.noise / self.games)
        return self._margin_for(seen if games is None else true + self.noise / games)

    def least_margin(self) -> float:
        """Return the margin that would remain after any number of games, as far as we are sure."""
        from scipy import special

        runs, seen = len(self.means), self._variance_of_means()
        if self.noise:
            seen /= special.fdtri(runs - 1, (runs - 1) * (self.games - 1), 1 - TAIL)
        return self._margin_for(max(0.0, seen - self.noise / self.games))

    def _variance_of_means(self) -> float:
        return float(np.var(self.means - self.means[0], ddof=1)) if len(self.means) > 1 else 0.0

    def _margin_for(self, variance: float) -> float:
        from scipy import special

        runs = len(self.means)
        if runs < 2:
            return math.inf
        return float(special.stdtrit(runs - 1, 1 - TAIL)) * math.sqrt(variance / runs)


def over_runs(
    of_games: Estimate, by_game: np.ndarray, spreads: Sequence[RunSpread], games: int | None = None
) -> Estimate:
    """Widen the interval of a mean over games, to allow for the luck of training.

    The runs' own luck in the games is already in their spread. So the games add only the luck that
    all runs share, which is that of the secrets. The interval never gets narrower than it was.

    Args:
        of_games: The mean, with the interval that it would have for these very runs.
        by_game: The scores that it is the mean of, each averaged over the runs.
        spreads: One for each method that is part of those scores.
        games: Give the interval that is expected for so many games.
    """
    mean, low, high = of_games
    of_runs = math.hypot(*(spread.margin(games) for spread in spreads))
    if not spreads or of_games.ci95 is None:
        return of_games
    variance = float(np.var(by_game, ddof=1)) if len(by_game) > 1 else 0.0
    own_luck = sum(spread.noise / len(spread.means) for spread in spreads)
    shared = math.sqrt(max(0.0, 1 - own_luck / variance)) if variance else 1.0
    below = max(mean - low, math.hypot(shared * (mean - low), of_runs))
    above = max(high - mean, math.hypot(shared * (high - mean), of_runs))
    return Estimate(mean, mean - below, mean + above)
