"""A run that costs money loses no turn, whatever fails, and flatters no model."""

import copy
import json
import shutil
import signal
import threading
from pathlib import Path

import gymnasium as gym
import pytest
from endpoint import Endpoint, first_candidate, in_turn, response
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from processes import start, wait_until

from mm_gym import Board
from mm_gym.evaluation.store import Store
from mm_gym.experiments import compare
from mm_gym.notation.model_message import read_guess
from mm_gym.runtime.errors import BadInput, Failure

FAILURES = {
    "rate limit": (429, {}),
    "server error": (503, {}),
    "dropped": (None, {}),
    "full cache": (500, {"error": {"message": "Context size has been exceeded."}}),
    "aborted": response("GUESS: 33", "abort"),
    "filtered": response("", "content_filter"),
    "too large": (413, {}),
    "bad key": (401, {}),
}


def model(endpoint, options=""):
    return f"llm,model=m,url={endpoint.url}{options}"


def timeless(found):
    return [entry | {"seconds": 0} for entry in found.results], found.games


class Killed(BaseException):
    """Stands for a kill just before or just after a turn is saved."""


@pytest.mark.slow
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from([None, None, None, *FAILURES]), max_size=30),
    st.sets(st.integers(0, 30), max_size=4),
)
def test_any_failures_and_kills_end_as_an_unbroken_run(endpoint, tmp_path, failures, kills):
    out, how = tmp_path / "run", {"games": 4, "regret": True, "max_guesses": 5}
    shutil.rmtree(out, ignore_errors=True)
    endpoint.script = in_turn()
    whole = compare([model(endpoint)], "3x2", **how)
    waiting, saved, save, steps = list(failures), [], Store.save_chunk, iter(range(10**6))

    def script(request):
        failure = waiting.pop(0) if waiting else None
        return FAILURES[failure] if failure else first_candidate(request["messages"])

    def save_or_die(store, match, chunk, outcome, has_ended=True):
        if next(steps) in kills:
            raise Killed
        save(store, match, chunk, outcome, has_ended)
        if not (outcome.grades or outcome.refusal):
            saved.append((chunk.start, outcome.guesses[0]))
        if next(steps) in kills:
            raise Killed

    endpoint.script, found = script, None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Store, "save_chunk", save_or_die)
        while found is None or found.results[0]["replies"]["refused"]:
            try:
                found = compare([model(endpoint)], "3x2", **how, out=out)
            except (Killed, BadInput, Failure):
                found = None
    assert timeless(found) == timeless(whole)
    assert len(saved) == len(set(saved))  # a turn that was asked for again would be saved again


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["filtered", "too large"])
def test_a_refused_game_is_reported_apart_and_tried_again(mastermind, endpoint, failure):
    run = f"evaluate --agent {model(endpoint)} --board 3x2 --all-secrets --out run --json"

    def script(request):
        won_outright = "11 scores 0 black" in request["messages"][-1]["content"]
        return FAILURES[failure] if won_outright else first_candidate(request["messages"])

    endpoint.script = script
    ran = mastermind(run)
    [entry] = ran.results
    assert (entry["solved"], entry["replies"]["refused"]) == (5, 4)  # 22, 23, 32 and 33 have no 1
    assert entry["replies"]["out_of_context"] == 0
    assert entry["replies"]["least_capped_mean"] == pytest.approx((entry["total"] + 4 * 2) / 9)
    assert "refused to go on with 4 games" in ran.err
    assert "refused to go on with 4 games" in mastermind("grade run").err

    endpoint.script, endpoint.requests[:] = in_turn(), []
    [after] = mastermind(run).results
    assert (after["solved"], after["replies"]["refused"]) == (9, 0)
    assert len(endpoint.requests) == after["total"] - entry["total"] - 4


def test_a_model_whose_games_are_mostly_refused_has_no_result(mastermind, endpoint):
    endpoint.script = lambda request: "pass" if len(request["messages"]) == 1 else (400, {})
    ran = mastermind(f"evaluate --agent {model(endpoint)} --games 3 --out run")
    assert (ran.code, ran.out) == (1, "")
    assert "most games" in ran.err


