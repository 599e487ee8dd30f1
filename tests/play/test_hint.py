import os
import random
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st
from processes import MAIN, start

from mm_gym import Board
from mm_gym.agents import Judge
from mm_gym.board import Row
from mm_gym.play import suspects
from mm_gym.theory import legal_replies

NAMES = "red,green,blue,yellow,orange,purple"
CONTRADICTION = "1122 0 0\n3344 1 0\n1213 2 0\n"


def test_a_file_or_stdin(mastermind):
    Path("game.txt").write_text("1122 0 2\n3344 0 0\n")
    answer = mastermind("hint game.txt --json --agent expected-size").json
    board, rows = Board(6, 4), [((0, 0, 1, 1), 0, 2), ((2, 2, 3, 3), 0, 0)]
    guess = twin.greedy_guess(board, twin.COSTS["expected-size"], twin.fitting(board, rows))
    read = [["1122", 0, 2], ["3344", 0, 0]]
    assert "bare numbers" in answer.pop("assumed")[0]
    assert not answer.pop("proved")
    assert answer == {"format": 1, "remaining": 24, "guess": board.text(guess), "rows": read}
    named = mastermind(
        f"hint - --json --agent expected-size --colors {NAMES}", stdin="rrgg 0 2\nbbyy 0 0"
    ).json
    assert named["guess"].split() == [NAMES.split(",")[color] for color in guess]


@pytest.mark.parametrize(
    ("flags", "game", "remaining"),
    [
        ("", "", 1296),
        ("--board bulls-and-cows", "0123 1A1B\n4567 0A2B", 168),
        ("--agent optimal", "1122 0 2\n3344 0 0", 24),
        ("", "1122 0 0\n" * 20 + "3344 0 0", 16),
        ("", "1122 4 0", 1),
        ("--board 12x8", "11111111 5 0", 56 * 11**3),
    ],
)
def test_it_continues_from_any_history(mastermind, flags, game, remaining):
    assert mastermind(f"hint - --json {flags}", stdin=game).json["remaining"] == remaining
    assert mastermind(f"hint - {flags}", stdin=game).code == 0


def test_a_wrong_score_names_the_suspects(mastermind):
    ran = mastermind("hint - --json", stdin=CONTRADICTION)
    assert ran.code == 1
    assert ran.json["remaining"] == 0
    assert ran.json["suspects"] == [1, 3]
    assert "row 3, 1213, scored 2B0W. These would fit: 0B0W, 0B1W" in (
        mastermind("hint -", stdin=CONTRADICTION).out
    )


@given(twin.boards(300), st.data())
def test_suspects_are_the_rows_whose_removal_lets_the_rest_fit(board, data):
    row = st.tuples(st.sampled_from(twin.codes(board)), st.sampled_from(legal_replies(board)))
    rows = [Row(guess, *reply) for guess, reply in data.draw(st.lists(row, min_size=1, max_size=4))]
    if not twin.fitting(board, rows):
        without = {n + 1: twin.fitting(board, rows[:n] + rows[n + 1 :]) for n in range(len(rows))}
        expected = {
            number: sorted({twin.score(rows[number - 1].guess, code) for code in codes})
            for number, codes in without.items()
            if codes
        }
        assert (
            suspects.find_suspects(board, rows)
            == suspects._by_search(board, rows)
            == (expected, True)
        )


def test_a_guess_that_cannot_win_is_explained(mastermind):
    # 1113, 1114, 1115 and 1116 remain. Trying them in turn leaves three at worst.
    out = mastermind("hint -", stdin="1111 3 0\n1112 3 0\n").out.replace(" \n", " ")
    assert "4 codes remain: 1113, 1114, 1115, 1116." in out
    assert "cannot be the secret" in out
    assert "1113, leaves 2.5 codes on average and 3 at worst" in out


def test_bad_files(mastermind):
    Path("large.txt").write_text("#" * 300_000)
    assert mastermind("hint large.txt").refused("limit")
    assert mastermind("hint missing.txt").refused("cannot read missing.txt")
    assert mastermind("hint -", stdin="1122 0 2\n3347 0 0").refused("line 2", "no color 7")
    assert mastermind("hint --json").refused("needs a game")


