"""Timing a release in a process of its own, so that an earlier one can stand beside this one."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym.runtime.errors import BadInput, Failure

# These scripts use only names that every release since 0.4.0 has.
_COMMAND = "import sys; from mm_gym.cli.main import main; sys.exit(main())"
_VERSION = "import mm_gym; print(mm_gym.__version__)"
_JUDGE_LOOP = """
import json, sys, time
from mm_gym import Board
from mm_gym.agents import Judge

method, games = sys.argv[1], json.load(sys.stdin)
getattr(Judge(Board(6, 4)), method)([("1122", 1, 0), ("1344", 0, 1)])  # loads the engine
ask, start = getattr(Judge(Board(6, 4)), method), time.process_time()
for rows in games:
    ask(rows)
print(time.process_time() - start)
"""


class Release(NamedTuple):
    """A release of mm-gym: the one installed in `folder`, or with None the one that is running."""

    folder: Path | None = None

    @classmethod
    def in_folder(cls, folder: Path) -> "Release":
        if not (folder / "mm_gym" / "agents").is_dir():
            raise BadInput(
                f"no release is installed in {folder}. In a clone that has the release checked "
                f"out, run: pip install --no-deps --target {folder} ."
            )
        return cls(folder.resolve())

    def version(self) -> str:
        return self._run(_VERSION).strip()

    def command_seconds(self, cache: str, *words: str, text: str = "") -> tuple[float, str]:
        """Return the time and the output of a command that keeps its machine code in `cache`."""
        start = time.perf_counter()
        output = self._run(_COMMAND, *words, text=text, NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - start, output

    def judge_seconds(self, method: str, games: list[Any]) -> float:
        """Return the processor time that a new Judge of 6x4 takes to call a method on each game."""
        return float(self._run(_JUDGE_LOOP, method, text=json.dumps(games)))

    def _run(self, script: str, *words: str, text: str = "", **variables: str) -> str:
        if self.folder is not None:
            variables["PYTHONPATH"] = str(self.folder)
        ran = subprocess.run(
            [sys.executable, "-c", script, *words],
            input=text,
            cwd=self.folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        if ran.returncode:
            raise Failure(f"a process that was being timed has failed.\n{ran.stderr.rstrip()}")
        return ran.stdout
