"""The pieces of a written reply, and what a game's labels for key pegs mean.

What a letter such as B means is inferred from the file's other labels.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from mm_gym.notation import vocabulary as v
from mm_gym.notation.tokens import Token
from mm_gym.notation.vocabulary import BLACK, HOLE, WHITE
from mm_gym.notation.written.legend import EXAMPLE, NO_LEGEND, Legend, UnknownSigns

_ASIDE = re.compile(r"\( (from \d+|\d+ (left|remaining)) \)")  # as in "(from 720)"


class Piece(NamedTuple):
    """A number, a word or a sign."""

    text: str
    spaced: bool  # from what is before it
    meaning: str = ""  # if the legend gives it one

    @property
    def is_number(self) -> bool:
        return self.text.isdecimal() and not self.meaning


def pieces_of(tokens: list[Token], legend: Legend = NO_LEGEND) -> list[Piece]:
    """Return the pieces, with "1b2w" cut in four. Filler that no legend names is left out."""
    longest = max(map(len, legend.meanings), default=1)
    pieces: list[Piece] = []
    at, after_gap = 0, False
    while at < len(tokens):
        keys = [token.key for token in tokens[at : at + max(longest, 4)]]
        spaced = after_gap or bool(tokens[at].lead)
        named = [n for n in range(min(longest, len(keys)), 0, -1) if legend.meaning_of(*keys[:n])]
        if named:
            phrase = keys[: named[0]]
            pieces.append(Piece(" ".join(phrase), spaced, legend.meaning_of(*phrase)))
        elif _ASIDE.fullmatch(" ".join(keys[:4])):
            at += 3
        elif keys[0] not in v.FILLER:
            pieces += _pieces_of_word(keys[0], spaced, legend)
        after_gap = not named and keys[0] in v.GAPS
        at += named[0] if named else 1
    return pieces


def _pieces_of_word(word: str, spaced: bool, legend: Legend) -> list[Piece]:
    pieces = []
    for run in re.findall(r"\d{1,9}|\D+", word):
        for text in _signs_in(run, legend):
            if legend.meaning_of(text) or text not in v.FILLER:
                pieces.append(Piece(text, spaced, legend.meaning_of(text)))
            spaced = False
    return pieces


def _signs_in(run: str, legend: Legend) -> list[str]:
    """Cut a run such as "ggy" into the legend's signs, if it has some and is no word of ours."""
    signs = sorted(("".join(sign) for sign in legend.meanings if len(sign) == 1), key=len)
    if not signs or legend.meaning_of(run) or run in v.STEMS or run in v.UNSAID or run in v.COUNTS:
        return [run]
    found = re.findall("|".join([*map(re.escape, reversed(signs)), "."]), run)
    others = {text for text in found if text not in signs}
    return found if len(others) <= 1 and len(others) < len({*found}) else [run]


Family = dict[str, str]
_LETTERS = {name[0] for family in v.FAMILIES for name in family}


def families_of(letters: set[str]) -> list[Family]:
    """Return the families of names that have all these first letters."""
    return [family for family in v.FAMILIES if letters <= {name[0] for name in family}]


def relatives(signs: Iterable[str], among: Iterable[str]) -> list[str]:
    """Return those drawn key pegs `among` that have the shape of one of `signs`, as ⬜ has of 🟩.

    A game that has a green square may mean anything by a white one.
    """
    shapes = {_shape(sign) for sign in signs} - {""}
    return sorted(other for other in among if other in v.SIGNS and _shape(other) in shapes)


def _shape(sign: str) -> str:
    name = unicodedata.name(sign, "").split() if len(sign) == 1 else []
    return next((shape for shape in ("CIRCLE", "SQUARE", "STAR") if shape in name), "")


