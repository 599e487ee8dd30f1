"""`Judge.label`, and the Judge's reading of observations, against the brute-force twin."""

import random

import numpy as np
import pytest
import twin

from mm_gym import Board
from mm_gym.agents import Judge
from mm_gym.board import Row


def random_rows(board, count, chance):
    secret, *guesses = chance.sample(twin.codes(board), count + 1)
    return [(guess, *twin.score(guess, secret)) for guess in guesses]


def observation_of(board, rows, height=5):
    cells = [cell + 1 for guess, black, white in rows for cell in (*guess, black, white)]
    return np.array(cells + [0] * (height * (board.pegs + 2) - len(cells)), np.int32)


@pytest.mark.parametrize("board", [Board(3, 3), Board(5, 2), Board(4, 3, False), Board(2, 5)])
def test_labels_match_the_brute_force(board):
    """On the board without repeats, some guesses repeat a color."""
    chance, codes = random.Random(0), twin.codes(board)
    games = [random_rows(board, chance.randrange(4), chance) for _ in range(60)]
    guesses = [tuple(chance.choices(range(board.colors), k=board.pegs)) for _ in games]
    labels = Judge(board).label([observation_of(board, rows) for rows in games], guesses)
    for rows, guess, best, value, regret, exact in zip(games, guesses, *labels, strict=True):
        fits = tuple(twin.fitting(board, rows))
        assert twin.regret(board, fits, codes[best]) == 0
        assert value == pytest.approx(twin.least_total(board, candidates=fits) / len(fits))
        assert regret == pytest.approx(twin.regret(board, fits, guess))
        assert exact


@pytest.mark.parametrize(
    "board",
    [Board(6, 4), Board(3, 3, whites=False), pytest.param(Board(12, 8), marks=pytest.mark.slow)],
)
def test_a_batch_agrees_with_its_positions_taken_one_at_a_time(board):
    rng, alone = np.random.default_rng(0), Judge(board)
    games, guesses = [], rng.integers(board.size, size=40 if board.pegs < 8 else 2).tolist()
    for game in range(len(guesses)):
        secret, *played = rng.choice(board.size, 1 + game % 4, replace=False).tolist()
        games.append([(board.decode(guess), *board.score(guess, secret)) for guess in played])
    observations = np.array([observation_of(board, rows) for rows in games], np.float32)
    labels = Judge(board).label(observations, guesses)
    assert labels.best.tolist() == [alone.best_guess(rows) for rows in games]
    assert labels.best.tolist() == [alone.best_guess(each) for each in observations]
    losses = [
        alone.loss(board.rows(each), board.decode(guess))
        for each, guess in zip(observations, guesses, strict=True)
    ]
    assert labels.regret.tolist() == [loss.regret for loss in losses]
    assert labels.exact.tolist() == [board.pegs < 8] * len(games)


def test_a_won_game_needs_no_more_guesses_and_an_empty_batch_has_no_labels():
    board = Board(6, 4)
    won = observation_of(board, [((0, 0, 1, 1), 1, 1), ((0, 1, 2, 3), 4, 0)])
    labels = Judge(board).label([won], [0])
    assert [field.tolist() for field in labels] == [[board.index("1234")], [0], [0], [True]]
    nothing = Judge(board).label(np.zeros((0, 72), np.int32))
    assert nothing.regret is None
    assert nothing.best.shape == (0,)


def test_regrets_takes_an_observation():
    board = Board(3, 3)
    rows = random_rows(board, 1, random.Random(1))
    fits = tuple(twin.fitting(board, rows))
    expected = [twin.regret(board, fits, code) for code in twin.codes(board)]
    assert Judge(board).regrets(observation_of(board, rows)).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("board", "dealt"), [(Board(6, 4), 2), (Board(8, 5), 4), (Board(10, 3, False, True, False), 1)]
)
def test_regrets_agree_with_grading_each_guess_alone(board, dealt):
    rng, alone = np.random.default_rng(0), Judge(board)
    secret, *played = rng.choice(board.size, 1 + dealt, replace=False).tolist()
    rows = [Row(board.decode(guess), *board.score(guess, secret)) for guess in played]
    regrets = Judge(board).regrets(rows)
    assert regrets.min() == 0
    for guess in [secret, *played, *rng.integers(board.size, size=40).tolist()]:
        assert regrets[guess] == alone.loss(rows, board.decode(guess)).regret


@pytest.mark.parametrize(
    ("observations", "guesses", "message"),
    [
        ([0] * 12, None, r"observation\[None\]"),
        ([[0] * 7], None, "is shaped"),
        ([[0.25] * 24], None, "whole numbers"),
        (np.ones((2, 1296), np.int8), None, "masks over the codes"),
        ([[0] * 6, [7, 1, 1, 1, 1, 1]], None, "observation 1: row 1"),
        ([[0] * 6 + [1] * 6], None, "observation 0: row 2"),
        ([[1, 1, 1, 1, 5, 1] + [2] * 6], None, "observation 0: row 2"),
        ([[0] * 12, [1] * 6 + [1, 1, 1, 1, 2, 1]], None, "observation 1: row 2: no code fits"),
        ([[0] * 6], [1, 2], "one guess for each observation"),
        ([[0] * 6], [1296], "no index 1296"),
        ([[0] * 6], [[1, 2, 3, 6]], "no color 6"),
        ([[0] * 6], ["1122"], "whole numbers"),
    ],
)
def test_what_is_no_observation_or_no_guess_is_refused(observations, guesses, message):
    with pytest.raises(ValueError, match=message):
        Judge(Board(6, 4)).label(observations, guesses)
