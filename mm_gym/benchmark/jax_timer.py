"""The speed of environments in JAX: 1,024 games under `vmap`, stepped by `scan`."""

import time
from collections.abc import Callable
from typing import Any

import gymnax
import jax
import jax.numpy as jnp

from mm_gym.gymnax import make

_GAMES = 1024


def of_cart_pole(steps: int) -> Callable[[], float]:
    env, params = gymnax.make("CartPole-v1")
    return _timer(env, params, steps)


def of_mastermind(name: str, keywords: dict[str, Any], steps: int) -> Callable[[], float]:
    env, params = make(name, **keywords)
    return _timer(env, params, steps)


def _timer(env: Any, params: Any, steps: int) -> Callable[[], float]:
    """Return a function that gives the time of one step of one game, under random actions."""
    key_reset, key_actions, key_steps = jax.random.split(jax.random.key(0), 3)
    start = jax.vmap(env.reset, (0, None))(jax.random.split(key_reset, _GAMES), params)
    actions = jax.random.randint(key_actions, (steps, _GAMES), 0, env.num_actions)

    def step(carried: Any, inputs: Any) -> tuple[Any, jax.Array]:
        (total, states), (key, action) = carried, inputs
        keys = jax.random.split(key, _GAMES)
        seen, states, rewards, *_ = jax.vmap(env.step, (0, 0, 0, None))(
            keys, states, action, params
        )
        # Every number of every observation is added up, or the compiler would leave it out.
        return (total + seen, states), jnp.sum(rewards)

    @jax.jit
    def play(start: Any, actions: jax.Array) -> Any:
        return jax.lax.scan(step, start, (jax.random.split(key_steps, steps), actions))

    def seconds() -> float:
        began = time.perf_counter()
        jax.block_until_ready(play(start, actions))
        return (time.perf_counter() - began) / actions.size

    seconds()  # compiles it
    return seconds
