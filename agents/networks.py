"""The public path of our networks and their optimizer. Models saved by 0.2.0 also hold it."""

from mm_gym.agents.neural.graph_policy import GraphPolicy
from mm_gym.agents.neural.soap import Soap
from mm_gym.agents.neural.symmetric_policies import (
    SymmetricMaskablePolicy,
    SymmetricPolicy,
    SymmetricQPolicy,
)

__all__ = ["GraphPolicy", "Soap", "SymmetricMaskablePolicy", "SymmetricPolicy", "SymmetricQPolicy"]
