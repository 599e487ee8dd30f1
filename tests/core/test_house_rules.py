"""Black pegs only, and no leading zero, everywhere, against brute force."""

import math
import random
from functools import cache
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import twin

from mm_gym import Board, theory
from mm_gym.agents import Judge, make
from mm_gym.agents.catalog import CATALOG
from mm_gym.board import Row
from mm_gym.experiments import compare
from mm_gym.proofs.checker import Rules
from mm_gym.proofs.resolve import least_total
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver

BOARDS = [*map(Board.parse, ["3x3b", "4x3nb", "2x5b", "10x2z", "10x2nz", "10x3z", "10x2nzb"])]


def score(board, guess, secret):
    black, white = twin.score(guess, secret)
    return black, white * board.whites


def parts(board, guess, candidates):
    replies = {score(board, guess, code) for code in candidates}
    return [tuple(c for c in candidates if score(board, guess, c) == reply) for reply in replies]


@cache
def best_total(board, candidates):
    if len(candidates) <= 2:
        return 2 * len(candidates) - 1
    return min(total_of(board, candidates, guess) for guess in twin.codes(board))


def total_of(board, candidates, guess):
    others = [part for part in parts(board, guess, candidates) if part != (guess,)]
    if others == [candidates]:
        return math.inf
    return len(candidates) + sum(best_total(board, part) for part in others)


def test_names_sizes_and_symbols():
    sizes = {"10x4nz": 4536, "10x3z": 900, "10x5b": 10**5, "10x4nzb": 4536}
    assert {str(Board.parse(name)): Board.parse(name).size for name in sizes} == sizes
    assert Board(10, 4, False, leading_zero=False).text(0) == "1023"
    assert sum(theory.codes_by_color_count(Board.parse("10x3z")).values()) == 900
    for name, cause in ("6x4z", "ten digits"), ("10x4zn", "in this order"):
        with pytest.raises(ValueError, match=cause):
            Board.parse(name)
    with pytest.raises(ValueError, match="starts with 0"):
        Board.parse("10x3z").index("012")


@pytest.mark.parametrize("board", BOARDS, ids=str)
@pytest.mark.parametrize("mode", ["index", "pegs"])
def test_both_environments_and_their_masks(board, mode):
    codes, rng = twin.codes(board), random.Random(0)
    assert [board.index(code) for code in codes] == [*range(board.size)]
    assert tuple(map(board.decode, range(board.size))) == codes
    one = gym.make("Mastermind-v0", **board.keywords, action_mode=mode).unwrapped
    many = gym.make_vec("Mastermind-v0", 1, **board.keywords, action_mode=mode)
    for secret in rng.sample(codes, 8):
        one.reset(options={"secret": secret}), many.reset(options={"secret": secret})
        guess = rng.choice(codes)
        if mode == "pegs":
            guess = tuple(rng.choices(range(board.colors), k=board.pegs))
        action = guess if mode == "pegs" else codes.index(guess)
        observation, *_, info = one.step(action)
        assert (info["black"], info["white"]) == score(board, guess, secret)
        assert many.step(np.array([action]))[0].tolist() == [observation.tolist()]
        fits = [score(board, guess, code) == score(board, guess, secret) for code in codes]
        assert one.candidates().tolist() == many.candidates()[0].tolist() == fits


@pytest.mark.parametrize("board", [board for board in BOARDS if board.size <= 100], ids=str)
def test_a_one_step_rule_plays_as_it_is_defined(board):
    lengths = {}

    def play(candidates, turn):
        def rank(guess):
            sizes = [len(part) for part in parts(board, guess, candidates)]
            return len(sizes) == 1, sum(size**2 for size in sizes), guess not in candidates

        guess = min(twin.codes(board), key=rank) if candidates[1:] else candidates[0]
        for part in parts(board, guess, candidates):
            lengths.update({guess: turn}) if part == (guess,) else play(part, turn + 1)

    play(twin.codes(board), 1)
    games = compare(["expected-size"], board, all_secrets=True).games
    assert [game["guesses"] for game in games] == [lengths[code] for code in twin.codes(board)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["3x2b", "2x4b", "4x2nb", "3x3nb"])
