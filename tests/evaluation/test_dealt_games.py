"""Dealt games in `compare`, and the suite that is made of them."""

import itertools
from functools import cache
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import twin

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy, make
from mm_gym.evaluation.suites import games_of_suite

BOARD = Board(3, 3)


@cache
def least_total(candidates):
    """Try every guess."""
    totals = []
    for guess in twin.codes(BOARD):
        parts = [part for part in twin.parts(guess, candidates) if part != (guess,)]
        if parts != [candidates]:
            totals.append(len(candidates) + sum(map(least_total, parts)))
    return min(totals)


def value_of(written_rows):
    rows = [(BOARD.decode(code), black, white) for code, black, white in written_rows]
    candidates = tuple(twin.fitting(BOARD, rows))
    return least_total(candidates) / len(candidates)


def lowest(observations, masks):
    return masks.argmax(axis=1)


def test_the_optimum_and_regret_are_those_of_the_dealt_positions():
    agents = {"optimal": "optimal", "shapiro": "shapiro", "net": BatchPolicy(lowest, masks=True)}
    found = compare(agents, BOARD, games=60, dealt=1, regret=True, max_guesses=12)
    optimal, shapiro, _ = found.results
    values = [value_of(found.dealt_rows(game)) for game in range(60)]
    assert found.rankings[0]["best_possible"] == pytest.approx(np.mean(values))
    assert (found.rankings[0]["dealt"], optimal["dealt"], optimal["cap"]) == (1, 1, 11)
    assert optimal["regret"]["mean"] == 0
    assert shapiro["regret"]["mean"] > 0
    assert shapiro["luck_free"]["mean"] == pytest.approx(
        np.mean(values) + shapiro["regret"]["mean"]
    )
    for game in range(60):
        moves = found.moves("shapiro", game)
        assert moves == found.moves("net", game)
        assert len(moves) == found.games[60 + game]["guesses"]
        rows = [(BOARD.decode(code), *reply) for code, *reply in found.dealt_rows(game)]
        assert BOARD.decode(moves[0][0]) == twin.fitting(BOARD, rows)[0]


def test_a_game_is_dealt_by_the_seed_and_its_number_alone():
    few = compare(["sa"], "6x4", games=3, dealt=2, seed=4)
    many = compare(["random", "merc"], ["3x2", "6x4"], games=9, dealt=2, seed=4)
    assert few.dealt_rows(2) == many.dealt_rows(2, "6x4") != few.dealt_rows(1)
    assert few.results[0]["paper"] is None
    assert compare(["sa"], "6x4", games=1).dealt_rows(0) == []


def test_an_unsolved_game_counts_as_its_turns_and_one_more():
    stuck = BatchPolicy(lambda observations: np.zeros(len(observations), int))
    found = compare({"stuck": stuck}, BOARD, all_secrets=True, dealt=2, max_guesses=12)
    assert found.results[0]["capped_mean"] == (1 + 26 * 11) / 27
    assert not found.results[0]["exact"]  # the rows are random


def test_a_saved_run_resumes_and_a_tree_is_refused(mastermind):
    command = "evaluate --agent knuth-1977 --agent sa --board 3x3 --games 40 --json --out run"
    first = mastermind(f"{command} --dealt 2").results
    Path("run/chunks/sa-3x3/0.json").unlink()
    assert mastermind(f"{command} --dealt 2").results == first
    assert Path("run/figure.pdf").read_bytes().startswith(b"%PDF")
    assert mastermind(f"{command} --dealt 1").refused("dealt 2, not 1")
    assert mastermind(f"{command} --dealt 12").refused("leave no turn", "--max-guesses")
    assert mastermind("evaluate --suite standard-2 --dealt 1").refused("Leave out --dealt")
    compare(["shapiro"], BOARD, games=1, out="plain")
    tree = "plain/trees/shapiro-3x3.json"
    assert mastermind(f"evaluate --agent {tree} --dealt 1").refused("saved tree", "opening")


