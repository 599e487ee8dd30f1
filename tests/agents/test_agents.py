"""What every agent owes the Policy interface, and the agents that draw random numbers."""

import math
from collections import Counter

import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board, Policy
from mm_gym.agents import make
from mm_gym.agents.catalog import CATALOG
from mm_gym.board import Row
from mm_gym.envs.observation import write_rows
from mm_gym.evaluation.play import play_chunks, play_games
from mm_gym.results.match import Match

OFFLINE = [name for name in CATALOG if name != "llm"]
ANY_BOARD = [name for name in OFFLINE if name != "learned-raw"]
# Mean and deviation on 6x4, 5x4 and 4x4, from an independent simulation of each reading with
# 100,000 games or more. Random's are the closed form.
READINGS = {
    "random": [(648.5, 374.1), (313, 180.4), (128.5, 73.9)],
    "knuth": [(4.479, 0.734), (4.096, 0.733), (3.625, 0.682)],
    "merc": [(4.710, 0.909), (4.221, 0.839), (3.741, 0.813)],
    "merc,masters=all": [(4.944, 1.014), (4.412, 0.979), (3.851, 0.905)],
    "expected-size,pool=consistent,ties=random,opening=1122": [
        (4.464, 0.727),
        (4.016, 0.684),
        (3.618, 0.688),
    ],
    "sa": [(5.794, 1.766), (5.156, 1.565), (4.477, 1.364)],
    "sa,neighbors=all": [(7.912, 3.164), (6.984, 2.793), (5.964, 2.406)],
    "sa,neighbors=all,on_reject=consistent": [(5.354, 1.325), (4.874, 1.236), (4.348, 1.168)],
    "consistent": [(4.643, 0.884), (4.210, 0.820), (3.747, 0.780)],
}


def play(spec, board, count, seed=0):
    match = Match(spec, Board.parse(str(board)), seed, count)
    return play_chunks(make(spec), match, [range(count)])[0]


@pytest.mark.slow
@pytest.mark.parametrize("spec", READINGS)
def test_each_reading_of_the_paper(spec):
    count = 200 if spec == "random" else 500 if "," in spec else 1500
    for board, (mean, std) in zip(["6x4", "5x4", "4x4"], READINGS[spec], strict=True):
        lengths = play(spec, board, count).guesses
        assert abs(np.mean(lengths) - mean) < 4 * std / math.sqrt(count)
        assert np.std(lengths) == pytest.approx(std, rel=0.15)


# A network is not sure to win.
@pytest.mark.parametrize("spec", [spec for spec in ANY_BOARD if spec != "learned-graph"])
@settings(max_examples=25)
@given(board=twin.boards(70), seed=st.integers(0, 99))
def test_an_agent_wins_on_any_board_and_draws_only_from_its_rng(spec, board, seed):
    first, second = (play(spec, board, 2, seed) for _ in range(2))
    assert all(first.solved)
    assert first.guesses == second.guesses
    assert max(first.guesses) <= board.size


@pytest.mark.parametrize("spec", OFFLINE)
def test_an_agent_finishes_a_game_that_someone_else_began(spec):
    board, secret = Board(6, 4), (2, 5, 0, 2)
    rows = [Row(guess, *twin.score(guess, secret)) for guess in [(5, 5, 5, 4), (0, 3, 3, 1)]]
    agent = make(spec)
    assert isinstance(agent, Policy)
    agent.reset(board, np.random.default_rng(0))
    while rows[-1].guess != secret:
        guess = board.decode(agent.act(write_rows(board, rows, 12)))
        assert guess not in [row.guess for row in rows]
        rows.append(Row(guess, *twin.score(guess, secret)))
    assert len(rows) <= (1296 if spec == "random" else 12)


@pytest.mark.parametrize("spec", [*sorted({*OFFLINE} - {"learned-raw"}), "lookahead,width=1"])
def test_another_board_leaves_no_trace_in_an_agent(spec):
    def games(agent, board, count):
        return play_games(agent, Match(spec, board, games=count, cap=100), range(count))

    used, count = make(spec), 4 if spec in ("genetic", "mcmc") else 40
    games(used, Board(5, 1), 2)
    assert games(used, Board(6, 4), count) == games(make(spec), Board(6, 4), count)


@pytest.mark.parametrize("seed", range(5))
def test_random_repeats_no_guess_that_someone_else_slips_in(seed):
    board, agent, rows = Board(4, 3), make("random"), []
    agent.reset(board, np.random.default_rng(seed))
    unplayed = set(range(board.size))
    while len(unplayed) > 20:
        guess = agent.act(write_rows(board, rows, 4))
        assert guess in unplayed
        guess = min(unplayed) if len(rows) % 3 == 2 else guess
        unplayed.remove(guess)
        rows.append(Row(board.decode(guess), 0, 0))


def test_knuth_breaks_ties_among_the_best_candidates_evenly():
    board, rows = Board(6, 4), [Row((0, 0, 1, 1), 0, 3)]
    fits = twin.fitting(board, rows)
    largest = {guess: max(map(len, twin.parts(guess, fits))) for guess in fits}
    best = {guess for guess in fits if largest[guess] == min(largest.values())}
    agent, drawn = make("knuth"), Counter()
    for seed in range(100 * len(best)):
        agent.reset(board, np.random.default_rng(seed))
        drawn[board.decode(agent.act(write_rows(board, rows, 12)))] += 1
    assert drawn.keys() == best
    assert 60 < min(drawn.values()) <= max(drawn.values()) < 140


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "board", "count", "mean"),
    [
        ("genetic", "6x4", 250, 4.45),
        ("genetic", "12x8", 15, 8.8),
        ("hill-climb", "10x7", 100, 7.85),
        ("mcmc", "10x7", 50, 7.85),
    ],
)
def test_searches_that_list_no_codes(spec, board, count, mean):
    outcome = play(spec, board, count)
    assert all(outcome.solved)
    assert np.mean(outcome.guesses) < mean + 2 * np.std(outcome.guesses) / math.sqrt(count)


@pytest.mark.slow
def test_the_shipped_agents_beat_the_classic_rules(mastermind):
    run = "evaluate --all-secrets --json --agent learned"
    learned, raw = mastermind(f"{run} --agent learned-raw --board 6x4").results
    assert learned["solved"] == raw["solved"] == 1296
    assert 5625 <= learned["total"] < 5668
    assert 5625 <= raw["total"] < 5801
    assert 11228 <= mastermind(f"{run} --board 7x4").results[0]["total"] < 11613
