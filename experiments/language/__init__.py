"""Language models: playing their games, training data, rewards for TRL, a task for Inspect AI."""

from mm_gym.experiments.language.trl import TrainingGame, regret_reward

__all__ = ["TrainingGame", "regret_reward"]
