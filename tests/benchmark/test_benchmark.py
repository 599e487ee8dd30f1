"""The benchmark measures what it says, at a tiny size. No test depends on any time."""

import math

import pytest

from mm_gym.benchmark import baseline, measurements, timers
from mm_gym.runtime.errors import Failure


def test_the_baseline_is_knuths_strategy():
    assert baseline.minimax_total(6, 4, opening=7) == 5801
    assert timers.tree_seconds("knuth-1977", "6x4")[1] == 5801


@pytest.mark.parametrize(
    ("part", "lines"), [("env", 3), ("regret", 3), ("models", 5), ("training", 1), ("web", 2)]
)
def test_a_part_runs_and_gives_its_ratios(part, lines):
    found = list(measurements.measure(part, 10, None))
    assert len(found) >= lines
    for line in found:
        assert bool(line.baseline) == (line.ratio is not None)
        assert line.ratio is None or 0 < line.ratio < math.inf


def test_an_engine_that_disagrees_with_the_baseline_gets_no_ratio(monkeypatch):
    monkeypatch.setattr(baseline, "minimax_total", lambda *arguments: 5800)
    with pytest.raises(Failure, match="total is 5801, the baseline's 5800"):
        list(measurements.measure("engine", 10, None))


def test_a_timer_takes_the_steps_that_it_divides_by():
    games = timers.gymnasium.make_vec("Mastermind-6x4-v0", 4)
    games.reset(seed=0)
    timers.vector_step_seconds(games, 3)
    assert [len(rows) for rows in games.rows()] == [3] * 4


def test_memory_is_that_of_a_new_process():
    result, megabytes = timers.in_new_process(math.factorial, 5)
    assert result == 120
    assert math.isnan(megabytes) or megabytes > 10


@pytest.mark.parametrize(
    ("words", "cause"), [("enviroment", "Choose from"), ("--mmstrat nowhere", "no program")]
)
def test_bad_input_is_refused_before_anything_is_measured(mastermind, words, cause):
    assert mastermind(f"benchmark {words}").refused(cause)
