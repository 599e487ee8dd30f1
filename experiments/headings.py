"""The lines of a game file that are not rows: telling them from rows, and what they say."""

import contextlib
import csv
import re
from typing import NamedTuple, Self

from mm_gym.board import Board
from mm_gym.errors import BadInput
from mm_gym.experiments.key_pegs import BLACK, KINDS, WHITE, KeyPegs
from mm_gym.experiments.palette import WORD, Palette

_GUESS_COLUMN = re.compile(r"guess|code|combination|(p|g|c|peg|pos|position|slot|colou?r)? ?\d+")
_PEG_COLUMN = re.compile(r"\b(p|g|c|peg|pos|position|slot|colou?r) ?\d\d?\b")
_COLOR_WORDS = {"red", "green", "blue", "yellow", "orange", "purple", "black", "white", "pink"}
_YEAR = r"(19|20)\d\d"
_DATE = re.compile(
    rf"\b({_YEAR}[-/.][01]\d[-/.][0-3]\d|\d\d?[-/.]\d\d?[-/.]{_YEAR}|\d\d?:\d\d(:\d\d)?)\b"
    rf"|(?<= ){_YEAR}$"
)
_BOARD = re.compile(r"\b(\d\d?) ?[x\u00d7] ?(\d\d?)\b|\b(\d\d?) colou?rs")


def _kinds_in(text: str) -> list[int]:
    """Return the kinds of key peg that a heading names, in order."""
    words = WORD.findall(text.replace("#", " "))
    letters = {"a": BLACK, "b": WHITE} if {"a", "b"} <= {*words} else {"b": BLACK}
    names = KINDS | letters | {"w": WHITE, "c": WHITE}
    return [names[word] for word in words if word in names]


def _delimiter(text: str) -> str:
    return max(",;\t|", key=text.count)


def _cells(text: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter), [])]


class Columns(NamedTuple):
    """Where a table's heading puts the guess and the two counts."""

    delimiter: str
    width: int
    guess: list[int]
    black: int
    white: int

    @classmethod
    def of(cls, heading: str) -> Self | None:
        cells = _cells(heading, _delimiter(heading))
        kinds = [_kinds_in(cell) for cell in cells]
        others = [place for place, cell in enumerate(cells) if cell and not kinds[place]]
        if not (others and kinds.count([BLACK]) == kinds.count([WHITE]) == 1):
            return None
        guess = [place for place in others if _GUESS_COLUMN.fullmatch(cells[place])] or others
        return cls(_delimiter(heading), len(cells), guess, *map(kinds.index, ([BLACK], [WHITE])))

    def holds(self, text: str) -> bool:
        """Tell whether a line fills the table's columns, and is not the heading again."""
        return text.count(self.delimiter) >= self.width - 1 and self.of(text) != self

    def rewrite(self, text: str) -> str:
        """Return a row of the table in a form that needs no heading."""
        cells = _cells(re.split(r"\s#\s", text)[0], self.delimiter)
        if any(cells[self.width :]):
            raise BadInput(f"it has more than the {self.width} cells of the heading.")
        cells = [re.sub(r"^(\d+)\.0+$", r"\1", cell) for cell in cells] + [""] * self.width
        black, white = (re.sub(r"^-$", "0", cells[place]) for place in (self.black, self.white))
        if not (black.isdecimal() and white.isdecimal()):
            raise BadInput("its black and white cells need a number each. For none, write 0.")
        return f"{' '.join(cells[place] for place in self.guess)}: {black} black {white} white"


def numbers_its_pegs(board: Board, text: str) -> bool:
    """Tell whether a line is the heading "1,2,3,4,black,white", which would pass for a row."""
    numbers = [cell for cell in _cells(text, _delimiter(text)) if cell.isdecimal()]
    return numbers == [str(peg + 1) for peg in range(board.pegs)] and bool(Columns.of(text))


def first_count(heading: str) -> int | None:
    """Return the kind of key peg that a heading, and not a sentence, lists first."""
    kinds = _kinds_in(heading)
    brief = Columns.of(heading) or len(WORD.findall(_PEG_COLUMN.sub("", heading))) <= 6
    return kinds[0] if brief and sorted(kinds) == [BLACK, WHITE] else None


def casts_doubt(title: str) -> bool:
    """Tell whether a title may say, in words unknown here, that white is counted first."""
    cells = _cells(title, _delimiter(title))
    names_columns = sum(cell.isalpha() for cell in cells) > 2
    return names_columns or _kinds_in(title)[:1] == [WHITE]


def check_board(board: Board, title: str) -> None:
    for numbers in _BOARD.findall(title):
        if {int(number) for number in numbers if number} - {board.colors, board.pegs}:
            raise BadInput(f"it names a board other than {board.description}. Set --board.")


def looks_like_row(palette: Palette, text: str) -> bool:
    """Tell a miswritten row from a title. In doubt it is a row, and so an error."""
    board = palette.board
    text = _PEG_COLUMN.sub("", _BOARD.sub("", _DATE.sub("", text)))
    words = WORD.findall(text)
    digits = [sum(map(str.isdigit, word)) for word in words]
    most = max(2, board.pegs - 1)
    if not words:
        return False
    if max(digits) >= most or sum(map(bool, digits)) >= 3:
        return True
    if any(_spells_code(palette, word) for word in words[: 1 + bool(digits[0])]):
        return True
    colors = [word for word in words if word in _COLOR_WORDS or len(palette.matches(word)) == 1]
    if not any(digits) and KeyPegs(board).learn_legend(text):
        return False
    if not any(digits) and first_count(text) is not None:
        return len([word for word in colors if not _kinds_in(word)]) >= most
    return len(colors) >= most or (text[0].isalnum() and _ends_in_reply(board, text))


def _spells_code(palette: Palette, word: str) -> bool:
    known = [bool(palette.matches(sign)) or sign in "rgbyopwk" for sign in word]
    return abs(len(word) - palette.board.pegs) <= 1 and sum(known) >= max(3, len(word) - 1)


def _ends_in_reply(board: Board, text: str) -> bool:
    for word in list(WORD.finditer(text))[: board.pegs + 2]:
        rest = text[word.end() :]
        if not re.fullmatch(r"\W*(\d\d?|[ac-vx-z])\W*", rest):  # as in "game 12" or "game A"
            with contextlib.suppress(BadInput):
                KeyPegs(board).read(rest)
                return True
    return False
