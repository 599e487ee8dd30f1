"""The secrets and dealt guesses of many games, each drawn from its game's own random generator."""

from typing import Any

import numpy as np
from gymnasium.utils import seeding

from mm_gym.envs.dealing import skip_secret
from mm_gym.envs.options import Setting
from mm_gym.runtime.errors import BadInput

_MOST_GAMES_AHEAD = 256
_MOST_NUMBERS_AHEAD = 1024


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
        self._ahead = max(1, min(_MOST_GAMES_AHEAD, _MOST_NUMBERS_AHEAD // len(setting.ends)))
        self._stops = (np.arange(games) + 1) * self._ahead  # of each game's part of `_drawn`
        self.follow(setting)

    def follow(self, setting: Setting) -> None:
        """Draw from the setting's secrets from now on."""
        for game in np.flatnonzero(self._left).tolist():
            self._wind_back(game)
        self._secrets, self._ends = setting.secrets, setting.ends
        shape = len(self._left) * self._ahead, len(self._ends)
        self._drawn = np.empty(shape, np.min_scalar_type(-max(self._ends) - 1))

    def draw(
        self, games: np.ndarray, secret: int | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the next secret of each of these games, and their dealt guesses if there are any.

        Args:
            games: The numbers of the games.
            secret: A code for all of them, in place of the drawn ones.
        """
        left = self._left[games]
        if np.count_nonzero(left) < len(left):
            for game in games[left == 0].tolist():
                self._refill(game)
            left = self._left[games]
        self._left[games] = left - 1
        drawn = self._drawn.take(self._stops[games] - left, axis=0)
        secrets = drawn[:, 0] if self._secrets is None else self._secrets[drawn[:, 0]]
        if secret is not None:
            secrets = np.full(len(games), secret)
        if len(self._ends) == 1:
            return secrets, None
        return secrets, skip_secret(drawn[:, 1:], secrets[:, None])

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
            self._numbers(generator, self._ahead - left)
        self._left[game] = 0

    def _generator(self, game: int) -> Any:
        if self._generators[game] is None:
            self.seed(game, None)
        return self._generators[game]

    def _refill(self, game: int) -> None:
        generator, stop = self._generator(game), self._stops[game]
        count = self._left[game] = 1 if self._shared[game] else self._ahead
        self._states[game] = generator.bit_generator.state
        self._drawn[stop - count : stop] = self._numbers(generator, count)

    def _numbers(self, generator: np.random.Generator, games: int) -> np.ndarray:
        """Draw what so many resets of a single environment would."""
        ends = self._ends if len(self._ends) > 1 else self._ends[0]  # a single bound is quicker
        return generator.integers(ends, size=(games, len(self._ends)))
