"""The public path of the task for Inspect AI."""

from mm_gym.language.inspect_task import mastermind

__all__ = ["mastermind"]
