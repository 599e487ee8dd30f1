"""The machine code on disk, in a copy of the package with two small compiled functions added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAD = "from mm_gym.engine.jit import compiled\n"
CALLEE = HEAD + "@compiled\ndef inner():\n    return {}\n"
CALLER = HEAD + "from .callee import inner\n@compiled\ndef outer():\n    return inner()\n"
SCRIPT = "from mm_gym.agents.caller import outer; print(outer(), len(outer.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    skipped = shutil.ignore_patterns("__pyc*", "agents")  # which a checkout may link in
    for source, target in ("mm_gym", "mm_gym"), ("agents", "mm_gym/agents"):
        shutil.copytree(ROOT / source, tmp_path / target, ignore=skipped)
    (tmp_path / "mm_gym/agents/callee.py").write_text(CALLEE.format(442))
    (tmp_path / "mm_gym/agents/caller.py").write_text(CALLER)
    return tmp_path


def run(package, script, **variables):
    unset = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"
    env = {name: value for name, value in os.environ.items() if name not in unset} | variables
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, cwd=package, env=env, text=True, capture_output=True, check=True)


def answer(package, **variables):
    """Return what the caller returns, and 1 if its code came from the disk."""
    return run(package, SCRIPT, **variables).stdout.strip()


@pytest.mark.slow
def test_an_edited_callee_or_a_damaged_file_is_compiled_again(package):
    assert answer(package) == "442 0"
    (package / "mm_gym/agents/callee.py").write_text(CALLEE.format(426))
    assert answer(package) == "426 0"
    [folder] = package.glob("mm_gym/engine/__pycache__/*")
    for file in folder.iterdir():
        file.write_bytes(b"")
    assert [answer(package), answer(package)] == ["426 0", "426 1"]


@pytest.mark.slow
def test_it_works_where_the_package_and_the_home_cannot_be_written(package):
    blocked = package / "mm_gym/engine/__pycache__"
    blocked.touch()  # a file in a folder's place stops even root
    variables = {"HOME": str(blocked), "TMPDIR": str(package)}
    assert [answer(package, **variables) for _ in range(2)] == ["442 0", "442 1"]
    (package / f"mm-gym-{os.getuid()}").chmod(0o777)  # anyone could have written to it
    assert answer(package, **variables) == "442 0"


BREAKAGES = {
    "a method is gone": "del numba.core.compiler.CompileResult._rebuild",
    "a method has changed": "numba.core.compiler.CompileResult._reduce = lambda self, more: 0",
    # Numba's own users of the class are loaded first, as they would know its new name.
    "a class is gone": "import numba.core.ccallback; del numba.core.caching.NullCache",
    "the cache is called otherwise": "numba.core.caching.NullCache = type('Other', (), {})",
}


@pytest.mark.slow
@pytest.mark.parametrize("breakage", BREAKAGES)
def test_it_runs_uncached_with_one_notice_if_numba_has_changed(package, breakage):
    if breakage == "a method is gone":
        answer(package)  # so that there is something to load
    script = f"import numba.core.caching, numba.core.compiler; {BREAKAGES[breakage]}; {SCRIPT}"
    ran = run(package, script)
    assert ran.stdout.strip() == "442 0"
    assert ran.stderr.count("cannot keep the machine code") == 1


@pytest.mark.slow
def test_it_runs_without_the_private_options(package):
    script = "import numba.core.cpu as cpu; del cpu.CPUTargetOptions; "
    script += "from mm_gym.engine.jit import _known_options as known; "
    script += "print(known(nogil=True, no_cfunc_wrapper=True))"
    assert run(package, script).stdout.strip() == "{'nogil': True}"


UNTESTED_NUMBA = (
    "numba.version_info = numba.version_info._replace(short=(0, 999)); "
    "import mm_gym.engine.linking as linking; linking._LinkedOnly = None"
)


@pytest.mark.slow
@pytest.mark.parametrize("breakage", ["pass", UNTESTED_NUMBA])
def test_a_function_for_compiled_callers_is_linked_into_them(package, breakage):
    callee = CALLEE.replace("import compiled", "import inner as compiled")
    (package / "mm_gym/agents/callee.py").write_text(callee.format(442))
    script = f"import numba.core.codegen; {breakage}; {SCRIPT}"
    assert [run(package, script).stdout.strip() for _ in range(2)] == ["442 0", "442 1"]


@pytest.mark.slow
def test_the_garbage_collector_is_on_again_however_compiling_ends(package):
    script = """
import contextlib, gc
from mm_gym.agents.caller import outer
from mm_gym.engine.jit import NotCompiled, without_compiling
with contextlib.suppress(NotCompiled), without_compiling():
    outer()
print(gc.isenabled(), outer(), gc.isenabled())
"""
    assert run(package, script).stdout.strip() == "True 442 True"


def test_compiling_is_announced_with_its_time_and_loading_is_not(package):
    first, second = (run(package, SCRIPT).stderr for _ in range(2))
    assert "about 10 seconds" in first
    assert second == ""
