"""What the released functions return, and what the commands print. Keys may only be added."""

import json
from pathlib import Path

import gymnasium as gym

from mm_gym import Board
from mm_gym.agents import Judge, make
from mm_gym.agents.wrappers import RegretReward
from mm_gym.experiments import compare
from mm_gym.experiments.language import TrainingGame, regret_reward

RESULT = (
    "agent board seed games solved total mean median std max ci95 histogram seconds paper "
    "cap capped_mean capped_ci95"
)
GROUP = (
    "group board games regret_a_move contradicting repeating exact moves "
    "cap solved_within_cap capped_mean capped_regret"
)


def has_keys(document, keys):
    return set(keys.split()) <= document.keys()


def test_compare():
    calls = []
    found = compare(
        {"mine": make("shapiro"), "knuth": "knuth-1977"},
        ["6x4"],
        all_secrets=True,
        regret=True,
        progress=lambda done, total, note: calls.append((done, total)),
    )
    mine, knuth = found.results
    assert mine["agent"] == "mine"
    assert mine["total"] == 7471
    assert knuth["total"] == 5801
    assert has_keys(mine, RESULT)
    assert has_keys(mine["regret"], "mean std ci95 exact")
    assert has_keys(mine["luck_free"], "mean ci95 lower_bound")
    assert " ".join(found.games[0]) == "agent board game secret secret_index guesses solved regret"
    assert len(found.games) == 2592
    assert calls[-1] == (2592, 2592)
    assert "4.476" in str(found)
    assert "<img" in found._repr_html_()


def test_the_mean_and_the_total_cover_the_solved_games_only():
    [entry] = compare(["knuth-1977"], "6x4", all_secrets=True, max_guesses=3).results
    assert entry["histogram"] == {"1": 1, "2": 6, "3": 62}  # Knuth 1977
    assert entry["solved"] == 69
    assert entry["total"] == 199
    assert entry["mean"] == 199 / 69


def test_the_judge():
    moves = Judge(Board(6, 4)).grade([("1122", 1, 0), None])
    assert moves[0]._fields == ("regret", "best", "candidates", "consistent", "exact")
    assert moves[0] == (77 / 1296, 8, 1296, True, True)
    assert moves[1].regret == 1
    assert moves[1].candidates == 256


def test_the_rewards():
    env = RegretReward(gym.make("Mastermind-6x4-v0"))
    env.reset(seed=0)
    assert env.step(7)[1] == -77 / 1296
    rewards = regret_reward(["GUESS: 1122", "no idea"], board=["6x4"] * 2, rows=["[]"] * 2)
    assert rewards == [-77 / 1296, -1]


def test_the_text_game():
    env = gym.make("MastermindText-v0", colors=3, pegs=2)
    stored = Path(__file__).parents[1] / "stored/0.2.0/model-run/transcripts.jsonl"
    for game in map(json.loads, stored.read_text().splitlines()):
        assert env.reset(options={"secret": game["secret"]}) == (game["prompt"], {})
        for turn in game["turns"]:
            observation, reward, over, truncated, info = env.step(turn["text"])
            assert observation == turn["answer"]
            assert reward == -1
            assert not truncated
            assert info["guess"] == (turn["row"] and turn["row"][0])
        assert over
        assert info["is_success"]


def test_grade(mastermind):
    record = {"board": "6x4", "player": "a", "rows": [["1122", 1, 0]]}
    document = mastermind("grade - --by player --json", stdin=json.dumps(record)).json
    [game], [group] = document["games"], document["groups"]
    assert document["format"] == 1
    assert game["regret"] == 77 / 1296
    assert has_keys(game["moves"][0], "guess regret best candidates consistent exact luck")
    assert has_keys(group, GROUP)
    assert group["solved"] == 0
    assert group["regret_a_game"] == {"mean": 77 / 1296, "ci95": None}


def test_dataset(mastermind):
    stored = Path(__file__).parents[1] / "stored/0.2.0/dataset"
    mastermind("dataset --agent knuth-1977 --board 2x2 --form positions --out positions")
    for name in ("train.jsonl", "test.jsonl"):
        assert Path("positions", name).read_text() == (stored / name).read_text()
    mastermind("dataset --agent knuth-1977 --board 2x2 --out games")
    line = json.loads(Path("games/train.jsonl").read_text().splitlines()[0])
    assert has_keys(line, "format board secret messages")


def test_a_comparisons_table_and_moves():
    found = compare(["shapiro", "knuth-1977"], "3x2", all_secrets=True)
    assert [row["agent"] for row in found.table] == ["shapiro", "knuth-1977"]
    assert has_keys(found.table[0], "capped_mean capped_ci95_low solved_mean solved_total")
    assert found.moves("shapiro", 4) == [("11", 0, 0), ("22", 2, 0)]


def test_an_unsolved_game_counts_as_one_guess_more_than_the_cap():
    [entry] = compare(["knuth-1977"], "6x4", all_secrets=True, max_guesses=3).results
    assert entry["cap"] == 3
    assert entry["capped_mean"] == (199 + 4 * 1227) / 1296  # Knuth 1977


def test_the_regrets_of_every_guess():
    regrets = Judge(Board(6, 4)).regrets([])
    assert regrets[[8, 7]].tolist() == [0, 77 / 1296]  # 1123 and 1122


def test_the_training_game():
    game = TrainingGame()
    game.reset(board="6x4", secret="1122")
    assert game.guess("1122") == "Turn 1: 1122 scores 4 black, 0 white. You win."
    assert game.get_reward() == -77 / 1296


def test_hint(mastermind):
    found = mastermind("hint - --json", stdin="1122 0B2W\n3344 0B0W").json
    assert has_keys(found, "format guess assumed")
    assert found["rows"] == [["1122", 0, 2], ["3344", 0, 0]]
    assert found["remaining"] == 24
    wrong = mastermind("hint - --json", stdin="1122 0B0W\n1111 1B0W")
    assert wrong.code == 1
    assert has_keys(wrong.json, "guess suspects replies")
