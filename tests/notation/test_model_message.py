import contextlib
import re

import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.envs.prompts import asked_form, opening_prompt
from mm_gym.envs.text import TextGame
from mm_gym.notation import model_message
from mm_gym.notation.model_message import read_guess
from mm_gym.runtime.errors import BadInput

BOARD = Board(6, 4)


@pytest.mark.parametrize(
    "reply",
    [
        "GUESS: 2345",
        "guess:2345",
        "### **Guess:**\u00a0`2, 3, 4, 5`.",
        "GUESS: <2345>",
        "GUESS:\n```\n2345\n```",
        "GUESS: ２３４５です",
        "That settles it.GUESS: 2345",
        "So:\n\\[ \\boxed{\\text{2\\,3\\,4\\,5}} \\]",
        "<answer>2345</answer>",
        '{"reason": "1122 failed", "guess": [2, 3, 4, 5]}',
        "2345",
        "[2 3 4 5]",
        "2345\n\nThis tests four colors.",
        "We had [1 1 2 2] and [3 3 4 4].\n\n[2 3 4 5]",
        "**Final answer**\n\n2 3 4 5",
        "Guess 1: 1122 -> 1 black\nGuess 2: 3344 -> 0B2W\nGuess 3: 2345",
        "That excludes 1122. My next guess is 2345. It keeps the 2 from 1122.",
        "Let's try 2345.",
        "The secret must be 2345.",
        "<think>GUESS: 1111</think>\nGUESS: 2345",
        "GUESS: 1111 or so</think>2345",
        "[THINK]GUESS: 1111[/THINK]2345",
        "<|channel|>analysis<|message|>GUESS: 1111<|channel|>final<|message|>2345",
        "GUESS: 2345\n<think>GUESS: 1111</think>",
        "GUESS: 2345\n<think>GUESS: 1111",
        "GUESS: 1234\nThat was played.\nGUESS: 2345",
        "GUESS: 1278\nGUESS: 2345",
        "GUESS: 1234\nActually, let's try 2345.",
        "GUESS: 1234\nOn second thought:\n2345",
        "GUESS: 1234\nMy final guess is 2345.",
        "GUESS: 1234. No, wait: 2345",
        "GUESS: 1234 doesn't fit, so let's try 2345",
        "Let's try 1111. It was wrong, so try 2345",
        "Going over turn 1:\n- Guess: 1122\n- Fine.\n\nTurn 2: 2345",
        "Guess: 1122\nFeedback: 1 black\n\nNext move: 2345",
        "analysisOne idea.\nGUESS: 1122\nNo.assistantfinal2345",
        "<|channel>thought\nGUESS: 1122<channel|>I'll play 2345.",
        "Analysis of turn 1 gives\nGUESS: 2345",
        "GUESS: 2345, since 4455 got nothing",
        "GUESS: 2345 rather than 4455",
        "GUESS: 2345 (1296 codes remain)",
        "GUESS: 2345\n\n256 codes remain",
        "GUESS: 2345\nIf that fails I'll try 4455.",
        "GUESS: 2345\nI think that the secret is 2354.",
        "GUESS: 2345\nPrevious guess: 1122",
        "GUESS: 2345\nWhy this guess: it tests new colors.",
    ],
)
def test_the_last_commitment_outside_the_reasoning_is_the_guess(reply):
    assert read_guess(BOARD, reply) == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (None, "empty"),
        (" \n", "empty"),
        ("<think>GUESS: 1234", "outside its reasoning"),
        ("GUESS: 1234</think>", "outside its reasoning"),
        ("I give up.", "no guess"),
        ("It is 1234 or 1243.", "no guess"),
        ("If I guess 1234, I learn little.", "no guess"),
        ("I won't try 1234.", "no guess"),
        ("Guess 1: 1122 -> 1 black, 0 white", "no guess"),
        ("Let's try 1234. Then the second peg would have to be", "no guess"),
        ("GUESS: 1234 or 1243", "one guess"),
        ("GUESS: 1234, 1243", "one guess"),
        ("GUESS: 1234 becomes 1243", "one guess"),
        ("GUESS: 1234\nWait, 1243 is better.", "one guess"),
        ("Guess: 1122\nIt fits.\nThe code is 3456, and that is it.", "one guess"),
        ("Guess: 1122\nIt fits.\nACTION: 3456", "one guess"),
        ("Let's try 1243 now. Or rather, play 1324 first.", "one guess"),
        ("Round two.\nGuess: 1122\nThat would tell me nothing new, so I have to", "no guess"),
        ("That guess 1122 brought one black peg.", "no guess"),
        ("<|channel>thought\nGUESS: 1122\nToo weak, so", "outside its reasoning"),
        ("analysisTry it.\nGUESS: 1122", "outside its reasoning"),
        ("These fit:\n1234\n1243\n1324", "one guess"),
        *(
            (f"GUESS: 1234\nGUESS: {last}", "not a code")
            for last in ["1278", "123", "12345", "1 2 3 4 5", "1234 5", "12?4", "RGBY", "N/A", ""]
        ),
        ("GUESS: 1234\nMy final guess is 1278.", "not a code"),
        ("GUESS: 1234\n\\boxed{12x4}", "not a code"),
        ("GUESS: 1234" + " " * model_message.MAX_MESSAGE, "longer than 2,097,152"),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_an_earlier_guess_never_stands_in_for_an_unreadable_one(reply, reason):
    with pytest.raises(BadInput, match=reason):
        read_guess(BOARD, reply)