@pytest.mark.slow
def test_a_run_moves_to_another_port_and_gains_games_and_agents(mastermind, endpoint):
    long = ",stop=" + "x" * 70  # so that two models' folders would have one name
    rest = "--board 4x3 --out run --json --games"
    first = mastermind(f"evaluate --agent {model(endpoint, long)} --agent consistent {rest} 5")
    with Endpoint() as moved:
        second = model(moved, long).replace("model=m", "model=n")
        agents = f"--agent {second} --agent sa --agent {model(moved, long)} --agent consistent"
        other, _, same, _ = mastermind(f"evaluate {agents} {rest} 30").results
        asked = [request["model"] for request in moved.requests]
        assert asked.count("m") == same["total"] - first.results[0]["total"]
        assert asked.count("n") == other["total"]
        assert [group["games"] for group in mastermind("grade run --json").json["groups"]] == [
            30
        ] * 4
        assert mastermind(f"evaluate {agents} {rest} 7").code == 0
        assert [group["games"] for group in mastermind("grade run --json").json["groups"]] == [
            7
        ] * 4
        changed = agents.replace("model=m", "model=m,temperature=1")
        assert mastermind(f"evaluate {changed} {rest} 30").refused("different run")


def test_an_unfinished_run_is_graded_up_to_its_first_open_game(mastermind, endpoint):
    mastermind(f"evaluate --agent {model(endpoint)} --board 3x2 --games 6 --out run")
    [game] = Path("run").glob("chunks/*/2.json")
    game.unlink()
    assert "first 2 of 6 games" in mastermind("grade run").out
    document = mastermind("grade run --json").json
    assert (len(document["games"]), document["unfinished"][0]["planned"]) == (2, 6)


def test_each_model_has_its_own_name_and_key(mastermind, endpoint, monkeypatch):
    monkeypatch.setenv("OTHER_KEY", "another-key")
    specs = ",name=mine,key_env=OTHER_KEY", ",name=open,key_env=none", ",top_p=1"
    agents = " ".join(f"--agent {model(endpoint, options)}" for options in specs)
    endpoint.script = lambda request: "GUESS: 1111"
    ran = mastermind(f"evaluate {agents} --games 1 --max-guesses 1")
    keys = [request["key"].split()[1] for request in endpoint.requests]
    assert keys == ["another-key", "none", "sk-not-a-real-key"]
    assert all(f"\n{name} " in ran.out for name in ("mine", "open", "llm,model=m,top_p=1"))
    pasted = mastermind(f"evaluate --agent {model(endpoint, ',key_env=sk-pasted')} --games 1")
    assert pasted.refused("key_env")
    assert "sk-pasted" not in pasted.err


def test_a_model_with_another_name_does_not_take_over_saved_games(mastermind, endpoint):
    run = f"evaluate --board 3x2 --games 1 --out run --agent {model(endpoint)},name="
    assert mastermind(f"{run}base").code == 0
    assert mastermind(f"{run}tuned").refused("different run")


def test_games_that_are_not_graded_yet_are_rescued(mastermind, endpoint):
    endpoint.script = lambda request: (404, {}) if request["model"] == "typo" else "GUESS: 11"
    agents = f"--agent {model(endpoint)} --agent llm,model=typo,url={endpoint.url}"
    assert mastermind(f"evaluate {agents} --board 3x2 --games 2 --regret").refused("typo")
    assert len([*Path().glob("rescued-run-*/chunks/*/0.json")]) == 1


def test_a_server_that_fits_nothing_loses_no_resumed_game(mastermind, endpoint):
    run = f"evaluate --agent {model(endpoint)} --board 3x2 --games 1 --out run --json"
    endpoint.script = in_turn("pass", (401, {}))
    mastermind(run)
    endpoint.script = lambda request: (400, {"error": {"code": "context_length_exceeded"}})
    assert mastermind(run).refused("does not fit")
    endpoint.script = in_turn()
    assert mastermind(run).results[0]["solved"] == 1


def test_what_a_paper_needs_is_recorded(mastermind, endpoint):
    usage = {"prompt_tokens": 7, "completion_tokens": 9}
    usage["completion_tokens_details"] = {"reasoning_tokens": 5}
    status, body = response("pass", "length", usage)
    endpoint.script = in_turn((status, body), (status, body | {"model": "m-2"}))
    ran = mastermind(f"evaluate --agent {model(endpoint)} --games 1 --max-guesses 2 --json")
    replies = ran.results[0]["replies"]
    assert (replies["reasoning_tokens"], replies["finish_reasons"]) == (10, {"length": 2})
    assert replies["served_as"] == ["m", "m-2"]
    assert "came from m and m-2" in ran.err


