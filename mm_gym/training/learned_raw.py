"""Training `learned-raw`, from observations, rewards and the secret shown when a game ends.

First a network learns to predict replies from games of random guesses. Then the agent plays on
its belief, and fits the guesses still to go to the rewards that it really got.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import torch

from mm_gym import batch
from mm_gym.agents.learned_raw import Imagination, LearnedRaw, shapes, value_features
from mm_gym.agents.neural.weights import Arrays
from mm_gym.board import Board
from mm_gym.envs.single import MastermindEnv
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.training.curve import Point, measure
from mm_gym.training.hold_out import Split

STEPS = 20_000_000
_GAMES_AT_ONCE = 1024
_BATCH = 1024
_RATE = 1e-2
_VALUE_ROUNDS = 6
_VALUE_SHARE = 0.008  # of the steps
_EXPLORING = 0.5  # the share of games that open at random, to meet shares of every size


def train(
    board: Board, split: Split, seed: int, steps: int, record: Callable[[Point], None]
) -> Arrays:
    """Return the agent's weights after playing about `steps` guesses."""
    model_seed, value_seed = np.random.SeedSequence(seed).spawn(2)
    played = round(steps * (1 - _VALUE_SHARE))
    weights = _learn_replies(board, split.trained_on, np.random.default_rng(model_seed), played)
    imagination = Imagination(board, weights)
    rng = np.random.default_rng(value_seed)
    value: np.ndarray = np.zeros(shapes(board)["value"])
    features, returns = np.empty((0, *shapes(board)["value"])), np.empty(0)
    env = MastermindEnv(**board.keywords, secrets=split.trained_on)
    for turn in range(_VALUE_ROUNDS):
        share = 1 + max(steps - played, 0) // (_VALUE_ROUNDS - turn)
        new = _play(env, imagination, value, rng, share)
        played += len(new[1])
        kept = len(returns) if turn > 1 else 0  # the first round's games had no value to go by
        features = np.concatenate([features[:kept], new[0]])
        returns = np.concatenate([returns[:kept], new[1]])
        ridge = 1e-2 * np.eye(features.shape[1])
        value = np.linalg.solve(features.T @ features + ridge, features.T @ -returns)
        weights["value"] = value
        record(measure(LearnedRaw((board, weights)), board, played, split.held_out))
    return weights


def _learn_replies(
    board: Board, secrets: list[int] | None, rng: np.random.Generator, steps: int
) -> Arrays:
    torch.set_num_threads(1)  # so that a seed gives one result, whatever the cores
    weights = {
        name: torch.tensor(rng.normal(0, 0.15, shape), dtype=torch.float32, requires_grad=True)
        for name, shape in shapes(board).items()
        if name != "value"
    }
    optimizer = torch.optim.Adam(weights.values())
    env = MastermindVectorEnv(_GAMES_AT_ONCE, **board.keywords, secrets=secrets)
    env.reset(seed=int(rng.integers(2**31)))
    one_hot = torch.eye(board.colors)
    played = 0
    while played < steps:
        examples = _random_games(board, env, rng)
        played += len(examples)
        optimizer.param_groups[0]["lr"] = _RATE * max(1 - played / steps, 0.01)
        for some in torch.from_numpy(rng.permutation(examples)).split(_BATCH):
            guess, reply, secret = some.split([board.pegs, 2, board.pegs], dim=1)
            units = weights["first_bias"] + sum(
                one_hot[code].flatten(1) @ weights[name].flatten(0, 1)
                for name, code in (("guess", guess), ("secret", secret))
            )
            units = units.relu() @ weights["second"] + weights["second_bias"]
            logits = units.relu() @ weights["head"] + weights["head_bias"]
            loss = torch.nn.functional.cross_entropy(
                logits.view(-1, board.pegs + 1), reply.flatten()
            )
            optimizer.zero_grad()
            (loss * len(some) / _BATCH).backward()
            optimizer.step()
    return {name: weight.detach().numpy() for name, weight in weights.items()}


def _random_games(board: Board, env: MastermindVectorEnv, rng: np.random.Generator) -> np.ndarray:
    """Play until most games have ended. Return their rows as (guess, black, white, secret)."""
    examples: list[np.ndarray] = []
    while sum(map(len, examples)) < 8 * _BATCH:
        observations, _, over, _, info = env.step(rng.integers(board.size, size=env.num_envs))
        if over.any():
            rows = observations[over].reshape(over.sum(), -1, board.pegs + 2) - 1
            secrets = batch.decode(board, info["secret"][over]).T[:, None].repeat(rows.shape[1], 1)
            examples.append(np.concatenate([rows, secrets], axis=-1)[rows[..., 0] >= 0])
    return np.concatenate(examples).astype(np.int64)


def _play(
    env: MastermindEnv,
    imagination: Imagination,
    value: np.ndarray,
    rng: np.random.Generator,
    steps: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Play whole games. Return the features after each guess, and the rewards that followed it."""
    board = env.board
    env.reset(seed=int(rng.integers(2**31)))
    best_guess = cache(partial(imagination.best_guess, value=value))
    replies, masses = [], []
    returns: list[float] = []
    while len(returns) < steps:
        rows = tuple(board.rows(env.reset()[0]))
        secrets, weight = imagination.belief(rows)
        rewards, over = [], False
        while not over:
            if not value.any() or (not rows and rng.random() < _EXPLORING):
                guess = rng.choice(secrets, p=weight / weight.sum())
            else:
                guess = best_guess(rows)
            observation, reward, over, _, _ = env.step(guess)
            rows = tuple(board.rows(observation))
            secrets, weight = imagination.belief(rows)
            replies.append(batch.pack_reply(board, rows[-1].black, rows[-1].white))
            masses.append(weight.sum())
            rewards.append(reward)
        returns += (sum(rewards) - np.cumsum(rewards)).tolist()
    return value_features(board, np.array(replies), np.array(masses)), np.array(returns)
