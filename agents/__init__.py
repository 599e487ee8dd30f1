"""The code-breakers. `make("merc")` builds one by the name that `catalog.py` gives it.

Each file here is one of them, and the four of Rhodes's paper are `paper_*.py`. `networks.py` and
`wrappers.py` only keep two public import paths. What the agents are built from is in the folders.
"""

from mm_gym.agents.batch_policy import BatchPolicy
from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.agents.spec import make
from mm_gym.search.judge import Judge

__all__ = ["BatchPolicy", "Judge", "PartitionStrategy", "make"]
