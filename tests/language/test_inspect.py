import shlex
from pathlib import Path

import inspect_ai
import pytest
from endpoint import first_candidate
from inspect_ai._util.config import parse_cli_args
from inspect_ai.model import ModelOutput, ModelUsage, get_model

from mm_gym import Board
from mm_gym.experiments import compare
from mm_gym.language import inspect_task


def test_the_task_is_found_by_name_and_scores_as_evaluate_does(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))

    def reply(messages, *_):
        text = first_candidate([{"content": message.text} for message in messages])
        output = ModelOutput.from_content("mockllm", text if len(messages) > 1 else "Hello!")
        output.usage = ModelUsage(input_tokens=1, output_tokens=1, total_tokens=2)
        return output

    [log] = inspect_ai.eval(
        "mm_gym/mastermind",
        get_model("mockllm/model", custom_outputs=reply),
        task_args={"board": "4x3", "games": 5, "seed": 2},
        log_dir=str(tmp_path),
        display="none",
    )
    assert log.status == "success", log.error
    means = {score.name: score.metrics["mean"].value for score in log.results.scores}
    [entry] = compare(["shapiro"], "4x3", games=5, seed=2, regret=True).results
    expected = {"guesses": entry["mean"] + 1, "regret": entry["regret"]["mean"] + 1}
    assert means == pytest.approx(
        expected
        | {"solved": 1, "unreadable": 1, "out_of_context": 0, "capped_guesses": expected["guesses"]}
    )


@pytest.fixture
def options(tmp_path, monkeypatch):
    """The arguments of a short evaluation, whose log goes to the folder `logs`."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))

    def reply(messages, tools, choice, config):
        text = first_candidate([{"content": message.text} for message in messages])
        output = ModelOutput.from_content("mockllm", "Pass." if config.temperature else text)
        output.usage = ModelUsage(input_tokens=1, output_tokens=1, total_tokens=2)
        return output

    model = get_model("mockllm/model", custom_outputs=reply, memoize=False)
    game = {"board": "3x2", "games": 2, "max_guesses": 4}
    return {"model": model, "task_args": game, "log_dir": str(tmp_path / "logs"), "display": "none"}


@pytest.mark.slow
def test_evaluations_of_one_model_are_graded_apart(mastermind, options):
    for changes in {}, {"temperature": 1.5}, {}:
        inspect_ai.eval("mm_gym/mastermind", **options, **changes)
    groups = mastermind("grade logs --json").json["groups"]
    assert {group["group"]: (group["games"], group["solved"]) for group in groups} == {
        "mockllm/model": (2, 1),
        "mockllm/model (run 2)": (2, 1),
        "mockllm/model,temperature=1.5": (2, 0),
    }


@pytest.mark.parametrize("log_format", ["eval", "json"])
def test_the_folder_of_an_eval_set_is_graded(mastermind, options, log_format):
    inspect_ai.eval_set("mm_gym/mastermind", **options, log_format=log_format)
    assert Path("logs/logs.json").exists()
    ran = mastermind("grade logs --json")
    assert (ran.code, [group["games"] for group in ran.json["groups"]]) == (0, [2])
    assert "logs.json" not in ran.err


def test_a_log_without_samples_says_so(mastermind, options):
    inspect_ai.eval("mm_gym/mastermind", **options, log_samples=False)
    ran = mastermind("grade logs")
    assert ran.refused("log_samples=False")
    assert "unfinished" not in ran.err


@pytest.mark.parametrize("written", ["0123", "[0123,4567]", "0007"])
def test_a_secret_that_inspect_takes_for_an_octal_number_is_refused(written):
    with pytest.raises(ValueError, match="octal") as refusal:
        inspect_task.mastermind("10x4", **parse_cli_args([f"secrets={written}"]))
    cure = parse_cli_args(shlex.split(str(refusal.value).rpartition("-T")[2].rstrip(".")))
    assert inspect_task._as_chosen(Board(10, 4), **cure) == ["0123"]
