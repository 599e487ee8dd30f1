"""Reading a game from a file: its encoding, its titles and headings, and its rows."""

import codecs
import contextlib
import re
from typing import NamedTuple

from mm_gym.errors import BadInput
from mm_gym.experiments.headings import (
    Columns,
    casts_doubt,
    check_board,
    first_count,
    legend,
    looks_like_row,
    numbers_its_pegs,
)
from mm_gym.experiments.key_pegs import BLACK, KeyPegs
from mm_gym.experiments.notation import clean, read_row
from mm_gym.experiments.palette import WORD, Palette, fold
from mm_gym.observation import Row

MAX_BYTES = 2**18
MAX_LINES = 2000
_SPREADSHEET_ERROR = re.compile(r'^"?(#N/A|#[A-Z/0]+[!?]|###+)"?[,;\t]')  # and not a comment


class Game(NamedTuple):
    rows: list[Row]
    notes: list[str]  # what was skipped or assumed


def _decode(data: bytes) -> str:
    """Read UTF-8, UTF-16 or UTF-32, with a byte order mark or without, or else Windows-1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data:
        order = "le" if data[1::2].count(0) > data[::2].count(0) or data[0] else "be"
        encodings = [f"utf-32-{order}", f"utf-16-{order}"] * (4 * data.count(0) >= len(data))
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]  # the last takes a title in any code page
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if not re.search(r"[\x00-\x08\x0e-\x19\x1b]", text):
                return text.rstrip("\x1a")
    raise BadInput("this is not a text file. Save the game as plain text or CSV.")


class _Reader:
    def __init__(self, palette: Palette, keys: KeyPegs) -> None:
        self.game = Game([], [])
        self._palette, self._keys, self._board = palette, keys, palette.board
        self._columns: Columns | None = None
        keys.first = BLACK

    def take(self, number: int, line: str) -> None:
        text, rows = clean(self._palette, line), self.game.rows
        if error := _SPREADSHEET_ERROR.search(line):
            raise BadInput(f"a cell holds the spreadsheet's error {error[1]}. Fill it in.")
        if not WORD.search(text) or (not rows and numbers_its_pegs(self._board, text)):
            if not rows:  # a comment can be a heading too
                self._take_heading(number, line)
            return
        try:
            if self._columns and self._columns.delimiter in text:
                row = self._columns.read(self._palette, self._keys, fold(line))
            else:
                row = read_row(self._palette, self._keys, text)
        except BadInput as error:
            in_table = self._columns and self._columns.holds(text)
            if in_table or looks_like_row(self._palette, text):
                cure = "" if re.search(r"\d", text) else " If it is a title, put # before it."
                raise BadInput(f"{error}{cure}") from None
            if not self._take_heading(number, line):
                self.game.notes.append(f"Line {number} is taken as a title: {line.strip()[:60]!r}")
            return
        if row is None:
            return
        if rows and rows[-1].black == self._board.pegs:
            raise BadInput("the guess before it won. Keep one game in a file, oldest guess first.")
        rows.append(row)

    def _take_heading(self, number: int, line: str) -> bool:
        """Learn what a line that is no row says about the rows. Tell whether it said anything."""
        text = fold(line)
        check_board(self._board, text)
        if signs := legend(text):
            self._keys.define(signs)
            return True
        first = first_count(text)
        if first is not None:
            self._keys.first, self._columns = first, Columns.of(text)
            if first != BLACK:
                self.game.notes.append(f"Line {number} puts the white count before the black.")
        elif not self.game.rows and casts_doubt(text):
            self._keys.first = None
        return first is not None


def read_game(palette: Palette, data: bytes) -> Game:
    """Return the rows in a file's bytes. An error names its line."""
    lines = re.split(r"\r\n|[\n\r\x85\u2028\u2029]", _decode(data))
    if len(lines) > MAX_LINES:
        raise BadInput(f"the file has more than {MAX_LINES:,} lines. Keep one game in it.")
    keys = KeyPegs(palette.board)
    for final in (False, True):  # a sign on an early line may be explained only by a later one
        reader = _Reader(palette, keys)
        for number, line in enumerate(lines, start=1):
            try:
                reader.take(number, line)
            except BadInput as error:
                if final:
                    raise BadInput(f"line {number}: {error}") from None
    if keys.assumed:
        reader.game.notes.append(
            "X is read as black and O as white. A legend line can change that."
        )
    return reader.game
