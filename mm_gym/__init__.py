"""Mastermind as a Gymnasium environment. Importing this package registers its ids."""

import pkgutil
from typing import TYPE_CHECKING, Any

import gymnasium

from mm_gym.board import Board
from mm_gym.envs.single import MastermindEnv
from mm_gym.envs.text import MastermindTextEnv
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.policy import Policy

if TYPE_CHECKING:
    from mm_gym.evaluation.compare import compare as compare

__version__ = "0.5.0"
__all__ = ["Board", "MastermindEnv", "MastermindTextEnv", "MastermindVectorEnv", "Policy"]

# In a checkout this folder comes first on the path, and would hide the installed subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

_GAMES: dict[str, dict[str, Any]] = {
    "Mastermind-v0": {},
    "Mastermind-4x4-v0": {"colors": 4, "pegs": 4},
    "Mastermind-5x4-v0": {"colors": 5, "pegs": 4},
    "Mastermind-6x4-v0": {"colors": 6, "pegs": 4},
    "Mastermind-7x4-v0": {"colors": 7, "pegs": 4},
    "Mastermind-8x5-v0": {"colors": 8, "pegs": 5},
    "BullsAndCows-v0": {"colors": 10, "pegs": 4, "repeats": False},
}
_MEMORY_GAMES: dict[str, dict[str, Any]] = {
    "MastermindMemory-v0": {"dealt": 2},
    "MastermindMemory-4x4-v0": {"colors": 4, "pegs": 4, "dealt": 2},
    "MastermindMemory-6x4-v0": {"colors": 6, "pegs": 4, "dealt": 2},
    "MastermindMemory-8x5-v0": {"colors": 8, "pegs": 5, "dealt": 3},
}


def _register(games: dict[str, dict[str, Any]], single: str, vector: str | None = None) -> None:
    for name, keywords in games.items():
        gymnasium.register(
            name,
            entry_point=single,
            vector_entry_point=vector,
            kwargs=keywords,
            # The environment checks its own actions and call order; wrappers would only cost time.
            order_enforce=False,
            disable_env_checker=True,
        )


_register(_GAMES, "mm_gym:MastermindEnv", "mm_gym:MastermindVectorEnv")
_register(
    _MEMORY_GAMES,
    "mm_gym.envs.memory:MastermindMemoryEnv",
    "mm_gym.envs.memory:MastermindMemoryVectorEnv",
)
_register({"MastermindText-v0": {}}, "mm_gym:MastermindTextEnv")


def __getattr__(name: str) -> Any:
    """Load `compare` on first use, since the environments need no evaluator."""
    if name != "compare":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name("mm_gym.evaluation.compare:compare")
