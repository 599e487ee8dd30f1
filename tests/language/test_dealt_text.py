"""Dealt games in datasets, in training, in Inspect and in `grade`."""

import json
from pathlib import Path

import gymnasium as gym
import inspect_ai
import pytest
import twin

from mm_gym import Board
from mm_gym.experiments import compare
from mm_gym.experiments.language import TrainingGame, regret_reward

BOARD = Board(3, 3)
GAMES = "--board 3x3 --dealt 2 --max-guesses 7 --seed 5"
HOW = {"dealt": 2, "max_guesses": 7, "seed": 5}


def lines(folder):
    files = sorted(Path(folder).glob("*.jsonl"), reverse=True)
    return [json.loads(line) for file in files for line in file.read_text().splitlines()]


def candidates(rows):
    return tuple(twin.fitting(BOARD, [(BOARD.decode(code), *reply) for code, *reply in rows]))


def dealt_by_compare(**how):
    found = compare(["shapiro"], BOARD, **HOW, **how)
    return [
        (game["secret"], [list(row) for row in found.dealt_rows(number)])
        for number, game in enumerate(found.games)
    ]


def test_whole_games_are_those_of_compare_and_replay_in_the_text_environment(mastermind):
    assert mastermind(f"dataset --agent shapiro {GAMES} --games 9 --hold-out 0 --out d").code == 0
    games, env = lines("d"), gym.make("MastermindText-v0", colors=3, pegs=3, max_guesses=7)
    starts = [(game["secret"], json.loads(game["dealt_rows"])) for game in games]
    assert starts == dealt_by_compare(games=9)
    for game, (secret, dealt) in zip(games, starts, strict=True):
        said, _ = env.reset(options={"secret": secret, "guesses": [row[0] for row in dealt]})
        for theirs, ours in zip(game["messages"][::2], game["messages"][1::2], strict=True):
            assert theirs["content"] == said
            said, *_, info = env.step(ours["content"])
        assert info["is_success"]


def test_the_reward_of_a_dealt_position_is_minus_its_regret(mastermind):
    assert mastermind(f"dataset --agent shapiro {GAMES} --form positions --out d").code == 0
    positions = lines("d")
    assert len({position["rows"] for position in positions}) == len(positions) >= 27
    for position in positions:
        rows, guess = json.loads(position["rows"]), position["completion"][0]["content"][-3:]
        assert len(rows) == 2 + len(position["prompt"]) // 2
        [reward] = regret_reward([position["completion"]], ["3x3"], [position["rows"]])
        assert reward == pytest.approx(-twin.regret(BOARD, candidates(rows), BOARD.decode(guess)))


def test_a_training_game_starts_from_the_dealt_rows_and_charges_only_its_own(mastermind):
    assert mastermind(f"dataset {GAMES} --form secrets --secrets train --out d").code == 0
    game = TrainingGame()
    for line in lines("d"):
        assert game.reset(**line) is None  # the prompt has these very rules and rows
        assert game.get_reward() == -5
        assert "You win" in game.guess(line["secret"])
        fits = candidates(json.loads(line["dealt_rows"]))
        regret = twin.regret(BOARD, fits, BOARD.decode(line["secret"]))
        assert game.get_reward() == pytest.approx(-regret)
    with pytest.raises(ValueError, match="do not fit"):
        game.reset(board="3x3", secret="111", dealt_rows='[["112", 0, 0]]')


def test_a_dataset_refuses_what_cannot_be_dealt(mastermind):
    assert mastermind("dataset --board 3x3 --dealt 12 --out d").refused("leave no turn")
    mastermind("evaluate --agent shapiro --board 3x3 --all-secrets --out run")
    tree = "run/trees/shapiro-3x3.json"
    assert mastermind(f"dataset --agent {tree} {GAMES} --out d").refused("saved tree")
    assert mastermind(f"dataset --agent shapiro {GAMES} --out d").code == 0
    assert mastermind(f"dataset --agent shapiro {GAMES} --dealt 0 --out d").refused("different run")


