"""The game in JAX is the game in Gymnasium. `make test-jax` runs these, in its own environment."""

import doctest
import runpy
import sys
from collections import Counter
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy

gymnax = pytest.importorskip("gymnax")
jax = pytest.importorskip("jax")
jnp = jax.numpy
ours = pytest.importorskip("mm_gym.gymnax")
make = ours.make
ROOT = Path(__file__).parents[2]
KEY = jax.random.key(0)
GAME, MEMORY = "Mastermind-v0", "MastermindMemory-v0"


@pytest.mark.parametrize(
    ("name", "board", "keywords"),
    [
        (GAME, "6x4", {}),
        (GAME, "3x2", {"dealt": 2, "max_guesses": 5, "secrets": ["12", "33"]}),
        (GAME, "5x3n", {"action_mode": "pegs", "dealt": 1, "max_episode_steps": 4}),
        (GAME, "10x3nz", {"dealt": 3, "max_guesses": None, "secrets": "test"}),
        (GAME, "4x3b", {"max_guesses": 3}),
        (GAME, "12x8", {"dealt": 1}),
        (GAME, "12x9", {"action_mode": "pegs", "dealt": 2}),
        (GAME, "20x9n", {"action_mode": "pegs", "dealt": 1}),
        (MEMORY, "3x3", {"dealt": 3, "max_guesses": 6}),
        (MEMORY, "10x2z", {"action_mode": "pegs", "max_guesses": None}),
        (MEMORY, "2x2", {"dealt": 0}),
    ],
)
def test_the_same_secrets_and_guesses_give_the_same_games(name, board, keywords):
    board = Board.parse(board)
    env, params = make(name, **board.keywords, **keywords)
    twin = gym.make(name, **board.keywords, **keywords)
    has_masks = board.size < 2000 and keywords.get("max_guesses", 12)
    masks = jax.jit(env.action_masks)

    @settings(max_examples=12)
    @given(st.integers(0, 10**6), st.integers(0, 20))
    def check(seed, winning_step):
        observation, state = env.reset(jax.random.key(seed), params)
        secret = state.secret.tolist()
        guesses = [row.guess for row in board.rows(np.asarray(state.board))]
        assert len(guesses) == keywords.get("dealt", 2 * (name == MEMORY))
        expected, _ = twin.reset(options={"secret": secret, "guesses": guesses})
        twin.action_space.seed(seed)
        assert observation.tolist() == expected.tolist()
        for step in range(21):
            if has_masks:
                assert masks(state).tolist() == twin.unwrapped.action_masks().tolist()
            action = twin.action_space.sample()
            if step == winning_step:
                action = np.array(secret) if action.ndim else np.int64(board.index(secret))
            expected, *ending, info = twin.step(action)
            _, state, *our_ending, our_info = env.step(KEY, state, action, params)
            assert our_info["final_observation"].tolist() == expected.tolist()
            assert env.observation_space(params).contains(expected)
            assert [it.item() for it in our_ending] == ending
            assert all(
                our_info[key] == info.get(key, 0) for key in ("black", "white", "is_success")
            )
            if any(ending[1:]):
                assert state.time == 0
                break

    check()


@pytest.mark.parametrize("board", ["2x2", "3x2n"])
def test_every_deal_is_equally_likely(board):
    board = Board.parse(board)
    env, params = make(GAME, **board.keywords, dealt=1)
    _, states = jax.vmap(env.reset, (0, None))(jax.random.split(KEY, 6000), params)
    pairs = zip(states.secret.tolist(), (states.board[:, 0, :2] - 1).tolist(), strict=True)
    deals = Counter((board.index(secret), board.index(guess)) for secret, guess in pairs)
    assert sorted(deals) == [(a, b) for a in range(board.size) for b in range(board.size) if a != b]
    assert stats.chisquare([*deals.values()]).pvalue > 0.001