def test_optimal_its_proof_and_the_judge_match_trying_everything(name, mastermind):
    board = Board.parse(name)
    codes = twin.codes(board)
    best = best_total(board, codes)
    mastermind(f"prove p.txt --board {name}")
    assert mastermind("check p.txt --sample 20 --seed 0").out.endswith(f" is {best}.\n")
    regrets = [(total_of(board, codes, guess) - best) / board.size for guess in codes]
    assert Judge(board).regrets().tolist() == pytest.approx(regrets)


@pytest.mark.parametrize("name", ["10x2z", "10x3z", "10x3nz", "10x4nz"])
def test_with_no_leading_zero_the_search_takes_no_false_symmetry(name):
    board, rng = Board.parse(name), random.Random(1)
    game, solver, every = Rules(name, "all", "none"), Solver(board), np.arange(board.size)
    for _ in range(25):
        secret, position = board.decode(rng.randrange(board.size)), Position.start(board)
        while len(position.candidates) > (14 if board.pegs == 2 else 24):
            guess = tuple(rng.choices([0, 0, 1, 2, *range(10)], k=board.pegs))
            position = position.after(Row(guess, *twin.score(guess, secret)))
        replies = np.stack([game.replies(code, every) for code in position.candidates], axis=1)
        never_stop = np.zeros(1, bool)
        rules = replies.astype(np.uint8), 16 * board.pegs, False, never_stop
        secrets = np.arange(len(position.candidates))
        assert solver.total(position) == least_total(*rules, secrets, every, 99, 2**30)


def test_a_proof_with_no_leading_zero_covers_the_openings_with_a_zero(mastermind):
    assert "\n10 " in mastermind("prove p.txt --board 10x2z").out
    assert mastermind("check p.txt").code == 0


@pytest.mark.parametrize("name", ["4x3b", "10x2nz"])
@pytest.mark.parametrize("agent", sorted(CATALOG.keys() - {"llm"}))
def test_each_agent_wins_or_refuses(name, agent):
    needs_whites = (agent, name) == ("learned-graph", "4x3b")
    if needs_whites or agent in ("genetic", "hill-climb", "mcmc", "learned-raw"):
        with pytest.raises(ValueError, match=name):
            make(agent).reset(Board.parse(name), np.random.default_rng(0))
    else:
        [entry] = compare([agent], name, games=8, regret=True, jobs=1).results
        assert entry["solved"] == 8
        assert entry["regret"]["exact"]


@pytest.mark.slow
def test_hints_trees_and_the_text_game(mastermind):
    def hint(board, game):
        return mastermind(f"hint - --board {board} --json", stdin=game).json

    answer = hint("10x4nz", "1234 0 1\n5678 0 2")
    assert answer["remaining"] == 441
    assert answer["guess"][0] != "0"
    assert hint("10x5b", "48213 2 correct\n50967 1")["remaining"] == 1920
    assert mastermind("grade - --board 10x3z", stdin="012 1B0W\n345 0B0W").code == 0
    assert mastermind("grade - --board 10x5b", stdin="48213 2\n50967 1").code == 0
    assert mastermind("hint - --board 10x9b").refused("limit")
    assert mastermind("train --algo ppo --board 10x2z --policy symmetric --out m").refused("alike")

    run = "--all-secrets --json"
    [entry] = mastermind(f"evaluate --agent entropy --board 4x3b {run} --out run").results
    [tree] = Path("run/trees").iterdir()
    assert mastermind(f"evaluate --agent {tree} {run}").results[0]["total"] == entry["total"]

    env = gym.make("MastermindText-v0", colors=10, pegs=3, whites=False, leading_zero=False)
    prompt, _ = env.reset(options={"secret": "123"})
    assert "white" not in prompt
    assert "start with 0" in prompt
    assert "starts with 0" in env.step("GUESS: 012")[0]
    assert "132 scores 1 black. " in env.step("GUESS: 132")[0]
