"""A network plays many games at once, and they are the games that it plays one by one."""

import gymnasium as gym
import pytest
import torch
from gymnasium.wrappers import FlattenObservation
from sb3_contrib import ARS, QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor

from mm_gym import Board, wrappers
from mm_gym.agents.networks import SymmetricPolicy
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.evaluation.play import play_games
from mm_gym.experiments import compare
from mm_gym.results.match import Match

BOARD, TURNS = Board(3, 3), 7


class Noisy(FlattenExtractor):
    def forward(self, observations):
        features = super().forward(observations)
        return features + torch.randn_like(features)


class Contrary(ActorCriticPolicy):
    def _predict(self, observation, deterministic=False):
        return self.get_distribution(observation).distribution.logits.argmin(dim=1)


def game(*views, **keywords):
    env = gym.make("Mastermind-v0", colors=3, pegs=3, max_guesses=4, **keywords)
    for view in views:
        env = view(env)
    return env


def nearly_tied():
    """Every guess has the same weights but for their last bits, so rounding decides."""
    model = PPO("MlpPolicy", game(), seed=0)
    weights = model.policy.action_net.weight.data
    weights[:] = 300 * weights[0] * (1 + 1e-7 * torch.randn(weights.shape))
    return model


SMALL = {"buffer_size": 10, "seed": 0}
MODELS = {
    "ppo": lambda: PPO("MlpPolicy", game(), seed=0),
    "pegs": lambda: PPO("MlpPolicy", game(action_mode="pegs"), seed=0),
    "candidates": lambda: PPO("MlpPolicy", game(wrappers.CandidateObservation), seed=0),
    "masks": lambda: MaskablePPO("MlpPolicy", game(), seed=0),
    "masks, pegs": lambda: MaskablePPO("MlpPolicy", game(action_mode="pegs"), seed=0),
    "dqn": lambda: DQN("MlpPolicy", game(), **SMALL),
    "qrdqn": lambda: QRDQN("MlpPolicy", game(), **SMALL),
    "ars": lambda: ARS("MlpPolicy", game(FlattenObservation), seed=0, zero_policy=False),
    "lstm": lambda: RecurrentPPO(
        "MlpLstmPolicy", game(wrappers.NewestRow, FlattenObservation), seed=0
    ),
    "symmetric": lambda: PPO(SymmetricPolicy, game(), seed=0),
    "near ties": nearly_tied,
    "noisy": lambda: PPO("MlpPolicy", game(), policy_kwargs={"features_extractor_class": Noisy}),
    "own predict": lambda: PPO(Contrary, game(), seed=0),
}


def own_guesses(model, secret):
    """Play as a user's script would, for as long as the model's own board lasts."""
    env = model.get_env().envs[0].env  # inside the library's Monitor
    observation, _ = env.reset(options={"secret": secret})
    guesses, state, over = [], None, False
    while not over:
        masks = (
            {"action_masks": env.unwrapped.action_masks()} if isinstance(model, MaskablePPO) else {}
        )
        torch.manual_seed(0)
        action, state = model.predict(observation, state, deterministic=True, **masks)
        observation, _, over, _, _ = env.step(action)
        guesses.append(BOARD.text(action))
    return guesses


@pytest.mark.parametrize("name", MODELS)
def test_the_games_are_those_of_single_calls(name):
    model = MODELS[name]()
    found = compare({"model": model}, BOARD, all_secrets=True, max_guesses=TURNS)
    for secret in range(BOARD.size):
        ours = [guess for guess, _, _ in found.moves("model", secret)]
        assert ours[:4] == own_guesses(model, secret)
        assert len(ours) == TURNS or ours[-1] == BOARD.text(secret)


def test_a_stock_model_is_called_about_once_a_turn_and_its_failure_is_explained(
    mastermind, monkeypatch
):
    calls, forward = [], FlattenExtractor.forward
    monkeypatch.setattr(
        FlattenExtractor, "forward", lambda *given: calls.append(1) or forward(*given)
    )
    model = PPO("MlpPolicy", "Mastermind-6x4-v0", seed=0)
    model.policy.action_net.weight.data *= 100
    found = compare({"stock": model}, games=2000, max_guesses=12)
    assert 12 <= len(calls) < 100  # one by one it takes thousands
    assert str(found).count("usual for a stock network") == 1
    masked = MaskablePPO("MlpPolicy", "Mastermind-6x4-v0", seed=0)
    assert "stock network" not in str(compare({"masked": masked}, games=20))


def test_a_recurrent_model_that_fills_the_board_with_one_guess_plays_as_it_does_alone():
    model = MODELS["lstm"]()
    match = Match("model", BOARD, cap=40)
    together = play_games(player_of(model), match, range(BOARD.size))
    alone = player_of(model)
    assert together == [play_games(alone, match, [game])[0] for game in range(BOARD.size)]
