"""What the colors are called, and how a guess is read and written in those names."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from mm_gym.board import Board, Pegs
from mm_gym.errors import BadInput

SEPARATOR = r"""[\s,;:|/\\\-_=<>~+()\[\]{}"'`.\N{RIGHTWARDS ARROW}\N{RIGHTWARDS DOUBLE ARROW}]"""
WORD = re.compile(f"[^{SEPARATOR[1:-1]}]+")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2012\u2013\u2014\u2015\u2212", "-")  # dashes
    | dict.fromkeys("\u2018\u2019\u201c\u201d", '"')
    | dict.fromkeys("\u2794\u279c\u27a1\u27f6", ">")  # arrows
    | dict.fromkeys("\u3001\u3002", ",")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufe0e\ufe0f\ufeff")  # invisible marks
)


def fold(text: str) -> str:
    """Remove the differences that carry no meaning: letter case, width, typographic marks."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN)


class Palette:
    """A board's colors by symbol, and by the names in `--colors` if those are given."""

    def __init__(self, board: Board, names: str | None = None) -> None:
        self.board = board
        self.named = names is not None
        self.names = list(board.symbols) if names is None else [n.strip() for n in names.split(",")]
        self._words = [WORD.findall(fold(name)) for name in self.names]
        self._keys = ["".join(words) for words in self._words]
        if len(self.names) != board.colors:
            raise BadInput(
                f"--colors has {len(self.names)} names, and {board} has {board.colors} colors. "
                "Put commas between the names, or change --board."
            )
        for name, key in zip(self.names, self._keys, strict=True):
            if not key or not name.isprintable() or self._keys.count(key) > 1:
                raise BadInput(f"the name {name!r} in --colors is blank or doubled. Change it.")
        self._symbols = {symbol: color for color, symbol in enumerate(board.symbols.lower())}
        if self.named and any(key[0] in self._symbols for key in self._keys):
            self._symbols = {}  # "1" or "b" must not mean two colors
        elif board.symbols[0] == "1":
            self._symbols |= {str(color + 1): color for color in range(9, board.colors)}

    def write(self, pegs: Pegs) -> str:
        """Return a code in the user's names."""
        gap = "" if all(len(name) == 1 for name in self.names) else " "
        return gap.join(self.names[color] for color in pegs)

    def join_names(self, text: str) -> str:
        """Make each name of several words, such as "light blue", one word of folded text."""
        for words in sorted(self._words, key=len, reverse=True):
            if len(words) > 1:
                text = re.sub(f"{SEPARATOR}+".join(map(re.escape, words)), "".join(words), text)
        return text

    def matches(self, word: str) -> list[int]:
        """Return the colors that a folded word can mean: as a symbol, a name or its beginning."""
        if word in self._symbols:
            return [self._symbols[word]]
        if word in self._keys:
            return [self._keys.index(word)]
        return [color for color, key in enumerate(self._keys) if key.startswith(word)]

    def read(self, words: Sequence[str]) -> Pegs:
        """Return the code that has one folded word a peg."""
        pegs = tuple(map(self._color, words))
        if len(set(pegs)) < len(pegs) and not self.board.repeats:
            raise BadInput(f"{self.write(pegs)} repeats a color, and {self.board} allows none.")
        return pegs

    def _color(self, word: str) -> int:
        colors = self.matches(word)
        if len(colors) == 1:
            return colors[0]
        if colors:
            choices = " or ".join(self.names[color] for color in colors)
            raise BadInput(f"{word!r} could be {choices}. Write the names out, with spaces.")
        if self.named:
            nearest = difflib.get_close_matches(word, self.names, n=1)
            cure = f"Did you mean {nearest[0]}?" if nearest else f"Use {', '.join(self.names)}."
        else:
            cure = f"Use {self.names[0]} to {self.names[-1]}, or set --board or --colors."
        shown = word if word.isalnum() else ascii(word)
        raise BadInput(
            f"there is no color {shown} on a board of {self.board.colors} colors. {cure}"
        )
