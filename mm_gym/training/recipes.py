"""The settings that `train` gives each stock algorithm, where they differ from the library's."""

from typing import Any, NamedTuple

import torch
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.utils import LinearSchedule

from mm_gym.agents import networks
from mm_gym.training import curriculum


class Recipe(NamedTuple):
    algorithm: Any
    games: int  # played at once
    settings: dict[str, Any]


# A short horizon helps the plain network: a game's length is mostly luck, which swamps one guess's
# share in it.
_LAYERS = {"net_arch": [128, 128], "activation_fn": torch.nn.ReLU}
_MLP = {"policy": "MlpPolicy", "policy_kwargs": _LAYERS}
_LSTM = {
    "policy": "MlpLstmPolicy",
    "policy_kwargs": _LAYERS
    | {
        "net_arch": [128],
        "lstm_hidden_size": 128,
        "shared_lstm": True,
        "enable_critic_lstm": False,
    },
}
_SHORT = {"gamma": 0.5, "gae_lambda": 0.5, "ent_coef": 0.01}
_PPO = {"n_steps": 16, "batch_size": 512, "n_epochs": 4, "learning_rate": 3e-3}
_A2C = {"n_steps": 4, "learning_rate": 3e-3, "use_rms_prop": False, "normalize_advantage": True}
_DQN = {
    "learning_rate": 1e-3,
    "buffer_size": 100_000,
    "batch_size": 256,
    "train_freq": 1,
    "target_update_interval": 1000,
    "exploration_fraction": 0.3,
    "exploration_final_eps": 0.3,
    "gamma": 0.7,
}

# Games cost less than passes through this network, so each is used once. Clipping the gradient
# would shrink the few batches with a win, which are all that there is to learn from at first.
# Adam's short memory lets rare classes move again once the large early gradients have passed.
_SYMMETRIC = {
    "policy": networks.SymmetricPolicy,
    "learning_rate": LinearSchedule(4e-4, 2e-5, 1),
    "gamma": 0.8,
    "gae_lambda": 0.7,
    "ent_coef": 0.04,
    "max_grad_norm": 1000,
    "policy_kwargs": {"optimizer_kwargs": {"betas": (0.9, 0.99), "eps": 1e-5}},
}
_SYMMETRIC_PPO = _SYMMETRIC | {"n_steps": 8, "batch_size": 256, "n_epochs": 1}
_SYMMETRIC_DQN = {"policy": networks.SymmetricQPolicy, "learning_rate": 3e-4, "max_grad_norm": 1000}

RECIPES = {
    ("ppo", "graph"): Recipe(
        PPO, curriculum.GAMES, curriculum.SETTINGS | {"policy": networks.GraphPolicy}
    ),
    ("ppo", "mlp"): Recipe(PPO, 128, _MLP | _PPO | _SHORT),
    ("maskable-ppo", "mlp"): Recipe(
        MaskablePPO, 128, _MLP | _PPO | {"gamma": 0.7, "gae_lambda": 0.8}
    ),
    ("recurrent-ppo", "mlp"): Recipe(RecurrentPPO, 128, _LSTM | _PPO | _SHORT),
    ("a2c", "mlp"): Recipe(A2C, 128, _MLP | _A2C | _SHORT),
    ("dqn", "mlp"): Recipe(DQN, 32, _MLP | _DQN),
    ("ppo", "symmetric"): Recipe(PPO, 256, _SYMMETRIC_PPO),
    ("maskable-ppo", "symmetric"): Recipe(
        MaskablePPO, 256, _SYMMETRIC_PPO | {"policy": networks.SymmetricMaskablePolicy}
    ),
    ("a2c", "symmetric"): Recipe(A2C, 128, _A2C | _SYMMETRIC | {"n_steps": 2}),
    ("dqn", "symmetric"): Recipe(DQN, 128, _DQN | _SYMMETRIC_DQN),
}
