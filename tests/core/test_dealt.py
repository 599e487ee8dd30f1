"""Dealt games and the memory games, in the environments."""

from collections import Counter, defaultdict

import gymnasium as gym
import numpy as np
import pytest
import twin
from gymnasium.utils.env_checker import check_env
from scipy import stats

from mm_gym import Board
from mm_gym.agents.wrappers import RegretReward, VectorRegretReward
from mm_gym.wrappers import InformationGainReward, VectorInformationGainReward

TIERS = {"4x4": 2, "6x4": 2, "8x5": 3}


def test_every_deal_is_equally_likely_and_so_is_every_candidate():
    board = Board(2, 2)
    games = gym.make_vec("Mastermind-v0", 4000, **board.keywords, dealt=2, max_guesses=3)
    observations, _ = games.reset(seed=0)
    secrets = games.step(np.zeros(4000, int))[-1]["secret"]
    deals, secrets_after = Counter(), defaultdict(set)
    for observation, index in zip(observations, secrets, strict=True):
        rows, secret = tuple(board.rows(observation)), twin.codes(board)[index]
        deals[secret, rows] += 1
        secrets_after[rows].add(secret)
    assert len(deals) == 4 * 3 * 3  # a secret, and two guesses that are not the secret
    assert stats.chisquare([*deals.values()]).pvalue > 0.001
    assert all(found == set(twin.fitting(board, rows)) for rows, found in secrets_after.items())


def test_dealt_rows_fill_the_board_and_cost_nothing():
    env = gym.make("Mastermind-6x4-v0", dealt=2)
    observation, _ = env.reset(seed=0, options={"secret": "6666"})
    assert observation.shape == (72,)
    assert len(Board(6, 4).rows(observation)) == 2
    steps = [env.step(0) for _ in range(10)]
    assert [step[2] for step in steps] == [False] * 9 + [True]
    assert sum(step[1] for step in steps) == -11


def test_a_position_of_ones_own():
    options = {"secret": "3632", "guesses": ["1122", 7, (0, 2, 3, 3)]}
    expected = [((0, 0, 1, 1), 1, 0)] * 2 + [((0, 2, 3, 3), 0, 1)]  # Knuth 1977
    assert Board(6, 4).rows(gym.make("Mastermind-6x4-v0").reset(options=options)[0]) == expected
    games = gym.make_vec("Mastermind-6x4-v0", 2, dealt=1)
    assert [*map(Board(6, 4).rows, games.reset(options=options)[0])] == [expected] * 2
    assert not games.reset(options={"secret": 0, "guesses": []})[0].any()


@pytest.mark.parametrize("name", ["Mastermind-v0", "MastermindMemory-v0", "MastermindText-v0"])
@pytest.mark.parametrize(
    ("keywords", "options", "cause"),
    [
        ({"dealt": 12}, None, "leave no turn"),
        ({"dealt": 3, "max_guesses": 3}, None, "leave no turn"),
        ({"dealt": -1}, None, "whole number"),
        ({}, {"guesses": [0]}, 'needs "secret"'),
        ({}, {"secret": 1, "guesses": "1122"}, "list of codes"),
        ({}, {"secret": 1, "guesses": [0, 1]}, "holds the secret"),
        ({}, {"secret": 1, "guesses": [0] * 12}, "leave no turn"),
    ],
)
def test_a_start_that_is_no_game_is_refused(name, keywords, options, cause):
    with pytest.raises(ValueError, match=cause):
        gym.make(name, **keywords).reset(options=options)


def test_the_text_game_lists_the_rows_of_the_same_seed():
    board = Board(6, 4)
    rows = board.rows(gym.make("Mastermind-6x4-v0", dealt=2).reset(seed=3)[0])
    env = gym.make("MastermindText-v0", dealt=2)
    prompt, _ = env.reset(seed=3)
    for guess, black, white in rows:
        assert f"- {board.text(guess)} scores {black} black, {white} white.\n" in prompt
    assert "You have 10 turns" in prompt
    assert prompt in env.observation_space
    assert [env.step("no idea")[2] for _ in range(10)] == [False] * 9 + [True]


@pytest.mark.parametrize(("board", "dealt"), TIERS.items())
def test_a_memory_game_is_its_control_one_row_at_a_time(board, dealt):
    memory = gym.make(f"MastermindMemory-{board}-v0")
    check_env(memory.unwrapped, skip_render_check=True)
    control = gym.make(f"Mastermind-{board}-v0", dealt=dealt)
    rows = control.reset(seed=5)[0].reshape(12, -1)
    assert memory.reset(seed=5)[0].tolist() == rows[0].tolist()
    for row in rows[1:dealt]:
        shown, *rest = memory.step(3)
        assert (shown.tolist(), rest) == (row.tolist(), [0, False, False, {}])
    for turn in range(dealt, 12):
        (shown, *ours), (whole, *theirs) = memory.step(turn), control.step(turn)
        assert (shown.tolist(), ours) == (whole.reshape(12, -1)[turn].tolist(), theirs)
    assert ours[1]


@pytest.mark.parametrize("name", ["Mastermind-v0", "MastermindMemory-v0"])
@pytest.mark.parametrize(
    ("single", "vector"),
    [(InformationGainReward, VectorInformationGainReward), (RegretReward, VectorRegretReward)],
)
def test_shaped_rewards_pay_for_the_agents_own_guesses_only(name, single, vector):
    keywords = {"colors": 3, "pegs": 3, "dealt": 2, "max_guesses": 4}
    fast = vector(gym.make_vec(name, 8, **keywords))
    slow = gym.make_vec(name, 8, "sync", wrappers=[single], **keywords)
    fast.reset(seed=0), slow.reset(seed=0)
    for action in range(20):
        _, rewards, _, _, info = fast.step(np.full(8, action))
        assert rewards.tolist() == pytest.approx(slow.step(np.full(8, action))[1].tolist())
        assert not rewards[~info.get("_black", np.zeros(8, bool))].any()
