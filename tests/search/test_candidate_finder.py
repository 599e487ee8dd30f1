"""The constraint search and `sampled-entropy`, against lists of every code."""

from collections import Counter

import numpy as np
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents import make
from mm_gym.board import Row
from mm_gym.envs.observation import write_rows
from mm_gym.search import candidate_finder
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.theory import legal_replies


@given(twin.boards(1300), st.randoms())
def test_it_finds_exactly_the_codes_that_fit(board, random):
    secret, rows = random.choice(twin.codes(board)), []
    for _ in range(random.randint(1, 3)):
        guess = tuple(random.choices(range(board.colors), k=board.pegs))
        true = random.random() < 0.8
        rows.append(
            Row(
                guess, *(twin.score(guess, secret) if true else random.choice(legal_replies(board)))
            )
        )
    fits, found = twin.fitting(board, rows), CandidateFinder(board, rows)
    assert found.count() == (len(fits), len(fits))
    assert sorted(map(tuple, found.listed().T.tolist())) == fits


def test_a_sample_is_fair(monkeypatch):
    monkeypatch.setattr(candidate_finder, "_WORTH_LISTING", 0)
    board, rows = Board(6, 4), [Row((0, 0, 1, 2), 1, 1)]
    fits = twin.fitting(board, rows)
    sample = CandidateFinder(board, rows).sample(200 * len(fits), np.random.default_rng(0))
    drawn = Counter(map(tuple, sample.codes.T.tolist()))
    assert sorted(drawn) == fits
    chi_square = sum((count - 200) ** 2 / 200 for count in drawn.values())
    assert abs(chi_square - len(fits)) < 4 * (2 * len(fits)) ** 0.5
    assert not sample.counted
    assert sample.remaining == pytest.approx(len(fits), rel=0.02)


def test_a_count_that_is_cut_short_gives_true_bounds():
    board, rows = Board(12, 8), [Row((0,) * 8, 2, 0)]
    least, most = CandidateFinder(board, rows).count(enough=1000)
    assert least == 1000
    assert most == 28 * 11**6
    assert CandidateFinder(board, [Row((0,) * 8, 5, 0)]).count() == (56 * 11**3,) * 2


@given(twin.boards(400, most_pegs=4), st.randoms())
def test_on_a_small_board_it_splits_as_well_as_entropy(board, random):
    secret, guess = random.sample(twin.codes(board), 2)
    rows, agent = [Row(guess, *twin.score(guess, secret))], make("sampled-entropy")
    fits = twin.fitting(board, rows)
    agent.reset(board, np.random.default_rng(0))
    chosen = board.decode(agent.act(write_rows(board, rows, 12)))

    def bits(code):
        return sum(len(p) * np.log2(len(p)) for p in twin.parts(code, fits)) - 2 * (code in fits)

    assert bits(chosen) <= min(map(bits, twin.codes(board))) * 1.02 + 0.05


@pytest.mark.parametrize("board", [Board(12, 8), Board(24, 8), Board(2, 15), Board(16, 8, False)])
def test_it_wins_on_large_boards(board):
    agent, secret, rows = make("sampled-entropy,samples=100"), board.decode(board.size // 7), []
    agent.reset(board, np.random.default_rng(0))
    while not rows or rows[-1].guess != secret:
        guess = board.decode(agent.act(write_rows(board, rows, 40)))
        rows.append(Row(guess, *twin.score(guess, secret)))
        assert len(rows) < 25
