"""The benchmark measures what it says. No test here depends on how long anything takes."""

import math

import pytest

from mm_gym.benchmark import baseline, measurements, timers
from mm_gym.errors import Failure


def lines(part, games=10):
    return list(measurements.measure(part, games, None))


def test_the_baseline_is_knuths_strategy():
    assert baseline.minimax_total(6, 4, opening=7) == 5801


def test_a_tree_is_timed_with_its_total():
    seconds, total = timers.tree_seconds("knuth-1977", "6x4")
    assert (seconds > 0, total) == (True, 5801)


def test_a_ratio_is_the_baselines_time_over_ours(monkeypatch):
    def seconds(env, steps=0):
        return 1 if "Mastermind" in env.unwrapped.spec.id else 4

    monkeypatch.setattr(timers, "step_seconds", seconds)
    monkeypatch.setattr(timers, "vector_step_seconds", seconds)
    assert [line.ratio for line in lines("env")] == [4, 4, 4]


def test_an_engine_that_disagrees_with_the_baseline_gets_no_ratio(monkeypatch):
    monkeypatch.setattr(timers, "baseline_seconds", lambda board, opening: (1.0, 5800))
    with pytest.raises(Failure, match="total is 5801, the baseline's 5800"):
        lines("engine")


def test_each_timer_of_an_environment_takes_the_steps_that_it_divides_by(monkeypatch):
    monkeypatch.setattr(timers.time, "perf_counter", iter([0, 60, 0, 60]).__next__)
    assert timers.step_seconds(timers.gymnasium.make("Mastermind-6x4-v0"), 30) == 2
    games = timers.gymnasium.make_vec("Mastermind-6x4-v0", 4)
    games.reset(seed=0)
    assert timers.vector_step_seconds(games, 3) == 5
    assert [len(rows) for rows in games.rows()] == [3] * 4


def test_memory_is_that_of_a_new_process():
    result, megabytes = timers.in_new_process(math.factorial, 5)
    assert (result, math.isnan(megabytes) or megabytes > 10) == (120, True)


def test_the_table_of_the_paper_is_run_at_two_sizes(monkeypatch):
    def in_new_process(work):
        return work(), work.keywords["games"]  # as if each game took a megabyte

    monkeypatch.setattr(timers, "compare_seconds", lambda games, out=None: 1.0)
    monkeypatch.setattr(timers, "in_new_process", in_new_process)
    assert [line.ratio for line in lines("paper", 50)] == [None, 10, None, 10]


@pytest.mark.parametrize(
    ("words", "cause"), [("enviroment", "Choose from"), ("--mmstrat nowhere", "no program")]
)
def test_bad_input_is_refused_before_anything_is_measured(mastermind, words, cause):
    assert mastermind(f"benchmark {words}").refused(cause)