def test_the_dialog_takes_other_guesses_typos_undo_and_fix(mastermind):
    typed = ["undo", "1122", "3 1", "0 2", "3347", "3344 1 1", "undo", "3344 -", "1111 4 0"]
    ran = mastermind("hint", stdin="\n".join([*typed, "fix 3 1 0", "", "4 0"]))
    undone = len(twin.fitting(Board(6, 4), [((0, 0, 1, 1), 0, 2), ((2, 2, 3, 3), 1, 1)]))
    counts = re.findall(r"([\d,]+) codes remain", ran.out)
    assert counts[:5] == ["1,296", "96", str(undone), "96", "24"]
    assert all(text in ran.err for text in ("nothing to undo", "cannot happen", "no color 7"))
    assert "row 3, 1111, scored 4B0W" in ran.out
    assert ran.code == 0
    assert ran.out.splitlines()[-1] == "Solved in 4 guesses."


def test_an_unfinished_guess_is_not_taken_for_key_pegs(mastermind):
    ran = mastermind(f"hint --colors {NAMES}", stdin="red red\nrr\n12\n")
    assert ran.err.count("4 pegs") == 3
    assert "Guess 2" not in ran.out


def test_a_board_too_large_to_list_gets_bounds_and_suspects(mastermind, monkeypatch):
    monkeypatch.setattr("mm_gym.play.advice._COUNTING_EFFORT", 1)
    answer = mastermind("hint - --json --board 12x8", stdin="11111111 0 0").json
    assert answer["remaining"] is None
    assert 0 < answer["bounds"][0] < answer["bounds"][1] == 11**8
    ran = mastermind("hint - --json --board 12x8", stdin="11111111 5 0\n22222222 4 0\n33333333 0 0")
    assert ran.code == 1
    assert ran.json["suspects"] == [1, 2]
    assert ran.json["replies"]["2"] == [[0, 0], [1, 0], [2, 0], [3, 0]]


def test_a_hint_on_a_small_board_compiles_nothing(mastermind, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    Path("game.txt").write_text("1111 3B0W\n1112 3B0W\n")
    out, err = start("hint game.txt").communicate()
    assert "cannot be the secret" in out
    assert err == ""
    assert not Path("cache").exists()


def test_a_legend_can_be_a_flag(mastermind):
    flags = "--board 10x4 --json --legend cow=black,bull=white"
    answer = mastermind(f"hint - {flags}", stdin="4071 2 cows, 0 bulls").json
    assert answer["remaining"] == 6 * 8 * 8
    assert answer["assumed"] == []
    assert mastermind("grade - --json", stdin="1122 OO").json["assumed"]
    assert mastermind("hint - --legend cow").refused("--legend")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["hint", "play --secret 3456"])
def test_the_prompt_takes_drawn_colors_and_commands_and_warns_of_a_repeat(mastermind, command):
    reply = " 0 0" if command == "hint" else ""
    typed = ["redo", f"red red green green{reply}", "list", f"rrgg{reply}"]
    ran = mastermind(command, stdin="\n".join(typed))
    assert "256 codes remain. 3333, 3334, 3335," in " ".join(ran.out.split())
    assert "Guess 2 is the same as guess 1" in ran.err
    assert "'redo' is no guess" in ran.err
    assert "no color" not in ran.err


def test_the_usual_names_of_colors_need_no_flag(mastermind):
    game = mastermind("hint - --json", stdin="red red green green 0 2").json
    assert game["remaining"] == 96
    assert "red, green, blue, yellow, orange, purple" in game["assumed"][0]
    flag = "--colors red,green,blue,yellow,orange,purple"
    assert mastermind("hint -", stdin="white white brown brown 0 2").refused(flag)
    assert "1 red, 2 green, 3 blue" in mastermind("hint").out


def test_a_hint_is_one_that_the_judge_finds_no_fault_with(mastermind):
    board, rng = Board(6, 4), random.Random(0)
    judge = Judge(board)
    judge.warm_up()
    for _ in range(8):
        secret, *guesses = rng.sample(range(board.size), 3)
        rows = [(board.text(guess), *board.score(guess, secret)) for guess in guesses]
        game = "\n".join("{} {}B{}W".format(*row) for row in rows)
        found = mastermind("hint - --json", stdin=game).json
        assert found["proved"]
        assert judge.regrets(rows)[board.index(found["guess"])] == 0


