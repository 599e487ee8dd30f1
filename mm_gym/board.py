"""The rules of Mastermind: a board, its codes, and the reply to a guess.

One player hides a *code*, a row of colored pegs, as the *secret*. The other guesses codes. Each
*reply* has two counts: *black* for pegs of the right color in the right place, and *white* for
further pegs whose color is elsewhere in the secret. No peg counts twice.
"""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np

from mm_gym.runtime.errors import BadInput, Kind, whole_number

Pegs = tuple[int, ...]  # a code as its colors, counted from 0
# A code in any form that `Board` takes: text ("1122"), its index (7), or its colors (0, 0, 1, 1).
Code = str | int | np.integer | Sequence[int] | np.ndarray

SYMBOLS = "123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
MAX_PEGS = 15  # black * (pegs + 1) + white fits a byte
MAX_CODES = 2**63 - 1  # an index fits an int64 action
# Each rule that can be switched off: its letter in a board's name, and its words.
_LETTERS = {"repeats": "n", "leading_zero": "z", "whites": "b"}
_IN_WORDS = {
    "repeats": "no repeats",
    "leading_zero": "no leading zero",
    "whites": "black pegs only",
}


class Row(NamedTuple):
    """A guess and its reply."""

    guess: Pegs
    black: int
    white: int


def _black_and_white(guess: Pegs, secret: Pegs) -> tuple[int, int]:
    black = 0
    unmatched = list(secret)
    for guessed, hidden in zip(guess, secret, strict=True):
        if guessed == hidden:
            black += 1
        if guessed in unmatched:
            unmatched.remove(guessed)
    right_colors = len(secret) - len(unmatched)
    return black, right_colors - black


