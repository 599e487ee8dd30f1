"""What the single and the vector environment share: their keywords and spaces."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from mm_gym import batch
from mm_gym.board import Board, Code
from mm_gym.envs.dealing import read_reset_options, skip_secret, valid_dealt
from mm_gym.envs.observation import DEFAULT_ROWS, observation_space
from mm_gym.envs.secret_sets import read_secrets
from mm_gym.game import valid_max_guesses
from mm_gym.runtime.errors import unknown

METADATA: dict[str, Any] = {"render_modes": ["ansi", "human", "rgb_array"], "render_fps": 2}


class Setting:
    """An environment's keywords, checked, and what follows from them."""

    def __init__(
        self,
        board: Board,
        max_guesses: int | None,
        action_mode: str,
        render_mode: str | None,
        secrets: Iterable[Code] | None = None,
        dealt: int = 0,
    ) -> None:
        max_guesses = valid_max_guesses(max_guesses)
        if action_mode not in ("index", "pegs"):
            raise unknown("action_mode", action_mode, ["index", "pegs"])
        if render_mode not in (None, *METADATA["render_modes"]):
            raise unknown("render_mode", render_mode, METADATA["render_modes"])
        self.board = board
        self.max_guesses = max_guesses
        self.height = max_guesses or DEFAULT_ROWS
        self.dealt = valid_dealt(dealt, max_guesses)
        self.by_pegs = action_mode == "pegs"
        self.set_secrets(secrets)

    def set_secrets(self, secrets: Iterable[Code] | None) -> None:
        self.secrets = None if secrets is None else read_secrets(self.board, secrets)
        self.choices = self.board.size if self.secrets is None else len(self.secrets)

    @property
    def ends(self) -> list[int]:
        """A game draws one number below each of these: for its secret, and for each dealt guess."""
        return [self.choices, *[self.board.size - 1] * self.dealt]

    def read_options(
        self, options: dict[str, Any] | None, also_known: Iterable[str] = ()
    ) -> tuple[int | None, tuple[int, ...] | None]:
        """Return the secret and the guesses that `reset` was given. None is still to be drawn."""
        secret = guesses = None
        if options:
            secret, guesses = read_reset_options(self.board, self.height, options, also_known)
        return secret, () if guesses is None and not self.dealt else guesses

    def deal(
        self, rng: np.random.Generator, secret: int | None, guesses: tuple[int, ...] | None
    ) -> tuple[int, tuple[int, ...]]:
        """Draw what `read_options` has left open."""
        if guesses is not None:
            return self._secret(rng.integers(self.choices)) if secret is None else secret, guesses
        choice, *draws = rng.integers(self.ends).tolist()
        secret = self._secret(choice) if secret is None else secret
        return secret, tuple(skip_secret(draw, secret) for draw in draws)

    def _secret(self, choice: Any) -> int:
        return int(choice if self.secrets is None else self.secrets[choice])

    def spaces(self) -> tuple[spaces.Space, spaces.Space]:
        """Return one game's observation space and action space."""
        board = self.board
        observations = observation_space(board, self.height)
        if self.by_pegs:
            return observations, spaces.MultiDiscrete([board.colors] * board.pegs)
        return observations, spaces.Discrete(board.size)

    def check_maskable(self) -> None:
        batch.check_listable(self.board, "a mask", "Use a smaller board, or play without masks.")

    def action_masks(self, candidates: np.ndarray) -> np.ndarray:
        """Turn masks over codes into masks over this setting's actions."""
        return batch.peg_masks(self.board, candidates) if self.by_pegs else candidates

    def sample_mask(self, mask: np.ndarray) -> Any:
        """Turn one game's mask into the form that its action space's `sample` takes."""
        flags = mask.astype(np.int8)
        return tuple(flags.reshape(self.board.pegs, -1)) if self.by_pegs else flags


class PlainSpec:
    """Makes an environment's `spec` hold its secrets as a list, which JSON can take."""

    _setting: Setting
    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        secrets = self._setting.secrets
        if spec and isinstance(secrets, np.ndarray) and not _is_plain(spec.kwargs.get("secrets")):
            spec.kwargs = spec.kwargs | {"secrets": secrets.tolist()}
        self._spec = spec


def _is_plain(secrets: object) -> bool:
    return isinstance(secrets, list) and all(type(code) in (int, str) for code in secrets)
