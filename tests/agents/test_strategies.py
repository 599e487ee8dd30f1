"""The engine and the deterministic strategies, against published totals and the slow twin."""

import math
from functools import partial

import numba
import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents import PartitionStrategy, make
from mm_gym.board import Row
from mm_gym.engine import symmetry
from mm_gym.engine.counting import part_sizes
from mm_gym.engine.jit import NotCompiled
from mm_gym.engine.space import space_of, table_of
from mm_gym.envs.observation import write_rows
from mm_gym.evaluation.play import play_chunks, read_off_tree
from mm_gym.results.match import Match
from mm_gym.search import heuristics
from mm_gym.search.position import Position
from mm_gym.theory import legal_replies

# By pegs, from two colors up, as the public mmstrat solver computes them.
BEST = {2: [8, 21, 45, 81, 132, 198], 3: [18, 73, 206, 451, 854, 1474]}
BEST[4] = [44, 246, 905, 2463, 5625, 11228]


def tree(agent, board, jobs=1):
    agent = make(agent) if isinstance(agent, str) else agent
    agent.waits_for_compiler = True
    agent.reset(Board.parse(str(board)), np.random.default_rng(0))
    return agent.tree(jobs)


@pytest.mark.parametrize(
    ("spec", "board", "opening", "total", "worst"),
    [
        ("shapiro", "6x4", "1111", 7471, 9),
        ("knuth-1977", "6x4", "1122", 5801, 5),
        ("expected-size", "6x4", "1123", 5696, 6),
        ("most-parts", "6x4", "1123", 5668, 6),
        ("entropy", "6x4", "1234", 5722, 6),
        ("optimal,pool=consistent", "6x4", "1123", 5660, 6),
        ("optimal,depth=5", "6x4", "1123", 5626, 5),
        ("knuth-1977,opening=11223", "6x5", "11223", 37925, 6),
        ("knuth-1977,opening=11223", "8x5", "11223", 183775, 7),
        ("most-parts", "8x5", "11223", 181834, 8),
    ],
)
def test_published_totals(spec, board, opening, total, worst):
    found = tree(spec, board, jobs=2)
    assert found.board.text(found.nodes[0, 2]) == opening
    assert found.lengths.sum() == total
    assert found.lengths.max() == worst


@pytest.mark.parametrize("pegs", BEST)
def test_best_possible_totals(pegs):
    totals = [
        tree("optimal,book=false", Board(colors, pegs)).lengths.sum() for colors in range(2, 8)
    ]
    assert totals == BEST[pegs]


def test_lookahead_lies_between_the_optimum_and_the_one_step_rules():
    assert 5625 <= tree("lookahead", "6x4").lengths.sum() <= 5635


@given(twin.boards(2000), st.randoms())
def test_part_sizes_match_the_twin(board, random):
    codes = twin.codes(board)
    chosen = sorted(random.sample(range(board.size), random.randint(1, min(600, board.size))))
    sizes = part_sizes(space_of(board), table_of(board), np.array(chosen, np.int32))
    for guess in random.sample(range(board.size), 2):
        heard = [twin.score(codes[guess], codes[secret]) for secret in chosen]
        assert sizes[guess].tolist() == [heard.count(reply) for reply in legal_replies(board)]


@pytest.mark.slow
@settings(max_examples=120)
@given(twin.boards(260), st.sampled_from([*twin.COSTS]), st.booleans(), st.integers(1, 2))
def test_every_game_of_a_rule_matches_the_twin(board, name, consistent, jobs):
    choose = partial(twin.greedy_guess, board, twin.COSTS[name], consistent=consistent)
    found = tree(name + ",pool=consistent" * consistent, board, jobs)
    assert found.lengths.tolist() == twin.lengths(board, choose)


@given(twin.boards(400), st.sampled_from([*twin.COSTS]), st.randoms())
def test_a_rule_takes_over_any_game(board, name, random):
    codes = twin.codes(board)
    secret, *guesses = random.sample(codes, min(random.randint(2, 3), len(codes)))
    rows = [Row(guess, *twin.score(guess, secret)) for guess in guesses]
    expected = twin.greedy_guess(board, twin.COSTS[name], twin.fitting(board, rows))
    agent = make(name)
    agent.waits_for_compiler = True
    agent.reset(board, np.random.default_rng(0))
    assert codes[agent.act(write_rows(board, rows, 12))] == expected
    assert codes[agent.best_guesses(agent.position)[0]] == expected  # from the table of replies


