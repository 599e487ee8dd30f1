"""The lines of a game file that are not rows: telling them from rows, and what they say."""

import contextlib
import csv
import re
from typing import NamedTuple, Self

from mm_gym.board import Board
from mm_gym.errors import BadInput
from mm_gym.experiments.key_pegs import BLACK, HOLE, KINDS, WHITE, KeyPegs, name_kinds
from mm_gym.experiments.notation import clean, read_guess
from mm_gym.experiments.palette import WORD, Palette
from mm_gym.observation import Row

_PEG_COLUMN = re.compile(r"\b(p|g|c|peg|pos|position|slot|colou?r)?[ _]?\d\d?\b")
_GUESS_COLUMN = re.compile(r"(guess|code|combination)(e?s)?")
_TURN_COLUMN = re.compile(r"guess|turn|row|try|round|move|attempt|no|nr|number")
_OTHER_COLUMN = re.compile(
    r"notes?|comments?|remaining|left|date|time|pegs?|keys?|result|score|feedback|reply|count|of"
)
_COLORS = {"green", "blue", "yellow", "orange", "purple", "pink", "brown"}
_COLOR_WORDS = _COLORS | {"red", "black", "white"}
_YEAR = r"(19|20)\d\d"
_DATE = re.compile(
    rf"\b({_YEAR}[-/.][01]\d[-/.][0-3]\d|\d\d?[-/.]\d\d?[-/.]{_YEAR}|\d\d?:\d\d(:\d\d)?)\b"
    rf"|(?<= ){_YEAR}$"
)
_BOARD = re.compile(
    r"\b(\d\d?) ?[x\u00d7] ?(\d\d?)(n?)\b|\b(\d\d?) (?:colou?rs|pegs)"
    r"\W+(?:and )?(\d\d?) (?:colou?rs|pegs)"
)


def _words(text: str) -> list[str]:
    return WORD.findall(name_kinds(text).replace("#", " "))


def _kinds_in(text: str) -> list[int]:
    """Return the kinds of key peg that a line names, in order."""
    words = _words(text)
    letters = {"a": BLACK, "b": WHITE} if {"a", "b"} <= {*words} else {"b": BLACK}
    names = KINDS | letters | {"w": WHITE, "c": WHITE}
    return [names[word] for word in words if word in names]


def _only_names_columns(text: str) -> bool:
    known = _GUESS_COLUMN, _TURN_COLUMN, _OTHER_COLUMN
    return all(
        word in KINDS or word in ("a", "b", "c", "w") or any(kind.fullmatch(word) for kind in known)
        for word in _words(_PEG_COLUMN.sub("", text))
    )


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
        kinds = [_kinds_in(cell) if _only_names_columns(cell) else [] for cell in cells]
        others = [place for place, cell in enumerate(cells) if cell and not kinds[place]]
        guess = (
            [place for place in others if _PEG_COLUMN.fullmatch(cells[place])]
            or [place for place in others if _GUESS_COLUMN.fullmatch(cells[place])][-1:]
            or [place for place in others if not _OTHER_COLUMN.fullmatch(cells[place])]
        )
        if not (guess and kinds.count([BLACK]) == kinds.count([WHITE]) == 1):
            return None
        return cls(_delimiter(heading), len(cells), guess, *map(kinds.index, ([BLACK], [WHITE])))

    def holds(self, text: str) -> bool:
        """Tell whether a line fills the table's columns, and is not the heading again."""
        return text.count(self.delimiter) >= self.width - 1 and self.of(text) != self

    def read(self, palette: Palette, keys: KeyPegs, text: str) -> Row | None:
        """Return a folded line's row, or None if it is still to be filled in."""
        cells = _cells(re.split(r"\s#\s", text)[0], self.delimiter)
        if any(cells[self.width :]):
            raise BadInput(f"it has more than the {self.width} cells of the heading.")
        cells = [re.sub(r"^(\d+)\.0+$", r"\1", cell) for cell in cells] + [""] * self.width
        black, white = (re.sub(r"^-$", "0", cells[place]) for place in (self.black, self.white))
        guess = " ".join(cells[place] for place in self.guess)
        if not (guess.strip() or black or white):
            return None
        if not (black.isdecimal() and white.isdecimal()):
            raise BadInput("its black and white cells need a number each. For none, write 0.")
        return Row(
            read_guess(palette, clean(palette, guess)), *keys.read(f"{black} black {white} white")
        )


def numbers_its_pegs(board: Board, text: str) -> bool:
    """Tell whether a line is the heading "1,2,3,4,black,white", which would pass for a row."""
    numbers = [cell for cell in _cells(text, _delimiter(text)) if cell.isdecimal()]
    return numbers == [str(peg + 1) for peg in range(board.pegs)] and bool(Columns.of(text))


