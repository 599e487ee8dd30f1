"""What a person is asked about a game that cannot be read: its unknown signs, then its lines."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from mm_gym.board import Row
from mm_gym.notation.palette import Palette, UnknownColor
from mm_gym.notation.vocabulary import BLACK
from mm_gym.notation.written.key_pegs import KeyPegs
from mm_gym.notation.written.legend import Legend, UnknownSigns
from mm_gym.notation.written.rows import clean, read_row
from mm_gym.notation.written.signs import relatives
from mm_gym.runtime.errors import BadInput

_WAY_TO_SKIP = " Keep one row a line. If it is a remark, a title or the secret, put # before it."
Retyped = Mapping[int, str]  # a line's number -> the rows that it holds, between semicolons


class Line(NamedTuple):
    number: int
    text: str
    is_retyped: bool = False  # it then holds plain rows, and the file's legend does not apply

    @property
    def quoted(self) -> str:
        return repr(self.text.strip()[:60])

    def shown(self, width: int = 200) -> str:
        text = "".join(sign if sign.isprintable() else " " for sign in self.text.strip()[:width])
        return f"{self.number:>5} | {text}"


class Passage(NamedTuple):
    """Adjoining lines that cannot be read, with the first fault in them."""

    lines: list[Line]
    faulty: Line
    error: BadInput
    may_be_a_remark: bool = False

    @property
    def why(self) -> str:
        """The fault, for a person who can skip the lines without editing them."""
        doubt = "if it is a row, " if isinstance(self.error, UnknownColor) else ""
        why = f"Line {self.faulty.number}: {doubt}{self.error}"
        return f"These {len(self.lines)} lines are all unread. {why}" if self.lines[1:] else why


class Unread(BadInput):
    """A game with faults. Its message shows the first, and what a file needs to end it.

    Attributes:
        signs: The signs and words that a legend might explain.
        passages: The lines that a person could type again as plain rows.
    """

    def __init__(
        self, faults: Sequence[Passage], lines: Sequence[Line], known_signs: Iterable[str] = ()
    ) -> None:
        errors = [fault.error for fault in faults if not fault.faulty.is_retyped]
        found = [sign for it in errors if isinstance(it, UnknownSigns) for sign in it.signs]
        found += relatives(found, among=known_signs)
        plurals = {sign + ending for sign in found if sign[1:] for ending in ("s", "es")}
        self.signs = [sign for sign in dict.fromkeys(found) if sign not in plurals]

        line_before = dict(zip(lines[1:], lines, strict=False))
        self.passages: list[Passage] = []
        for fault in faults:
            if self.passages and self.passages[-1].lines[-1] == line_before.get(fault.lines[0]):
                self.passages[-1].lines.extend(fault.lines)
            else:
                self.passages.append(fault)

        first, *others = faults
        message = str(first.error)
        if isinstance(first.error, UnknownSigns):
            legend = ", ".join(f"{sign} = ..." for sign in self.signs)
            message += f' If these are key pegs, add a line "{legend}" with black, white or none.'
            message += " Put # before a remark."
        elif first.may_be_a_remark:
            message += _WAY_TO_SKIP
        numbers = ", ".join(str(fault.faulty.number) for fault in others[:20])
        more = f"\nOther lines that cannot be read: {numbers}." if others else ""
        super().__init__(f"line {first.faulty.number}: {message}\n{first.faulty.shown()}{more}")


def typed_rows(palette: Palette, answer: str) -> list[Row]:
    """Read the rows that a person has typed for a passage. Nothing may be in doubt there."""
    rows = []
    for text in filter(str.strip, answer.split(";")):
        keys = KeyPegs(palette.board, Legend({}, first=BLACK))
        row = read_row(palette, keys, clean(palette, text))
        if not isinstance(row, Row) or keys.assumed:
            example = f"{palette.example()} 1B0W"
            raise BadInput(f"write {text.strip()!r} with plain key pegs, as in {example}.")
        rows.append(row)
    return rows


def numbered(texts: Sequence[str], retyped: Retyped) -> list[Line]:
    """Return the lines that are not blank, with a person's rows in the place of some."""
    lines = (Line(n, retyped.get(n, text), n in retyped) for n, text in enumerate(texts, start=1))
    return [line for line in lines if line.text.strip()]
