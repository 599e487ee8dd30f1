"""What the colors are called, and how a guess is read and written in those names."""

import difflib
import unicodedata

from mm_gym.board import Board, Pegs
from mm_gym.notation.tokens import Token, quote, scan, words_of
from mm_gym.notation.vocabulary import DRAWN_COLORS
from mm_gym.runtime.errors import BadInput


class UnknownColor(BadInput):
    def __init__(self, message: str, word: str) -> None:
        super().__init__(message)
        self.word = word


class Palette:
    """A board's colors by symbol, and by the names in `--colors` if those are given.

    With `as_drawn` and no names, it also takes the names of the colors in which pegs are drawn.
    """

    def __init__(self, board: Board, names: str | None = None, as_drawn: bool = False) -> None:
        self.board = board
        self.named = names is not None
        self.names = list(board.symbols) if names is None else [n.strip() for n in names.split(",")]
        self._words = [words_of(scan(name)) for name in self.names]
        self._keys = ["".join(words) for words in self._words]
        if len(self.names) != board.colors:
            raise BadInput(
                f"`colors` has {len(self.names)} names, and {board} has {board.colors} colors. "
                "Put commas between the names, or change `board`."
            )
        for name, key in zip(self.names, self._keys, strict=True):
            if not key or not name.isprintable() or self._keys.count(key) > 1:
                raise BadInput(f"the name {name!r} in `colors` is blank or doubled. Change it.")
        self.drawn_names = DRAWN_COLORS[: board.colors] if as_drawn and not self.named else ()
        self.symbols = {symbol: color for color, symbol in enumerate(board.symbols.lower())}
        if self.named and any(key[0] in self.symbols for key in self._keys):
            self.symbols = {}  # "1" or "b" must not mean two colors
        elif board.symbols[0] == "1":
            self.symbols |= {str(color + 1): color for color in range(9, board.colors)}

    def write(self, pegs: Pegs) -> str:
        gap = "" if all(len(name) == 1 for name in self.names) else " "
        return gap.join(self.names[color] for color in pegs)

    def example(self) -> str:
        """Return a code of the board, to show how one is written."""
        board = self.board
        first = 0 if board.leading_zero else 1
        return self.write(tuple((first + peg) % board.colors for peg in range(board.pegs)))

    def join_names(self, tokens: list[Token]) -> list[Token]:
        """Make each name of several words, such as "light blue", one token."""
        for words in sorted((w for w in self._words if w[1:]), key=len, reverse=True):
            places = [at for at, token in enumerate(tokens) if words_of([token])]
            for at, last in reversed([*zip(places, places[len(words) - 1 :], strict=False)]):
                if words_of(name := tokens[at : last + 1]) == words:
                    tokens[at : last + 1] = [Token("".join(words), name[0].lead, quote(name)[1:-1])]
        return tokens

    def matches(self, key: str) -> list[int]:
        """Return the colors that a word can mean: as a symbol, a name, its beginning or emoji."""
        if key in self.symbols:
            return [self.symbols[key]]
        if key in self._keys:
            return [self._keys.index(key)]
        emoji = unicodedata.name(key, "").lower().split() if len(key) == 1 and key > "⚀" else []
        names = enumerate(self.drawn_names or self._keys)
        return [color for color, name in names if name.startswith(key) or name in emoji]

    def color(self, token: Token) -> int:
        colors, word = self.matches(token.key), token.raw[:60]
        if len(colors) == 1:
            return colors[0]
        if colors:
            choices = " or ".join((self.drawn_names or self.names)[color] for color in colors)
            raise BadInput(f"{word!r} could be {choices}. Write the names out, with spaces.")
        shown = word if word.isalnum() else repr(word)
        cure = self._cure_for(token.key)
        message = f"there is no color {shown} on a board of {len(self.names)} colors. {cure}"
        raise UnknownColor(message, token.key)

    def _cure_for(self, unknown: str) -> str:
        if self.named:
            nearest = difflib.get_close_matches(unknown, self.names, n=1)
            others = f"Use {', '.join(self.names)}, or set `colors`."
            return f"Did you mean {nearest[0]}?" if nearest else others
        symbols = f"{self.names[0]} to {self.names[-1]}"
        is_a_name = unknown.isalpha() and len(unknown) > 2
        if not is_a_name or self.board.colors > len(DRAWN_COLORS):
            return f"Use {symbols}, or set `board` or `colors`."
        names = ",".join(DRAWN_COLORS[: self.board.colors])
        return f"Use {symbols}, or list your game's colors, as in `colors` {names}."