@pytest.mark.slow
def test_sigterm_rescues_the_paid_turns(mastermind, endpoint):
    released = threading.Event()

    def script(request):
        if len(endpoint.requests) > 2:
            released.wait(60)
        return "pass"

    endpoint.script = script
    process = start(f"evaluate --agent {model(endpoint)} --games 1")
    wait_until(lambda: len(endpoint.requests) == 3)
    process.send_signal(signal.SIGTERM)
    process.communicate()
    released.set()
    [begun] = Path().glob("rescued-run-*/chunks/*/0.begun.json")
    assert json.loads(begun.read_text())["guesses"][0] >= 1


def test_a_models_dataset_resumes_and_keeps_its_own_words(mastermind, endpoint):
    def script(request):
        is_broken = len(endpoint.requests) == 5
        return (401, {}) if is_broken else f"I think so.\n{first_candidate(request['messages'])}"

    endpoint.script = script
    run = f"dataset --agent {model(endpoint)} --board 3x2 --secrets train --out data"
    assert mastermind(run).code == 2
    assert mastermind(run).code == 0
    games = [json.loads(line) for line in Path("data/train.jsonl").read_text().splitlines()]
    said = [message["content"] for game in games for message in game["messages"][1::2]]
    assert len(endpoint.requests) == len(said) + 1
    assert all(text.startswith("I think so.") for text in said)


def test_a_dataset_takes_the_public_split_and_keeps_to_its_settings(mastermind):
    mastermind("dataset --board 4x3 --secrets train --out train")
    mastermind("dataset --board 4x3 --secrets test --out test")
    [train, test] = (
        {json.loads(line)["secret"] for line in file.read_text().splitlines()}
        for side in ("train", "test")
        for file in Path(side).glob("*.jsonl")
        if file.stem == side or pytest.fail(f"{file} is on the wrong side")
    )
    assert test == {game["secret"] for game in compare(["shapiro"], "4x3", secrets="test").games}
    assert (len(train | test), train & test) == (64, set())
    for change in "--secrets test", "--secrets train --seed 1", "--secrets train --games 3":
        assert mastermind(f"dataset --board 4x3 {change} --out train").refused("different run")


def test_grade_checks_the_secret_and_keeps_names_apart(mastermind):
    game = {"board": "6x4", "rows": [["1122", 4, 0]]}
    lines = [game | {"who": "José"}, game | {"who": "Josè"}, game | {"secret": "1123"}]
    text = "\n".join(json.dumps(line, ensure_ascii=False) for line in lines)
    Path("games.jsonl").write_bytes(text.encode("cp1252"))
    ran = mastermind("grade games.jsonl --by who --json")
    assert {group["group"] for group in json.loads(ran.out)["groups"]} == {"José", "Josè"}
    assert "line 3: row 1 is not scored as the secret 1123" in ran.err


@pytest.mark.parametrize(
    "text",
    ["Turn 2: 1 3 4 4", "Move 4: [1, 3, 4, 4]", "Turn 3: 1344", "Guess 1) 1-3-4-4", "1:3:4:4"],
)
def test_a_turns_number_is_no_peg(text):
    assert read_guess(Board(6, 4), text) == (0, 2, 3, 3)


@pytest.mark.parametrize("copies", [True, False])
def test_the_text_game_works_in_processes(copies):
    def played(mode, **how):
        env = gym.make_vec("MastermindText-v0", 2, vectorization_mode=mode, vector_kwargs=how)
        seen = [copy.deepcopy(env.reset(seed=0)[0]), tuple(env.step(("1122", "pass"))[0])]
        env.close()
        return seen

    assert played("async", copy=copies, context="spawn") == played("sync")


def test_a_bound_survives_a_windows_code_page(mastermind, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    out, _ = start(
        "evaluate --agent shapiro --board 3x2 --all-secrets --max-guesses 1"
    ).communicate()
    assert ">=1.889" in str(out)  # one secret is won at once, and eight count as 2
    assert "?" not in str(out)
