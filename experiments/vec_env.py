"""The public home of `SB3VecEnv`."""

from mm_gym.training.vec_env import SB3VecEnv

__all__ = ["SB3VecEnv"]
