import inspect
import json
from pathlib import Path

import gymnasium as gym
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st

from mm_gym.agents.wrappers import RegretReward
from mm_gym.experiments.language import TrainingGame, regret_reward


def lines(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def test_whole_games_replay_in_the_text_environment(mastermind):
    assert "259 games" in mastermind("dataset --out data").out
    train, test = lines("data/train.jsonl"), lines("data/test.jsonl")
    assert len({game["secret"] for game in train + test}) == len(train + test) == 1296
    assert sum(len(game["messages"]) for game in train + test) == 2 * 5801
    env = gym.make("MastermindText-v0")
    for game in test[:20]:
        said, _ = env.reset(options={"secret": game["secret"]})
        for theirs, ours in zip(game["messages"][::2], game["messages"][1::2], strict=True):
            assert theirs == {"role": "user", "content": said}
            said, *_, info = env.step(ours["content"])
        assert info["is_success"]


def test_positions_are_in_one_file_each_and_an_optimal_guess_earns_zero(mastermind):
    assert mastermind("dataset --agent optimal --board 4x3 --form positions --out data").code == 0
    every = lines("data/train.jsonl") + lines("data/test.jsonl")
    assert len({position["rows"] for position in every}) == len(every) >= 64
    columns = {key: [position[key] for position in every] for key in ("board", "rows", "prompt")}
    rewards = regret_reward(completions=[position["completion"] for position in every], **columns)
    assert rewards == [0] * len(every)


def test_the_reward_is_minus_the_regret():
    completions = ["GUESS: 1122", "<think>GUESS: 1123", [{"role": "assistant", "content": None}]]
    rewards = regret_reward(
        prompts=[""] * 3, completions=completions, board=["6x4"] * 3, rows=["[]"] * 3
    )
    assert rewards == [-77 / 1296, -1, -1]
    with pytest.raises(ValueError, match="columns board and rows"):
        regret_reward(completions=completions)


def test_lost_games_are_left_out_and_said(mastermind):
    ran = mastermind("dataset --agent shapiro --board 3x2 --max-guesses 1 --hold-out 0 --out data")
    assert "8 games not won" in ran.out
    assert [game["secret"] for game in lines("data/train.jsonl")] == ["11"]


def test_with_nothing_held_out_there_is_no_empty_file(mastermind):
    assert mastermind("dataset --board 3x2 --form secrets --hold-out 0 --out data").code == 0
    assert [path.name for path in Path("data").glob("*.jsonl")] == ["train.jsonl"]
    rows, game = lines("data/train.jsonl"), TrainingGame()
    assert len({row["secret"] for row in rows}) == 9
    assert len({str(row["prompt"]) for row in rows}) == 1  # it tells nothing of the secret
    assert game.reset(**rows[0]) is None
    assert game.reset(**rows[0] | {"prompt": ""}) == rows[0]["prompt"][0]["content"]


@given(twin.boards(36), st.integers(1, 5), st.data())
def test_giving_up_never_pays_more_than_playing_on(board, turns, data):
    codes = st.sampled_from([board.text(code) for code in twin.codes(board)])
    secret, game, rows = data.draw(codes), TrainingGame(), []
    game.reset(board=str(board), secret=secret, max_guesses=turns)
    assert game.get_reward() == -turns
    for code in data.draw(st.lists(codes | st.just("?"), max_size=turns + 1)):
        before, said = game.get_reward(), game.guess(code)
        gain = 0  # for an unreadable code, or after the end
        if " scores " in said:
            fits, guess = tuple(twin.fitting(board, rows)), board.decode(code)
            rows.append((guess, *twin.score(guess, board.decode(secret))))
            assert "{} black, {} white".format(*rows[-1][1:]) in said
            gain = 1 - twin.regret(board, fits, guess)
            gain += (turns - int(said.split()[1][:-1])) * (code == secret)
        assert game.get_reward() == pytest.approx(before + gain)
        assert gain >= 0


def test_the_game_has_one_tool_which_takes_what_a_parser_makes_of_a_code():
    methods = inspect.getmembers(TrainingGame, inspect.isfunction)  # as TRL finds the tools
    assert [name for name, _ in methods if name[0] != "_"] == ["get_reward", "guess", "reset"]
    game = TrainingGame()
    game.reset(board="6x4", secret="6543")
    assert all("1122 scores" in game.guess(code) for code in (1122, [1, 1, 2, 2], "1 1 2 2"))
    assert all("not scored" in game.guess(code) for code in (None, "", "1122 or 1123", {}))


def test_the_text_game_pays_exact_regret_on_its_own_secrets():
    env = RegretReward(gym.make("MastermindText-v0", secrets=["3632"]))
    env.reset(seed=0)
    steps = [env.step(text) for text in ("hmm", "GUESS: 1122", "GUESS: 1122", "GUESS: 3632")]
    assert [step[1] for step in steps[:3]] == [-1, -77 / 1296, -1]
    assert steps[-1][-1]["is_success"]
