"""A user's model is shown what it was trained on, or refused."""

import json
import random
import sys
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import FlattenObservation
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from sb3_contrib.qrdqn import MlpPolicy as QuantilePolicy
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from mm_gym import Board, wrappers
from mm_gym.agents import make
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.runtime.errors import BadInput

BOARD, SECRETS = Board(3, 3), (0, 5, 11, 16, 25)
MODEL = {"kind": "model", "rules": False}
SHORT = {"n_steps": 16, "batch_size": 16, "n_epochs": 1, "seed": 0}
EXTRACTOR = """
import torch
from stable_baselines3.common.torch_layers import FlattenExtractor

class Doubled(FlattenExtractor):
    def forward(self, observations):
        return 2 * super().forward(observations)

class Squash(torch.nn.Softsign):
    pass
"""


def game(*views):
    env = gym.make("Mastermind-v0", colors=3, pegs=3, max_guesses=4)
    for view in views:
        env = view(env)
    return env


def own_guesses(model, env, masks=False, change=lambda observation: observation):
    """Play as a user's script would."""
    guesses = []
    for secret in SECRETS:
        (observation, _), state, over = env.reset(options={"secret": secret}), None, False
        while not over:
            more = {"action_masks": env.unwrapped.action_masks()} if masks else {}
            action, state = model.predict(change(observation), state, deterministic=True, **more)
            observation, _, over, _, _ = env.step(action)
            guesses.append(int(action))
    return guesses


def our_guesses(agent):
    guesses, env = [], game()
    for secret in SECRETS:
        (observation, _), over = env.reset(options={"secret": secret}), False
        agent.reset(BOARD, np.random.default_rng(secret))
        while not over:
            guesses.append(agent.act(observation))
            observation, _, over, _, _ = env.step(guesses[-1])
    return guesses


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_masks_are_given_as_asked_and_marked_when_assumed():
    model = MaskablePPO("MlpPolicy", game(), **SHORT).learn(16, use_masking=False)
    model.save("model.zip")
    for option, masks, assumed in ("", True, ["masks"]), (",masks=false", False, []):
        agent = make(f"model.zip{option}")
        assert our_guesses(agent) == own_guesses(model, game(), masks)
        assert agent.given == MODEL | {"view": "rows", "masks": masks, "assumed": assumed}
    with pytest.raises(BadInput, match="only MaskablePPO takes masks"):
        player_of(PPO("MlpPolicy", game()), masks=True)


@pytest.mark.parametrize(
    ("algorithm", "views", "name"),
    [
        (PPO, [], "rows"),
        (PPO, [wrappers.CandidateObservation], "candidates"),
        (RecurrentPPO, [wrappers.NewestRow], "newest-row"),
    ],
)
def test_a_flattened_model_plays(algorithm, views, name):
    env, policy = game(*views, FlattenObservation), next(iter(algorithm.policy_aliases))
    model = algorithm(policy, env, **SHORT).learn(16)
    model.save("model.zip")
    agent = make("model.zip")
    assert our_guesses(agent) == own_guesses(model, env)
    assert agent.given == MODEL | {
        "view": name,
        "masks": False,
        "flattened": True,
        "assumed": ["view"],
    } | ({"memory": True} if isinstance(model, RecurrentPPO) else {})
    assert agent.only_board == (None if name == "candidates" else BOARD)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_a_model_is_never_played_without_its_statistics(algorithm):
    env = VecNormalize(DummyVecEnv([lambda: game(FlattenObservation)]))
    model = algorithm("MlpPolicy", env, **SHORT if algorithm is PPO else {"buffer_size": 20})
    model.learn(16).save("model.zip")
    with pytest.raises(BadInput, match="VecNormalize"):
        make("model.zip").admit(BOARD)
    agent = player_of(model)
    expected = own_guesses(model, game(FlattenObservation), change=env.normalize_obs)
    assert our_guesses(agent) == expected
    assert agent.given["normalized"]


def test_normalized_rewards_do_no_harm_and_stacked_frames_are_refused():
    env = VecNormalize(DummyVecEnv([lambda: game(FlattenObservation)]), norm_obs=False)
    model = PPO("MlpPolicy", env, **SHORT).learn(16)
    model.save("model.zip")
    assert our_guesses(make("model.zip")) == own_guesses(model, game(FlattenObservation))
    env = VecFrameStack(DummyVecEnv([lambda: game(wrappers.NewestRow, FlattenObservation)]), 6)
    with pytest.raises(BadInput, match="VecFrameStack"):
        player_of(PPO("MlpPolicy", env, **SHORT).learn(16)).admit(BOARD)


def test_a_users_module_is_found_and_a_lost_part_is_refused(monkeypatch):
    Path("my_network.py").write_text(EXTRACTOR)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    with monkeypatch.context() as inside:
        inside.syspath_prepend(Path.cwd())
        import my_network
    parts = {"features_extractor_class": my_network.Doubled, "activation_fn": my_network.Squash}
    model = PPO("MlpPolicy", game(), policy_kwargs=parts, **SHORT)
    Path("models").mkdir()
    model.save("models/model.zip")
    del sys.modules["my_network"]
    assert our_guesses(make("models/model.zip")) == own_guesses(model, game())

    del sys.modules["my_network"]
    Path("my_network.py").write_text(EXTRACTOR.replace("Squash", "Renamed"))
    with pytest.raises(BadInput, match=r"cannot rebuild the policy_kwargs.*Squash"):
        make("models/model.zip")
    del sys.modules["my_network"]
    Path("my_network.py").unlink()
    with pytest.raises(BadInput, match="needs the module my_network"):
        make("models/model.zip")


def test_a_subclass_of_a_policy_plays():
    class Mine(QuantilePolicy):
        pass

    model = QRDQN(Mine, game(), buffer_size=10, policy_kwargs={"n_quantiles": 3}, seed=0)
    model.save("model.zip")
    assert our_guesses(make("model.zip")) == own_guesses(model, game())


def test_a_newer_record_is_refused_and_an_unreadable_schedule_is_not():
    model = PPO("MlpPolicy", game(), **SHORT)
    model.save("sound.zip")
    with zipfile.ZipFile("sound.zip") as old, zipfile.ZipFile("model.zip", "w") as new:
        data = json.loads(old.read("data"))
        data["lr_schedule"][":serialized:"] = "Y29zCm5vdGhpbmcKLg=="  # a pickle of os.nothing
        for name in old.namelist():
            new.writestr(name, json.dumps(data) if name == "data" else old.read(name))
    assert our_guesses(make("model.zip")) == own_guesses(model, game())

    model.mm_gym_run = {"format": 2, "board": "3x3"}
    model.save("model.zip")
    for source in (model, "model.zip"):
        with pytest.raises(BadInput, match=r"format 2.*Upgrade"):
            player_of(source)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_the_callers_model_and_random_state_are_left_alone(algorithm):
    def state():
        generators = random.getstate(), np.random.get_state(), torch.get_rng_state().numpy()
        return generators, model.policy.training, model.action_space.np_random.bit_generator.state

    model = algorithm("MlpPolicy", game(), **SHORT if algorithm is PPO else {"buffer_size": 20})
    model.learn(16).save("model.zip")
    model.policy.set_training_mode(True)
    before = state()
    agent, later = player_of(model, deterministic=False), player_of(model)
    assert our_guesses(agent) == our_guesses(make("model.zip,deterministic=false"))
    np.testing.assert_equal(state(), before)
    expected = own_guesses(model, game())
    for weights in model.policy.parameters():
        weights.data.neg_()
    assert our_guesses(later) == expected
