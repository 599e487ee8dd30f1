"""What `hint` makes of the games that stretch a board's rules or spelling."""

import pytest
import twin

from mm_gym import Board


def test_a_lock_is_spelled_in_its_own_digits(mastermind):
    answer = mastermind(
        "hint - --board 10x3 --json --agent expected-size", stdin="305 1 0\n419 0 1"
    ).json
    rows = [((3, 0, 5), 1, 0), ((4, 1, 9), 0, 1)]
    left = twin.fitting(Board(10, 3), rows)
    best = twin.greedy_guess(Board(10, 3), twin.COSTS["expected-size"], left)
    assert answer["remaining"] == len(left)
    assert answer["guess"] == "".join(map(str, best))
    assert answer["rows"] == [["305", 1, 0], ["419", 0, 1]]


@pytest.mark.parametrize("guess", [(0, 0, 1, 1), (2, 2, 2, 2), (3, 1, 3, 0), (5, 5, 5, 1)])
def test_a_guess_may_repeat_a_color_that_the_secret_may_not(mastermind, guess):
    board, secret = Board.parse("6x4n"), (1, 2, 3, 4)
    row = (guess, *twin.score(guess, secret))
    text = "".join(str(color + 1) for color in guess) + " {1} {2}".format(*row)
    left = twin.fitting(board, [row])
    ran = mastermind("hint - --board 6x4n --json", stdin=text)
    best = twin.greedy_guess(board, twin.COSTS["expected-size"], left)
    assert ran.json["remaining"] == len(left)
    assert ran.json["guess"] == board.text(best)
    assert "Row 1 repeats" in ran.err
    assert "Row 1 repeats" in mastermind("hint --board 6x4n", stdin=text).err


def test_play_takes_only_codes_of_the_board(mastermind):
    assert mastermind("play --board 6x4n --secret 1123").refused("repeats a color")
    assert mastermind("play --secret", "1122 0 2").refused("more than 4 pegs")
