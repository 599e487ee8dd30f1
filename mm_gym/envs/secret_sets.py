"""Which secrets are played: random ones, a list, or a side of the public split.

The *public split* divides a board's codes into "train" and "test". Of each five codes in a row,
one is for testing, and a hash of their place says which. So the split needs no seed, no random
generator and no list of the codes. **It must never change**, since published results rest on it.
"""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mm_gym.board import Board, Code
from mm_gym.envs.kept_seeds import KeptSeed
from mm_gym.notation.secrets_file import codes_in_file
from mm_gym.runtime.errors import BadInput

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


SECRET_STREAM, AGENT_STREAM, ORDER_STREAM, DEAL_STREAM = range(4)

Chosen = Iterable[Code] | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Secrets:
    """Some of a board's codes."""

    name: str  # "train", "test", "listed", or a suite's
    codes: SecretSet

    @property
    def identity(self) -> str:
        """What tells a later run whether its secrets are the same."""
        if isinstance(self.codes, Side) or self.name != "listed":
            return self.name
        return hashlib.sha256(self.codes.astype("<i8").tobytes()).hexdigest()


def chosen_secrets(board: Board, chosen: Chosen) -> Secrets:
    """Read "train", "test", a list of codes or the path of a file. A repeated code counts once."""
    if isinstance(chosen, os.PathLike):
        chosen = codes_in_file(board, Path(chosen).expanduser())
    codes = read_secrets(board, chosen)
    if isinstance(codes, Side):
        return Secrets(codes.name, codes)
    return Secrets("listed", np.array([*dict.fromkeys(codes.tolist())]))


def random_stream(seed: int, game: int, which: int) -> np.random.Generator:
    """Return one of a game's independent streams of random numbers."""
    # NumPy takes any `ISeedSequence`, though its annotations name only its own.
    return np.random.Generator(np.random.PCG64(KeptSeed(seed, (game, which))))  # type: ignore[arg-type]


@lru_cache(maxsize=2**14)  # every agent of a run meets the same secrets
def drawn_secret(seed: int, game: int, codes: int) -> int:
    return int(random_stream(seed, game, SECRET_STREAM).integers(codes))
