"""The book, against the twin's scorer, the published totals and the search."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents import make
from mm_gym.board import Row
from mm_gym.experiments import compare
from mm_gym.game import Game
from mm_gym.play.watching import watch_game
from mm_gym.proofs import checker
from mm_gym.search import book
from mm_gym.search.best_totals import best_total
from mm_gym.search.judge import Judge
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver

PUBLISHED = Path(__file__).parents[2] / "docs/strategies"


@pytest.mark.slow
@pytest.mark.parametrize("board", book.boards(), ids=str)
def test_every_tree_wins_with_the_total_of_its_record(board):
    pages = book.book_of(board)
    verdict = checker.check(*checker.read_record(pages.record), pages.tree.document(""))
    assert verdict.is_proved
    assert verdict.total == pages.tree.lengths.sum() == pages.look_up([]).total
    assert best_total(str(board)) == verdict.total
    if (PUBLISHED / f"{board}.txt").exists():
        assert pages.record == (PUBLISHED / f"{board}.txt").read_text()


@pytest.mark.parametrize("board", ["6x4", "7x4"])
def test_the_book_plays_the_games_of_the_search(board):
    cached, searched = (
        compare({"it": spec}, board, all_secrets=True) for spec in ("optimal", "optimal,book=false")
    )
    assert cached.games == searched.games


@settings(max_examples=40)
@given(st.sampled_from(["6x4", "10x4nz"]), st.randoms(use_true_random=False))
def test_a_renamed_game_stays_in_the_book_and_its_guesses_are_best(name, random):
    board = Board.parse(name)
    fixed = 0 if board.leading_zero else 1
    order = [*range(fixed), *random.sample(range(fixed, board.pegs), board.pegs - fixed)]
    names = [*range(fixed), *random.sample(range(fixed, board.colors), board.colors - fixed)]
    pages, secret = book.book_of(board), board.decode(random.randrange(board.size))
    opening = pages.look_up([]).guess
    guess, rows = tuple(names[opening[peg]] for peg in order), []
    position, solver = Position.start(board), Solver(board, megabytes=1)
    while guess != secret:
        assert pages.plays(rows, guess)
        rows.append(Row(guess, *twin.score(guess, secret)))
        position = position.after(rows[-1])
        guess, total = pages.look_up(rows)
        if len(position.candidates) < 300:
            assert total == solver.total(position)
            assert total == solver.least(position, only=[board.index(guess)])[0]


def test_the_record_answers_after_other_openings():
    board = Board(6, 4)
    pages, solver, found = book.book_of(board), Solver(board), 0
    for opening in (1, 1, 0, 0), (5, 3, 2, 0):
        for _, part in Position.start(board).parts(board.index(opening)):
            row = Row(opening, *twin.score(opening, board.decode(int(part.candidates[0]))))
            if entry := pages.look_up([row]):
                found += 1
                assert entry.total == solver.total(part)
                assert entry.total == solver.least(part, only=[board.index(entry.guess)])[0]
    assert found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("hint - --json", '"proved": true'),
        ("hint - --json --agent optimal", '"proved": true'),
        ("tree --out tree.html", "5.441 guesses"),
        ("evaluate --agent optimal --all-secrets --json", '"total": 178292'),
    ],
)
def test_a_new_installation_plays_8x5_with_nothing_compiled(tmp_path, command, expected):
    script = "import sys; from mm_gym.cli.main import main; sys.exit(main())"
    ran = subprocess.run(
        [sys.executable, "-c", script, *command.split(), "--board", "8x5"],
        input="55123 0 black 2 white",
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert expected in ran.stdout
    assert not (tmp_path / "cache").exists()


WATCH = """
from mm_gym import Board
from mm_gym.agents import make
from mm_gym.game import Game
from mm_gym.play.watching import watch_game

game = Game(Board.parse("{}"), 1000, 12)
for reason in watch_game("optimal", make("optimal"), game, 0):
    assert "in the book" in reason.sentence
assert game.solved
"""


@pytest.mark.slow
@pytest.mark.parametrize("board", ["6x4", "8x5"])
def test_a_new_installation_gives_the_book_as_its_reason(tmp_path, board):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-c", WATCH.format(board)], cwd=tmp_path, env=cold, check=True)
    assert not (tmp_path / "cache").exists()


def test_once_compiled_a_move_from_the_book_is_shown_with_its_rivals():
    board = Board(6, 4)
    Solver(board).warm_up()
    reason = next(watch_game("optimal", make("optimal"), Game(board, 1000, 12), 0))
    assert reason.rivals[0] == (board.index("1123"), ("4.340",))  # Koyama and Lai's 5625 / 1296


def test_on_8x5_the_position_decides_what_is_exact():
    board, judge = Board(8, 5), Judge(Board(8, 5))
    [result] = compare(["optimal"], board, games=3, regret=True).results
    assert result["regret"]["mean"] == 0
    assert result["regret"]["exact"]
    assert judge.mean() == 178_292 / 32_768
    loss = judge.loss([Row((0, 0, 0, 0, 0), 3, 0)], (0, 0, 0, 1, 1))
    assert (loss.candidates, loss.exact) == (490, True)  # 10 pairs of pegs, of 7 colors each


def test_off_the_book_optimal_says_that_a_guess_is_unproved(mastermind):
    ran = mastermind("hint - --board 8x5 --agent optimal", stdin="12345 0 black 4 white")
    assert ran.code == 0
    assert "unproved" in ran.err
    with pytest.raises(ValueError, match="force=true"):
        make("optimal,pool=consistent").reset(Board(8, 5), np.random.default_rng(0))
