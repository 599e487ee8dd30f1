"""What a curriculum, a masked sampler and offline RL need of the environment."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import twin
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode
from stable_baselines3 import PPO

from mm_gym import Board
from mm_gym.experiments import compare
from mm_gym.wrappers import ColorShares, VectorColorShares

SMALL = {"colors": 4, "pegs": 3}


@pytest.mark.parametrize("name", ["4x3", "5x3n"])
def test_color_shares_are_those_of_the_codes_that_fit(name):
    board = Board.parse(name)
    env = ColorShares(gym.make("Mastermind-v0", **board.keywords))
    env.reset(options={"secret": "123"})
    observation, *_ = env.step(board.index("142"))
    codes = np.array(twin.fitting(board, env.unwrapped.rows()))
    expected = [
        (codes[:, peg] == color).mean() for peg in range(3) for color in range(board.colors)
    ]
    assert observation.tolist() == pytest.approx(expected)
    assert observation in env.observation_space


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_many_games_follow_new_secrets_and_show_shares_as_single_ones_do(mode):
    keywords = SMALL | {"max_guesses": 2}
    ours = VectorColorShares(gym.make_vec("Mastermind-v0", 5, autoreset_mode=mode, **keywords))
    make = lambda: ColorShares(gym.make("Mastermind-v0", **keywords))  # noqa: E731
    theirs = gym.vector.SyncVectorEnv([make] * 5, autoreset_mode=mode)
    assert np.array_equal(ours.reset(seed=3)[0], theirs.reset(seed=3)[0])
    rng = np.random.default_rng(0)
    for secrets in (["111", "234"], "test", None, range(40)):
        ours.unwrapped.set_secrets(secrets)
        theirs.call("set_secrets", secrets)
        for _ in range(9):
            actions = rng.integers(64, size=5)
            assert np.array_equal(ours.step(actions)[0], theirs.step(actions)[0])


def test_new_secrets_leave_the_game_in_progress_alone():
    env = gym.make("Mastermind-6x4-v0", secrets=["1111"]).unwrapped
    env.reset()
    env.set_secrets(["1122"])
    assert env.step(0)[-1]["is_success"]
    env.reset()
    assert env.step(7)[-1]["is_success"]
    with pytest.raises(ValueError, match="no color"):
        env.set_secrets(["1177"])


@pytest.mark.parametrize("secrets", [np.arange(3), range(3), {0, 1, 2}, [np.int64(0), 1, 2]])
def test_a_spec_with_any_secrets_is_json(secrets):
    envs = gym.make_vec("Mastermind-6x4-v0", 2, secrets=secrets)
    assert json.loads(envs.unwrapped.spec.to_json())["kwargs"]["secrets"] == [0, 1, 2]
    spec = ColorShares(gym.make("Mastermind-6x4-v0", secrets=secrets)).spec
    assert gym.make(EnvSpec.from_json(spec.to_json())).spec.kwargs["secrets"] == [0, 1, 2]


@pytest.mark.parametrize(("mode", "guess"), [("index", 7), ("pegs", [0, 0, 1, 1])])
def test_a_space_samples_under_the_mask(mode, guess):
    env = gym.make("Mastermind-6x4-v0", action_mode=mode)
    env.reset(options={"secret": "3456"})
    env.step(guess)
    for _ in range(20):
        action = env.action_space.sample(mask=env.unwrapped.sample_mask())
        assert min(Board(6, 4).decode(action)) >= 2


def test_a_wrapper_names_its_twin():
    with pytest.raises(ValueError, match="use VectorColorShares"):
        ColorShares(gym.make_vec("Mastermind-6x4-v0", 2))
    with pytest.raises(ValueError, match="use ColorShares"):
        VectorColorShares(gym.make("Mastermind-6x4-v0"))


def test_a_model_of_color_shares_finds_its_board_and_samples(mastermind):
    model = PPO("MlpPolicy", ColorShares(gym.make("Mastermind-v0", **SMALL, action_mode="pegs")))
    model.save("model.zip")
    found = compare({"object": model, "zip": "model.zip"}, games=5, max_guesses=3)
    for entry in found.results:
        assert entry["board"] == "4x3"
        assert entry["given"]["view"] == "color-shares"
        assert entry["given"]["sampled"]
    assert found.moves("object", 4) == found.moves("zip", 4)


def test_a_second_board_gets_a_folder_of_its_own(mastermind):
    for board in ("2x2", "3x2", "2x2", "3x2"):
        assert mastermind(f"train --algo a2c --steps 1 --board {board}").code == 0
    assert sorted(path.name for path in Path("runs").iterdir()) == ["a2c", "a2c-3x2"]
