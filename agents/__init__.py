"""The code-breakers. `make("merc")` builds one by the name that `catalog.py` gives it.

Each is a file here, and the four of Rhodes's paper are `paper_*.py`. They are built from the base
classes in `agent.py`, `strategy.py`, `one_step.py`, `planner.py` and `local_search.py`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mm_gym.agents.agent import Agent
from mm_gym.agents.batch_policy import BatchPolicy
from mm_gym.agents.spec import make

if TYPE_CHECKING:
    from mm_gym.agents.one_step import PartitionStrategy
    from mm_gym.agents.strategy import CandidateAgent, Strategy
    from mm_gym.search.judge import Judge

__all__ = [
    "Agent",
    "BatchPolicy",
    "CandidateAgent",
    "Judge",
    "PartitionStrategy",
    "Strategy",
    "make",
]

_NEED_NUMBA = {
    "CandidateAgent": "mm_gym.agents.strategy",
    "Judge": "mm_gym.search.judge",
    "PartitionStrategy": "mm_gym.agents.one_step",
    "Strategy": "mm_gym.agents.strategy",
}


def __getattr__(name: str) -> Any:
    """Import a class on first use, so that a caller who needs no Numba does not wait for it."""
    if name not in _NEED_NUMBA:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_NEED_NUMBA[name]), name)
