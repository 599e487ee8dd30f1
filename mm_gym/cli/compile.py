"""`mastermind compile`."""

import argparse

from mm_gym.agents.compiling import compile_engine
from mm_gym.cli import terminal
from mm_gym.engine.jit import without_notices
from mm_gym.engine.machine_code_cache import folder_in_use
from mm_gym.runtime.errors import Failure


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It takes about a minute, and only moments when there is nothing left to compile. "
        "Set NUMBA_CACHE_DIR to choose the folder. The machine code serves only this kind of "
        "processor, and these versions of mm-gym, Python, NumPy and Numba."
    )


def run(args: argparse.Namespace) -> None:
    with terminal.working() as progress, without_notices():
        compile_engine(progress)
    folder = folder_in_use()
    if folder is None:
        raise Failure(
            "the engine was compiled, but its machine code could not be kept. "
            "Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    print(f"The engine is compiled, in {folder}.")
