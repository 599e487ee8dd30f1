"""Recurrent PPO learns a memory game from rewards alone, with all its training under one `jit`.

Its twin is the same network, with its state wiped before each row. This needs the extra `jax`.
"""

import argparse
import time
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from flax import linen as nn

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy
from mm_gym.gymnax import make
from mm_gym.wrappers import VectorNewestRow

DEALT = 2
GAMES, STEPS, MINIBATCHES = 256, 12, 4  # in each update
UNITS = 96
# A short horizon helps: a game's length is mostly luck, which swamps one guess's share in it.
DISCOUNT, TRACE_DECAY = 0.7, 0.5
LEARNING_RATE, CLIP, ENTROPY = 8e-3, 0.2, 0.05


class Network(nn.Module):
    board: Board
    remembers: bool

    @nn.compact
    def __call__(self, state: jax.Array, rows: jax.Array) -> tuple[jax.Array, Any]:
        """Return the next state, and then each code's log-probability and the value."""
        values = max(self.board.colors, self.board.pegs + 1) + 1  # that a number in a row can take
        seen = jax.nn.one_hot(rows, values).reshape(len(rows), -1)
        seen = nn.relu(nn.Dense(UNITS)(nn.relu(nn.Dense(UNITS)(seen))))
        state, _ = nn.GRUCell(UNITS)(state * self.remembers, seen)
        hidden = nn.relu(nn.Dense(UNITS)(state))
        scores = nn.Dense(self.board.size, kernel_init=nn.initializers.zeros)(hidden)
        return state, (jax.nn.log_softmax(scores), nn.Dense(1)(hidden)[:, 0])


class Rollout(NamedTuple):
    """Each array is shaped (steps, games, ...)."""

    rows: jax.Array
    actions: jax.Array
    log_chances: jax.Array
    values: jax.Array
    rewards: jax.Array
    over: jax.Array


def advantages_of(rollout: Rollout, last_values: jax.Array) -> jax.Array:
    """Generalized advantage estimation."""

    def step_back(later: tuple[jax.Array, jax.Array], now: Rollout) -> tuple[Any, jax.Array]:
        advantage, value = later
        discount = DISCOUNT * ~now.over
        advantage = now.rewards + discount * (value + TRACE_DECAY * advantage) - now.values
        return (advantage, now.values), advantage

    return jax.lax.scan(step_back, (jnp.zeros(GAMES), last_values), rollout, reverse=True)[1]


def ppo_loss(weights: Any, network: Network, batch: Any, entropy_weight: jax.Array) -> jax.Array:
    [first_state], rollout, advantages = batch

    def replay(state: jax.Array, now: Rollout) -> tuple[jax.Array, Any]:
        state, outputs = network.apply(weights, state, now.rows)
        return state * ~now.over[:, None], outputs

    _, (log_chances, values) = jax.lax.scan(replay, first_state, rollout)
    taken = jnp.take_along_axis(log_chances, rollout.actions[..., None], axis=-1)[..., 0]
    ratio = jnp.exp(taken - rollout.log_chances)
    gain = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    clipped = jnp.minimum(ratio * gain, ratio.clip(1 - CLIP, 1 + CLIP) * gain)
    entropy = -(jnp.exp(log_chances) * log_chances).sum(axis=-1)
    was_played = rollout.rewards != 0  # a step that shows a dealt row ignores its action
    policy_loss = -(was_played * (clipped + entropy_weight * entropy)).mean()
    return policy_loss + ((values - rollout.values - advantages) ** 2).mean()


@partial(jax.jit, static_argnames=("network", "updates"))
def train(key: jax.Array, network: Network, updates: int) -> Any:
    env, params = make("MastermindMemory-v0", **network.board.keywords, dealt=DEALT)
    rate = optax.linear_schedule(LEARNING_RATE, 0, updates * MINIBATCHES)
    optimizer = optax.chain(optax.clip_by_global_norm(1), optax.contrib.muon(rate))

    def play(weights: Any, now: Any, key: jax.Array) -> tuple[Any, Rollout]:
        rows, games, state = now
        key_actions, key_games = jax.random.split(key)
        state, (log_chances, values) = network.apply(weights, state, rows)
        actions = jax.random.categorical(key_actions, log_chances)
        step = jax.vmap(env.step, (0, 0, 0, None))
        keys = jax.random.split(key_games, GAMES)
        next_rows, games, rewards, over, _, _ = step(keys, games, actions, params)
        taken = log_chances[jnp.arange(GAMES), actions]
        after = next_rows, games, state * ~over[:, None]
        return after, Rollout(rows, actions, taken, values, rewards, over)

    def learn(entropy_weight: jax.Array, learner: Any, batch: Any) -> tuple[Any, None]:
        weights, moments = learner
        gradients = jax.grad(ppo_loss)(weights, network, batch, entropy_weight)
        changes, moments = optimizer.update(gradients, moments, weights)
        return (optax.apply_updates(weights, changes), moments), None

    def update(carried: Any, number: jax.Array) -> tuple[Any, None]:
        (weights, moments), start = carried
        keys = jax.random.split(jax.random.fold_in(key_play, number), STEPS)
        end, rollout = jax.lax.scan(partial(play, weights), start, keys)
        _, (_, last_values) = network.apply(weights, end[2], end[0])
        batch = start[2][None], rollout, advantages_of(rollout, last_values)
        minibatches = jax.tree.map(lambda it: jnp.stack(jnp.split(it, MINIBATCHES, axis=1)), batch)
        entropy_weight = ENTROPY * (1 - number / updates)
        learner, _ = jax.lax.scan(partial(learn, entropy_weight), (weights, moments), minibatches)
        return (learner, end), None

    key_games, key_weights, key_play = jax.random.split(key, 3)
    rows, games = jax.vmap(env.reset, (0, None))(jax.random.split(key_games, GAMES), params)
    state = jnp.zeros((GAMES, UNITS))
    weights = network.init(key_weights, state, rows)
    carried = (weights, optimizer.init(weights)), (rows, games, state)
    ((weights, _), _), _ = jax.lax.scan(update, carried, jnp.arange(updates))
    return weights


def trained_agent(network: Network, seed: int, updates: int) -> BatchPolicy:
    start = time.process_time()
    weights = jax.block_until_ready(train(jax.random.key(seed), network, updates))
    seconds = time.process_time() - start
    print(f"Seed {seed}, memory {network.remembers}: {seconds:.0f} s", flush=True)

    @jax.jit
    def choose(rows: jax.Array, state: jax.Array | None = None) -> tuple[jax.Array, jax.Array]:
        state = jnp.zeros((len(rows), UNITS)) if state is None else state
        state, (log_chances, _) = network.apply(weights, state, rows)
        return log_chances.argmax(axis=1), state

    function = choose if network.remembers else lambda rows: choose(rows)[0]
    return BatchPolicy(function, wrappers=[VectorNewestRow], recurrent=network.remembers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--board", type=Board.parse, default="4x3")
    parser.add_argument("--updates", type=int, default=2500)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    agents = {
        name: trained_agent(Network(args.board, remembers), args.seed, args.updates)
        for name, remembers in {"recurrent PPO": True, "no memory": False}.items()
    }
    print(compare(agents, [args.board], dealt=DEALT, games=2000, max_guesses=12))


if __name__ == "__main__":
    main()
