"""Which secrets an evaluation plays: chosen ones, or those of a suite."""

import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mm_gym.board import Board, Code
from mm_gym.errors import BadInput, unknown
from mm_gym.files import read_bytes
from mm_gym.notation.encoding import decode
from mm_gym.secret_sets import SecretSet, Side, read_secrets, scrambled

MAX_FILE_BYTES = 2**26
SUITE_TURNS = 12
# Each suite's boards, and how many secrets of each it plays: None for all. A suite never changes.
SUITES = {"standard-1": {"4x4": None, "6x4": None, "8x5": 2000}}

Chosen = Iterable[Code] | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Secrets:
    """Some of a board's codes."""

    name: str  # "train", "test", "listed", or a suite's
    codes: SecretSet

    @property
    def are_a_fair_sample(self) -> bool:
        """Whether they stand for the board. A user's list may hold only easy ones."""
        return self.name != "listed"

    @property
    def identity(self) -> str:
        """What tells a later run whether its secrets are the same."""
        if isinstance(self.codes, Side) or self.are_a_fair_sample:
            return self.name
        return hashlib.sha256(self.codes.astype("<i8").tobytes()).hexdigest()


def chosen_secrets(board: Board, chosen: Chosen) -> Secrets:
    """Read "train", "test", a list of codes or the path of a file. A repeated code counts once."""
    if isinstance(chosen, os.PathLike):
        chosen = _codes_in_file(board, Path(chosen).expanduser())
    codes = read_secrets(board, chosen)
    if isinstance(codes, Side):
        return Secrets(codes.name, codes)
    return Secrets("listed", np.array([*dict.fromkeys(codes.tolist())]))


def suite_secrets(suite: str) -> dict[Board, Secrets | None]:
    """Return a suite's boards, each with its secrets. A sample is part of the "test" side."""
    if suite not in SUITES:
        raise unknown("suite", suite, SUITES)
    found: dict[Board, Secrets | None] = {}
    for name, count in SUITES[suite].items():
        board = Board.parse(name)
        found[board] = None
        if count is not None:
            side = Side(board, "test")
            codes = side[np.arange(len(side))]
            found[board] = Secrets(suite, np.sort(codes[scrambled(codes).argsort()[:count]]))
    return found


def _codes_in_file(board: Board, path: Path) -> list[int]:
    """Read one code a line. Its pegs may stand apart, and # starts a comment."""
    data, codes = read_bytes(path, MAX_FILE_BYTES), []
    try:
        lines = decode(data).splitlines()
    except BadInput:
        raise BadInput(f"{path} is not a text file. Write one code a line.") from None
    for number, line in enumerate(lines, start=1):
        text = re.sub(r"""#.*|[\s,;"'()\[\]]""", "", line)
        if text:
            try:
                codes.append(board.index(text))
            except BadInput as error:
                raise BadInput(
                    f"{path}, line {number}: {error} Write one code of {board} a line, as in "
                    f"{board.text(board.size - 1)}, or name another board."
                ) from None
    if not codes:
        raise BadInput(f"{path} holds no codes. Write one a line.")
    return codes