@pytest.mark.slow
def test_a_models_dealt_games_become_data_and_are_graded(mastermind, endpoint):
    model = f"--agent llm,model=m,url={endpoint.url} {GAMES} --games 4"
    assert mastermind(f"dataset {model} --hold-out 0 --out d").code == 0
    starts = [(game["secret"], json.loads(game["dealt_rows"])) for game in lines("d")]
    assert starts == dealt_by_compare(games=4)
    assert lines("d")[0]["messages"][0] == endpoint.requests[0]["messages"][0]
    [result] = mastermind(f"evaluate {model} --regret --out run --json").results
    for path in "run", "run/transcripts.jsonl":
        [group] = mastermind(f"grade {path} --json").json["groups"]
        assert (group["dealt"], group["cap"]) == (2, 5)
        assert group["capped_regret"]["mean"] == pytest.approx(result["regret"]["mean"])


@pytest.mark.slow
@pytest.mark.parametrize("games", ["--games 12", "--all-secrets", "--secrets test --games 6"])
def test_grade_ranks_a_saved_run_as_evaluate_did(mastermind, games):
    run = f"evaluate --agent optimal --agent random {GAMES} {games} --regret --out run --json"
    expected = mastermind(run).json["rankings"]
    graded = mastermind("grade run --json").json
    assert graded["rankings"][0].pop("scores") == {
        name: {key: pytest.approx(value) for key, value in score.items()}
        for name, score in expected[0].pop("scores").items()
    }
    for key in "cap", "by", "order", "best", "dealt", "best_possible":
        assert graded["rankings"][0][key] == expected[0][key]
    assert graded["groups"][0]["regret_a_game"]["mean"] == 0
    assert "3x3, 2 dealt" in mastermind("grade run").out


def test_dealt_rows_of_a_record_are_not_graded_and_not_pooled(mastermind):
    game = {"board": "3x3", "secret": "123", "guesses": ["111", "123"]}
    records = [game, game | {"dealt_rows": [["111", 1, 0]]}]
    records += [game | {"dealt_rows": it} for it in ([["111", 2, 0]], [["123", 3, 0]], [None], 2)]
    found = mastermind("grade - --json", stdin="\n".join(map(json.dumps, records))).json
    assert [it.get("line") for it in found["games"]] == [None, None, 3, 4, 5, 6]
    repeat, win = found["games"][1]["moves"]
    fits = candidates([["111", 1, 0]])
    assert (repeat["regret"], repeat["luck"], win["candidates"]) == (1, 0, len(fits))
    assert win["regret"] == pytest.approx(twin.regret(BOARD, fits, (0, 1, 2)))
    assert [(it["dealt"], it["repeating"]) for it in found["groups"]] == [(0, 0), (1, 0.5)]


@pytest.mark.parametrize("games", [{"games": 3}, {"secrets": ["123", "331"], "history": "guesses"}])
def test_inspect_plays_the_positions_of_compare(mastermind, endpoint, monkeypatch, games):
    monkeypatch.setenv("XDG_DATA_HOME", str(Path.cwd()))
    monkeypatch.setenv("LOCAL_API_KEY", "none")
    [log] = inspect_ai.eval(
        "mm_gym/mastermind",
        "openai-api/local/m",
        model_base_url=endpoint.url,
        task_args={"board": "3x3", **HOW, **games},
        log_dir="logs",
        display="none",
    )
    how = {key: value for key, value in games.items() if key != "history"}
    for sample, (secret, rows) in zip(log.samples, dealt_by_compare(**how), strict=True):
        assert sample.target == secret
        assert all("{} scores {} black, {} white".format(*row) in sample.input for row in rows)
        assert "You have 5 turns" in sample.input
    [result] = compare(["shapiro"], BOARD, **HOW, **how, regret=True).results
    means = {score.name: score.metrics["mean"].value for score in log.results.scores}
    [group] = mastermind("grade logs --json").json["groups"]
    assert means["guesses"] == group["capped_mean"] == pytest.approx(result["mean"])
    assert (
        means["regret"] == group["capped_regret"]["mean"] == pytest.approx(result["regret"]["mean"])
    )
    assert (group["dealt"], group["cap"]) == (2, 5)
