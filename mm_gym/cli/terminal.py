"""What the commands share: consoles, prompts, progress bars and input files.

Results go to stdout, and everything else to stderr.
"""

import argparse
import contextlib
import io
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from rich import progress
from rich.console import Console
from rich.control import Control
from rich.segment import ControlType

from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.secret_sets import SIDES
from mm_gym.runtime.errors import BadInput, with_names
from mm_gym.runtime.progress import Progress

FLAGS: dict[str, str] = {}  # of the command that is running, by the library's keyword for each


def as_flags(message: str) -> str:
    """Turn the library's `keywords` into flags."""
    return with_names(message, FLAGS)


def console(stderr: bool = False) -> Console:
    """Return a console that prints text as it is, since names and paths may hold brackets."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 200  # a file or pipe has no edge to wrap at
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def has_a_person() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def ask(prompt: str) -> str:
    """Read a line. Raise EOFError when the input ends."""
    if has_a_person():
        with contextlib.suppress(ImportError):
            import readline  # noqa: F401 - importing it gives `input` arrow keys and history
    try:
        line = input(prompt)
    except UnicodeDecodeError:
        line = "\N{REPLACEMENT CHARACTER}"
    except EOFError:
        print()
        raise
    if not sys.stdin.isatty():
        print()  # no one pressed Enter
    return line


def erase_prompt(out: Console) -> None:
    """Clear the line just typed, so that the rows of a board stand together."""
    if out.is_terminal and sys.stdin.isatty():
        out.control(Control.move(y=-1), Control((ControlType.ERASE_IN_LINE, 2)))


@contextlib.contextmanager
def complaining() -> Iterator[None]:
    """Explain what was wrong with a typed line, and go on."""
    try:
        yield
    except BadInput as error:
        message = as_flags(str(error))
        console(stderr=True).print(message[:1].upper() + message[1:], style="yellow")


@contextlib.contextmanager
def working(log_every: float = math.inf) -> Iterator[Progress]:
    """Show a bar for a library call. What an agent prints goes to stderr.

    Where stderr is no terminal there is no bar, but a line every `log_every` seconds.
    """
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("", visible=False)
    last_logged = time.monotonic()

    def show(done: int, total: int, note: str) -> None:
        nonlocal last_logged
        bar.update(task, completed=done, total=total or None, description=note, visible=True)
        if bar.disable and time.monotonic() - last_logged >= log_every:
            print(note, file=sys.stderr)
            last_logged = time.monotonic()

    # Older releases of Rich print an empty line for a bar that is turned off.
    with contextlib.nullcontext() if bar.disable else bar, contextlib.redirect_stdout(sys.stderr):
        yield show


def add_board_flag(parser: argparse.ArgumentParser, default: str = "") -> None:
    """Add --board. It is 6x4, unless the command has some other `default` to describe."""
    boards = "colors x pegs, as in 6x4, 8x5 (Super Mastermind), bulls-and-cows or 10x4nz"
    help_text = f"{boards} (default: {default or '6x4'})"
    parser.add_argument("--board", default=None if default else "6x4", help=help_text)


def add_secrets_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--secrets",
        metavar="FILE",
        help="play only these, each once unless --games is given: a file with one code a line, "
        "or train or test for a side of the public split",
    )


def add_max_guesses_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-guesses",
        type=int,
        default=DEFAULT_ROWS,
        metavar="N",
        help="the rows of the board (default: 12)",
    )


def add_dealt_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dealt",
        type=int,
        default=0,
        metavar="K",
        help="start each game with K random rows already played (default: 0)",
    )


def chosen(secrets: str | None) -> str | Path | None:
    """Return the value of --secrets as the library takes it."""
    return secrets if secrets is None or secrets in SIDES else Path(secrets)


def add_notation_flags(parser: argparse.ArgumentParser, legend: bool = True) -> None:
    add = parser.add_argument
    add("--colors", metavar="NAMES", help="what the colors are called, as in red,green,blue,...")
    if legend:
        example = '"cow=black,bull=white" or "white first"'
        add("--legend", help=f"what a written game's signs mean, as in {example}")


def open_file(name: str) -> io.BufferedReader:
    """Open a file, or stdin for "-"."""
    try:
        return (
            io.BufferedReader(cast(io.RawIOBase, sys.stdin.buffer))
            if name == "-"
            else Path(name).open("rb")
        )
    except OSError as error:
        raise BadInput(f"cannot read {name}: {error.strerror}. Check the path.") from None
