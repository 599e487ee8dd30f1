"""Mastermind as a test of memory: the dealt rows are shown one at a time."""

from typing import Any

import numpy as np
from gymnasium.vector.utils import batch_space

from mm_gym.envs.observation import observation_space
from mm_gym.envs.single import MastermindEnv
from mm_gym.envs.vector import MastermindVectorEnv

DEFAULT_DEALT = 2


class MastermindMemoryEnv(MastermindEnv):
    """Find a secret code while seeing only the newest row of the board.

    The game starts with `dealt` random rows. `reset` shows the first of them. Each of the next
    `dealt - 1` steps shows another, ignores its action and pays 0. From then on the agent plays.
    The agent did not choose the dealt rows, so it cannot keep notes in them: it has to remember.

    ## Observation space
    One row as an int32 `MultiDiscrete`: the guess's colors, black and white, each plus 1.

    ## Information
    A step that shows a dealt row has an empty info. Other steps are as in `MastermindEnv`.

    ## Arguments
    Those of `MastermindEnv`, with `dealt` 2 by default. The same seed deals the same game there,
    with the whole board in view, which makes that environment the control for this one.
    Masks, candidates and pictures cover all rows shown so far, and so they do the remembering.

    ## Example
    >>> import gymnasium as gym
    >>> env = gym.make("MastermindMemory-4x4-v0")
    >>> observation, info = env.reset(options={"secret": "1234", "guesses": ["1122", "3344"]})
    >>> observation.tolist()  # 1122, then 1 black and 1 white, each plus 1
    [1, 1, 2, 2, 2, 2]
    >>> observation, reward, terminated, truncated, info = env.step(0)  # this action is ignored
    >>> observation.tolist(), reward
    ([3, 3, 4, 4, 2, 2], 0.0)
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        keywords.setdefault("dealt", DEFAULT_DEALT)
        super().__init__(*arguments, **keywords)
        self.observation_space = observation_space(self.board, 1)
        self._still_to_show: list[int] = []

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Show the next dealt row or, if all have been shown, play the action."""
        self.guessed = not self._still_to_show
        if self.guessed:
            board, reward, terminated, truncated, info = super().step(action)
            return self._newest_row(board), reward, terminated, truncated, info
        board = self._add_dealt_row(self._still_to_show.pop(0))
        if self.render_mode == "human":
            self.render()
        return self._newest_row(board), 0.0, False, False, {}

    def _set_up_board(self, guesses: tuple[int, ...]) -> np.ndarray:
        self._still_to_show = list(guesses[1:])
        return self._newest_row(super()._set_up_board(guesses[:1]))

    def _newest_row(self, board: np.ndarray) -> np.ndarray:
        rows = board.reshape(-1, self.board.pegs + 2)
        return rows[min(self._record.turns, len(rows)) - 1].copy()  # of no rows, an empty one


class MastermindMemoryVectorEnv(MastermindVectorEnv):
    """`num_envs` games of `MastermindMemoryEnv`, with the arguments of `MastermindVectorEnv`.

    Every action must be in the action space, even one that is ignored.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        keywords.setdefault("dealt", DEFAULT_DEALT)
        super().__init__(*arguments, **keywords)
        self.single_observation_space = observation_space(self.board, 1)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._dealt_guesses = np.zeros((self.num_envs, self._setting.height), np.int64)
        self._dealt_counts = np.zeros(self.num_envs, np.intp)

    def _restart(self, games: np.ndarray, secrets: np.ndarray, guesses: np.ndarray | None) -> None:
        if guesses is None:
            self._dealt_counts[games] = 0
        else:
            self._dealt_counts[games] = guesses.shape[1]
            self._dealt_guesses[games, : guesses.shape[1]] = guesses
            guesses = guesses[:, :1]
        super()._restart(games, secrets, guesses)

    def _games_that_guess(self) -> np.ndarray:
        return super()._games_that_guess() & (self._turn >= self._dealt_counts)

    def _read_actions(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A game that has a dealt row to show plays that row's guess in place of the action."""
        bits, rows = super()._read_actions(actions)
        showing = (self._turn < self._dealt_counts).nonzero()[0]
        guesses = self._dealt_guesses[showing, self._turn[showing]]
        bits[showing], rows[showing] = self._look_up(guesses)
        return bits, rows

    def _observe(self) -> np.ndarray:
        if self.render_mode == "human":
            self.render()
        return self._log[self._games, self._turn - 1]  # of no rows, an empty one