def test_an_agent_that_knows_the_secrets_beats_the_dealt_optimum():
    class Foresees:
        def reset(self, board, rng):
            pass

        def act(self, observation):
            return secrets.pop(0)

    secrets = [game["secret"] for game in compare(["shapiro"], "4x4", games=150).games]
    found = compare({"seer": Foresees(), "optimal": "optimal"}, "4x4", games=150, dealt=2)
    assert found.rankings[0]["too_good"] == ["seer"]


def test_a_language_model_is_told_the_rows(endpoint, mastermind):
    spec = f"llm,model=any,url={endpoint.url}"
    found = compare([spec], "3x2", games=2, dealt=2, regret=True, out="run")
    prompt = endpoint.requests[0]["messages"][0]["content"]
    assert all(f"- {code} scores {black} black" in prompt for code, black, _ in found.dealt_rows(0))
    assert "You have 10 turns" in prompt
    assert found.results[0]["cap"] == 10


def test_the_wide_table_and_the_figure():
    found = compare({"_a $x$": "shapiro", "knuth": "knuth-1977"}, ["4x4", "6x4"], all_secrets=True)
    head, _, knuth, shapiro, best, *_ = found.to_markdown(wide=True).splitlines()
    assert head == "| Agent | Given | 4x4 | 6x4 |"
    assert knuth.endswith(f"| **{5801 / 1296:.3f}** (exact) |")
    assert shapiro.endswith(f"| {7471 / 1296:.3f} (exact) |")
    assert best == f"| (best possible) |  | {905 / 256:.3f} | {5625 / 1296:.3f} |"
    figure = found.figure()
    assert [axes.get_title() for axes in figure.axes] == ["4x4", "6x4"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["knuth", "_a $x$"]
    solved = np.cumsum([1, 6, 62, 533, 694]) / 12.96  # Knuth 1977
    assert figure.axes[1].lines[0].get_ydata()[:5] == pytest.approx(solved)


def test_the_games_of_standard_2_never_change():
    first_games = [(str(it.board), it.count, *it.deal(0)) for it in games_of_suite("standard-2")]
    assert first_games == [
        ("4x4", 2000, 4, (196, 1)),
        ("6x4", 2000, 22, (994, 7)),
        ("8x5", 1000, 25129, (181, 12463, 12676)),
        ("10x6", 400, 17224, ()),
        ("12x8", 200, 7406253, ()),
    ]


def test_standard_2_keeps_a_deal_by_its_position():
    match = games_of_suite("standard-2")[2]
    for game in range(3):
        assert 1 <= len(twin.fitting(match.board, match.dealt_rows(game))) <= 200


class Table:
    """An optimal strategy, learned by heart. Off its table, it plays the opening."""

    def __init__(self, boards):
        self.tables = {board: self.table_of(Board.parse(board)) for board in boards}

    @staticmethod
    def table_of(board):
        table, agent, env = {}, make("optimal"), gym.make("Mastermind-v0", **board.keywords)
        for secret in range(board.size):
            agent.reset(board, np.random.default_rng(0))
            observation, over = env.reset(options={"secret": secret})[0], False
            while not over:
                guess = table[observation.tobytes()] = agent.act(observation)
                observation, _, over, _, _ = env.step(guess)
        return table

    def reset(self, board, rng):
        self.table = self.tables[str(board)]

    def act(self, observation):
        return self.table.get(observation.tobytes(), next(iter(self.table.values())))


@pytest.mark.slow
def test_a_table_is_optimal_on_standard_1_and_last_on_standard_2():
    table = Table(["4x4", "6x4"])
    old = compare({"table": table}, suite="standard-1")
    assert [entry["total"] for entry in old.results] == [905, 5625]  # the published optima
    net = BatchPolicy(lowest, masks=True, boards=["4x4", "6x4"])
    new = compare({"table": table, "lowest candidate": net}, suite="standard-2")
    assert [ranking["order"][-1] for ranking in new.rankings] == ["table", "table"]
    for entry in itertools.islice(new.results, 0, None, 2):
        assert entry["solved"] < 0.1 * entry["games"]
