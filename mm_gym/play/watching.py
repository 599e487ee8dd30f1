"""An agent's game, with the agent's own reason for each guess."""

from collections.abc import Iterator

import numpy as np

from mm_gym.agents.agent import Agent, Reason
from mm_gym.agents.spec import errors_attributed_to, guess_of
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS, write_rows
from mm_gym.game import Game
from mm_gym.policy import Policy
from mm_gym.runtime.errors import valid_seed


def seeded(board: Board, seed: int | None) -> tuple[int, np.random.Generator]:
    """Return the secret of a seed, and the random numbers of an agent that plays against it."""
    seed = None if seed is None else valid_seed("`seed`", seed)
    of_secret, of_agent = np.random.default_rng(seed).spawn(2)
    return int(of_secret.integers(board.size)), of_agent


def watch_game(name: str, policy: Policy, game: Game, seed: int | None) -> Iterator[Reason | None]:
    """Let a policy play. After each guess, yield its reason, if it gives one."""
    board = game.board
    with errors_attributed_to(name, "before its first guess"):
        policy.reset(board, seeded(board, seed)[1])
    while not game.over:
        reasons: list[Reason] = []
        if isinstance(policy, Agent):
            policy.listener = reasons.append
        try:
            observation = write_rows(board, game.rows, game.max_guesses or DEFAULT_ROWS)
            game.play(guess_of(name, policy, board, observation, len(game.rows) + 1))
        finally:
            if isinstance(policy, Agent):
                policy.listener = None
        yield reasons[-1] if reasons else None
