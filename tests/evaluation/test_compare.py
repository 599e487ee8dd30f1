"""`compare` from Python: objects in memory, and what it leaves as it was."""

import importlib
import random
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

from mm_gym import Board
from mm_gym.agents import make
from mm_gym.evaluation.backends import this_machine
from mm_gym.experiments import compare

COUNTING = """
import functools

@functools.cache
def step(depth):
    return step(depth - 1) if depth else {}

class Counting:
    def __init__(self):
        self.words = {{"a", "set", "whose", "order", "varies"}}
    def reset(self, board, rng):
        self.next = -step(1)
    def act(self, observation):
        self.next += step(1)
        return self.next
"""
SCRIPT = """
from mm_gym.experiments import compare
[entry] = compare({"mine": Counting()}, ["3x2"], all_secrets=True, jobs=2, out="run").results
print(entry["total"], entry["seconds"])
"""


def timeless(found):
    return [entry | {"seconds": None} for entry in found.results]


def test_it_gives_the_commands_numbers_and_table(mastermind, capsys):
    found = compare(["knuth", "sa"], [Board(4, 4), "3x3"], games=40, seed=3, out="run")
    assert capsys.readouterr() == ("", "")
    run = "evaluate --agent knuth --agent sa --board 4x4 --board 3x3 --games 40 --seed 3"
    assert timeless(found) == mastermind(f"{run} --json").results
    assert str(found) == mastermind(f"{run} --out run").out.rstrip("\n")
    assert sum(game["guesses"] for game in found.games) == sum(e["total"] for e in found.results)
    assert ",".join(found.games[0]) == Path("run/games.csv").read_text().splitlines()[0]


def test_a_name_is_no_spec_and_stays_text():
    found = compare({"knuth": "consistent", "<i>[red]": "knuth"}, ["6x4"], games=20)
    assert [bool(entry["paper"]) for entry in found.results] == [False, True]
    assert "<i>[red]" in str(found)
    page = found._repr_html_()
    assert "&lt;i&gt;[red]" in page
    assert "<html" not in page
    assert page.count("<img") == 4


@pytest.mark.slow
@pytest.mark.own_process
def test_objects_play_as_their_specs_do_and_the_caller_is_left_alone(mastermind):
    model = PPO("MlpPolicy", "Mastermind-4x4-v0", seed=0)
    model.save("model.zip")
    used = make("random")
    used.reset(Board(4, 4), np.random.default_rng(0))

    def state():
        generators = random.getstate(), str(np.random.get_state()), torch.get_rng_state().tolist()
        settings = signal.getsignal(signal.SIGINT), dict(dict.items(matplotlib.rcParams))
        return generators, settings, model.policy.training, vars(used).copy(), sys.path.copy()

    with matplotlib.rc_context({"font.size": 31}):
        before = state()
        found = compare({"a": model, "b": used}, games=30, max_guesses=5, out="run")
        assert state() == before
    assert found.games == compare({"a": "model.zip", "b": "random"}, games=30, max_guesses=5).games

    model.policy.action_net.bias.data[0] += 1
    with pytest.raises(ValueError, match="has changed"):
        compare({"a": model, "b": used}, games=30, max_guesses=5, out="run")


