"""Reading the file of codes that a user gives as `secrets`."""

import logging
import re
from pathlib import Path

from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import decode, read_bytes

MAX_FILE_BYTES = 2**26
_log = logging.getLogger(__name__)
_YEAR = re.compile(r"20\d\d")
_WORD = re.compile(r"[^\W\d]{2,}\d?|P\d+")  # "P1" heads the column of the first peg
_MISSING_VALUES = "NAN", "NA", "INF", "INFINITY", "NULL", "NONE"
_NOT_A_PEG = re.compile(r"""#.*|[\s,;"'()\[\]]""")


def codes_in_file(board: Board, path: Path) -> list[int]:
    """Read one code a line. Its pegs may stand apart, and # starts a comment.

    Lines in words above the first code are a title or a column's heading.
    """
    data = read_bytes(path, MAX_FILE_BYTES)
    try:
        lines = decode(data).splitlines()
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    codes: list[int] = []
    for number, line in enumerate(lines, start=1):
        text = _NOT_A_PEG.sub("", line)
        try:
            codes += [board.index(text)] if text else []
        except BadInput as error:
            if codes or not _is_a_heading(board, line.partition("#")[0]):
                raise BadInput(
                    f"{path}, line {number}: {error} Write one code of {board} a line, as in "
                    f"{board.text(board.size - 1)}, or name another board."
                ) from None
            _log.warning("Line %d of %s is taken as a heading: %r", number, path, line[:60])
    if not codes:
        raise BadInput(f"{path} holds no codes of {board}. Write one a line.")
    return codes


def _is_a_heading(board: Board, line: str) -> bool:
    """Tell a title or a heading from a faulty code, which must never be dropped in silence."""
    words = re.findall(r"[^\W_]+", line.upper())
    text = "".join(words)
    if text in _MISSING_VALUES:
        return False
    symbols = sum(letter in board.symbols for letter in text)
    if abs(len(text) - board.pegs) <= 1 and symbols >= len(text) - 1:  # a code with one typo
        return False
    numbers = [word for word in words if len(word) >= board.pegs and word.isdecimal()]
    holds_a_code = any(not _YEAR.fullmatch(it) and {*it} <= {*board.symbols} for it in numbers)
    return any(map(_WORD.fullmatch, words)) and not holds_a_code
