"""Chosen secrets, the public split, and the standard suite."""

import hashlib
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents import BatchPolicy
from mm_gym.envs.secret_sets import Side, scrambled
from mm_gym.experiments import compare


def codes_of(board, name):
    side = Side(board, name)
    return side[np.arange(len(side))].tolist()


def secrets_of(found):
    return [game["secret"] for game in found.games]


def test_the_hash_is_splitmix64():
    """Its first outputs from the seed 0, as Vigna's reference code gives them."""
    assert scrambled([0, 1]).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@given(st.integers(2, 7), st.integers(1, 4))
def test_the_split_divides_a_board_about_80_to_20(colors, pegs):
    board = Board(colors, pegs)
    train, test = codes_of(board, "train"), codes_of(board, "test")
    assert sorted(train + test) == list(range(board.size))
    assert len(test) == max(1, board.size // 5)


def test_the_split_and_the_suite_never_change():
    def digest(codes):
        return hashlib.sha256(repr(codes).encode()).hexdigest()[:16]

    assert digest(codes_of(Board(6, 4), "test")) == "dc05ab3016ff9f66"
    found = compare(["shapiro"], suite="standard-1")
    sample = [game["secret_index"] for game in found.games if game["board"] == "8x5"]
    assert digest(sample) == "04bc0ec727f9c806"
    assert set(sample) <= set(codes_of(Board(8, 5), "test"))
    assert [entry["games"] for entry in found.results] == [256, 1296, 2000]
    assert [entry["exact"] for entry in found.results] == [True, True, False]
    assert {entry["cap"] for entry in found.results} == {12}


@pytest.mark.parametrize("board", [Board(4, 3), Board(12, 8)])
def test_the_environments_take_a_side(board):
    envs = gym.make_vec("Mastermind-v0", 50, **board.keywords, secrets="test", max_guesses=1)
    envs.reset(seed=0)
    drawn = envs.step(np.zeros(50, int))[-1]["secret"]
    assert (Side(board, "test")[drawn // 5] == drawn).all()
    env = gym.make("Mastermind-v0", **board.keywords, secrets="test", max_guesses=1)
    env.reset(seed=0)
    assert env.step(0)[-1]["secret"] == drawn[0]


def test_each_chosen_secret_is_played_once_unless_games_are_given():
    listed = ["1234", (0, 0, 0, 0), 7, "1234"]
    found = compare(["knuth"], secrets=iter(listed))
    assert secrets_of(found) == ["1234", "1111", "1122"]
    assert "best possible" not in str(found)
    assert found.results[0]["paper"]["z"] is None
    drawn = secrets_of(compare(["knuth"], secrets=listed, games=40))
    assert len(drawn) == 40
    assert set(drawn) == {"1234", "1111", "1122"}
    held_out = compare(["shapiro"], "4x3", secrets="test").games
    assert [game["secret_index"] for game in held_out] == codes_of(Board(4, 3), "test")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_secrets(mastermind, encoding):
    Path("held-out.txt").write_text('# mine\r\n1234\r\n\r\n"1 1 2 2",\r\n', encoding)
    run = "evaluate --agent shapiro --secrets held-out.txt --out run --json"
    assert mastermind(run).results[0]["games"] == 2
    assert mastermind(f"{run} --board 3x4").refused("held-out.txt, line 2", "no color '4'")
    Path("held-out.txt").write_text("1235\n1122")
    assert mastermind(run).refused("different run", "secrets")


@pytest.mark.slow
def test_an_agent_is_shown_on_those_boards_of_the_suite_that_it_plays(mastermind):
    def only_4x4(observations, masks):
        return (masks @ np.eye(256)).argmax(axis=1)

    agents = {"mine": BatchPolicy(only_4x4, masks=True), "raw": "learned-raw"}
    found = compare(agents, suite="standard-1")
    assert [(it["board"], it["order"]) for it in found.rankings] == [
        ("4x4", ["mine"]),
        ("6x4", ["raw"]),
    ]
    ran = mastermind("evaluate --agent learned-raw --suite standard-1")
    assert "learned-raw is left out on 8x5" in ran.err


@pytest.mark.slow
@pytest.mark.parametrize(("colors", "boards"), [(8, ["4x4", "6x4"]), (4, ["6x4", "8x5"])])
def test_a_file_that_fails_on_one_board_of_the_suite_plays_the_others(mastermind, colors, boards):
    Path("mine.py").write_text(f"""
from mm_gym.agents import CandidateAgent

class Mine(CandidateAgent):
    def choose(self):
        assert self.board.colors != {colors}, "not this board"
        return int(self.position.candidates[0])
""")
    ran = mastermind("evaluate --agent mine.py:Mine --suite standard-1 --json")
    assert [result["board"] for result in ran.results] == boards
    assert "not this board" in ran.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--suite standard", "Choose from: standard-1, standard-2"),
        ("--suite standard-1 --games 5", "Leave out --games"),
        ("--suite standard-1 --seed 1", "Leave out --seed"),
        ("--secrets tets", "cannot read tets"),
        ("--secrets test --board 12x8 --agent genetic", "Use --games"),
        ("--runs ppo", "takes a name"),
        ("--agent sa --runs sa knuth", "two agents are named sa"),
    ],
)
def test_bad_input(mastermind, words, cause):
    assert mastermind(f"evaluate {words}").refused(cause)