def test_a_large_board_draws_every_color_and_listed_secrets_are_kept_to():
    keys = jax.random.split(KEY, 2000)
    env, params = make(GAME, colors=12, pegs=9, action_mode="pegs")
    secrets = np.asarray(jax.vmap(env.reset, (0, None))(keys, params)[1].secret)
    assert all(stats.chisquare(np.bincount(it, minlength=12)).pvalue > 1e-4 for it in secrets.T)
    assert jax.vmap(env.action_space(params).sample)(keys).max() == 11
    env, params = make(GAME, secrets=["1234", "6655"])
    secrets = jax.vmap(env.reset, (0, None))(keys, params)[1].secret
    assert np.unique(secrets, axis=0).tolist() == [[0, 1, 2, 3], [5, 5, 4, 4]]


@pytest.mark.parametrize(
    ("mode", "action"),
    [("index", 4), ("index", -4), ("index", 2**31 - 4), ("pegs", [0, 2]), ("pegs", [-2, 0])],
)
def test_an_action_outside_the_space_costs_a_turn_and_never_wins(mode, action):
    env, params = make(GAME, colors=2, pegs=2, action_mode=mode, secrets=["11"])
    observation, state, reward, over, _, _ = env.step(
        KEY, env.reset(KEY, params)[1], jnp.array(action), params
    )
    assert (observation[:4].tolist(), reward, over) == ([0, 0, 1, 1], -1, False)
    assert env.action_masks(state).all()


def test_what_cannot_work_is_refused():
    with pytest.raises(ValueError, match="32 bits"):
        make(GAME, colors=12, pegs=9)
    for name in "MastermindText-v0", "CartPole-v1", "Mastermind-6x4":
        with pytest.raises(ValueError, match="MastermindMemory-4x4-v0"):
            make(name)
    env, params = make(GAME)
    with pytest.raises(ValueError, match="integers"):
        env.step(KEY, env.reset(KEY, params)[1], 1.5, params)


def test_it_runs_under_scan_and_gymnaxs_wrappers():
    from gymnax import wrappers

    env, params = make("MastermindMemory-4x4-v0", secrets=["1112"])
    env = wrappers.LogWrapper(wrappers.FlattenObservationWrapper(wrappers.StickyActionWrapper(env)))
    env = wrappers.LegacyStepAPIWrapper(env)

    def play(action):
        def step(state, key):
            _, state, _, _, info = env.step(key, state, action, params)
            return state, info["returned_episode_returns"]

        return jax.lax.scan(step, env.reset(KEY, params)[1], jax.random.split(KEY, 30))[1][-1]

    assert jax.jit(jax.vmap(play))(jnp.array([0, 1])).tolist() == [-11, -1]


def test_compare_takes_jax_arrays_as_actions_and_state():
    @jax.jit
    def counting(observations, state):
        count = jnp.zeros(len(observations), jnp.int32) if state is None else state["count"] + 1
        return count, {"count": count}

    found = compare({"jax": BatchPolicy(counting, recurrent=True)}, "2x2", all_secrets=True)
    assert found.results[0]["total"] == 1 + 2 + 3 + 4


def test_the_example_in_the_docstring():
    assert doctest.testmod(ours) == (0, 5)


def test_the_example_in_the_manual(capsys):
    page = (ROOT / "docs/reference/environments.md").read_text(encoding="utf-8")
    exec(page.partition('title="in_jax.py"')[2].partition("```")[0], {})
    assert capsys.readouterr().out.startswith("[")


def test_recurrent_ppo_learns_what_its_twin_without_memory_cannot(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["example", "--board", "3x2", "--updates", "100"])
    runpy.run_path(str(ROOT / "examples/memory_ppo_jax.py"), run_name="__main__")
    assert "recurrent PPO is best" in " ".join(capsys.readouterr().out.split())


def test_the_benchmark_has_a_ratio_to_cart_pole(mastermind):
    assert "gymnax's CartPole" in " ".join(mastermind("benchmark jax --games 10").out.split())
