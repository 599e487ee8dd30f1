"""The public path of our policies for Stable-Baselines3. Models saved by 0.2.0 also hold it."""

from mm_gym.agents.neural.graph_policy import GraphPolicy
from mm_gym.agents.neural.symmetric_policies import (
    SymmetricMaskablePolicy,
    SymmetricPolicy,
    SymmetricQPolicy,
)

__all__ = ["GraphPolicy", "SymmetricMaskablePolicy", "SymmetricPolicy", "SymmetricQPolicy"]
