import copy
import pickle
import re

import gymnasium as gym
import pytest
import twin
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st

from mm_gym import Board, MastermindEnv, MastermindTextEnv
from mm_gym.envs.prompts import asked_form, opening_prompt

PROMPT = """\
Let's play Mastermind. Find my secret code in as few turns as you can.

A code is a row of 4 pegs. Each peg has one of 6 colors, written 1, 2, 3, 4, 5, 6. A color may \
appear more than once, in the secret and in a guess. Every code is equally likely to be the secret.

On each turn you guess a code, and I answer with two counts:
- black: the pegs of your guess that have the right color in the right position.
- white: the other pegs of your guess that can be paired with a peg of the same color elsewhere \
in the secret.
Blacks are counted first, and no peg of the guess or of the secret is counted twice. The counts \
do not say which pegs they are for.

An example, unrelated to this game: if the secret were 1234, then 2221 would score 1 black, 1 white.

You win by guessing the secret itself, which scores 4 black. You have 12 turns. Any code may be \
guessed, even one that cannot be the secret. A reply without a valid guess uses up a turn.

You may reason first. End your reply with one line in this form, with the code's 4 characters in \
place of <code>:
GUESS: <code>"""


def test_the_wording_is_part_of_the_id():
    """A change to any of these words takes a new id."""
    env = gym.make("MastermindText-v0")
    assert {env.reset(seed=seed)[0] for seed in range(5)} == {PROMPT}
    env = gym.make("MastermindText-v0", colors=10, repeats=False, max_guesses=7)
    prompt, _ = env.reset(options={"secret": "0123"})
    assert "9. No color appears more than once, in the secret or in a guess. Every" in prompt
    assert "if the secret were 0123, then 0234 would score 1 black, 2 white." in prompt
    replies = ["GUESS: 0145", "", "<think>", "Hm.", "GUESS: 0145 or 0154", "GUESS: 01", "0011"]
    unread = 'Turn {}: your reply was not scored, because {}. A reply must end with a line "{}". {}'
    reasons = [
        ("it is empty", "You have 5 turns left."),
        ("it has nothing outside its reasoning", "You have 4 turns left."),
        ("no guess was found in it", "You have 3 turns left."),
        ("it does not settle on one guess", "You have 2 turns left."),
        ("its guess is not a code of length 4 in the colors 0 to 9", "You have 1 turn left."),
        ("its guess repeats a color", "No turns are left, so you lose."),
    ]
    assert [env.step(reply)[0] for reply in replies] == [
        "Turn 1: 0145 scores 2 black, 0 white. You have 6 turns left.",
        *(unread.format(n, why, "GUESS: <code>", end) for n, (why, end) in enumerate(reasons, 2)),
    ]
    env = MastermindTextEnv(max_guesses=None)
    assert "4 black. There is no limit on turns. Any" in env.reset(options={"secret": "1122"})[0]
    assert env.step("1111")[0] == "Turn 1: 1111 scores 2 black, 0 white. Guess again."
    assert env.step("1122")[0] == "Turn 2: 1122 scores 4 black, 0 white. You win."


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keywords", [{}, {"colors": 35, "pegs": 12, "repeats": False}])
def test_gymnasiums_checker(keywords):
    env = gym.make("MastermindText-v0", **keywords).unwrapped
    check_env(env)
    assert all(text in env.action_space for text in ("", "猜" * 10_000))


@given(twin.boards(2**60, most_colors=35, most_pegs=11))
def test_the_worked_example_is_right_on_every_board(board):
    example = r"were (\w+), then (\w+) would score (\d+) black, (\d+) white"
    secret, guess, black, white = re.search(example, opening_prompt(board, 12)).groups()
    assert twin.score(board.decode(guess), board.decode(secret)) == (int(black), int(white))
    assert (len(set(guess)) < len(guess)) == (board.repeats and board.pegs > 1)


@given(twin.boards(30), st.sampled_from([1, 3, None]), st.integers(0, 99), st.data())
def test_it_is_the_same_game(board, limit, seed, data):
    keywords = board.colors, board.pegs, board.repeats, limit
    words, numbers = MastermindTextEnv(*keywords), MastermindEnv(*keywords)
    for given_seed in (seed, None):
        assert words.reset(seed=given_seed)[1] == numbers.reset(seed=given_seed)[1]
        for code in data.draw(st.lists(st.integers(0, board.size - 1), max_size=8)):
            observation, *outcome, info = words.step(asked_form(board.text(code)))
            _, *expected, facts = numbers.step(code)
            assert outcome == expected
            assert info == facts | {"guess": board.text(code)}
            assert observation in words.observation_space
            if outcome[1]:
                break


def test_an_unreadable_reply_costs_a_turn_and_the_last_turn_is_scored():
    env = MastermindTextEnv(max_guesses=2, render_mode="ansi")
    with pytest.raises(ResetNeeded):
        env.step("1122")
    env.reset(options={"secret": "1122"})
    with pytest.raises(ValueError, match="text of a message"):
        env.step(7)
    assert env.step(None)[1:] == (-1, False, False, {"guess": None})
    lost, again = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    end = {"secret": Board(6, 4).index("1122"), "is_success": False, "guess": None}
    assert lost.step("?")[1:] == (-2, True, False, end)
    won = end | {"is_success": True, "guess": "1122", "black": 4, "white": 0}
    assert env.step("1122")[1:] == again.step("1122")[1:] == (-1, True, False, won)
    assert "1 1 2 2  BBBB" in env.render()
    with pytest.raises(ResetNeeded):
        env.step("1122")


def test_many_games_at_once():
    envs = gym.make_vec("MastermindText-v0", num_envs=2)
    envs.reset(seed=0)
    *_, info = envs.step(("Hm.", "GUESS: 1122"))
    assert info["guess"].tolist() == [None, "1122"]
    assert info["_black"].tolist() == [False, True]
