import io
import re

import pytest
from rich.console import Console

from mm_gym import Board
from mm_gym.board import Row
from mm_gym.cli.drawing import show_review
from mm_gym.notation.palette import Palette
from mm_gym.play.review import Review
from mm_gym.search.judge import Move


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_typos_and_hints_cost_no_turn_and_each_move_is_graded(mastermind):
    typed = "112\n1127\n?\n1123\n1123\n3 4 5 6\n"
    ran = mastermind("play --secret 3456 --max-guesses 3", stdin=typed)
    lines = squeezed(ran.out)
    assert "4 pegs" in ran.err
    assert "no color 7" in ran.err
    assert "1,296 codes remain. Try 1 1 2 3" in lines
    assert "1 1 1 2 3 W . . . 0 black, 1 white" in lines
    assert "Solved in 3 guesses." in lines
    assert any(line.startswith("1 1 1 2 3 W . . . 1,296 0.000 -") for line in lines)
    assert any(
        re.fullmatch(r"2 1 1 2 3 W .* 276 1.000 \+0.000", line) for line in lines
    )  # Table II


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["", "quit\n", "1111\n2222\n"])
def test_the_secret_shows_only_at_the_end(mastermind, typed):
    ran = mastermind("play --secret 3456 --max-guesses 2", stdin=typed)
    assert ran.code == 0
    assert "Not solved. The secret was 3 4 5 6" in squeezed(ran.out)


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--agent knuth", "--agent mcmc --board 12x8", "--agent sa --board 3x2 --colors a,b,c"]
)
def test_watching_an_agent(mastermind, flags):
    first, second = (mastermind(f"play --seed 4 {flags}").out for _ in range(2))
    assert first == second
    assert "Solved in" in first


@pytest.mark.slow
def test_no_color(mastermind, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert ";48;" in mastermind("play", stdin="1234\n").out
    monkeypatch.setenv("NO_COLOR", "1")
    assert set(re.findall(r"\x1b\[([\d;]*)m", mastermind("play", stdin="1234\n").out)) <= {*"012"}


@pytest.mark.slow
def test_every_agent_plays_the_same_secret_with_its_reasons(mastermind):
    out = " ".join(mastermind("play --agent knuth --agent merc --secret 3632").out.split())
    assert out.count("Solved in") == 2
    assert out.count("Lost in all") == 2
    assert "largest group" in out
    assert "supposes that the secret is" in out


@pytest.mark.slow
def test_a_saved_agent_brings_its_own_board(mastermind):
    mastermind("evaluate --agent entropy --board 3x2 --all-secrets --out run")
    assert "3 colors, 2 pegs" in mastermind("play --agent run/trees/entropy-3x2.json").out


def test_the_review_breaks_no_code_at_80_columns():
    board, text = Board(8, 5), io.StringIO()
    palette = Palette(board, "red,green,blue,yellow,orange,purple,cyan,pink")
    review = Review([Move(0.5, 0, 32768, True, False)], [0.25], solved=False)
    show_review(Console(file=text, width=80), palette, [Row((3, 4, 5, 3, 4), 1, 1)], review)
    lines = squeezed(text.getvalue())
    assert "1 yellow orange purple yellow orange B W . . . 32,768 ~0.500 ~+0.250" in lines
    assert "red red red red red was best" in lines
    assert max(map(len, text.getvalue().splitlines())) <= 80
