"""Sets of secrets: a list of codes, or one side of a board's public split.

The *public split* divides a board's codes into "train" and "test". Of each five codes in a row,
one is for testing, and a hash of their place says which. So the split needs no seed, no random
generator and no list of the codes. **It must never change**, since published results rest on it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mm_gym.board import Board, Code
from mm_gym.errors import BadInput

SIDES = "train", "test"
MAX_SECRETS = 2**24
_BLOCK = 5  # codes, of which one is for testing


def scrambled(numbers: Any) -> np.ndarray:
    """Hash whole numbers, as the generator SplitMix64 does its counter."""
    with np.errstate(over="ignore"):  # the arithmetic is modulo 2^64
        bits = (np.asarray(numbers, np.uint64) + 1) * 0x9E3779B97F4A7C15
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    return bits ^ (bits >> 31)


@dataclass(frozen=True)
class Side:
    """One side of the public split. Like an array, it gives its codes' indices by their places."""

    board: Board
    name: str

    def __len__(self) -> int:
        return self._blocks if self.name == "test" else self.board.size - self._blocks

    def __getitem__(self, places: Any) -> np.ndarray:
        places = np.asarray(places, np.int64)
        if self.name == "test":
            return self._test_code(places)
        # The codes after the last whole block are all for training.
        block = np.minimum(places // (self._width - 1), self._blocks - 1)
        code = places + block  # each earlier block has one test code to step over
        return code + (code >= self._test_code(block))

    @property
    def _width(self) -> int:
        return min(_BLOCK, self.board.size)

    @property
    def _blocks(self) -> int:
        return self.board.size // self._width

    def _test_code(self, block: np.ndarray) -> np.ndarray:
        return block * self._width + (scrambled(block) % self._width).astype(np.int64)


SecretSet = Side | np.ndarray


def read_secrets(board: Board, secrets: Iterable[Code] | str) -> SecretSet:
    """Return the indices of "train", of "test", or of a list of codes."""
    if isinstance(secrets, str) and secrets in SIDES:
        return Side(board, secrets)
    if isinstance(secrets, str | bytes) or not isinstance(secrets, Iterable):
        raise BadInput(f'`secrets` must be a list of codes, "train" or "test", not {secrets!r}.')
    codes = list(islice(secrets, MAX_SECRETS + 1))
    if not 1 <= len(codes) <= MAX_SECRETS:
        raise BadInput(
            f"`secrets` must hold 1 to {MAX_SECRETS:,} codes. Leave it out for all codes."
        )
    indices = [board.index(code) for code in codes]
    # A set of texts is in another order in each process, and the same seed must give the same game.
    return np.array(sorted(indices) if isinstance(secrets, set | frozenset) else indices, np.int64)