@pytest.mark.parametrize("name", [*twin.COSTS, "learned"])
def test_a_rule_plays_the_same_with_nothing_compiled(name, monkeypatch):
    def not_compiled(*arguments):
        raise NotCompiled

    board, agent = Board(5, 4), make(name)
    in_engine = tree(name, board)
    monkeypatch.setattr("mm_gym.engine.greedy.best_guess", not_compiled)
    monkeypatch.setattr("mm_gym.search.tree.grow", not_compiled)
    agent.reset(board, np.random.default_rng(0))
    assert agent.tree().document(name) == in_engine.document(name)


@given(twin.boards(400), st.booleans(), st.randoms())
def test_the_table_of_replies_and_the_engine_agree_with_the_twin(board, candidates_only, random):
    """The first guess may repeat a color on any board."""
    codes, guess = twin.codes(board), tuple(random.choices(range(board.colors), k=board.pegs))
    row = Row(guess, *twin.score(guess, random.choice(codes)))
    position, fits = Position.start(board).after(row), twin.fitting(board, [row])
    assert [codes[index] for index in position.candidates] == fits
    for find in heuristics.partitions, heuristics._partitions_in_engine:
        [(guesses, sizes)] = find(position, candidates_only, False)
        assert [codes[index] for index in guesses] == [*(fits if candidates_only else codes)]
        heard = [twin.score(codes[guesses[-1]], secret) for secret in fits]
        assert sizes[-1].tolist() == [heard.count(reply) for reply in legal_replies(board)]


@numba.njit
def is_lowest(space, played, candidates, guess):
    return symmetry.is_lowest(space, symmetry.symmetry_of(space, played, candidates), guess)


@given(twin.boards(700), st.randoms())
def test_symmetry_keeps_the_lowest_guess_of_every_kind(board, random):
    codes, space = twin.codes(board), space_of(board)
    secret, *guesses = random.choices(codes, k=random.randint(1, 3))
    fits = twin.fitting(board, [(guess, *twin.score(guess, secret)) for guess in guesses])
    played = np.array(guesses, np.uint8).reshape(-1, board.pegs)
    candidates = np.array([*map(codes.index, fits)], np.int32)
    seen = set()
    for index, guess in enumerate(codes[:150]):
        kind = tuple(sorted(twin.score(guess, code) for code in fits))
        assert kind in seen or is_lowest(space, played, candidates, index)
        seen.add(kind)


@given(twin.boards(36), st.booleans(), st.sampled_from([None, 2, 3, 4]), st.integers(1, 2))
def test_optimal_matches_trying_everything(board, consistent, depth, jobs):
    spec = "optimal" + ",pool=consistent" * consistent + f",depth={depth}" * bool(depth)
    expected = twin.least_total(board, consistent, depth or math.inf)
    if expected == math.inf:
        with pytest.raises(ValueError, match="no strategy"):
            tree(spec, board, jobs)
    else:
        lengths = tree(spec, board, jobs).lengths
        assert lengths.sum() == expected
        assert 1 <= lengths.min() <= lengths.max() <= (depth or math.inf)


@pytest.mark.parametrize(("board", "total"), [("6x4n", 1446), ("7x4n", 3639), ("9x3", 3596)])
def test_more_published_optima(board, total):
    assert tree("optimal,book=false", board).lengths.sum() == total


def test_more_trials_never_make_lookahead_worse():
    narrow = tree("lookahead,width=1", "6x4").lengths.sum()
    assert 5625 <= tree("lookahead,width=1,trials=10", "6x4").lengths.sum() < narrow


@pytest.mark.parametrize("spec", ["optimal", "lookahead"])
def test_threads_do_not_change_a_searched_tree(spec):
    assert np.array_equal(tree(spec, "5x4", 1).nodes, tree(spec, "5x4", 2).nodes)


@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("board", [Board(4, 4), Board(6, 3, False)])
@pytest.mark.parametrize(
    "spec", ["shapiro", "entropy", "lookahead", "lookahead,width=1,trials=4", "optimal", "learned"]
)
def test_walking_the_tree_equals_playing_the_games(spec, board, limit):
    match, every = Match(spec, board, max_guesses=limit, cap=limit), range(board.size)
    [played] = play_chunks(make(spec), match, [every])
    assert read_off_tree(tree(spec, board), match, every)[:3] == played[:3]


@given(twin.boards(130))
def test_a_rule_of_your_own(board):
    cubes = PartitionStrategy(lambda sizes: (sizes**3).sum(axis=-1))
    choose = partial(twin.greedy_guess, board, lambda sizes: sum(size**3 for size in sizes))
    assert tree(cubes, board).lengths.tolist() == twin.lengths(board, choose)


def test_even_the_worst_rule_finishes_and_a_malformed_one_is_refused():
    assert (
        tree(PartitionStrategy(lambda sizes: -heuristics.entropy(sizes)), "4x3").lengths.min() == 1
    )
    with pytest.raises(ValueError, match="axis=-1"):
        tree(PartitionStrategy(np.max), "4x3")
