"""Mastermind as a Gymnasium environment. Importing this package registers its ids."""

import pkgutil

import gymnasium

from mm_gym.board import Board
from mm_gym.envs.single import MastermindEnv
from mm_gym.envs.text import MastermindTextEnv
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.policy import Policy

__version__ = "0.5.0"
__all__ = ["Board", "MastermindEnv", "MastermindTextEnv", "MastermindVectorEnv", "Policy"]

# In a checkout this folder comes first on the path, and would hide the installed subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

for _id, _keywords in {
    "Mastermind-v0": {},
    "Mastermind-4x4-v0": {"colors": 4, "pegs": 4},
    "Mastermind-5x4-v0": {"colors": 5, "pegs": 4},
    "Mastermind-6x4-v0": {"colors": 6, "pegs": 4},
    "Mastermind-7x4-v0": {"colors": 7, "pegs": 4},
    "Mastermind-8x5-v0": {"colors": 8, "pegs": 5},
    "BullsAndCows-v0": {"colors": 10, "pegs": 4, "repeats": False},
}.items():
    gymnasium.register(
        _id,
        entry_point="mm_gym:MastermindEnv",
        vector_entry_point="mm_gym:MastermindVectorEnv",
        kwargs=_keywords,
        # The environment checks its own actions and call order; the wrappers would only cost time.
        order_enforce=False,
        disable_env_checker=True,
    )

gymnasium.register(
    "MastermindText-v0",
    entry_point="mm_gym:MastermindTextEnv",
    order_enforce=False,
    disable_env_checker=True,
)
