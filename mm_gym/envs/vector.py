"""Many games of Mastermind stepped at once in NumPy."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from mm_gym import batch
from mm_gym.board import Board, Code, Row
from mm_gym.envs import viewer
from mm_gym.envs.bits import MAX_CACHED, pack_batch
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.options import METADATA, PlainSpec, Setting
from mm_gym.envs.secret_draws import Draws
from mm_gym.envs.vector_candidates import Candidates
from mm_gym.runtime.errors import BadInput, unknown, whole_number

MAX_ENVS = 2**18
MAX_CELLS = 2**28  # in one batch of observations or masks
BY_GAME = (
    "action_masks",
    "sample_mask",
    "candidates",
    "render",
)  # methods that return one result a game
SPACES = ("action_space", "observation_space")
_ONE = np.int32(1)


def _put_rows(target: np.ndarray, places: np.ndarray, rows: np.ndarray) -> None:
    """Set rows of a contiguous array with one copy a row, where indexing makes one a cell.

    A single row is repeated in every place.
    """
    if len(rows):
        whole_row = f"V{rows.nbytes // len(rows)}"
        target.ravel().view(whole_row).put(places, rows.ravel().view(whole_row))


def _info_of(info: dict[str, np.ndarray], games: np.ndarray) -> dict[str, Any]:
    """Return the part of an info that is about some games, without the keys that none has."""
    kept = {key: values * games for key, values in info.items()}
    return {key: values for key, values in kept.items() if kept[f"_{key.lstrip('_')}"].any()}


def _black_and_white(guess_bits: np.ndarray, secret_bits: np.ndarray) -> tuple[np.ndarray, ...]:
    """Score codes that are packed as `bits.py` explains."""
    shared = np.bitwise_count(guess_bits & secret_bits)
    shared = shared[..., 0] if shared.shape[-1] == 1 else shared.sum(axis=-1)
    black = shared[..., 0].astype(np.int32)
    return black, shared[..., 1].astype(np.int32) - black


def _packed(board: Board, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the codes' bit sets, and their observation rows with the reply left blank."""
    rows = np.zeros((codes.shape[1], board.pegs + 2), np.int32)
    rows[:, :-2] = codes.T + 1
    return pack_batch(board, codes), rows


@lru_cache(maxsize=4)
def _all_packed(board: Board) -> tuple[np.ndarray, np.ndarray]:
    return _packed(board, batch.all_codes(board))


def _read_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise unknown("autoreset_mode", mode, [known.value for known in AutoresetMode]) from None