def test_a_message_that_was_cut_off_counts_only_if_it_ends_on_its_guess():
    for cut_short in (True, None):
        assert read_guess(BOARD, "Four new colors.\n**GUESS: 2345**", cut_short) == (1, 2, 3, 4)
        with pytest.raises(BadInput, match="cut off"):
            read_guess(BOARD, "GUESS: 1122\nBut that ignores turn 2, so I need", cut_short)


def test_the_rules_list_every_word_that_the_reader_weighs():
    listed = re.findall(r"[a-z']+", model_message.__doc__)
    lists = (
        model_message.PLAYING,
        model_message.NAMING,
        model_message.SUPPOSING,
        model_message.DISMISSING,
    )
    for words in lists:
        for word in words.pattern.replace(r"\w*", "").replace("|t|", "|n't|").split("|"):
            assert word in listed


def test_other_boards():
    assert read_guess(Board(10, 4, False), "GUESS: 0123") == (0, 1, 2, 3)
    assert read_guess(Board(12, 4), "GUESS: 10 b 12 1") == (9, 10, 11, 0)
    assert read_guess(Board(12, 4), "I will play ABC1.") == (9, 10, 11, 0)
    with pytest.raises(BadInput, match="repeats"):
        read_guess(Board(10, 4, False), "GUESS: 0123\nGUESS: 0113")
    with pytest.raises(BadInput):
        read_guess(BOARD, opening_prompt(BOARD, 12))


WORDS = "GUESS: guess my is try or no, wait 1234 1 2 123 <think> </think> \\boxed{ } \n . ½ é"
CHATTER = st.lists(st.sampled_from(WORDS.split(" ")) | st.text(max_size=3)).map(" ".join)


@pytest.mark.slow
@settings(max_examples=300)
@given(twin.boards(2**60, most_colors=35, most_pegs=11), CHATTER, st.data())
def test_the_asked_form_is_read_whatever_comes_before(board, chatter, data):
    code = board.decode(data.draw(st.integers(0, board.size - 1)))
    closed = chatter + "</think>" * ("<think>" in chatter)
    assert read_guess(board, f"{closed}\n{asked_form(board.text(code))}") == code
    with contextlib.suppress(BadInput):
        board.index(read_guess(board, chatter))


@pytest.mark.parametrize("unit", ["guess ", "GUESS:", "1 ", "1234 ", "try 1234 1243 ", "-", "\n"])
def test_the_work_grows_in_step_with_the_reply(unit, monkeypatch):
    """Counts the tokens looked at, in place of timing."""
    looked = []

    class Counting(list):
        def __getitem__(self, at):
            found = super().__getitem__(at)
            looked[-1] += len(found) if isinstance(at, slice) else 1
            return found

    begin = model_message.Message.__init__

    def counted(self, *arguments):
        begin(self, *arguments)
        self._keys = Counting(self._keys)

    monkeypatch.setattr(model_message.Message, "__init__", counted)
    for times in (500, 2000):
        looked.append(0)
        with contextlib.suppress(BadInput):
            read_guess(BOARD, f"So {unit * times} ends")
    assert looked[1] < 4.5 * looked[0] + 100


@pytest.mark.parametrize(
    ("message", "played"),
    [
        ("So far:\nTurn 1: (1, 2, 3, 4)", None),
        ("Could the secret be 1234?", None),
        ("Let me try 2345. Recall turn 1: 1234", None),
        ("My guess held 5 5 6 6.\nThe 5 must move to the left.\n- Then `", None),
        ("GUESS: 2345\nCompare it with turn 1: 1234", "2345"),
        ("My first guess, 1234, told me little. I play 2345.", "2345"),
        ("Once more, to be sure. GUESS: 1234", "1234"),
    ],
)
def test_an_earlier_guess_is_a_recollection_outside_the_asked_form(message, played):
    game = TextGame(BOARD, BOARD.index("6666"), 12)
    game.hear("I play 1234.")
    game.hear(message)
    assert (game.last_row() or [None])[0] == played