@pytest.mark.slow
def test_a_class_in_a_script_resumes_in_a_new_session_until_it_changes(mastermind):
    def run(step, name):
        Path(name).write_text(COUNTING.format(step) + SCRIPT)
        return subprocess.run([sys.executable, name], capture_output=True, text=True)

    first = run(1, "first.py")
    assert first.stdout.split()[0] == str(9 * 10 // 2), first.stderr
    assert run(1, "first.py").stdout == first.stdout  # the time too, so nothing was played again
    assert "has changed" in run(0, "first.py").stderr


@pytest.mark.slow
def test_an_object_plays_the_code_it_has_though_its_file_was_edited(mastermind):
    Path("counted.py").write_text(COUNTING.format(1))
    sys.path.insert(0, str(Path.cwd()))
    agent = importlib.import_module("counted").Counting()
    Path("counted.py").write_text(COUNTING.format("0  # edited"))
    found = compare({"object": agent, "spec": "counted:Counting"}, ["3x2"], all_secrets=True)
    del sys.modules["counted"]
    assert [entry["solved"] for entry in found.results] == [9, 1]


@pytest.mark.slow
def test_a_file_that_changes_during_a_run_stops_it(mastermind):
    Path("moving.py").write_text(COUNTING.format(1))

    def edit(*_):
        Path("moving.py").write_text(COUNTING.format(0))

    with pytest.raises(Exception, match="changed during the run"):
        compare(["shapiro", "moving.py:Counting"], "3x2", all_secrets=True, jobs=9, progress=edit)


def test_an_object_that_cannot_be_pickled_plays_in_place():
    class Locked:
        lock = threading.Lock()

        def reset(self, board, rng):
            self.codes = iter(range(board.size))

        def act(self, observation):
            np.random.random()
            return next(self.codes)

    before = str(np.random.get_state())
    assert compare({"mine": Locked()}, "3x2", all_secrets=True).results[0]["total"] == 45
    assert str(np.random.get_state()) == before
    with pytest.raises(ValueError, match="cannot be pickled"):
        compare({"mine": Locked()}, jobs=2)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"agents": ["mrec"]}, "--agent mrec"),
        ({"boards": ["6x"]}, "--board 6x"),
        ({"games": 5, "all_secrets": True}, "--games 5 --all-secrets"),
        ({"jobs": 0}, "--jobs 0"),
        ({"max_guesses": 0}, "--max-guesses 0"),
        ({"out": __file__}, f"--out {__file__}"),
        ({"agents": ["knuth"], "boards": ["12x8"]}, "--agent knuth --board 12x8"),
        ({"agents": ["optimal"], "boards": ["9x5"]}, "--agent optimal --board 9x5"),
        ({"agents": ["learned-raw"], "boards": ["5x4"]}, "--agent learned-raw --board 5x4"),
    ],
)
def test_bad_input_names_keywords_where_the_command_names_flags(mastermind, keywords, words):
    with pytest.raises(ValueError) as raised:
        compare(**keywords)
    message = str(raised.value)
    assert "--" not in message
    for keyword in keywords:
        message = message.replace(f"`{keyword}`", f"--{keyword.replace('_', '-')}")
    assert mastermind(f"evaluate {words}").err == f"error: {message}\n"


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ([], "list of specs"),
        ([object()], "by name"),
        ({"a": 3}, "no spec"),
        ({"a": PPO}, "a class"),
    ],
)
def test_what_is_no_agent_is_refused(agents, message):
    with pytest.raises(ValueError, match=message):
        compare(agents)


@pytest.mark.slow
def test_no_more_processes_start_than_have_work(mastermind, monkeypatch):
    sizes, start = [], this_machine.WorkerPool
    monkeypatch.setattr(
        this_machine, "WorkerPool", lambda size, *a, **k: sizes.append(size) or start(size, *a, **k)
    )
    Path("one.py").write_text(COUNTING.format(1))
    compare(["sa", "one.py:Counting"], "3x2", games=1, jobs=256)
    assert sizes == [1]


def test_an_agent_that_kills_its_process_is_a_message(mastermind):
    Path("fatal.py").write_text("import os\ndef build(): os._exit(3)")
    ran = mastermind("evaluate --agent fatal.py:build")
    assert ran.code == 1
    assert "the process that plays fatal.py:build died" in ran.err


@pytest.mark.slow
def test_running_out_of_memory_is_a_message(mastermind):
    Path("greedy.py").write_text("def build(): bytearray(2**60)")
    ran = mastermind("evaluate --agent greedy.py:build")
    assert ran.code == 1
    assert ran.err[:20] == "error: out of memory"


@pytest.mark.slow
def test_a_helper_or_data_that_has_changed_is_not_mixed_with_saved_games(mastermind):
    class Lazy:
        def reset(self, board, rng): ...

        def act(self, observation):
            import lazily_imported

            return lazily_imported.CODE

    Path("project").mkdir()
    sys.path.insert(0, "project")
    Path("reads.py").write_text(
        "from mm_gym.agents import make\ndef build(path): return make('random')"
    )
    for agent, file in (
        (Lazy(), "project/lazily_imported.py"),
        ("reads.py:build,path=w.txt", "w.txt"),
    ):
        Path(file).write_text("CODE = 0")
        compare({"a": agent}, "3x2", games=1, max_guesses=1, out=Path(file).stem)
        Path(file).write_text("CODE = 1")
        with pytest.raises(ValueError, match="has changed"):
            compare({"a": agent}, "3x2", games=1, max_guesses=1, out=Path(file).stem)


@pytest.mark.slow
def test_a_result_outlives_its_folder(mastermind):
    compare(["random"], "3x2", games=16, out="run")
    found = compare(["random"], "3x2", games=16, out="run")
    shutil.rmtree("run")
    assert sum(game["guesses"] for game in found.games) == found.results[0]["total"]
