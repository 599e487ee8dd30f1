"""Totals that a search has proved, by candidate set, shared between threads without a lock.

A set is known by two random 64-bit sums: one picks the slot and the other must match. A slot
holds (check XOR entry, entry), so a half-written one matches nothing.
"""

from typing import NamedTuple

import numpy as np

from mm_gym.agents.engine.jit import kernel

_MAX_SLOT_BITS = 23  # 128 MB


class Memory(NamedTuple):
    keys: np.ndarray  # int64 (codes, 2)
    slots: np.ndarray  # int64 (a power of two, 2)


def new_memory(codes: int) -> Memory:
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, size=(codes, 2))
    bits = min(max(2 * codes.bit_length() - 3, 12), _MAX_SLOT_BITS)
    return Memory(keys, np.zeros((2**bits, 2), np.int64))


@kernel
def _locate(memory: Memory, candidates: np.ndarray, cap: int) -> tuple[int, int]:
    slot = check = cap * 0x1E3779B97F4A7C15
    for candidate in candidates:
        slot += memory.keys[np.uint32(candidate), 0]
        check += memory.keys[np.uint32(candidate), 1]
    return slot & (len(memory.slots) - 1), check


@kernel
def recall(memory: Memory, candidates: np.ndarray, cap: int) -> tuple[int, bool]:
    """Return a floor on the set's total under this cap (0 if none), and whether it is exact."""
    slot, check = _locate(memory, candidates, cap)
    entry = memory.slots[slot, 1]
    if memory.slots[slot, 0] ^ entry != check:
        return 0, False
    return entry >> 1, entry & 1 == 1


@kernel
def remember(memory: Memory, candidates: np.ndarray, cap: int, total: int, exact: bool) -> None:
    slot, check = _locate(memory, candidates, cap)
    entry = 2 * total + exact
    memory.slots[slot, 0], memory.slots[slot, 1] = check ^ entry, entry