class Signs:
    """Remembers the signs that a game has used, since one may explain another.

    Attributes:
        read_as: The key peg that each sign or word was taken for, if no legend gave its meaning.
        assumed: Its keys are a sentence for each thing that has been taken for granted.
    """

    def __init__(self, legend: Legend) -> None:
        self._legend = legend
        self.seen: set[str] = set()
        self.read_as: dict[str, str] = {}
        self.assumed: dict[str, None] = {}

    @staticmethod
    def is_a_letter(text: str) -> bool:
        return text in _LETTERS

    def kinds_of(self, labels: list[list[Piece]]) -> list[str]:
        """Return the key peg that each label names, or nothing if one is unknown."""
        ours = {_text(label) for label in labels if len(label) == 1 and not label[0].meaning}
        letters = ours & _LETTERS
        kind_of = {_text(label): self._kind_of(label) for label in labels}
        unknown = {text for text, kind in kind_of.items() if not kind}
        families = families_of(letters)
        if not families or unknown - letters:
            return []

        self.seen.update(piece.text for label in labels for piece in label)
        for letter in sorted(letters):
            kind_of[letter] = self._kind_of_letter(letter, families)
        for sign in sorted(ours):
            self._question(sign, kind_of)
            self.read_as[sign] = kind_of[sign]
        return [kind_of[_text(label)] for label in labels]

    def _kind_of(self, label: list[Piece]) -> str:
        named = {piece.meaning for piece in label if piece.meaning}
        rest = [piece.text for piece in label if not piece.meaning]
        if named:
            is_understood = v.kind_of(rest) or all(word in v.UNSAID for word in rest)
            return named.pop() if len(named) == 1 and is_understood else ""
        return v.SIGNS.get(_text(label)) or v.kind_of(rest)

    def _kind_of_letter(self, letter: str, families: list[Family]) -> str:
        def company(family: Family) -> int:
            others = (name for name in family if name[0] != letter or len(name) > 1)
            forms = {form for name in others for form in (name, name + "s", name[0])} - {letter}
            return len(forms & self.seen) + sum(bool(self._legend.meaning_of(n)) for n in family)

        def meaning(family: Family) -> str:
            [name] = [name for name in family if name[0] == letter]
            return self._legend.meaning_of(name) or family[name]

        fitting = [family for family in families if company(family)]
        meanings = [meaning(family) for family in fitting or families]
        if len({*meanings}) > 1 and fitting:
            cure = f"Add a legend such as {EXAMPLE}."
            raise UnknownSigns(f"{letter.upper()} could be black or white here. {cure}", letter)
        if len({*meanings}) > 1:
            self.assumed[
                f"{letter.upper()} is read as {meanings[0]}. If it is a ball, a bagel or the B of "
                f'1A2B, add a line "{letter.upper()} = white" or "{letter.upper()} = none".'
            ] = None
        return meanings[0]

    def _question(self, sign: str, on_its_line: dict[str, str]) -> None:
        """Refuse or note a sign that the legend does not explain."""
        kind, shown = on_its_line[sign], sign.upper() if len(sign) == 1 else sign
        if kind == HOLE:
            return
        if sign == "x" and "o" not in self.seen:
            cure = 'Add a legend: "X = black" or "X = none".'
            raise UnknownSigns(f"X could be a black peg or a miss. {cure}", sign)
        colored = [name for name, *_ in self._legend.meanings if name not in v.SIGNS]
        if relatives(colored, among=[sign]):
            raise UnknownSigns(f"the legend explains other signs like {sign}, but not it.", sign)
        if len(sign) == 1 and (alike := self._signs_like(sign, on_its_line))[1:]:
            cure = f"Add a legend such as {EXAMPLE}."
            raise UnknownSigns(f"two different signs cannot mean the same key peg. {cure}", *alike)
        is_plain = sign in _LETTERS or sign.removesuffix("s") in (BLACK, WHITE)
        if sign in v.DOUBTFUL_SIGNS or (kind in self._legend.meanings.values() and not is_plain):
            other = WHITE if kind == BLACK else BLACK
            cure = f'If not, add a line "{shown} = {other}" or "{shown} = {HOLE}".'
            self.assumed[f"{shown} is read as {kind}. {cure}"] = None

    def _signs_like(self, sign: str, on_its_line: dict[str, str]) -> list[str]:
        """Return the signs, on this line or drawn anywhere, that mean what this one does."""
        meanings = dict(on_its_line)
        if sign in v.SIGNS:
            drawn = (other for other in self.seen & v.SIGNS.keys())
            meanings |= {other: self._legend.meaning_of(other) or v.SIGNS[other] for other in drawn}
        return sorted(other for other, kind in meanings.items() if kind == on_its_line[sign])


def _text(label: list[Piece]) -> str:
    return " ".join(piece.text for piece in label)
