"""The public path of the reward and the game for TRL."""

from mm_gym.language.trl import TrainingGame, regret_reward

__all__ = ["TrainingGame", "regret_reward"]
