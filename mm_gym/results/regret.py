"""Regret in an evaluation: the grades of a chunk, and their sum over a match."""

import bisect
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mm_gym.board import Row
from mm_gym.results.match import Match, Outcome
from mm_gym.search.judge import judge_of, total_regret

TURNS = ["1", "2", "3", "4", "5", "6", "7", "8+"]
SIZES = ["1-2", "3-10", "11-30", "31-100", "101-300", "301+"]  # candidates before the guess
_LARGEST_OF_SIZE = [2, 10, 30, 100, 300]

Grades = dict[str, Any]


def grade_games(match: Match, chunk: range, games: Iterable[Sequence[Row | None]]) -> Grades:
    """Return the regret of a chunk's games, in the form that a chunk stores.

    "games" has each game's regret, and "within" the same for only as many turns as each of the
    rivals' caps. "by_turn" and "by_size" divide the sum among `TURNS` and among `SIZES`.
    """
    judge = judge_of(match.board)
    totals: list[float] = []
    within: dict[str, list[float]] = {str(cap): [] for cap in match.rival_caps}
    by_turn, by_size = [0.0] * len(TURNS), [0.0] * len(SIZES)
    all_exact = True
    for number, turns in zip(match.games_in(chunk), games, strict=True):
        losses = judge.losses(turns, match.cap, match.dealt_rows(number))
        totals.append(total_regret(losses))
        for cap in match.rival_caps:
            within[str(cap)].append(total_regret(losses[:cap]))
        for turn, (regret, candidates, exact) in enumerate(losses):
            by_turn[min(turn, len(TURNS) - 1)] += regret
            by_size[bisect.bisect_left(_LARGEST_OF_SIZE, candidates)] += regret
            all_exact &= exact
    grades = {"games": totals, "by_turn": by_turn, "by_size": by_size, "exact": all_exact}
    return grades | {"within": within}


def regrets_under(outcome: Outcome, cap: int | None) -> list[float]:
    """Return each game's regret in its first `cap` turns."""
    assert outcome.grades is not None
    if cap is None or (
        max(outcome.guesses) <= cap and str(cap) not in outcome.grades.get("within", ())
    ):
        return outcome.grades["games"]
    return outcome.grades["within"][str(cap)]


def is_graded(match: Match, outcome: Outcome) -> bool:
    """Tell whether an outcome that was read from a file has grades that could be its own."""
    grades, guesses = outcome.grades, outcome.guesses
    if not isinstance(grades, dict):
        return False
    try:
        by_game = [regrets_under(outcome, cap) for cap in (None, *match.rival_caps)]
        by_turn, by_size, exact = grades["by_turn"], grades["by_size"], grades["exact"]
    except (KeyError, TypeError):
        return False
    if not (_are_floats(by_turn, len(TURNS)) and _are_floats(by_size, len(SIZES))):
        return False
    ends = zip(guesses, outcome.solved, strict=True)
    longest = [turns if solved else match.cap or turns for turns, solved in ends]
    ended_early = longest != guesses
    if ended_early and not all(str(cap) in grades.get("within", ()) for cap in match.rival_caps):
        return False
    for regrets in by_game:
        if not _are_floats(regrets, len(guesses)):
            return False
        if not all(abs(lost) <= 2 * turns for lost, turns in zip(regrets, longest, strict=True)):
            return False
    total = sum(by_game[0])
    adds_up = all(math.isclose(total, sum(parts), abs_tol=1e-6) for parts in (by_turn, by_size))
    return adds_up and isinstance(exact, bool)


def _are_floats(values: Any, count: int) -> bool:
    return isinstance(values, list) and [type(value) for value in values] == [float] * count


class Regret(NamedTuple):
    """The regret of a match's games, solved or not."""

    exact: bool
    best_mean: float | None  # that regret is measured from, in games from the empty board
    by_turn: list[float]  # of an average game
    by_size: list[float]

    @classmethod
    def of(cls, outcomes: Iterable[Outcome], best_mean: float | None) -> "Regret":
        """Add chunks up. They come in order, so that rounding is the same in every run."""
        games, exact = 0, True
        by_turn, by_size = np.zeros(len(TURNS)), np.zeros(len(SIZES))
        for outcome in outcomes:
            assert outcome.grades is not None
            games += len(outcome.secrets)
            by_turn += outcome.grades["by_turn"]
            by_size += outcome.grades["by_size"]
            exact &= outcome.grades["exact"]
        return cls(exact, best_mean, (by_turn / games).tolist(), (by_size / games).tolist())
