"""The secrets of many games, each drawn from its game's own random generator."""

from typing import Any

import numpy as np
from gymnasium.utils import seeding

from mm_gym.envs.options import Setting
from mm_gym.runtime.errors import BadInput

_AHEAD = 256


class Draws:
    """One generator a game, as single environments have, read many draws at a time for speed.

    A generator that the caller holds too is read one draw at a time, so that its state is what a
    single environment would leave, and games that share it take turns.
    """

    def __init__(self, games: int, setting: Setting) -> None:
        self._generators: list[np.random.Generator | None] = [None] * games
        self._seeds = [-1] * games
        self._states: list[Any] = [None] * games  # from before the draws ahead
        self._shared = np.zeros(games, bool)
        self._left = np.zeros(games, np.intp)
        self._ends = (np.arange(games) + 1) * _AHEAD
        self.follow(setting)

    def follow(self, setting: Setting) -> None:
        """Draw from the setting's secrets from now on."""
        for game in np.flatnonzero(self._left).tolist():
            self._wind_back(game)
        self._secrets, self._choices = setting.secrets, setting.choices
        self._drawn = np.empty(len(self._left) * _AHEAD, np.min_scalar_type(-self._choices))

    def draw(self, games: np.ndarray) -> np.ndarray:
        """Return the next secret of each of these games."""
        left = self._left[games]
        if np.count_nonzero(left) < len(left):
            for game in games[left == 0].tolist():
                self._refill(game)
            left = self._left[games]
        self._left[games] = left - 1
        drawn = self._drawn[self._ends[games] - left]
        return drawn if self._secrets is None else self._secrets[drawn]

    def seed(self, game: int, seed: int | None) -> None:
        self._generators[game], self._seeds[game] = seeding.np_random(seed)
        self._left[game], self._shared[game] = 0, False

    def seed_of(self, game: int) -> int:
        self._generator(game)
        return self._seeds[game]

    def lend(self, game: int) -> np.random.Generator:
        """Return a game's generator, wound back to the last secret that was used."""
        self._wind_back(game)
        self._shared[game] = True
        return self._generator(game)

    def borrow(self, game: int, generator: object) -> None:
        """Draw a game's secrets from the caller's generator."""
        if not isinstance(generator, np.random.Generator):
            raise BadInput(f"np_random must be a numpy.random.Generator, not {generator!r}.")
        self._generators[game], self._seeds[game] = generator, -1
        self._left[game], self._shared[game] = 0, True

    def _wind_back(self, game: int) -> None:
        """Undo the draws that were made ahead and not used."""
        if left := self._left[game]:
            generator = self._generator(game)
            generator.bit_generator.state = self._states[game]
            generator.integers(self._choices, size=_AHEAD - left)
        self._left[game] = 0

    def _generator(self, game: int) -> Any:
        if self._generators[game] is None:
            self.seed(game, None)
        return self._generators[game]

    def _refill(self, game: int) -> None:
        generator, end = self._generator(game), (game + 1) * _AHEAD
        count = self._left[game] = 1 if self._shared[game] else _AHEAD
        self._states[game] = generator.bit_generator.state
        self._drawn[end - count : end] = generator.integers(self._choices, size=count)