class MastermindVectorEnv(PlainSpec, VectorEnv):
    """`num_envs` games, the same as `SyncVectorEnv` over `MastermindEnv` would play.

    `autoreset_mode` is next-step by default: the step after a game's end ignores its action and
    returns a new board with reward 0. `max_episode_steps` truncates as `TimeLimit` does. The
    other arguments are those of `MastermindEnv`. `reset` takes the options `reset_mask` (which
    games to restart), and `secret` and `guesses` (one position for all of them).

    Example:
        >>> import gymnasium as gym
        >>> games = gym.make_vec("Mastermind-6x4-v0", num_envs=2)
        >>> observations, infos = games.reset(options={"secret": "1234"})
        >>> observations, rewards, terminated, truncated, infos = games.step([0, 51])  # 1111, 1234
        >>> infos["black"].tolist(), terminated.tolist()
        ([1, 4], [False, True])
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        colors: int = 6,
        pegs: int = 4,
        repeats: bool = True,
        max_guesses: int | None = DEFAULT_ROWS,
        action_mode: str = "index",
        render_mode: str | None = None,
        secrets: Iterable[Code] | None = None,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        whites: bool = True,
        leading_zero: bool = True,
        dealt: int = 0,
    ) -> None:
        self.board = board = Board(colors, pegs, repeats, whites, leading_zero)
        self.render_mode = render_mode
        setting = Setting(board, max_guesses, action_mode, render_mode, secrets, dealt)
        self._setting = setting
        self.autoreset_mode = _read_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._time_limit = None
        if max_episode_steps not in (None, -1):  # gym.make reads -1 as no limit
            self._time_limit = whole_number("max_episode_steps", max_episode_steps, 1, 2**62)
        most = min(MAX_ENVS, MAX_CELLS // (setting.height * (board.pegs + 2)))
        self.num_envs = games = whole_number("num_envs", num_envs, 1, most)
        self.single_observation_space, self.single_action_space = setting.spaces()
        self.observation_space = batch_space(self.single_observation_space, games)
        self.action_space = batch_space(self.single_action_space, games)

        self._table = _all_packed(board) if board.size <= MAX_CACHED else None
        self._draws = Draws(games, setting)
        self._secret = np.zeros(games, np.int64)
        self._secret_bits = self._look_up(self._secret)[0]
        self._log = np.zeros((games, setting.height, board.pegs + 2), np.int32)
        self._games = np.arange(games)
        self._first_rows = self._games * setting.height
        self._costs = np.full(games, -1.0)
        self._turn = np.zeros(games, np.intp)
        self._rows_at_start = np.zeros(games, np.intp)  # kept only for a time limit
        self.guessed = np.zeros(games, bool)  # whether the last step played each game's action
        self._terminated = np.zeros(games, bool)
        self._over = np.zeros(games, bool)  # terminated or truncated
        self._final = self._log[:0], self._turn[:0]
        self._candidates: Candidates | None = None
        self._begun = False

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        secret, guesses = self._setting.read_options(options, also_known=["reset_mask"])
        games = self._games
        if options and "reset_mask" in options:
            self._check_begun()
            mask = np.asarray(options["reset_mask"])
            if mask.shape != games.shape or mask.dtype != bool:
                raise BadInput(f"reset_mask must hold {self.num_envs} booleans, one a game.")
            games = games[mask]
        if seed is not None:
            self._seed(games, seed)
        if secret is None or guesses is None:
            self._restart(games, *self._next_deals(games, secret))
        else:
            dealt = np.tile(guesses, (len(games), 1)) if guesses else None
            self._restart(games, np.full(len(games), secret), dealt)
        self._over[games] = self._terminated[games] = False
        self._begun = True
        return self._observe(), {}

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        self._check_begun()
        if self.autoreset_mode is AutoresetMode.DISABLED and self._over.any():
            raise ResetNeeded(
                f"Game {self._over.argmax()} is over and autoreset is disabled. "
                'Call reset(options={"reset_mask": terminated | truncated}) before step().'
            )
        bits, rows = self._read_actions(np.asarray(actions))
        black, white = self._replies(bits)
        np.add(black, _ONE, out=rows[:, -2])
        np.add(white, _ONE, out=rows[:, -1])

        # A game that is over takes the step like any other, and its restart then wipes it out.
        restarting = self._over.nonzero()[0]
        self.guessed = played = self._games_that_guess()
        idle = (~played).nonzero()[0]
        self._turn[restarting] = 0
        self._write(rows)
        self._restart(restarting, *self._next_deals(restarting))
        black[idle] = white[idle] = 0
        won = black == self.board.pegs
        lost = (self._turn == (self._setting.max_guesses or -1)) & ~won
        self._over = self._terminated = won | lost
        terminated, truncated = self._terminated.copy(), np.zeros(self.num_envs, bool)
        if self._time_limit:
            truncated = self._turn - self._rows_at_start >= self._time_limit
            self._over = terminated | truncated
        rewards = self._costs.copy()
        rewards[idle], rewards[lost] = 0, -2

        info: dict[str, Any] = {}
        if len(idle) < self.num_envs:
            info.update(black=black, _black=played.copy(), white=white, _white=played.copy())
        if np.count_nonzero(terminated):
            info.update(is_success=won, _is_success=terminated.copy())
            info.update(secret=self._secret * terminated, _secret=terminated.copy())
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._over.any():
            info = self._restart_now(info)
        return self._observe(), rewards, terminated, truncated, info

    def candidates(self) -> np.ndarray:
        """Return a boolean array (games, codes): true for the codes that fit every reply."""
        self._check_begun()
        if self._candidates is None:
            self._setting.check_maskable()
            whole_number("with masks, num_envs", self.num_envs, 1, MAX_CELLS // self.board.size)
            self._candidates = Candidates(self.board, self.num_envs)
        return self._candidates.masks(self._log, self._turn)

    def rows(self) -> list[list[Row]]:
        """Return each game's guesses and replies so far."""
        self._check_begun()
        return [self.board.rows(log) for log in self._log]

    def final_rows(self) -> list[list[Row]]:
        """Return the last `rows()` of the games in the newest `info["final_obs"]`."""
        return [self.board.rows(log) for log in self._final[0]]

    def final_candidates(self) -> np.ndarray:
        """Return the last `candidates()` of the games in the newest `info["final_obs"]`.

        Same-step autoreset has restarted them, so a wrapper has no other way to see their end.
        """
        log, turns = self._final
        return Candidates(self.board, len(log)).masks(log, turns)

    def final_action_masks(self) -> np.ndarray:
        """Return `final_candidates()` as masks over the actions."""
        return self._setting.action_masks(self.final_candidates())

    def action_masks(self) -> np.ndarray:
        """Return each game's `MastermindEnv.action_masks()`, stacked."""
        return self._setting.action_masks(self.candidates())

    def sample_mask(self) -> tuple[Any, ...]:
        """Return each game's `MastermindEnv.sample_mask()`."""
        return tuple(map(self._setting.sample_mask, self.action_masks()))

    def set_secrets(self, codes: Iterable[Code] | None) -> None:
        """Give the games that start from now on other `secrets`, or with None every code."""
        self._setting.set_secrets(codes)
        self._draws.follow(self._setting)

    def render(self) -> Any:
        self._check_begun()
        return tuple(
            viewer.render(
                self.render_mode,
                self.board,
                self.board.rows(log),
                self._setting.height,
                int(secret) if over else None,
            )
            for log, secret, over in zip(self._log, self._secret, self._terminated, strict=True)
        )

    @property
    def np_random(self) -> np.random.Generator:
        """Setting this makes all games draw their secrets from one generator, in turn."""
        return super().np_random

    @np_random.setter
    def np_random(self, value: np.random.Generator) -> None:
        for game in range(self.num_envs):
            self._draws.borrow(game, value)
        self._np_random, self._np_random_seed = value, -1

    def call(self, name: str, *args: Any, **keywords: Any) -> tuple[Any, ...]:
        """Return each game's value of an attribute, or its result of a method."""
        games = range(self.num_envs)
        if name in BY_GAME:
            return tuple(getattr(self, name)(*args, **keywords))
        if name == "set_secrets":
            self.set_secrets(*args, **keywords)
            return (None,) * self.num_envs
        if name == "np_random":
            return tuple(map(self._draws.lend, games))
        if name == "np_random_seed":
            return tuple(map(self._draws.seed_of, games))
        value = getattr(self, f"single_{name}" if name in SPACES else name)
        if callable(value):
            raise BadInput(
                f"{name} cannot be called game by game. Call it on the vector environment, "
                'or make that with vectorization_mode="sync".'
            )
        return (value,) * self.num_envs

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Return what `call` does, as Gymnasium's vector environments do."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set `np_random` to one generator, or to a list with one a game."""
        if name != "np_random":
            raise BadInput(
                f"the games cannot be given {name} once they are made. Pass a keyword to "
                'make_vec, or use vectorization_mode="sync".'
            )
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise BadInput(f"give one generator or {self.num_envs}, not {len(values)}.")
        for game, generator in enumerate(values):
            self._draws.borrow(game, generator)

    def _seed(self, games: np.ndarray, seed: int | Sequence[int | None]) -> None:
        """One seed gives the games that seed, the next one, and so on."""
        if not isinstance(seed, Sequence):
            super().reset(seed=seed)
            seed = range(seed, seed + self.num_envs)
        if len(seed) != self.num_envs:
            raise BadInput(f"give one seed or {self.num_envs}, not {len(seed)}.")
        for game in games.tolist():
            if seed[game] is not None:
                self._draws.seed(game, seed[game])

    def _check_begun(self) -> None:
        if not self._begun:
            raise ResetNeeded("No game has begun. Call reset() first.")

    def _read_actions(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        by_pegs = self._setting.by_pegs
        shape, end = self.action_space.shape, self.board.colors if by_pegs else self.board.size
        if (
            actions.dtype.kind not in "iu"
            or actions.shape != shape
            or np.count_nonzero(actions.astype(np.uint64) >= end)  # -1 becomes huge
        ):
            raise BadInput(f"actions must be integers from 0 to {end - 1}, shaped {shape}.")
        return _packed(self.board, actions.T) if by_pegs else self._look_up(actions)

    def _games_that_guess(self) -> np.ndarray:
        """Return, for each game, whether this step plays its action."""
        return ~self._over

    def _replies(self, guess_bits: np.ndarray) -> tuple[np.ndarray, ...]:
        return _black_and_white(guess_bits, self._secret_bits)

    def _next_deals(
        self, games: np.ndarray, secret: int | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        return self._draws.draw(games, secret)

    def _look_up(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._table is None:
            return _packed(self.board, batch.decode(self.board, indices.astype(np.int64)))
        return self._table[0].take(indices, axis=0), self._table[1].take(indices, axis=0)

    def _write(self, rows: np.ndarray) -> None:
        if not self._setting.max_guesses and self._turn.max() == self._log.shape[1]:
            self._log = np.concatenate([self._log, np.zeros_like(self._log)], axis=1)
            self._first_rows *= 2
        _put_rows(self._log, self._first_rows + self._turn, rows)
        self._turn += 1

    def _restart(self, games: np.ndarray, secrets: np.ndarray, guesses: np.ndarray | None) -> None:
        """Start some games anew. Any dealt `guesses` are indices, shaped (games, rows)."""
        self._secret[games] = secrets
        secret_bits = self._look_up(secrets)[0]
        _put_rows(self._secret_bits, games, secret_bits)
        if guesses is None:
            dealt, boards = 0, np.zeros((1, *self._log.shape[1:]), np.int32)
        else:
            dealt, boards = guesses.shape[1], self._dealt_boards(guesses, secret_bits)
        _put_rows(self._log, games, boards)
        self._turn[games] = dealt
        if self._time_limit:
            self._rows_at_start[games] = dealt
        if self._candidates:
            self._candidates.restart(games)

    def _dealt_boards(self, guesses: np.ndarray, secret_bits: np.ndarray) -> np.ndarray:
        """Return boards whose first rows are these guesses, scored against the secrets."""
        games, dealt = guesses.shape
        bits, rows = self._look_up(guesses.ravel())
        black, white = _black_and_white(bits, secret_bits.repeat(dealt, axis=0))
        np.add(black, _ONE, out=rows[:, -2])
        np.add(white, _ONE, out=rows[:, -1])
        boards = np.zeros((games, *self._log.shape[1:]), np.int32)
        boards[:, :dealt] = rows.reshape(games, dealt, rows.shape[1])
        return boards

    def _restart_now(self, info: dict[str, Any]) -> dict[str, Any]:
        """Restart the games that have just ended, and move their last step to the final keys."""
        over, games = self._over, self._over.nonzero()[0]
        observations = np.full(self.num_envs, None, object)
        for game, observation in zip(games.tolist(), self._observe()[games], strict=True):
            observations[game] = observation
        final, info = _info_of(info, over), _info_of(info, ~over)
        info.update(final_obs=observations, _final_obs=over.copy())
        info.update(final_info=final, _final_info=over.copy())
        self._final = self._log[games], self._turn[games]
        self._restart(games, *self._next_deals(games))
        self._over[games] = self._terminated[games] = False
        return info

    def _observe(self) -> np.ndarray:
        if self.render_mode == "human":
            self.render()
        height = self._setting.height
        if self._log.shape[1] == height:
            return self._log.reshape(self.num_envs, -1).copy()
        newest = np.maximum(self._turn - height, 0)[:, None] + np.arange(height)
        return self._log[self._games[:, None], newest].reshape(self.num_envs, -1)
