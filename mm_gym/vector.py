"""Many games of Mastermind stepped at once in NumPy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from mm_gym import batch, viewer
from mm_gym.bits import MAX_REMEMBERED, pack_batch
from mm_gym.board import Board
from mm_gym.errors import BadInput, whole_number
from mm_gym.observation import DEFAULT_ROWS, read_rows
from mm_gym.setting import METADATA, Setting, check_options

MAX_ENVS = 2**18
MAX_CELLS = 2**28  # in one batch of observations or masks
_DRAWN_AHEAD = 256
_ONE = np.int32(1)


def _put_rows(target: np.ndarray, places: np.ndarray, rows: np.ndarray) -> None:
    """Set rows of a contiguous array with one copy a row, where indexing makes one a cell.

    A single row is repeated in every place.
    """
    if len(rows):
        whole_row = f"V{rows.nbytes // len(rows)}"
        target.ravel().view(whole_row).put(places, rows.ravel().view(whole_row))


class _Secrets:
    """One generator a game, as single environments have, read many draws at a time for speed."""

    def __init__(self, games: int, codes: int) -> None:
        self._codes = codes
        self._generators: list[np.random.Generator | None] = [None] * games
        self._drawn = np.empty(games * _DRAWN_AHEAD, np.min_scalar_type(-codes))
        self._left = np.zeros(games, np.intp)
        self._ends = (np.arange(games) + 1) * _DRAWN_AHEAD

    def seed(self, game: int, seed: int) -> None:
        self._generators[game] = seeding.np_random(seed)[0]
        self._left[game] = 0

    def draw(self, games: np.ndarray) -> np.ndarray:
        left = self._left[games]
        if np.count_nonzero(left) < len(left):
            for game in games[left == 0].tolist():
                rng = self._generators[game] = self._generators[game] or np.random.default_rng()
                start = game * _DRAWN_AHEAD
                self._drawn[start : start + _DRAWN_AHEAD] = rng.integers(
                    self._codes, size=_DRAWN_AHEAD
                )
            left[left == 0] = _DRAWN_AHEAD
        self._left[games] = left - 1
        return self._drawn[self._ends[games] - left]


class MastermindVectorEnv(VectorEnv):
    """`num_envs` games, the same as `SyncVectorEnv` over `MastermindEnv` would play.

    The autoreset mode is next-step: the step after a game's end ignores its action and returns
    an empty board with reward 0. `reset` takes the options `reset_mask` (which games to restart)
    and `secret` (one code for all of them). The other arguments are those of `MastermindEnv`.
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
    ) -> None:
        self.board = board = Board(colors, pegs, repeats)
        self.render_mode = render_mode
        self._setting = setting = Setting(board, max_guesses, action_mode, render_mode)
        most = min(MAX_ENVS, MAX_CELLS // (setting.height * (board.pegs + 2)))
        self.num_envs = games = whole_number("num_envs", num_envs, 1, most)
        self.single_observation_space, self.single_action_space = setting.spaces()
        self.observation_space = batch_space(self.single_observation_space, games)
        self.action_space = batch_space(self.single_action_space, games)

        self._table: tuple[np.ndarray, np.ndarray] | None = None
        if board.size <= MAX_REMEMBERED:
            self._table = self._pack(batch.all_codes(board))
        self._secrets = _Secrets(games, board.size)
        self._secret = np.zeros(games, np.int64)
        self._secret_bits = self._look_up(self._secret)[0]
        self._log = np.zeros((games, setting.height, board.pegs + 2), np.int32)
        self._games = np.arange(games)
        self._first_rows = self._games * setting.height
        self._costs = np.full(games, -1.0)
        self._turn = np.zeros(games, np.intp)
        self._over = np.zeros(games, bool)
        self._fits: np.ndarray | None = None
        self._rows_fitted = np.zeros(games, np.intp)
        self._begun = False

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        options = check_options(options, ["reset_mask", "secret"])
        secret = None if options.get("secret") is None else self.board.index(options["secret"])
        games = self._games
        if "reset_mask" in options:
            self._check_begun()
            mask = np.asarray(options["reset_mask"])
            if mask.shape != games.shape or mask.dtype != bool:
                raise BadInput(f"reset_mask must hold {self.num_envs} booleans, one a game.")
            games = games[mask]
        if seed is not None:
            if not isinstance(seed, Sequence):
                super().reset(seed=seed)
                seed = range(seed, seed + self.num_envs)
            if len(seed) != self.num_envs:
                raise BadInput(f"give one seed or {self.num_envs}, not {len(seed)}.")
            for game in games.tolist():
                if (own := seed[game]) is not None:
                    self._secrets.seed(game, own)
        secrets = self._secrets.draw(games) if secret is None else np.full(len(games), secret)
        self._restart(games, secrets)
        self._over[games] = False
        self._begun = True
        return self._observe(), {}

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        self._check_begun()
        bits, rows = self._read_actions(np.asarray(actions))
        shared = np.bitwise_count(bits & self._secret_bits)
        shared = shared[..., 0] if shared.shape[-1] == 1 else shared.sum(axis=-1)
        black = shared[:, 0].astype(np.int32)
        white = shared[:, 1].astype(np.int32) - black
        np.add(black, _ONE, out=rows[:, -2])
        np.add(white, _ONE, out=rows[:, -1])

        # A game that is over takes the step like any other, and its restart then wipes it out.
        played = ~self._over
        restarting = self._over.nonzero()[0]
        self._turn[restarting] = 0
        self._write(rows)
        self._restart(restarting, self._secrets.draw(restarting))
        black[restarting] = white[restarting] = 0
        won = black == self.board.pegs
        lost = (self._turn == (self._setting.max_guesses or -1)) > won
        self._over = won | lost
        over = self._over.copy()
        rewards = self._costs.copy()
        rewards[restarting], rewards[lost] = 0, -2

        info: dict[str, Any] = {}
        if len(restarting) < self.num_envs:
            info.update(black=black, _black=played, white=white, _white=played.copy())
        if np.count_nonzero(over):
            info.update(is_success=won, _is_success=over.copy())
            info.update(secret=self._secret * over, _secret=over.copy())
        return self._observe(), rewards, over, np.zeros(self.num_envs, bool), info

    def candidates(self) -> np.ndarray:
        """Return a boolean array (games, codes): true for the codes that fit every reply."""
        self._check_begun()
        self._setting.check_maskable()
        if self._fits is None:
            whole_number("with masks, num_envs", self.num_envs, 1, MAX_CELLS // self.board.size)
            self._fits = np.empty((self.num_envs, self.board.size), bool)
        codes = batch.all_codes(self.board)[:, None]
        self._fits[self._rows_fitted == 0] = True
        at_once = max(1, 2**18 // self.board.size)  # keeps the temporaries in the CPU's cache
        while len(games := (self._rows_fitted < self._turn).nonzero()[0][:at_once]):
            rows = (self._log[games, self._rows_fitted[games]].T - 1).astype(np.uint8, order="C")
            black, white = batch.score(rows[:-2, :, None], codes)
            self._fits[games] &= (black == rows[-2, :, None]) & (white == rows[-1, :, None])
            self._rows_fitted[games] += 1
        return self._fits.copy()

    def action_masks(self) -> np.ndarray:
        """Return each game's `MastermindEnv.action_masks()`, stacked."""
        return self._setting.action_masks(self.candidates())

    def render(self) -> Any:
        self._check_begun()
        return tuple(
            viewer.render(
                self.render_mode,
                self.board,
                read_rows(self.board, log),
                self._setting.height,
                int(secret) if over else None,
            )
            for log, secret, over in zip(self._log, self._secret, self._over, strict=True)
        )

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
        return self._pack(actions.T) if by_pegs else self._look_up(actions)

    def _pack(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the codes' bit sets, and their observation rows with the reply left blank."""
        rows = np.zeros((codes.shape[1], self.board.pegs + 2), np.int32)
        rows[:, :-2] = codes.T + 1
        return pack_batch(self.board, codes), rows

    def _look_up(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._table is None:
            return self._pack(batch.decode(self.board, indices.astype(np.int64)))
        return self._table[0].take(indices, axis=0), self._table[1].take(indices, axis=0)

    def _write(self, rows: np.ndarray) -> None:
        if not self._setting.max_guesses and self._turn.max() == self._log.shape[1]:
            self._log = np.concatenate([self._log, np.zeros_like(self._log)], axis=1)
            self._first_rows *= 2
        _put_rows(self._log, self._first_rows + self._turn, rows)
        self._turn += 1

    def _restart(self, games: np.ndarray, secrets: np.ndarray) -> None:
        self._secret[games] = secrets
        _put_rows(self._secret_bits, games, self._look_up(secrets)[0])
        _put_rows(self._log, games, np.zeros((1, *self._log.shape[1:]), np.int32))
        self._turn[games] = 0
        self._rows_fitted[games] = 0

    def _observe(self) -> np.ndarray:
        if self.render_mode == "human":
            self.render()
        height = self._setting.height
        if self._log.shape[1] == height:
            return self._log.reshape(self.num_envs, -1).copy()
        newest = np.maximum(self._turn - height, 0)[:, None] + np.arange(height)
        return self._log[self._games[:, None], newest].reshape(self.num_envs, -1)
