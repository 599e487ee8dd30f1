"""One game of Mastermind as a Gymnasium environment."""

import operator
from collections.abc import Iterable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from mm_gym import batch
from mm_gym.board import Board, Code, Row
from mm_gym.envs import viewer
from mm_gym.envs.bits import PackedCode, pack, packed_codes
from mm_gym.envs.observation import DEFAULT_ROWS, GameRecord
from mm_gym.envs.options import METADATA, PlainSpec, Setting
from mm_gym.runtime.errors import BadInput


class MastermindEnv(PlainSpec, gymnasium.Env[np.ndarray, Any]):
    """Find a secret code in as few guesses as possible.

    A code is a row of colored pegs. Each guess gets a reply of two counts: *black* for the pegs
    with the right color in the right place, and *white* for those with a right color elsewhere.

    ## Action space
    `Discrete(number of codes)`: the index of the code to guess. With `action_mode="pegs"`,
    `MultiDiscrete([colors] * pegs)`; a guess that the board forbids, such as a repeated color, is
    then scored like any other and cannot win. An action outside the space raises `ValueError`.

    ## Observation space
    The whole board as a flat int32 `MultiDiscrete`. `obs.reshape(-1, pegs + 2)` has one row a
    guess, oldest first: its colors, black and white, each plus 1. An empty row is all 0. There
    are `max_guesses` rows; with no limit, the newest 12.

    ## Rewards
    -1 a guess, and a further -1 for a full board without a win.

    ## Episode end
    Terminated on a win or a full board; never truncated. A further step raises `ResetNeeded`.

    ## Information
    `black` and `white` on each step; `is_success` and `secret` (an index) on the last step only.

    ## Arguments
    `colors`, `pegs`, `repeats`, `whites` and `leading_zero` give the `Board`.
    `max_guesses` may be `None` for no limit.
    `action_mode` is "index" or "pegs". `render_mode` is "ansi", "human" or "rgb_array".
    `secrets` lists the codes that `reset` draws from, or is "train" or "test" for a side of the
    public split. Masks and candidates still cover all codes.
    `dealt` starts each game with that many random guesses already played. They fill rows of the
    board, so 12 rows with 2 dealt leave 10 turns, and they cost no reward.
    `reset(options={"secret": code})` sets the secret, to any code. Text such as "1234" is a code as
    people write it, and the number 1234 is an index. The further option `"guesses": [codes]` starts
    from a position of your own, in place of the dealt one.

    ## Example
    >>> env = gymnasium.make("Mastermind-6x4-v0")
    >>> observation, info = env.reset(options={"secret": "1234"})
    >>> observation, reward, terminated, truncated, info = env.step(7)  # code 7 is 1122
    >>> info
    {'black': 1, 'white': 1}
    """

    metadata = METADATA.copy()
    guessed = True  # whether the last step played its action. In a memory game, some do not

    def __init__(
        self,
        colors: int = 6,
        pegs: int = 4,
        repeats: bool = True,
        max_guesses: int | None = DEFAULT_ROWS,
        action_mode: str = "index",
        render_mode: str | None = None,
        secrets: Iterable[Code] | None = None,
        whites: bool = True,
        leading_zero: bool = True,
        dealt: int = 0,
    ) -> None:
        self.board = Board(colors, pegs, repeats, whites, leading_zero)
        self.render_mode = render_mode
        self._setting = Setting(self.board, max_guesses, action_mode, render_mode, secrets, dealt)
        self.observation_space, self.action_space = self._setting.spaces()
        self._codes = packed_codes(self.board)  # by index
        self._record = GameRecord(self.board, self._setting.height)
        self._max_guesses = self._setting.max_guesses
        self._by_pegs = self._setting.by_pegs
        self._secret: int | None = None
        self._playing = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start a game. Return the board, which is empty unless rows are dealt, and no info."""
        chosen = self._setting.read_options(options)
        super().reset(seed=seed)
        secret, guesses = self._setting.deal(self.np_random, *chosen)

        self._secret = secret
        self._secret_code = self._codes[secret]
        self._candidates: np.ndarray | None = None  # None for every code
        self._rows_in_candidates = 0
        self._playing = True
        observation = self._set_up_board(guesses)
        if self.render_mode == "human":
            self.render()
        return observation, {}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Play a guess. Return the observation, reward, terminated, truncated and info."""
        if not self._playing:
            raise ResetNeeded("No game is in progress. Call reset() before step().")
        try:
            if self._by_pegs:
                guess = self._code_with_pegs(action)
            else:
                guess = self._codes[operator.index(action)]
        except (TypeError, ValueError):
            raise BadInput(f"the action {action!r} is not in {self.action_space}.") from None

        black, white = self._secret_code.reply_to(guess)
        observation = self._record.add(guess, black, white)
        info: dict[str, Any] = {"black": black, "white": white}
        reward = -1.0

        won = black == self.board.pegs
        over = won or self._record.turns == self._max_guesses
        if over:
            self._playing = False
            info["is_success"] = won
            info["secret"] = self._secret
            if not won:
                reward = -2.0
        if self.render_mode == "human":
            self.render()
        return observation, reward, over, False, info

    def rows(self) -> list[Row]:
        """Return the guesses and replies so far, even those that the observation has dropped."""
        self._check_begun()
        return self._record.rows()

    def candidates(self) -> np.ndarray:
        """Return a boolean array over all codes: true for those that fit every reply."""
        self._setting.check_maskable()
        self._check_begun()
        new_rows = self._record.rows(first=self._rows_in_candidates)
        self._candidates = batch.fitting(self.board, new_rows, among=self._candidates)
        self._rows_in_candidates += len(new_rows)
        return batch.as_mask(self.board, self._candidates)

    def action_masks(self) -> np.ndarray:
        """Return the candidates; in pegs mode, each position's colors that some candidate has."""
        return self._setting.action_masks(self.candidates())

    def sample_mask(self) -> Any:
        """Return `action_masks()` in the form that `action_space.sample(mask=...)` takes."""
        return self._setting.sample_mask(self.action_masks())

    def set_secrets(self, codes: Iterable[Code] | None) -> None:
        """Give the games that start from now on other `secrets`, or with None every code."""
        self._setting.set_secrets(codes)

    def render(self) -> Any:
        """Draw the board as `render_mode` says. The secret shows once the game is over."""
        rows = self.rows()
        secret = None if self._playing else self._secret
        return viewer.render(self.render_mode, self.board, rows, self._setting.height, secret)

    def _set_up_board(self, guesses: tuple[int, ...]) -> np.ndarray:
        """Clear the board, play the dealt guesses, and return the observation."""
        observation = self._record.clear()
        for guess in guesses:
            observation = self._add_dealt_row(guess)
        return observation

    def _add_dealt_row(self, index: int) -> np.ndarray:
        guess = self._codes[index]
        return self._record.add(guess, *self._secret_code.reply_to(guess))

    def _check_begun(self) -> None:
        if self._secret is None:
            raise ResetNeeded("No game has begun. Call reset() first.")

    def _code_with_pegs(self, action: Any) -> PackedCode:
        pegs = tuple(map(operator.index, action))
        if len(pegs) != self.board.pegs or min(pegs) < 0 or max(pegs) >= self.board.colors:
            raise ValueError
        return pack(self.board, pegs)
