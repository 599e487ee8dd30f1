"""The benchmark measures what it says, at a tiny size. No test depends on any time."""

import math
from pathlib import Path

import pytest

import mm_gym
from mm_gym.benchmark import baseline, measurements, timers
from mm_gym.runtime.errors import Failure

ROOT = Path(__file__).parents[2]


def test_the_baseline_is_knuths_strategy():
    assert baseline.minimax_total(6, 4, opening=7) == 5801
    assert timers.tree_seconds("knuth-1977", "6x4")[1] == 5801


@pytest.mark.parametrize(
    ("part", "lines"),
    [
        ("env", 3),
        ("regret", 3),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [("models", 5), ("training", 1), ("web", 2)]
        ),
    ],
)
def test_a_part_runs_and_gives_its_ratios(part, lines):
    found = list(measurements.measure(part, 10, None))
    assert len(found) >= lines
    for line in found:
        assert bool(line.baseline) == (line.ratio is not None)
        assert line.ratio is None or 0 < line.ratio < math.inf


@pytest.mark.slow
@pytest.mark.parametrize(("part", "lines"), [("labels", 2), ("first-table", 1)])
def test_another_release_is_timed_beside_this_one(part, lines, tmp_path):
    """The other release is this one under another version number."""
    ours, theirs = Path(mm_gym.__file__).parent, tmp_path / "mm_gym"
    theirs.mkdir()
    # In a clone, agents/ and experiments/ stand beside the package. An install has them inside it.
    parts = {each.name: each for each in [ROOT / "agents", ROOT / "experiments", *ours.iterdir()]}
    for name in parts.keys() - {"__init__.py", "__pycache__"}:
        (theirs / name).symlink_to(parts[name])
    source = (ours / "__init__.py").read_text()
    (theirs / "__init__.py").write_text(f"{source}\n__version__ = '0.0.7'\n")
    found = list(measurements.measure(part, 10, None, tmp_path))
    assert len(found) == lines
    assert all(line.baseline.startswith("0.0.7's") and line.ratio > 0 for line in found)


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
    ("words", "cause"),
    [
        ("enviroment", "Choose from"),
        ("--mmstrat nowhere", "no program"),
        ("--release nowhere", "no release"),
    ],
)
def test_bad_input_is_refused_before_anything_is_measured(mastermind, words, cause):
    assert mastermind(f"benchmark {words}").refused(cause)