def test_on_a_new_installation_a_hint_compiles_nothing_and_says_so(tmp_path):
    ran = subprocess.run(
        [*MAIN, "hint", "-"],
        input="1122 1B0W",
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "not proved the best" in ran.stdout
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_wrong_row_is_usually_ranked_first():
    """One key peg of one row is miscounted. A blind pick among the suspects is right far less."""
    board, rng = Board(6, 4), np.random.default_rng(0)
    first = blind = trials = 0
    while trials < 200:
        secret, *guesses = (board.decode(int(code)) for code in rng.integers(board.size, size=6))
        rows = [Row(guess, *twin.score(guess, secret)) for guess in guesses]
        wrong = int(rng.integers(len(rows)))
        rows[wrong] = rows[wrong]._replace(white=rows[wrong].white + int(rng.choice([-1, 1])))
        if rows[wrong].white >= 0 and not twin.fitting(board, rows):
            found, _ = suspects.find_suspects(board, rows)
            first += suspects.likeliest_mends(board, rows, found)[0].number == wrong + 1
            blind, trials = blind + 1 / len(found), trials + 1
    assert first > blind * 1.1


def test_in_a_terminal_it_asks_what_unknown_words_mean(mastermind, monkeypatch):
    Path("game.txt").write_text("1234 1 vaca\n5678 1 toro\n4901 1 toro 2 vacas")
    monkeypatch.setattr("mm_gym.cli.terminal.has_a_person", lambda: True)
    assert "14 codes remain" in mastermind("hint game.txt --board 10x4n", stdin="w\nb\n").out
    assert "vaca = ..." in mastermind("hint game.txt --board 10x4n", stdin="\n").err


def test_in_a_terminal_it_asks_for_lines_that_no_legend_explains(mastermind, monkeypatch):
    Path("game.txt").write_text("1122 0B2W\nand for 3344 I got not a single peg, sadly: 0")
    monkeypatch.setattr("mm_gym.cli.terminal.has_a_person", lambda: True)
    ran = mastermind("hint game.txt", stdin="1111 0B0W; 3344\n3344 0B0W\n")
    assert "'3344' with plain key pegs" in ran.out + ran.err  # the whole answer is asked for again
    assert "24 codes remain" in ran.out
    assert mastermind("hint game.txt", stdin="").code == 2


def test_rows_that_are_typed_again_may_use_the_usual_colors(mastermind, monkeypatch):
    Path("game.txt").write_text("and for 3344 I got not a single peg, sadly: 0")
    monkeypatch.setattr("mm_gym.cli.terminal.has_a_person", lambda: True)
    assert "256 codes remain" in mastermind("hint game.txt", stdin="blue blue red red 0B0W\n").out
    assert "4,096 codes" in mastermind("hint game.txt --board 10x4", stdin="0011 0B0W\n").out


def test_a_word_that_only_begins_like_an_answer_is_none(mastermind, monkeypatch):
    Path("game.txt").write_text("1122 @%%")
    monkeypatch.setattr("mm_gym.cli.terminal.has_a_person", lambda: True)
    ran = mastermind("hint game.txt", stdin="b\nmisplaced\n1122 1B2W\n")
    assert "1 black, 2 white" in ran.out


def test_in_a_terminal_it_asks_whether_cows_are_in_the_right_place(mastermind, monkeypatch):
    Path("game.txt").write_text("1234 2 cows, 0 bulls")
    monkeypatch.setattr("mm_gym.cli.terminal.has_a_person", lambda: True)
    assert "96 codes remain" in mastermind("hint game.txt", stdin="y\n").out
    for no in "\n", "":
        assert "312 codes remain" in mastermind("hint game.txt", stdin=no).out


@pytest.mark.slow
def test_optimal_says_that_its_guess_is_proved_where_it_is(mastermind):
    def proved(flags, game):
        return mastermind(f"hint - --json {flags}", stdin=game).json["proved"]

    assert proved("--agent optimal", "1122 0B2W\n3344 0")
    assert proved("--agent optimal --board 8x5", "11234 0B2W")
    assert not proved("--agent optimal --board 8x5", "11111 0")
    assert not proved("--agent optimal,pool=consistent", "1122 0B2W")
    assert proved("--agent optimal,book=false", "1122 0B2W")
    assert proved("--agent optimal,opening=1111", "1111 0")
    assert not proved("--agent optimal,opening=1111", "")


def test_initials_need_no_flag_and_a_row_after_a_hash_is_pointed_out(mastermind):
    assert mastermind("hint - --json", stdin="RRGG 0B2W\nBBYY 0").json["remaining"] == 24
    [assumed] = mastermind("hint - --json", stdin="1. 1122 0B2W\n#2. 3344 0").json["assumed"]
    assert "Line 2 is read as a row" in assumed
    assert "set --board" in mastermind("hint -", stdin="11234 0B2W").err