@dataclass(frozen=True, repr=False)
class Board:
    """The game MM(colors, pegs), with or without repeated colors in a code.

    Wherever a method takes a code, it takes text ("1122"), an index (7, the lexical rank from 0)
    or a sequence of 0-based colors ((0, 0, 1, 1)).

    Args:
        colors: From 2 to 35.
        pegs: From 1 to 15.
        repeats: Whether a code may have a color more than once.
        whites: With False, a reply tells the black pegs only, and its white is always 0.
        leading_zero: With False, ten colors are written 0 to 9, and no code starts with 0.

    Example:
        >>> board = Board(6, 4)
        >>> board.size, board.index("1122"), board.text(7), board.decode("1122")
        (1296, 7, '1122', (0, 0, 1, 1))
    """

    colors: int
    pegs: int
    repeats: bool = True
    whites: bool = True
    leading_zero: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "colors", whole_number("colors", self.colors, 2, len(SYMBOLS)))
        object.__setattr__(self, "pegs", whole_number("pegs", self.pegs, 1, MAX_PEGS))
        for rule in ("repeats", "whites", "leading_zero"):
            if not isinstance(getattr(self, rule), bool):
                raise BadInput(f"{rule} must be True or False, not {getattr(self, rule)!r}.")
        if not self.leading_zero and self.colors != 10:
            raise BadInput(
                f"the rule against a leading zero needs the ten digits, not {self.colors} colors. "
                "Use 10 colors, as in the boards 10x4z and 10x4nz."
            ).of_kind(Kind.NEEDS_TEN_DIGITS, colors=self.colors)
        if not self.repeats and self.pegs > self.colors:
            raise BadInput(
                f"{self.colors} colors cannot fill {self.pegs} pegs without repeats. "
                "Allow repeats or add colors; boards are written colors x pegs."
            ).of_kind(Kind.TOO_FEW_COLORS, colors=self.colors, pegs=self.pegs)
        if self.size > MAX_CODES:
            raise BadInput(
                f"{self} has {self.size:.1e} codes (limit {MAX_CODES:.1e}). "
                "Use fewer colors or pegs."
            ).of_kind(Kind.BOARD_TOO_LARGE, board=self, limit=MAX_CODES)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read colors x pegs, such as "6x4", or "bulls-and-cows".

        Letters may follow, in this order: n for no repeated colors, z for no leading zero, and b
        for black pegs only.

        Example:
            >>> Board.parse("bulls-and-cows")
            Board(colors=10, pegs=4, repeats=False)
        """
        name = text.strip().lower()
        if name == "bulls-and-cows":
            return cls(10, 4, repeats=False)
        match = re.fullmatch(r"(\d{1,9})\s*[x\N{MULTIPLICATION SIGN}]\s*(\d{1,9})(n?z?b?)", name)
        if not match:
            raise BadInput(
                f"cannot read the board {text!r}. Write colors x pegs, as in 6x4, or "
                "bulls-and-cows. Letters may follow, in this order: n (no repeated colors), "
                "z (no leading zero), b (black pegs only)."
            ).of_kind(Kind.UNREADABLE_BOARD, text=text)
        rules = {rule: letter not in match[3] for rule, letter in _LETTERS.items()}
        return cls(int(match[1]), int(match[2]), **rules)

    def __str__(self) -> str:
        letters = "".join(letter for rule, letter in _LETTERS.items() if not getattr(self, rule))
        name = f"{self.colors}x{self.pegs}{letters}"
        return "bulls-and-cows" if name == "10x4n" else name

    def __repr__(self) -> str:
        shown = f"colors={self.colors}, pegs={self.pegs}, repeats={self.repeats}"
        rare = (f", {rule}=False" for rule in ("whites", "leading_zero") if not getattr(self, rule))
        return f"Board({shown}{''.join(rare)})"

    @property
    def keywords(self) -> dict[str, Any]:
        """The keywords that give an environment this board."""
        return dataclasses.asdict(self)

    @property
    def has_house_rules(self) -> bool:
        """Whether it has black pegs only, or no leading zero."""
        return not (self.whites and self.leading_zero)

    @property
    def description(self) -> str:
        """The board in words, since people write 6x4 both ways round."""
        pegs = "1 peg" if self.pegs == 1 else f"{self.pegs} pegs"
        rules = [words for rule, words in _IN_WORDS.items() if not getattr(self, rule)]
        return ", ".join([f"{self.colors} colors", pegs, *rules])

    @cached_property
    def size(self) -> int:
        """The number of codes."""
        return self._with_any_first_color - self.left_out

    @cached_property
    def left_out(self) -> int:
        """How many rows of colors are no codes for starting with 0. They would come first."""
        return 0 if self.leading_zero else self._with_any_first_color // self.colors

    @property
    def _with_any_first_color(self) -> int:
        return self.colors**self.pegs if self.repeats else math.perm(self.colors, self.pegs)

    @property
    def symbols(self) -> str:
        """One character a color: 1-9 then A-Z, or 0-9 on a board such as 10x4n or 10x4z."""
        if self.colors == 10 and not (self.repeats and self.leading_zero):
            return "0123456789"
        return SYMBOLS[: self.colors]

    def allows(self, pegs: Pegs) -> bool:
        """Tell whether a row of the board's colors is one of its codes."""
        return self.broken_rule(pegs) is None

    def broken_rule(self, pegs: Pegs) -> str | None:
        """Say why a row of the board's colors is none of its codes, if it is none."""
        if not self.repeats and len(set(pegs)) < len(pegs):
            return "repeats a color"
        if not self.leading_zero and pegs[0] == 0:
            return "starts with 0"
        return None

    def decode(self, code: Code) -> Pegs:
        """Return a code's 0-based colors, or raise `ValueError` if it is no code of the board."""
        pegs = self.decode_guess(code)
        if not self.allows(pegs):
            raise BadInput(f"{code!r} {self.broken_rule(pegs)}, which {self} does not allow.")
        return pegs

    def decode_guess(self, code: Code) -> Pegs:
        """Return a written guess's colors. On any board, it may repeat a color or start with 0."""
        if isinstance(code, np.ndarray):
            code = code.tolist()
        if isinstance(code, Integral):
            return self._unrank(whole_number("a code's index", code, 0, self.size - 1))
        if isinstance(code, str):
            pegs = tuple(self._color(symbol) for symbol in code)
        elif isinstance(code, Sequence):
            pegs = tuple(whole_number("a color", color, 0, self.colors - 1) for color in code)
        else:
            raise BadInput(f"a code is text, an index or a sequence of colors, not {code!r}.")
        if len(pegs) != self.pegs:
            raise BadInput(f"{code!r} has {len(pegs)} pegs, and this board has {self.pegs}.")
        return pegs

    def index(self, code: Code) -> int:
        """Return a code's lexical rank, which is also the action that plays it."""
        if type(code) is int and 0 <= code < self.size:
            return code
        pegs = self.decode(code)
        # A code is a number in base `colors`. Without repeats, each digit counts only the colors
        # that the pegs before it have left.
        rank = 0
        for position, color in enumerate(pegs):
            if self.repeats:
                rank = rank * self.colors + color
            else:
                taken = sum(earlier < color for earlier in pegs[:position])
                rank = rank * (self.colors - position) + color - taken
        return rank - self.left_out

    def text(self, code: Code) -> str:
        """Return a code as people write it."""
        symbols = self.symbols
        return "".join(symbols[color] for color in self.decode(code))

    def score(self, guess: Code, secret: Code) -> tuple[int, int]:
        """Return (black, white): right colors in the right place, and in a wrong place.

        Args:
            guess: A code as text, as its index, or as colors counted from 0.
            secret: Likewise.

        Example:
            >>> Board(6, 4).score("1122", "1234")  # the first 1 is in place, and one 2 is not
            (1, 1)
        """
        return self.reply(self.decode(guess), self.decode(secret))

    def reply(self, guess: Pegs, secret: Pegs) -> tuple[int, int]:
        """Return what `score` does for two rows of colors, without checking them."""
        black, white = _black_and_white(guess, secret)
        return black, white if self.whites else 0

    def rows(self, observation: np.ndarray) -> list[Row]:
        """Return the rows that an observation shows, oldest first, as (guess, black, white).

        Each guess is a tuple of colors counted from 0.

        Example:
            >>> Board(6, 4).rows(np.array([1, 1, 2, 2, 2, 1, 0, 0, 0, 0, 0, 0]))
            [Row(guess=(0, 0, 1, 1), black=1, white=0)]
        """
        cells, width = np.asarray(observation, np.int64), self.pegs + 2
        if cells.size % width or (cells.ndim > 1 and cells.shape[-1] not in (width, cells.size)):
            raise BadInput(
                f"one game of {self} shows rows of {width} numbers, and this observation is shaped "
                f"{cells.shape}. Give it as the environment does, without a wrapper."
            )
        rows = (cells.reshape(-1, width) - 1).tolist()
        return [Row(tuple(guess), black, white) for *guess, black, white in rows if black >= 0]

    def _color(self, symbol: str) -> int:
        color = self.symbols.find(symbol.upper()) if symbol.isascii() else -1
        if color < 0:
            raise BadInput(
                f"there is no color {symbol!r} on a board of {self.colors} colors. "
                f"Use {self.symbols[0]} to {self.symbols[-1]}."
            )
        return color

    def _unrank(self, rank: int) -> Pegs:
        """Undo `index`."""
        rank += self.left_out
        digits = []
        for position in reversed(range(self.pegs)):
            base = self.colors if self.repeats else self.colors - position
            rank, digit = divmod(rank, base)
            digits.append(digit)
        if self.repeats:
            return tuple(reversed(digits))
        unused = list(range(self.colors))
        return tuple(unused.pop(digit) for digit in reversed(digits))
