"""A one-step strategy's guess without the engine, so that a first hint need not wait to compile."""

from collections.abc import Sequence

import numpy as np

from mm_gym import batch
from mm_gym.agents.core.partitions import cheapest_guesses, partitions_in_numpy
from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.board import Row
from mm_gym.policy import Policy

_MAX_CODES = 5040  # NumPy then takes under a second for any move


def guess_without_compiling(policy: Policy, rows: Sequence[Row]) -> int | None:
    """Return the guess of a policy that has been reset, or None if it has to be asked itself."""
    if not (isinstance(policy, PartitionStrategy) and policy.deterministic):
        return None
    board = policy.board
    if board.size > _MAX_CODES:
        return None
    if not rows and policy.opening is not None:
        return policy.opening
    candidates = batch.fitting(board, rows)
    if len(candidates) == 1:
        return int(candidates[0])
    guesses = candidates if policy.candidates_only else np.arange(board.size)
    sizes = partitions_in_numpy(board, guesses, candidates)
    return int(cheapest_guesses(policy.heuristic, sizes)[0])