def first_count(heading: str) -> int | None:
    """Return the kind of key peg that a heading, and not a sentence, lists first."""
    if columns := Columns.of(heading):
        return BLACK if columns.black < columns.white else WHITE
    kinds = _kinds_in(heading)
    return kinds[0] if _only_names_columns(heading) and sorted(kinds) == [BLACK, WHITE] else None


def casts_doubt(title: str) -> bool:
    """Tell whether a title may say, in words unknown here, that white is counted first."""
    words, cells = _words(title), _cells(title, _delimiter(title))
    has_columns = sum(not re.search(r"\d|^$", cell) for cell in cells) > 2 or (
        len(words) > 2 and bool(_TURN_COLUMN.fullmatch(words[0]))
    )
    return _kinds_in(title)[:1] == [WHITE] or (has_columns and not _only_names_columns(title))


def legend(text: str) -> dict[str, int]:
    """Return the meanings in a line such as "x = black, o = white", if that is what it is."""
    pairs = re.findall(r"([^,;=:#(]+)([=:])((?:[^,;=:]|,(?![^,;]*[=:]))+)(?![^,;]*[=:])", text)
    if _COLORS & {*_words(text)} or re.search(r"\d", text):
        return {}  # it names the colors, or is a row
    found = {}
    for left, mark, right in pairs:
        sign, meaning = sorted((left.strip(), right.strip(" .,)")), key=len)
        kinds = {KINDS[word] for word in _words(meaning.replace(",", "")) if word in KINDS}
        kinds = kinds or {HOLE for word in _words(meaning) if word in ("miss", "none", "empty")}
        if len(sign) == len(kinds) == 1:
            found[sign] = kinds.pop()
        elif mark == "=" and (len(sign) == 1 or {KINDS.get(sign)} not in ({None}, kinds)):
            raise BadInput('cannot follow this legend. Write it as "X = black, O = white".')
    if len(set(found.values())) < len(found):
        raise BadInput('this legend gives two signs one meaning. Write "X = black, O = white".')
    return found


def check_board(board: Board, title: str) -> None:
    for first, second, no_repeats, count, other in _BOARD.findall(title):
        named = sorted([int(first or count), int(second or other)])
        if named != sorted([board.colors, board.pegs]) or (no_repeats and board.repeats):
            raise BadInput(f"it names a board other than {board.description}. Set --board.")


def looks_like_row(palette: Palette, text: str) -> bool:
    """Tell a miswritten row from a title. In doubt it is a row, and so an error."""
    board = palette.board
    text = _BOARD.sub("", _DATE.sub("", re.sub(r"^([-=*_])\1+(.*?)\1*$", r"\2", text)))
    words = WORD.findall(text)
    digits = [sum(map(str.isdigit, word)) for word in words]
    colors = [word for word in words if word in _COLOR_WORDS or len(palette.matches(word)) == 1]
    most = max(2, board.pegs - 1)
    if words and any(_spells_code(palette, word) for word in words[: 1 + bool(digits[0])]):
        return True
    if not words or (max(digits) < most and _is_heading(text, colors, most)):
        return False
    return (
        max(digits) >= most
        or sum(map(bool, digits)) >= 3
        or len(colors) >= most
        or _ends_in_reply(board, text)
    )


def _is_heading(text: str, colors: list[str], most: int) -> bool:
    """Tell a heading or a legend from a row such as "red red gren green: black white"."""
    counts = re.search(r"(?<![a-z _])\d|\d *[bw]|\b(b|w|black|white)\W*\d", text)
    pegs = [word for word in colors if word.isalpha() and not _kinds_in(word)]
    named = legend(text) or first_count(text) is not None or _only_names_columns(text)
    return bool(named) and not counts and len(pegs) < most


def _spells_code(palette: Palette, word: str) -> bool:
    known = [bool(palette.matches(sign)) or sign in "rgbyopwk" for sign in word]
    return abs(len(word) - palette.board.pegs) <= 1 and sum(known) >= max(3, len(word) - 1)


def _ends_in_reply(board: Board, text: str) -> bool:
    words = list(WORD.finditer(text))
    for word in words[: board.pegs + 2]:
        rest = text[word.end() :]
        numbered = re.fullmatch(r"\W*(\d\d?|[ac-vx-z])\W*", rest)  # "game 12", "game A"
        prose = len(words) > 2 and re.fullmatch(r"( and)? [a-z]{3,}\W*", rest)  # "bulls and cows"
        if not (numbered or (prose and prose[0].split()[-1] in KINDS)):
            with contextlib.suppress(BadInput):
                KeyPegs(board).read(rest)
                return True
    return False
