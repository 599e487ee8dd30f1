"""Reading a game from a file: its encoding, its titles and headings, and its rows."""

import codecs
import contextlib
import csv
import re
from typing import NamedTuple

from mm_gym.errors import BadInput
from mm_gym.experiments.key_pegs import BLACK, KINDS, WHITE, KeyPegs
from mm_gym.experiments.notation import clean, read_row
from mm_gym.experiments.palette import WORD, Palette, fold
from mm_gym.observation import Row

MAX_BYTES = 2**18
MAX_LINES = 2000

_HEADINGS = KINDS | {"b": BLACK, "w": WHITE, "c": WHITE}
_GUESS_COLUMN = re.compile(r"guess|code|combination|(p|g|c|peg|pos|position|slot|colou?r)? ?\d+")
_COLOR_WORDS = {"red", "green", "blue", "yellow", "orange", "purple", "black", "white", "pink"}
_DATE = re.compile(
    r"\b((19|20)\d\d[-/.][01]\d[-/.][0-3]\d|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?:\d\d(:\d\d)?)\b"
    r"|(?<=[a-z,] )(19|20)\d\d$|(?<=\d )(19|20)\d\d$"
)
_BOARD = re.compile(r"\b(\d\d?) ?[x\u00d7] ?(\d\d?)\b|\b(\d\d?) colou?rs")


class Game(NamedTuple):
    rows: list[Row]
    notes: list[str]  # what was skipped or assumed


class _Columns(NamedTuple):
    """Where a table's heading puts the guess and the two counts."""

    delimiter: str
    count: int
    guess: list[int]
    black: int
    white: int

    def rewrite(self, text: str) -> str:
        """Return a row of the table in a form that needs no heading."""
        cells = _cells(text, self.delimiter)
        if any(cells[self.count :]):
            raise BadInput(f"it has more than the {self.count} cells of the heading.")
        cells += [""] * self.count
        black, white = (re.sub(r"^-$", "0", cells[place]) for place in (self.black, self.white))
        if not (black.isdecimal() and white.isdecimal()):
            raise BadInput("its black and white cells need a number each. For none, write 0.")
        return f"{' '.join(cells[place] for place in self.guess)}: {black} black {white} white"


def _cells(text: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter), [])]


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
        encodings = ["utf-8-sig", "cp1252"]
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
        self._columns: _Columns | None = None
        keys.first = BLACK

    def take(self, number: int, line: str) -> None:
        text, rows = clean(self._palette, line), self.game.rows
        if not WORD.search(text):
            if not rows:  # a comment can be a heading too
                self._take_heading(fold(line).strip("\r\n"))
            return
        try:
            row = self._row(text, line)
        except BadInput:
            if self._looks_like_row(text):
                raise
            if not self._take_heading(fold(line)):
                self.game.notes.append(f"Line {number} is taken as a title: {line.strip()[:60]!r}")
            return
        if rows and rows[-1].black == self._board.pegs:
            raise BadInput("the guess before it won. Keep one game in a file, oldest guess first.")
        rows.append(row)

    def _row(self, text: str, line: str) -> Row:
        if self._columns and self._columns.delimiter in text:
            text = clean(self._palette, self._columns.rewrite(fold(line)))
        return read_row(self._palette, self._keys, text)

    def _looks_like_row(self, text: str) -> bool:
        """Tell a miswritten row from a title. In doubt it is a row, and so an error."""
        if re.fullmatch(r"(\W*\S ?= ?[a-z ]+\W*)+", text[:80]) and not re.search(r"\d", text):
            return False  # a legend
        palette, pegs = self._palette, self._board.pegs
        text = _BOARD.sub("", _DATE.sub("", text))
        words = WORD.findall(text)
        if not words:
            return False
        if {_HEADINGS.get(word) for word in words} >= {BLACK, WHITE} and not re.search(
            r"\d\W*(b|w)|\d\d", re.sub(r"(?<![^,;|\t])[a-z ]*\d(?=\s*[,;|\t])", "", text)
        ):
            named = [word for word in words if palette.matches(word) or word in _COLOR_WORDS]
            if len(words[0]) != pegs or not self._spells_code(words[0]):
                return len([word for word in named if word.isalpha()]) > 2
        digits = [sum(map(str.isdigit, word)) for word in words]
        colors = [w for w in words if w in _COLOR_WORDS or (len(palette.matches(w)) == 1)]
        return (
            max(digits) >= max(2, pegs - 1)
            or sum(map(bool, digits)) >= 3
            or len(colors) >= max(2, pegs - 1)
            or any(map(self._spells_code, words[: 1 + bool(digits[0])]))
            or (text[0].isalnum() and self._ends_in_reply(text))
        )

    def _spells_code(self, word: str) -> bool:
        known = [bool(self._palette.matches(sign)) or sign in "rgbyopwk" for sign in word]
        return abs(len(word) - self._board.pegs) <= 1 and sum(known) >= max(3, len(word) - 1)

    def _ends_in_reply(self, text: str) -> bool:
        for word in list(WORD.finditer(text))[: self._board.pegs + 2]:
            rest = text[word.end() :]
            if not re.fullmatch(r"\W*(\d\d?|[a-z])?\W*", rest) or rest.strip(" :") in (
                "-",
                "b",
                "w",
            ):
                with contextlib.suppress(BadInput):
                    KeyPegs(self._board).read(rest)
                    return True
        return False

    def _take_heading(self, text: str) -> bool:
        """Learn what a line that is no row says about the rows. Tell whether it said anything."""
        board = self._board
        for first, second, colors in _BOARD.findall(text):
            if {*map(int, filter(None, (first, second, colors)))} - {board.colors, board.pegs}:
                raise BadInput(f"it names a board other than {board.description}. Set --board.")
        if self._keys.learn_legend(text):
            return True
        delimiter = max(",;\t|", key=text.count)
        cells = _cells(text, delimiter)
        kinds = [_kinds_in(cell) for cell in cells]
        if kinds.count([BLACK]) == kinds.count([WHITE]) == 1 and len(cells) > 2:
            black, white = kinds.index([BLACK]), kinds.index([WHITE])
            others = [place for place, cell in enumerate(cells) if cell and not kinds[place]]
            guess = [place for place in others if _GUESS_COLUMN.fullmatch(cells[place])]
            self._columns = _Columns(delimiter, len(cells), guess or others, black, white)
        order = _kinds_in(text)
        if (
            len(order) == 2
            and order[0] != order[1]
            and len(WORD.findall(text)) <= 2 * len(cells) + 4
        ):
            self._keys.first = order[0]
            return True
        unnamed_columns = len(cells) > 2 and all(" " not in cell for cell in cells) and any(cells)
        if not self.game.rows and WORD.search(text) and (order[:1] == [WHITE] or unnamed_columns):
            self._keys.first = None
        return False


def _kinds_in(text: str) -> list[int]:
    words = WORD.findall(text.replace("#", " "))
    names = _HEADINGS | ({"a": BLACK, "b": WHITE} if {"a", "b"} <= {*words} else {})
    return [names[word] for word in words if word in names]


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
            'X is read as black and O as white. To change it, add "O = black".'
        )
    return reader.game
