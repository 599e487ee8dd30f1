"""An object plays as itself: here, in a worker, and against a saved run."""

import importlib
import pickle
import pickletools
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mm_gym.agents import make
from mm_gym.evaluation.backends.cluster import Parcel
from mm_gym.evaluation.sources.agent_source import source_of
from mm_gym.evaluation.sources.copying import Snapshot
from mm_gym.experiments import compare

AGENTS = """
import functools, random, typing
from random import choice
import numba
import own_settings
from own_settings import step

class Counting:
    def reset(self, board, rng):
        self.next = 0
    def act(self, observation):
        self.next += step()
        return self.next - step()

class SetsItsFlag(Counting):
    def reset(self, board, rng):
        own_settings.STEP = 1
        self.next = 0

class Chooses:
    def reset(self, board, rng):
        random.seed(int(rng.integers(2**32)))
        self.codes = range(board.size)
    def act(self, observation):
        return choice(self.codes)

class Unseeded(Chooses):
    def reset(self, board, rng):
        self.codes = range(board.size)

T = typing.TypeVar("T")

@numba.njit
def after(code):
    return code + 1

class Modern(typing.Generic[T]):
    @functools.cached_property
    def first(self):
        return -1
    def reset(self, board, rng):
        self.last = self.first
    def act(self, observation):
        self.last = after(self.last)
        return self.last
"""
SETTINGS = "STEP = 0\ndef step(): return STEP"
EVERY_CODE_IN_TURN = sum(range(1, 10))  # the total on 3x2


@pytest.fixture
def own(mastermind, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("own_agents.py").write_text(AGENTS)
    Path("own_settings.py").write_text(SETTINGS)
    sys.path.insert(0, str(Path.cwd()))
    yield importlib.import_module("own_agents")
    del sys.modules["own_agents"], sys.modules["own_settings"]


def total(agent, **keywords):
    return compare({"mine": agent}, "3x2", all_secrets=True, **keywords).results[0]["total"]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [None, 2])
def test_a_module_has_one_set_of_variables(own, jobs):
    assert total(own.SetsItsFlag(), jobs=jobs) == EVERY_CODE_IN_TURN


@pytest.mark.slow
def test_a_flag_that_the_caller_set_counts_here_and_is_refused_where_it_would_be_lost(own):
    own.own_settings.STEP = 1
    assert total(own.Counting(), out="run") == EVERY_CODE_IN_TURN
    with pytest.raises(ValueError, match="other guesses in a worker"):
        total(own.Counting(), jobs=2)
    own.own_settings.STEP = 0
    with pytest.raises(ValueError, match="has changed"):
        total(own.Counting(), out="run")


@pytest.mark.slow
def test_the_seed_reaches_the_global_generator_and_the_callers_state_stays(own):
    before = random.getstate()
    assert total(own.Chooses()) == total("own_agents:Chooses")
    assert total(own.Unseeded()) == total(own.Unseeded(), jobs=2) != total(own.Unseeded(), seed=1)
    assert random.getstate() == before


@pytest.mark.slow
def test_a_scripts_classes_travel_and_resume(own):
    script = f"""{AGENTS}
from mm_gym.experiments import compare
found = compare({{"a": Modern(), "b": Chooses()}}, "3x2", all_secrets=True, jobs=2, out="run")
print([(entry["total"], entry["seconds"]) for entry in found.results])
"""
    outputs = []
    for text in (script, f"# moved down\n{script}\nUNRELATED = 1"):
        Path("script.py").write_text(text)
        outputs.append(subprocess.check_output([sys.executable, "script.py"], text=True))
    assert outputs[0] == outputs[1]  # the times too, so nothing was played again
    assert [entry[0] for entry in eval(outputs[0])] == [EVERY_CODE_IN_TURN, total(own.Chooses())]

    # This change shows in no game, so only the code's text can tell.
    Path("script.py").write_text(script.replace("code + 1", "code + 1 + (code > 99)"))
    assert (
        "has changed"
        in subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stderr
    )


def test_an_object_plays_in_this_process_and_its_error_leads_to_its_own_frame():
    class Broken:
        def reset(self, board, rng): ...

        def act(self, observation):
            raise KeyError(id(sys.modules))

    with pytest.raises(Exception, match=r"in game \d") as raised:
        total(Broken())
    assert raised.value.__cause__.args == (id(sys.modules),)


def test_an_agent_that_never_plays_the_same_twice_is_let_through(mastermind):
    class Wild:
        def reset(self, board, rng):
            self.codes = iter(np.random.default_rng().permutation(board.size))

        def act(self, observation):
            return next(self.codes)

    found = compare({"wild": Wild()}, "4x3", games=20, out="run")
    assert compare({"wild": Wild()}, "4x3", games=20, out="run").results == found.results


def test_a_copy_refers_to_itself_wherever_the_original_did():
    class Tangled:
        def __init__(self):
            self.items = []
            self.add = self.items.append
            self.count = lambda: len(self.items)
            self.choose = random.choice

    original = Tangled()
    copy = Snapshot(original).restore()
    copy.add(1)
    assert copy.count() == 1
    assert original.count() == 0
    assert type(copy) is Tangled
    assert copy.choose.__self__ is random.choice.__self__


def test_a_parcel_for_a_cluster_holds_no_path_of_this_machine(own):
    Path("deep").mkdir()
    Path("deep/agent.py").write_text(AGENTS)
    for agent in (f"{Path.cwd()}/deep/agent.py:Counting", own.Counting(), make("knuth")):
        data = pickle.dumps(Parcel.of(source_of("mine", agent)))
        words = [str(argument) for _, argument, _ in pickletools.genops(data)]
        assert not [word for word in words if "pathlib" in word or str(Path.cwd()) in word]
