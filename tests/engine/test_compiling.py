"""What needs the compiler and what does not, and what happens where it cannot be used."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from processes import MAIN

from mm_gym import Board
from mm_gym.engine import bounds, jit, space, transposition_table


def run(line, cache, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | variables
    return subprocess.run(
        [*MAIN, *line.split()], env=environment, input="1122 1 0", capture_output=True, text=True
    )


def test_a_function_for_compiled_callers_refuses_a_call_from_python():
    codes = space.space_of(Board(3, 2))
    for function, arguments in [
        (transposition_table.bound_of, [7]),
        (bounds.reply_of, [space.bits_of(Board(3, 2)), 2, 0, 1]),
        (space.with_guess, [codes, np.zeros((0, 2), np.uint8), 0]),
    ]:
        with pytest.raises(TypeError, match="only from compiled code"):
            function(*arguments)


def test_a_refusal_to_compile_holds_in_its_own_threads_and_in_no_others():
    stop = np.zeros(1, np.int64)
    function = jit.compiled(lambda: 1)
    function.py_func.__module__ = "mm_gym.new"
    with jit.threads(1, stop) as other, jit.without_compiling(), jit.threads(1, stop) as own:
        with pytest.raises(jit.NotCompiled):
            own.submit(function).result()
        assert other.submit(jit._impatient.get).result() is False


@pytest.mark.slow
def test_the_papers_table_and_the_heuristics_on_small_boards_compile_nothing(tmp_path):
    cache = tmp_path / "cache"
    table = run("evaluate --games 20 --json", cache)
    assert len(json.loads(table.stdout)["results"]) == 12
    rules = "--agent knuth-1977 --agent entropy --agent shapiro"
    trees = run(f"evaluate {rules} --board 6x4 --all-secrets --json", cache)
    assert [each["total"] for each in json.loads(trees.stdout)["results"]] == [5801, 5722, 7471]
    assert not cache.exists()


@pytest.mark.slow
def test_with_numba_switched_off_the_engine_says_so_and_the_rest_works(tmp_path):
    works = run(
        "evaluate --agent knuth-1977 --board 4x4 --games 5", tmp_path, NUMBA_DISABLE_JIT="1"
    )
    assert (works.returncode, works.stderr) == (0, "")
    for line in "evaluate --agent lookahead --board 4x4 --games 5", "compile":
        refused = run(line, tmp_path, NUMBA_DISABLE_JIT="1")
        assert refused.returncode == 1
        assert refused.stderr.startswith("error: NUMBA_DISABLE_JIT is set")
        assert len(refused.stderr.splitlines()) == 1


WARMED_UP = """
from mm_gym import Board
from mm_gym.agents import Judge
from mm_gym.engine.jit import without_compiling

judge = Judge(Board(10, 4))
judge.warm_up()
with without_compiling():
    judge.best_guess([("1123", 1, 1), ("1456", 1, 1), ("7788", 1, 0)])
"""


@pytest.mark.slow
def test_a_judge_that_has_warmed_up_needs_nothing_more_compiled(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", WARMED_UP], env=cold, check=True)


@pytest.mark.slow
def test_after_compile_no_command_compiles(tmp_path):
    assert str(tmp_path) in run("compile", tmp_path).stdout
    compiled = sorted(tmp_path.rglob("*"))
    agents = "knuth", "sa", "entropy", "learned", "genetic", "hill-climb", "sampled-entropy"
    for line in [
        f"evaluate --agent {' --agent '.join(agents)} --board 7x5 --games 2 --jobs 1",
        "evaluate --agent optimal,book=false --agent lookahead --board 5x4 --games 2 --regret",
        "evaluate --agent most-parts --board 8x5 --all-secrets",
        "evaluate --agent mcmc --board 8x5 --board 12x8 --games 1 --regret",
        "hint - --board 9x4",
    ]:
        ran = run(line, tmp_path)
        assert ran.returncode == 0, ran.stderr
        assert sorted(tmp_path.rglob("*")) == compiled, line
