import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st

import mm_gym
from mm_gym import Board, batch, theory
from mm_gym.cli import main

# Rhodes, Table II: the secrets that give each reply, in the order of (black, white).
TABLE_II = {
    "1111": [625, 0, 0, 0, 0, 500, 0, 0, 0, 150, 0, 0, 20, 1],
    "1112": [256, 308, 61, 0, 0, 317, 156, 27, 0, 123, 24, 3, 20, 1],
    "1122": [256, 256, 96, 16, 1, 256, 208, 36, 0, 114, 32, 4, 20, 1],
    "1123": [81, 276, 222, 44, 2, 182, 230, 84, 4, 105, 40, 5, 20, 1],
    "1234": [16, 152, 312, 136, 9, 108, 252, 132, 8, 96, 48, 6, 20, 1],
}


def test_a_code_has_three_forms():
    board = Board.parse("6x4")
    assert board.index("1122") == board.index([0, 0, 1, 1]) == board.index(np.int64(7)) == 7
    assert board.score("1122", 7) == (4, 0)
    assert board.score((0, 0, 1, 1), "2213") == (0, 3)
    assert Board.parse("bulls-and-cows").text(0) == "0123"
    assert Board(35, 2).text(35 * 35 - 1) == "ZZ"


@given(twin.boards(700))
def test_indices_are_lexical_ranks(board):
    codes = twin.codes(board)
    assert Board.parse(str(board)) == board
    assert [board.decode(index) for index in range(board.size)] == list(codes)
    assert [board.index(board.text(code)) for code in codes] == list(range(len(codes)))
    assert batch.all_codes(board).T.tolist() == [list(code) for code in codes]


@given(twin.boards(2**63 - 1, 35, 15), st.data())
def test_scores_match_the_twin_on_any_board(board, data):
    pair = [data.draw(st.integers(0, board.size - 1)) for _ in range(2)]
    expected = twin.score(*map(board.decode, pair))
    assert board.score(*pair) == board.score(*reversed(pair)) == expected
    codes = batch.decode(board, np.array(pair))
    assert [part[0] for part in batch.score(board, codes[:, :1], codes[:, 1:])] == list(expected)


@pytest.mark.parametrize("text", ["1x4", "36x2", "6x0", "6x16", "3x4n", "35x15", "6", "6x-4", ""])
def test_impossible_boards_are_refused(text):
    with pytest.raises(ValueError, match=r"colors|pegs"):
        Board.parse(text)


@pytest.mark.parametrize("code", ["112", "1127", -1, 1296, (0, 0, 0, 6), 1.5, None, True])
def test_impossible_codes_are_refused(code):
    with pytest.raises(ValueError, match=r"pegs|color|code"):
        Board(6, 4).index(code)


@pytest.mark.parametrize("pegs", range(2, 5))
def test_legal_replies_are_the_ones_that_occur(pegs):
    board = Board(pegs + 2, pegs)
    codes = twin.codes(board)
    occurring = {twin.score(guess, secret) for guess in codes[:60] for secret in codes}
    assert theory.legal_replies(board) == sorted(occurring)
    assert len(occurring) == pegs * (pegs + 3) // 2


@given(twin.boards(3000))
def test_codes_by_color_count(board):
    assert theory.codes_by_color_count(board) == Counter(len(set(c)) for c in twin.codes(board))


@pytest.mark.parametrize("colors", range(2, 8))
def test_the_lower_bound_is_what_two_pegs_need(colors, mastermind):
    bound = theory.lower_bound(Board(colors, 2))
    run = f"evaluate --board {colors}x2 --all-secrets --json --agent optimal,depth="
    assert mastermind(f"{run}{bound}").results[0]["max"] == bound
    assert mastermind(f"{run}{bound - 1}").refused("no strategy")
    if colors < 5:
        assert twin.least_total(Board(colors, 2), depth=bound - 1) == math.inf


def test_the_lower_bound_fails_with_more_pegs(mastermind):
    [entry] = mastermind("evaluate --agent knuth-1977 --board 14x3 --all-secrets --json").results
    assert entry["max"] < theory.lower_bound(Board(14, 3)) == 9


def test_table_ii_is_computed_and_printed(capsys):
    for guess, sizes in TABLE_II.items():
        assert list(theory.partition_sizes(Board(6, 4), guess).values()) == sizes
    assert main.main([], "partitions") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "0, 1 0 308 256 276 152" in printed
    assert "6 use 1, 210 use 2, 720 use 3, 360 use 4" in printed


def test_the_environment_needs_no_heavy_library():
    script = (
        "import sys, gymnasium; env = gymnasium.make('mm_gym:Mastermind-v0', colors=12, pegs=8);"
        "env.reset(); env.step(0); print({'numba', 'torch', 'PIL'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_version(mastermind):
    assert mastermind("--version").out == f"mm-gym {mm_gym.__version__}\n"
