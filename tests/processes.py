"""Running the command as a process of its own, for the tests that interrupt it."""

import signal
import subprocess
import sys
import time

import psutil

MAIN = [
    sys.executable,
    "-c",
    "from mm_gym.cli.main import main; raise SystemExit(main())",
]

# Plays like `consistent`, notes each game, and from the 41st on waits while a file "hold" exists.
HELD = """
import pathlib, time
from mm_gym.agents import make

HERE = pathlib.Path({folder!r})

class Held:
    def __init__(self):
        self.agent = make("consistent")
        self.act = self.agent.act
    def reset(self, board, rng):
        with open(HERE / "games", "a") as games:
            games.write(".")
        while (HERE / "games").stat().st_size > 40 and (HERE / "hold").exists():
            (HERE / "waiting").touch()
            time.sleep(0.02)
        self.agent.reset(board, rng)
"""


def hold_games(folder):
    (folder / "held.py").write_text(HELD.format(folder=str(folder)))
    (folder / "hold").touch()


def start(line):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A suite that runs in the background inherits a deaf ear for Ctrl-C.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return psutil.Popen([*MAIN, *line.split()], text=True, start_new_session=True, **pipes)


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
