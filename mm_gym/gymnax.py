"""Mastermind in JAX, as pure functions on gymnax's `Environment`.

Observations, rewards and endings are those of `envs/single.py` and `envs/memory.py`. A code is held
as its colors and never as its index, since JAX's integers have only 32 bits.
"""

from collections.abc import Iterable
from typing import Any

import gymnasium
import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Code
from mm_gym.envs.observation import DEFAULT_ROWS, observation_space
from mm_gym.envs.options import Setting
from mm_gym.runtime.errors import BadInput, require_extra, unknown, whole_number

require_extra("jax", "mm_gym.gymnax")

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
from flax import struct  # noqa: E402
from gymnax.environments import environment, spaces  # noqa: E402

__all__ = ["make"]

_LARGEST_INTEGER = 2**31 - 1
# A draw is 32 random bits, modulo the number of choices. With up to so many choices, the chances
# are even to 1 part in 65,536. On a larger board, each peg has a draw of its own.
_MOST_CHOICES = 2**16
_SHOWS_ONE_ROW = {"MastermindEnv": False, "MastermindMemoryEnv": True}  # by Gymnasium's class


def make(id: str, **keywords: Any) -> tuple["Mastermind", environment.EnvParams]:
    """Return `(env, params)`, as `gymnax.make` does.

    Args:
        id: One of our Gymnasium ids, other than that of the text game.
        keywords: Those of `gymnasium.make` for that id, other than `render_mode`.

    Example:
        >>> env, params = make("Mastermind-6x4-v0", dealt=2)
        >>> key_reset, key_step = jax.random.split(jax.random.key(0))
        >>> observation, state = env.reset(key_reset, params)
        >>> observation, state, reward, *endings, info = env.step(key_step, state, 7, params)
        >>> observation.shape, float(reward)
        ((72,), -1.0)
    """
    classes = {
        name: str(spec.entry_point).rpartition(":")[2] for name, spec in gymnasium.registry.items()
    }
    if classes.get(id) not in _SHOWS_ONE_ROW:
        raise unknown("JAX id", id, [name for name in classes if classes[name] in _SHOWS_ONE_ROW])
    env = Mastermind(_SHOWS_ONE_ROW[classes[id]], **gymnasium.spec(id).kwargs | keywords)
    return env, env.default_params


@struct.dataclass
class State(environment.EnvState):
    """One game. Its `time` counts the steps. An agent must not be shown the state."""

    secret: jax.Array  # its colors, counted from 0
    board: jax.Array  # the rows, as an observation holds them. Bytes are quicker to copy
    rows: jax.Array  # how many have been shown


class WholeNumbers(spaces.Box):
    """A `Box` of integers. gymnax has no `MultiDiscrete`, and its `Box` never samples `high`."""

    def __init__(self, ends: np.ndarray) -> None:
        super().__init__(0, jnp.asarray(ends - 1), ends.shape, jnp.int32)

    def sample(self, key: jax.Array) -> jax.Array:
        return jax.random.randint(key, self.shape, 0, self.high + 1, self.dtype)


