"""The ways to bring an agent: any form of a code, and a function over many games."""

import threading
from pathlib import Path

import gymnasium as gym
import numpy as np
import psutil
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from processes import ended, start, wait_until

from mm_gym import Board, batch, wrappers
from mm_gym.agents import BatchPolicy, make
from mm_gym.experiments import compare

BOARD = Board(4, 3)
FORMS = {
    "text": BOARD.text,
    "tuple": BOARD.decode,
    "list": lambda code: list(BOARD.decode(code)),
    "array": lambda code: np.array(BOARD.decode(code)),
    "tensor": lambda code: torch.tensor(BOARD.decode(code)),
    "NumPy's integer": np.int64,
    "a tensor's index": torch.tensor,
}


class Lowest:
    """Shapiro's strategy."""

    def __init__(self, form):
        self.form = form

    def reset(self, board, rng):
        self.board = board

    def act(self, observation):
        rows = self.board.rows(observation)
        for code in range(self.board.size):
            if all(self.board.score(guess, code) == (b, w) for guess, b, w in rows):
                return self.form(code)
        raise AssertionError


def all_moves(agent, board=BOARD, **keywords):
    found = compare({"it": agent}, board, **keywords or {"all_secrets": True})
    return [found.moves("it", game["game"]) for game in found.games]


@pytest.mark.parametrize("form", FORMS)
def test_act_may_return_a_code_in_any_form(form):
    assert all_moves(Lowest(FORMS[form]), games=5) == all_moves("shapiro", games=5)


@pytest.mark.parametrize("action", [(1, 2, 4), "12", None, 1.0, -1, 64])
def test_what_is_no_code_is_explained(action):
    with pytest.raises(Exception, match=r'in game 0.*as in 63, "444" or \(3, 3, 3\)'):
        all_moves(Lowest(lambda code: action), games=1)


def test_rows_refuses_what_is_no_single_game():
    for observation in (np.zeros(1296 + 1), np.zeros((8, 72))):
        with pytest.raises(ValueError, match="shows rows of 6 numbers"):
            Board(6, 4).rows(observation)


@given(st.sampled_from(["4x3", "5x3n", "10x2z", "10x3nz"]), st.data())
def test_a_batch_of_colors_has_the_boards_indices(name, data):
    board = Board.parse(name)
    colors = data.draw(st.tuples(*[st.integers(-1, board.colors)] * board.pegs))
    is_code = 0 <= min(colors) <= max(colors) < board.colors and board.allows(colors)
    expected = board.index(colors) if is_code else -1
    assert batch.encode(board, np.array([colors]).T).tolist() == [expected]


def lowest(observations, masks):
    return masks.argmax(axis=1)


def sampled(observations, masks):
    return torch.multinomial(torch.as_tensor(masks).float(), 1)


@pytest.mark.parametrize(
    "policy",
    [
        BatchPolicy(lowest, masks=True),
        BatchPolicy(lambda seen, masks: torch.as_tensor(lowest(seen, masks)), masks=True),
        BatchPolicy(lambda seen, masks: batch.decode(BOARD, lowest(seen, masks)).T, masks=True),
        BatchPolicy(
            lambda seen: seen.argmax(axis=1), wrappers=[wrappers.VectorCandidateObservation]
        ),
    ],
)
def test_a_function_plays_the_games_of_its_strategy(policy):
    expected = all_moves("shapiro")
    assert all_moves(policy) == expected

    env = gym.make("Mastermind-v0", colors=4, pegs=3)  # and one game at a time
    observation, _ = env.reset(options={"secret": 63})
    policy.reset(BOARD, np.random.default_rng(0))
    for guess, _, _ in expected[63]:
        assert BOARD.text(policy.act(observation)) == guess
        observation, *_ = env.step(BOARD.index(guess))


def test_it_sees_what_the_vector_environment_shows_and_no_secret():
    seen, envs = [], []

    def choose(observations):
        seen.append(observations)
        return np.full(len(observations), len(seen))

    def note(env):
        envs.append(env)
        return env

    policy = BatchPolicy(choose, wrappers=[note])
    policy.lock = threading.Lock()  # so that it plays itself, and not a copy
    compare({"it": policy}, BOARD, secrets=["444"], max_guesses=3)
    real = gym.make_vec("Mastermind-v0", colors=4, pegs=3, max_guesses=3)
    expected = [real.reset(options={"secret": "444"})[0], real.step([1])[0], real.step([2])[0]]
    assert np.array_equal(seen, expected)
    assert not envs[0]._secret.any()


@pytest.mark.slow
def test_a_function_that_samples_follows_the_seed_and_is_not_exact(mastermind):
    policy, before = BatchPolicy(sampled, masks=True), torch.get_rng_state()
    games = compare({"it": policy}, BOARD, all_secrets=True, out="run")
    assert torch.equal(torch.get_rng_state(), before)
    assert not games.results[0]["exact"]
    assert compare({"it": policy}, BOARD, all_secrets=True, seed=1).games != games.games
    Path("run/chunks/it-4x3/8.json").unlink()
    assert compare({"it": policy}, BOARD, all_secrets=True, out="run").games == games.games


def test_a_masked_agent_is_held_against_the_best_with_masks():
    found = compare({"it": BatchPolicy(lowest, masks=True)}, "6x4", all_secrets=True)
    assert found.results[0]["exact"]
    assert found.results[0]["given"]["masks"]
    assert "(best with masks) 4.367 5660" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda seen: np.zeros((len(seen), 64)), "float64 shaped"),
        (lambda seen: 0, r"shaped \(\)"),
        (lambda seen: np.full(len(seen), 64), "64, which is no code"),
        (lambda seen: np.full((len(seen), 3), 4), "colors from 0 to 3"),
        (lambda seen: 1 / 0, "it failed on 4x3"),
    ],
)
def test_a_functions_faults_are_explained(function, cause):
    with pytest.raises(Exception, match=cause):
        all_moves(BatchPolicy(function), games=5)


FORKS = """
import os, pathlib, time

class Forks:
    def reset(self, board, rng):
        child = os.fork()
        if not child:
            time.sleep(600)
        pathlib.Path("child").write_text(str(child))
    def act(self, observation):
        {}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("death", "message"), [("os._exit(3)", "forks.py:Forks died"), ("1 / 0", "ZeroDivisionError")]
)
def test_an_agent_that_dies_after_forking_ends_the_run(mastermind, death, message):
    Path("forks.py").write_text(FORKS.format(death))
    process = start("evaluate --agent forks.py:Forks --board 3x2 --games 1")
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1
    assert message in errors
    child = int(Path("child").read_text())
    wait_until(lambda: not psutil.pid_exists(child) or ended(psutil.Process(child)))


@pytest.mark.parametrize("max_guesses", [None, 1, 20])
def test_the_games_of_random_are_those_that_it_plays_move_by_move(max_guesses):
    class Wrapped:
        def __init__(self):
            agent = make("random")
            self.reset, self.act = agent.reset, agent.act

    keywords = {"games": 20, "max_guesses": max_guesses}
    assert all_moves("random", **keywords) == all_moves(Wrapped(), **keywords)
