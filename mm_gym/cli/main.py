"""The `mastermind` command: finds the subcommand and turns failures into messages."""

import argparse
import codecs
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from mm_gym import __version__
from mm_gym.cli import terminal
from mm_gym.runtime.errors import BadInput, Failure, unknown

# Each is a module here with `configure(parser)` and `run(args)`, imported only when it is used.
COMMANDS = {
    "evaluate": "play agents against the same secrets, and compare them with the paper",
    "train": "train a Stable-Baselines3 model or one of the learned agents",
    "ladder": "train every baseline on boards of rising size, and print one table",
    "web": "play, solve, watch the agents think and walk a strategy, in the browser",
    "tree": "write an agent's whole strategy as one page that works offline",
    "play": "play a game in the terminal, or watch an agent play",
    "hint": "get the next guess for a game on a real board",
    "grade": "say what each guess of a written or recorded game lost against the best",
    "dataset": "write an agent's games as chat data, or as episodes for offline RL",
    "prove": "search for a board's best total, and keep a record that others can check",
    "check": "verify a proof record and its strategy, and say what is taken on trust",
    "compile": "compile all of the engine now, so that no later command waits for it",
    "benchmark": "measure the environment and the engine against baselines",
}
_PLAIN_SIGNS = {"\N{GREATER-THAN OR EQUAL TO}": ">=", "\N{BOX DRAWINGS LIGHT HORIZONTAL}": "-"}


class _Parser(argparse.ArgumentParser):
    @property
    def flags(self) -> dict[str, argparse.Action]:
        return self._option_string_actions

    def parse(self, words: list[str]) -> argparse.Namespace:
        args, extra = self.parse_known_args(words)
        if extra:
            raise unknown("argument", extra[0].partition("=")[0], self.flags)
        return args

    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}. See {self.prog} --help.")


class _Notices(logging.Handler):
    """Says each of the library's notices once, though several workers may send it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = terminal.as_flags(record.getMessage())
        if message not in self._said:
            self._said.add(message)
            print(message, file=sys.stderr)  # looked up now, since a progress bar replaces it


def main(argv: Sequence[str] | None = None, command: str | None = None) -> int:
    """Run a command and return its exit code: 0, 2 for bad input, or else 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    _set_up_output()
    try:
        if command is None:
            command = words.pop(0) if words else "--help"
            if command not in COMMANDS:
                return _without_a_command(command)
        module = importlib.import_module(f"{__package__}.{command}")
        parser = _parser_of(command, module)
        terminal.FLAGS = {action.dest: flag for flag, action in parser.flags.items()}
        code = module.run(parser.parse(words)) or 0
        sys.stdout.flush()
        return code
    except (BadInput, Failure, OSError, MemoryError, KeyboardInterrupt) as error:
        return _report(error)


def _in_plain_signs(error: UnicodeError) -> tuple[str, int]:
    """Spell out what an encoding lacks, such as a Windows code page."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN_SIGNS.get(sign, "?") for sign in lacking), error.end


def _set_up_output() -> None:
    codecs.register_error("mm_gym.plain", _in_plain_signs)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="mm_gym.plain")
    log = logging.getLogger("mm_gym")
    log.handlers = [_Notices()]
    log.propagate = False
    log.setLevel(logging.INFO)


def _without_a_command(word: str) -> int:
    if word in ("-h", "--help"):
        print("usage: mastermind COMMAND [--help] | --version\n")
        for name, summary in COMMANDS.items():
            print(f"  {name:10} {summary}")
    elif word == "--version":
        print(f"mm-gym {__version__}")
    else:
        raise unknown("command", word, COMMANDS)
    return 0


def _parser_of(command: str, module: ModuleType) -> _Parser:
    name = f"mastermind {command}" if command in COMMANDS else None  # or else it is a script
    parser = _Parser(name, description=COMMANDS.get(command), allow_abbrev=False)
    module.configure(parser)
    return parser


def _report(error: BaseException) -> int:
    """Say what went wrong, and return the exit code."""
    if isinstance(error, BrokenPipeError):  # as in `| head`
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # or Python complains at exit
        return 1
    if isinstance(error, KeyboardInterrupt):
        print("\nStopped.", file=sys.stderr)
        return 1
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        message = f"{place}{error.strerror or error}. What was saved is kept; run it again."
    elif isinstance(error, MemoryError):
        message = "out of memory. Use a smaller board or fewer --jobs; what was saved is kept."
    else:
        ours, newline, agents_traceback = str(error).partition("\n")
        message = terminal.as_flags(ours) + newline + agents_traceback
    print(f"error: {message}", file=sys.stderr)
    return 2 if isinstance(error, BadInput) else 1


def run_script(command: str) -> NoReturn:
    """Run a command from its script, whose neighbors must not hide a user's `training.py`."""
    sys.path[:] = [path for path in sys.path if Path(path) != Path(sys.argv[0]).resolve().parent]
    sys.exit(main(command=command))
