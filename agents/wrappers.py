"""Wrappers that pay minus the regret of each guess."""

from typing import Any

import numpy as np

from mm_gym.board import Board, Row
from mm_gym.envs.text import MastermindTextEnv
from mm_gym.runtime.errors import BadInput
from mm_gym.search.judge import judge_of
from mm_gym.search.solver import within_reach
from mm_gym.wrappers import ManyGamesWrapper, SingleGameWrapper, Step, WrapperBase

__all__ = ["RegretReward", "VectorRegretReward"]


def _reward(board: Board, rows: list[Row]) -> float:
    """Return minus the regret of the newest row's guess."""
    regret = judge_of(board).loss(rows[:-1], rows[-1].guess).regret
    return 0.0 - regret  # never -0.0


class _Regret(WrapperBase):
    def __init__(self, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        board = env.unwrapped.board
        if not within_reach(board):
            raise BadInput(
                f"{type(self).__name__} pays exact regret, and {board} is beyond proof. "
                "Use a smaller board, or InformationGainReward."
            )


class RegretReward(_Regret, SingleGameWrapper):
    """Pay minus each guess's regret, in place of the reward. Optimal play alone earns 0.

    Only the agent's own guesses are charged, and never a dealt row.

    Args:
        env: A game on a board where regret is exact. In the text game, an unreadable message
            costs 1.

    Example:
        >>> import gymnasium as gym
        >>> env = RegretReward(gym.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(seed=0)
        >>> round(env.step(7)[1], 3)  # opening with 1122 costs this many guesses on average
        -0.059
    """

    _takes_text = True

    def step(self, action: Any) -> Step:
        observation, _, terminated, truncated, info = self.env.step(action)
        game = self.env.unwrapped
        if isinstance(game, MastermindTextEnv) and info["guess"] is None:
            reward = -1.0
        else:
            reward = _reward(game.board, game.rows()) if game.guessed else 0.0
        return observation, reward, terminated, truncated, info


class VectorRegretReward(_Regret, ManyGamesWrapper):
    """`RegretReward` for a vector environment."""

    def step(self, actions: Any) -> Step:
        observation, _, terminated, truncated, info = self.env.step(actions)
        games = self.env.unwrapped
        played = games.rows()
        if "final_info" in info:  # these games have been restarted already
            ended = info["_final_info"].nonzero()[0]
            for game, rows in zip(ended, games.final_rows(), strict=True):
                played[game] = rows
        rewards = np.zeros(self.num_envs)
        for game in games.guessed.nonzero()[0]:  # the others restarted, or showed a dealt row
            rewards[game] = _reward(games.board, played[game])
        return observation, rewards, terminated, truncated, info
