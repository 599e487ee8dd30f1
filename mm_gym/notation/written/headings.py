"""A table's heading: which columns hold the guess, and which count comes first."""

import re
from typing import NamedTuple

from mm_gym.notation import vocabulary as v
from mm_gym.notation.tokens import Token, scan, words_of
from mm_gym.notation.vocabulary import BLACK, FOUND, WHITE
from mm_gym.notation.written.legend import Legend
from mm_gym.notation.written.signs import families_of, pieces_of
from mm_gym.runtime.errors import BadInput

_PAIRS = [BLACK, WHITE], [WHITE, BLACK], [BLACK, FOUND], [FOUND, BLACK]
_LABEL = r"\w+(?: (?:place|pos|spot|colo|digit)\w*)?"


class Heading(NamedTuple):
    order: list[str]  # of the counts; empty if in doubt
    delimiter: str = ""  # if it places the guess and the counts in cells
    width: int = 0
    guess: tuple[int, ...] = ()
    counts: tuple[int, ...] = ()

    def cut(self, tokens: list[Token]) -> tuple[list[Token], list[Token]]:
        """Return the guess and the counts of a table's line."""
        cells = _cells(tokens, self.delimiter) + [[]] * self.width
        if any(map(pieces_of, cells[self.width :])):
            raise BadInput(f"it has more than the {self.width} cells of the heading.")
        # A spreadsheet may write 1122 as 1122.0.
        cells = [cell[:-2] if _texts(cell)[1:] == [".", "0"] else cell for cell in cells]
        guess = [token for cell in cells[self.guess[0] : self.guess[-1] + 1] for token in cell]
        counts = [" ".join(_texts(cells[at])).replace("-", "0") for at in self.counts]
        if not all(map(str.isdecimal, counts)) and any([*words_of(guess), *counts]):
            raise BadInput("its black and white cells need a number each. For none, write 0.")
        return guess, scan(" ".join(counts))


def _texts(cell: list[Token]) -> list[str]:
    return [piece.text for piece in pieces_of(cell)]


def _cells(tokens: list[Token], delimiter: str) -> list[list[Token]]:
    cells: list[list[Token]] = [[]]
    is_quoted = False
    for token in tokens:
        if token.raw == '"':
            is_quoted = not is_quoted
        if token.key == delimiter and not is_quoted:
            cells.append([])
        cells[-1].append(token)
    return cells


def read_heading(tokens: list[Token], legend: Legend) -> Heading | None:
    """Return what a line says, or may say in unknown words, about the order of the columns."""
    delimiter = max(",;\t|", key=[token.key for token in tokens].count)
    cells = [words_of(cell) for cell in _cells(tokens, delimiter)]
    said = [[word for word in cell if word not in v.OTHER_COLUMNS] for cell in cells]
    kinds = _kinds_of(said, legend)
    names = {at: "".join(cell) for at, cell in enumerate(cells) if said[at] and not kinds[at]}
    order = [kind for kind in kinds if kind]
    if names and order in _PAIRS:
        counts = tuple(at for at, kind in enumerate(kinds) if kind)
        return Heading(order, delimiter, len(cells), _guess_columns(names), counts)
    return _heading_without_cells(words_of(tokens), sum(map(bool, cells)), legend)


def _heading_without_cells(words: list[str], cells: int, legend: Legend) -> Heading | None:
    ignored = v.OTHER_COLUMNS | v.GUESS | v.TURN
    text = " ".join(word for word in words if word not in ignored and word.isalpha())
    kinds = _kinds_of([label.split() for label in re.findall(_LABEL, text)], legend)
    if kinds in _PAIRS or (len(kinds) == 3 and not kinds[0] and kinds[1:] in _PAIRS):
        return Heading(kinds[-2:])  # an unknown word before them heads the guesses
    has_columns = cells > 2 or (len(words) > 2 and words[0] in v.TURN)
    first = next(filter(None, kinds), BLACK)
    return Heading([]) if first in (WHITE, FOUND) or (has_columns and kinds) else None


def _kinds_of(labels: list[list[str]], legend: Legend) -> list[str]:
    """Return the key peg that each label names. Letters such as "B W" go by their family."""
    letters = {label[0] for label in labels if len("".join(label)) == 1}
    [family, *_] = families_of(letters) or [{}]
    by_letter = {name[0]: legend.meaning_of(name) or kind for name, kind in family.items()}
    return [legend.kind_of(label) or by_letter.get("".join(label), "") for label in labels]


def _guess_columns(names: dict[int, str]) -> tuple[int, ...]:
    """Return the first of these that there are: a column a peg, "guess", any but the turn's."""
    numbered = [at for at, name in names.items() if name[-1].isdecimal()]
    choices = (
        [at for at in numbered if names[at].rstrip("0123456789") in v.PEG_COLUMNS],
        [at for at, name in names.items() if name in v.GUESS][-1:],
        [at for at, name in names.items() if name not in v.TURN],
        [at for at, name in names.items() if name == "attempt"],
    )
    return tuple(next(filter(None, choices), names))
