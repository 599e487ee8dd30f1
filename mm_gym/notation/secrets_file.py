"""Reading the file of codes that a user gives as `secrets`."""

import re
from pathlib import Path

from mm_gym.board import Board
from mm_gym.notation.tokens import decode
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import read_bytes

MAX_FILE_BYTES = 2**26


def codes_in_file(board: Board, path: Path) -> list[int]:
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
