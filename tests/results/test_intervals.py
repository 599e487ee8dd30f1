"""Intervals and verdicts are as good as they claim, by simulation of agents with known means."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mm_gym import Board
from mm_gym.experiments import compare
from mm_gym.results import statistics
from mm_gym.results.basis import Basis
from mm_gym.results.ranking import Lead, Ranking, Standing

TRIALS = 400
KNUTH = np.repeat([1, 2, 3, 4, 5], [1, 6, 62, 533, 694])  # his games on 6x4 (Knuth 1977)


@dataclass
class Run:
    guesses: np.ndarray
    solved: np.ndarray
    cap: int | None = None
    name: str = "agent"
    always_wins: bool = False
    exact: bool = False
    independent: bool = True
    regret_is_exact: bool | None = None
    lost: np.ndarray | None = None

    def regrets(self, cap):
        return self.lost


def failing(rng, games, chance, cap, name="failing", lengths=KNUTH):
    """Knuth's games, of which a share is lost."""
    solved = rng.random(games) >= chance
    return Run(np.where(solved, rng.choice(lengths, games), cap), solved, cap, name)


def true_mean(chance, cap):
    return (1 - chance) * KNUTH.mean() + chance * (cap + 1)


def ranking_of(*standings):
    return Ranking(Basis(Board(6, 4), "listed"), standings)


def coverage(estimates, truth):
    return np.mean([low <= truth <= high for _, low, high in estimates])


@pytest.mark.parametrize("games", [5, 30, 200, 1000])
@pytest.mark.parametrize(("chance", "cap"), [(0.03, 12), (0.01, 100), (0.004, 100), (0.3, 100)])
def test_the_interval_of_an_agent_that_fails_now_and_then(games, chance, cap):
    rng = np.random.default_rng(0)
    agents = [Standing.alone(failing(rng, games, chance, cap)) for _ in range(TRIALS)]
    assert coverage([it.estimate("guesses") for it in agents], true_mean(chance, cap)) >= 0.9
    assert coverage([it.share_solved() for it in agents], 1 - chance) >= 0.9


@pytest.mark.parametrize(
    ("spec", "total"), [("optimal,pool=consistent", 5660), ("optimal,depth=5", 5626)]
)
def test_the_interval_of_a_regret_that_is_rarely_above_0(spec, total):
    played = compare([spec], "6x4", all_secrets=True, regret=True).games
    guesses, lost = (np.array([game[key] for game in played]) for key in ("guesses", "regret"))
    rng = np.random.default_rng(0)
    for games in (30, 200):
        estimates = []
        for drawn in rng.integers(1296, size=(TRIALS, games)):
            run = Run(guesses[drawn], np.ones(games, bool), always_wins=True, lost=lost[drawn])
            estimates.append(Standing.alone(run).estimate("regret"))
        assert coverage(estimates, (total - 5625) / 1296) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("games", [3, 30, 200, 1000])
@pytest.mark.parametrize(("chance", "cap"), [(0.03, 12), (0.01, 100), (0, 100)])
def test_a_wrong_winner_is_rare(games, chance, cap):
    """The rival never fails, and is just as good: so any winner is a wrong one."""
    rng, wrong = np.random.default_rng(1), 0
    handicap = true_mean(chance, cap) - KNUTH.mean()
    for _ in range(TRIALS):
        lengths = rng.choice(KNUTH, games) + (rng.random(games) < handicap)
        steady = Run(lengths, np.ones(games, bool), name="steady", always_wins=True)
        agents = map(Standing.alone, [failing(rng, games, chance, cap), steady])
        wrong += ranking_of(*agents).best is not None
    assert wrong <= TRIALS / 20


@pytest.mark.parametrize("always_wins", [True, False])
def test_1000_won_games_keep_nearly_the_usual_interval(always_wins):
    run = failing(np.random.default_rng(0), 1000, 0, 100)
    run.always_wins = always_wins
    _, low, high = Standing.alone(run).estimate("guesses")
    assert 1 <= (high - low) / (2 * 1.96 * stats.sem(run.guesses)) < 1.15


def method(rng, name, runs, spread):
    """Training runs whose true means are normal around 5, each played on the same 300 secrets."""
    extras = np.clip(rng.normal(5 - KNUTH.mean(), spread, runs), 0, 1)
    secrets = np.random.default_rng(rng.bit_generator.seed_seq.entropy + 1).choice(KNUTH, 300)
    lengths = [secrets + (rng.random(300) < extra) for extra in extras]
    return Standing(name, [Run(it, np.ones(300, bool), always_wins=True) for it in lengths], True)


@pytest.mark.slow
@pytest.mark.parametrize("runs", [2, 3, 10])
@pytest.mark.parametrize("spread", [0, 0.15])
def test_two_sets_of_training_runs_of_one_method_do_not_differ(runs, spread):
    estimates, wrong = [], 0
    for trial in range(TRIALS):
        rng = np.random.default_rng(2 * trial)
        first, second = (method(rng, name, runs, spread) for name in "ab")
        estimates.append(first.estimate("guesses"))
        wrong += ranking_of(first, second).best is not None
    assert coverage(estimates, 5) >= 0.9
    assert wrong <= TRIALS / 20


def test_the_games_needed_are_about_those_that_show_the_gap_four_times_in_five():
    def lead(rng, games):
        lengths = rng.choice(KNUTH, games), rng.choice(KNUTH, games) + (np.arange(games) % 10 == 0)
        runs = [Run(it, np.ones(games, bool), always_wins=True) for it in lengths]
        return Lead(*map(Standing.alone, runs), "guesses", paired=True)

    rng = np.random.default_rng(0)
    needed = next(
        it for it in (lead(rng, 100) for _ in range(999)) if round(it.size.mean, 2) == 0.1
    )
    shown = np.mean([lead(rng, needed.games_needed).is_established for _ in range(200)])
    assert 0.65 < shown < 0.95


@given(st.lists(st.sampled_from([1, 4, 5, 6, 101]), min_size=10, max_size=60))
def test_it_is_gaffkes_interval(scores):
    _, low, high = statistics.bounded_mean(np.array(scores), 1, 101)
    weights = np.random.default_rng(0).dirichlet(np.ones(len(scores) + 1), 20_000)
    drawn = np.quantile(weights @ [*scores, 1], 0.025), np.quantile(weights @ [*scores, 101], 0.975)
    assert (low, high) == pytest.approx(drawn, abs=0.06 * (high - low) + 1e-9)


@given(st.integers(0, 50), st.integers(0, 50))
def test_a_share_has_scipys_exact_interval(successes, failures):
    trials = successes + failures + 1
    expected = stats.binomtest(successes, trials).proportion_ci()
    assert statistics.share(successes, trials).ci95 == pytest.approx(list(expected), abs=1e-9)


def test_training_runs_have_students_interval():
    means = [4.4, 4.7, 4.5]
    expected = stats.ttest_1samp(means, 0).confidence_interval().high - np.mean(means)
    spread = statistics.RunSpread.of(np.array(means)[:, None], games_are_exact=True)
    assert spread.margin() == pytest.approx(expected)
    assert statistics.RunSpread.of(np.array([[4.4]]), games_are_exact=True).margin() == np.inf
