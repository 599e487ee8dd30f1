"""Agents whose first observation already shows some random rows."""

import random

import numpy as np
import pytest
import twin

from mm_gym import Board
from mm_gym.agents import Judge, make
from mm_gym.agents.catalog import CATALOG
from mm_gym.board import Row
from mm_gym.envs.observation import write_rows

# The network of `learned-graph` is not sure to win, and is tried in test_agents.py.
RULE_BASED = [name for name in CATALOG if name not in ("llm", "learned-graph")]


def deal(board, count, chance):
    secret, *guesses = chance.sample(twin.codes(board), count + 1)
    return secret, [Row(guess, *twin.score(guess, secret)) for guess in guesses]


def finish(agent, board, rows, secret):
    """Return the agent's own guesses."""
    agent.reset(board, np.random.default_rng(0))
    game = list(rows)
    while game[-1].guess != secret:
        guess = board.decode(agent.act(write_rows(board, game, 12)))
        assert guess not in [row.guess for row in game]
        game.append(Row(guess, *twin.score(guess, secret)))
    return [row.guess for row in game[len(rows) :]]


@pytest.mark.parametrize("spec", [*RULE_BASED, "entropy,opening=1111", "optimal,opening=1123"])
def test_an_agent_wins_dealt_games_one_after_another(spec):
    board, agent, chance = Board(6, 4), make(spec), random.Random(0)
    for dealt in 1, 2, 3, 11:
        secret, rows = deal(board, dealt, chance)
        guesses = finish(agent, board, rows, secret)
        assert len(guesses) <= (board.size if spec == "random" else 12)
        if spec not in ("random", "sa") and len(twin.fitting(board, rows)) == 1:
            assert guesses == [secret]


@pytest.mark.parametrize("board", [Board(3, 3), Board(4, 3), Board(5, 3, False), Board(2, 5)])
def test_optimal_reaches_the_total_of_the_brute_force(board):
    agent, chance = make("optimal"), random.Random(0)
    for dealt in [1, 2] * 4:
        _, rows = deal(board, dealt, chance)
        fits = tuple(twin.fitting(board, rows))
        total = sum(len(finish(agent, board, rows, secret)) for secret in fits)
        assert total == twin.least_total(board, candidates=fits)


@pytest.mark.parametrize(("board", "dealt"), [(Board(6, 4), 1), (Board(6, 4), 2), (Board(8, 5), 3)])
def test_optimal_takes_from_the_book_only_what_a_search_confirms(board, dealt):
    """The Judge searches these positions, since it looks only large ones up in the book."""
    agent, judge, chance = make("optimal"), Judge(board), random.Random(1)
    positions = [deal(board, dealt, chance)[1] for _ in range(12 if board.pegs == 4 else 3)]
    for rows in positions:
        agent.reset(board, np.random.default_rng(0))
        guess = board.decode(agent.act(write_rows(board, rows, 12)))
        regret, _, exact = judge.loss(rows, guess)
        assert (regret, exact) == (0, True)