class Mastermind(environment.Environment):
    """The game. `make` builds it.

    Compiled code cannot raise an error. So **an action outside the space is played as a guess with
    no colors**: it costs a turn, gets no key peg, and never wins. Its row has 0 for each color.

    The info of every step has `black`, `white` and `is_success`.
    """

    def __init__(
        self,
        shows_one_row: bool,
        colors: int = 6,
        pegs: int = 4,
        repeats: bool = True,
        max_guesses: int | None = DEFAULT_ROWS,
        action_mode: str = "index",
        secrets: Iterable[Code] | None = None,
        whites: bool = True,
        leading_zero: bool = True,
        dealt: int = 0,
        max_episode_steps: int | None = None,
    ) -> None:
        self.board = board = Board(colors, pegs, repeats, whites, leading_zero)
        self._setting = setting = Setting(board, max_guesses, action_mode, None, secrets, dealt)
        self._shows_one_row = shows_one_row
        if board.size > _LARGEST_INTEGER and not setting.by_pegs:
            raise BadInput(
                f'the indices of {board} do not fit the 32 bits of JAX. Use action_mode="pegs".'
            )
        # Unless a time limit is asked for, it lies beyond the longest game.
        limit = max_guesses + 1 if max_guesses else _LARGEST_INTEGER
        limit = limit if max_episode_steps in (None, -1) else max_episode_steps
        self._time_limit = whole_number("max_episode_steps", limit, 1, _LARGEST_INTEGER)

        # A code has one digit for each peg, which counts the colors that the peg may still take.
        self._bases = colors - (0 if repeats else 1) * np.arange(pegs, dtype=np.uint32)
        self._bases[0] -= not leading_zero
        self._secrets = None
        if setting.secrets is not None:
            if not isinstance(setting.secrets, np.ndarray):
                batch.check_listable(board, "a side of the split in JAX", "List some secrets.")
            self._secrets = batch.decode(board, setting.secrets[np.arange(setting.choices)]).T

    @property
    def default_params(self) -> environment.EnvParams:
        return environment.EnvParams(self._time_limit)

    def reset_env(self, key: jax.Array, params: Any) -> tuple[jax.Array, State]:
        secret, guesses = self._deal(key)
        empty_rows = self._setting.height - len(guesses)
        board = jnp.pad(self._rows(guesses, secret), ((0, empty_rows), (0, 0)))
        shown = min(len(guesses), 1) if self._shows_one_row else len(guesses)
        state = State(time=jnp.int32(0), secret=secret, board=board, rows=jnp.int32(shown))
        return self.get_obs(state), state

    def step_env(
        self, key: jax.Array, state: State, action: Any, params: Any
    ) -> tuple[jax.Array, State, jax.Array, jax.Array, dict[str, jax.Array]]:
        height, pegs = self._setting.height, self.board.pegs
        row = self._rows(self._guess_of(action), state.secret)
        guesses = state.rows >= self._setting.dealt  # or else this step shows the next dealt row
        board = state.board
        if self._setting.max_guesses is None:  # the oldest row makes room for the new one
            board = jnp.where(state.rows >= height, jnp.roll(board, -1, axis=0), board)
        is_its_line = guesses & (jnp.arange(height) == jnp.minimum(state.rows, height - 1))
        board = jnp.where(is_its_line[:, None], row, board)
        state = State(state.time + 1, state.secret, board, state.rows + 1)

        black, white = jnp.where(guesses, row[pegs:].astype(jnp.int32) - 1, 0)
        won, over = black == pegs, self.is_terminated(state, params)
        reward = jnp.where(guesses, jnp.where(over & ~won, -2.0, -1.0), 0.0).astype(jnp.float32)
        info = {"black": black, "white": white, "is_success": won}
        return self.get_obs(state), state, reward, over, info

    def is_terminated(self, state: State, params: Any) -> jax.Array:
        won = (state.board[:, -2] == self.board.pegs + 1).any()
        return won | (state.rows == (self._setting.max_guesses or -1))

    def get_obs(self, state: State, params: Any = None, key: Any = None) -> jax.Array:
        newest = jnp.clip(state.rows, 1, self._setting.height) - 1
        shown = state.board[newest] if self._shows_one_row else state.board.ravel()
        return shown.astype(jnp.int32)

    def action_masks(self, state: State) -> jax.Array:
        """Return what `MastermindEnv.action_masks` does. Under `LogWrapper`, pass `env_state`."""
        self._setting.check_maskable()
        if self._setting.max_guesses is None:
            raise BadInput("a state holds only the newest rows, so masks need `max_guesses`.")
        codes = jnp.asarray(batch.all_codes(self.board).T, jnp.int8)
        rows = self._rows(state.board[:, None, :-2] - 1, codes)  # if each code were the secret
        is_hidden = jnp.arange(self._setting.height) >= state.rows
        fits = ((rows == state.board[:, None]).all(axis=-1) | is_hidden[:, None]).all(axis=0)
        if not self._setting.by_pegs:
            return fits
        has_color = codes[..., None] == jnp.arange(self.board.colors)
        return (fits[:, None, None] & has_color).any(axis=0).ravel()

    @property
    def num_actions(self) -> int:
        return self.board.pegs if self._setting.by_pegs else self.board.size

    def action_space(self, params: Any = None) -> spaces.Space:
        if self._setting.by_pegs:
            return WholeNumbers(np.full(self.board.pegs, self.board.colors))
        return spaces.Discrete(self.board.size)

    def observation_space(self, params: Any = None) -> spaces.Space:
        rows = 1 if self._shows_one_row else self._setting.height
        return WholeNumbers(observation_space(self.board, rows).nvec)

    def _rows(self, guesses: jax.Array, secrets: jax.Array) -> jax.Array:
        """Return guesses with their replies, each number plus 1. The pegs are on the last axis."""
        black = (guesses == secrets).sum(axis=-1)
        # The n-th peg of a color in the guess scores if the secret has at least n of that color.
        is_same = guesses[..., :, None] == guesses[..., None, :]
        nth = (is_same & np.tri(self.board.pegs, dtype=bool)).sum(axis=-1)
        in_secret = (guesses[..., :, None] == secrets[..., None, :]).sum(axis=-1)
        white = ((nth <= in_secret).sum(axis=-1) - black) * self.board.whites
        guesses = jnp.broadcast_to(guesses, (*black.shape, self.board.pegs))
        cells = jnp.concatenate([guesses, black[..., None], white[..., None]], axis=-1)
        return cells.astype(jnp.int8) + 1

    def _guess_of(self, action: Any) -> jax.Array:
        """Return an action's colors, or -1 for each if it is outside the space."""
        action, by_pegs = jnp.asarray(action), self._setting.by_pegs
        shape, end = ((self.board.pegs,), self.board.colors) if by_pegs else ((), self.board.size)
        if action.shape != shape or not jnp.issubdtype(action.dtype, jnp.integer):
            raise BadInput(f"an action must be integers shaped {shape}, not {action!r}.")
        action = action.astype(jnp.promote_types(action.dtype, jnp.int32))
        is_allowed = ((action >= 0) & (action < end)).all()
        return jnp.where(is_allowed, action if by_pegs else self._decode(action), -1)

    def _deal(self, key: jax.Array) -> tuple[jax.Array, jax.Array]:
        """Return a secret, and the dealt guesses: each is any other code, with the same chance."""
        board, dealt = self.board, self._setting.dealt
        if self._secrets is not None:
            key, key_secret = jax.random.split(key)
        if board.size <= _MOST_CHOICES:  # a dealt guess is drawn from all codes but the last
            ends = np.array([board.size] + [board.size - 1] * dealt, np.uint32)
            codes = self._decode(jax.random.bits(key, ends.shape, jnp.uint32) % ends)
        else:
            bits = jax.random.bits(key, (1 + dealt, board.pegs), jnp.uint32)
            codes = self._colors_of(bits % self._bases)
        secret, guesses = codes[0], codes[1:]
        if self._secrets is not None:
            secret = jax.random.choice(key_secret, jnp.asarray(self._secrets)).astype(jnp.int32)
        # The last code stands in for a guess that is the secret, or else the first code does.
        first, last = (np.array(board.decode(it), np.int32) for it in (0, board.size - 1))
        stand_in = jnp.where((secret == last).all(), first, last)
        return secret, jnp.where((guesses == secret).all(axis=1, keepdims=True), stand_in, guesses)

    def _decode(self, indices: jax.Array) -> jax.Array:
        """Return the colors of the codes with these indices, as `batch.decode` does."""
        if self.board.size <= _MOST_CHOICES:  # a table is quicker than dividing
            return (
                jnp.asarray(batch.all_codes(self.board).T, jnp.int32).at[indices].get(mode="clip")
            )
        place_values = np.cumprod([1, *self._bases[:0:-1]])[::-1].astype(np.uint32)
        return self._colors_of(indices.astype(jnp.uint32)[..., None] // place_values % self._bases)

    def _colors_of(self, digits: jax.Array) -> jax.Array:
        peg = np.arange(self.board.pegs)
        colors = digits.astype(jnp.int32) + ((peg == 0) & (not self.board.leading_zero))
        for taken in reversed(peg) if not self.board.repeats else ():
            colors += (peg > taken) & (colors >= colors[..., taken, None])  # step over its color
        return colors
