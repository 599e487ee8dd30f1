"""The dialog of `mastermind hint`: suggest a guess, hear what was played, and again."""

import contextlib
from collections.abc import Sequence

from mm_gym.board import Pegs, Row
from mm_gym.notation.palette import Palette
from mm_gym.notation.tokens import Token, words_of
from mm_gym.notation.vocabulary import BLACK, WHITE
from mm_gym.notation.written.game import notes_on_guesses
from mm_gym.notation.written.key_pegs import KeyPegs
from mm_gym.notation.written.legend import Legend
from mm_gym.notation.written.rows import clean, read_row
from mm_gym.play.advice import Advice, Adviser
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.wording import plural

_HELP = (
    "Type the guess you played, or press Enter if you played the suggestion. Then type its key "
    "pegs: {}.\n"
    '"list" shows the codes that remain, "undo" takes back a row, "fix 2 {}" scores row 2 again, '
    'and "quit" ends.'
)
_TWO_COUNTS = '{} then {}, as in "1 2"'
_KEY_PEGS = {
    "black": "black (right color, right place)",
    "white": "white (right color, wrong place)",
}


class Dialog:
    """Turns typed lines into `rows`. The caller shows `prompt`, and hands the line to `hear`."""

    def __init__(self, palette: Palette, adviser: Adviser, legend: Legend) -> None:
        self.rows: list[Row] = []
        self.stuck = False  # no code fits
        self.adviser = adviser
        self._palette = palette
        self._keys = KeyPegs(palette.board, legend)
        self._keys.order = legend.order or [BLACK, WHITE]  # as the prompt says
        self._said: set[str] = set()
        self._suggestion: Pegs | None = None
        self._guess: Pegs | None = None  # typed, and waiting for its key pegs

    def advise(self) -> Advice:
        """Begin a turn."""
        self._suggestion, self._guess, self.stuck = None, None, False
        advice = self.adviser.advise(self.rows)
        self._suggestion, self.stuck = advice.guess, advice.remaining == 0
        return advice

    @property
    def help(self) -> str:
        if not self._palette.board.whites:
            return _HELP.format('the count of right colors in the right place, as in "2"', "1")
        return _HELP.format(_TWO_COUNTS.format(*map(_KEY_PEGS.get, self._keys.order)), "1 0")

    def new_notes(self) -> list[str]:
        """Return what has been assumed or is worth a warning, and has not been said yet."""
        board, rows = self._palette.board, self.rows
        notes = [*self._keys.assumed, *notes_on_guesses(board, rows), *repeat_warnings(rows)]
        new = [note for note in notes if note not in self._said]
        self._said.update(new)
        return new

    @property
    def prompt(self) -> str:
        write = self._palette.write
        if self.stuck:
            return "undo, fix ROW BLACK WHITE, or quit: "
        if self._guess is not None:
            counts = " ".join(self._keys.order) if self._palette.board.whites else BLACK
            return f"Key pegs for {write(self._guess)} ({counts}): "
        default = f" [{write(self._suggestion)}]" if self._suggestion else ""
        return f"Guess {len(self.rows) + 1}{default}: "

    def hear(self, line: str) -> bool:
        """Take a line, and tell whether the rows have changed. "quit" raises EOFError."""
        tokens = clean(self._palette, line, self._keys.legend)
        if words_of(tokens) == ["undo"] and self._guess is not None:
            self._guess = None
            return False
        if self._obey(tokens):
            return True
        if self.stuck:
            raise BadInput("no further guess can help until the rows fit a code.")
        if self._guess is not None:
            self.rows.append(Row(self._guess, *self._keys.read(tokens)))
        elif isinstance(heard := self._understand(tokens, self._suggestion), Row):
            self.rows.append(heard)
        else:
            self._guess = heard
            return False
        return True

    def _obey(self, tokens: list[Token]) -> bool:
        """Carry out a command, if the line is one."""
        rows, words = self.rows, words_of(tokens)
        if words in (["quit"], ["exit"]):
            raise EOFError
        if words == ["undo"]:
            if not rows:
                raise BadInput("there is nothing to undo.")
            rows.pop()
            return True
        if not tokens or tokens[0].key != "fix":
            return False
        number = tokens[1].key if tokens[1:] else ""
        if not (number.isdecimal() and 1 <= int(number) <= len(rows)):
            raise BadInput(f'name one of the {plural(len(rows), "row")}, as in "fix 1 0 2".')
        rows[int(number) - 1] = Row(rows[int(number) - 1].guess, *self._keys.read(tokens[2:]))
        return True

    def _understand(self, tokens: list[Token], suggestion: Pegs | None) -> Row | Pegs:
        """Read a guess, a whole row, or the key pegs that the suggestion got."""
        if suggestion and not tokens:
            return suggestion
        palette, words = self._palette, words_of(tokens)
        # Letters such as "bbbb" are key pegs, unless the user has named the colors.
        b_is_a_color = palette.named or "b" in palette.symbols
        is_drawn = not b_is_a_color and {*"".join(words)} <= {*"bw"}
        try:
            if suggestion and is_drawn:
                return Row(suggestion, *self._keys.read(tokens))
            return read_row(palette, self._keys, tokens)
        except BadInput:
            if suggestion and not self._is_likelier_a_guess(words):
                with contextlib.suppress(BadInput):
                    return Row(suggestion, *self._keys.read(tokens))
            if is_a_stray_word(palette, words):
                raise BadInput(
                    f'{words[0][:60]!r} is no guess, key pegs or command. "help" lists those.'
                ) from None
            raise

    def _is_likelier_a_guess(self, words: list[str]) -> bool:
        """Tell a mistyped guess, such as one word of digits or a few colors, from key pegs."""
        palette = self._palette
        if words and all(word.isalpha() and palette.matches(word) for word in words):
            return palette.named or max(map(len, words)) > 1
        if len(words) == 1 and words[0].isdecimal():
            return palette.board.whites or len(words[0]) > 1
        return len(words) == 1 and palette.named and all(map(palette.matches, words[0]))


def is_a_stray_word(palette: Palette, words: list[str]) -> bool:
    """Tell a word such as "undo" from a guess that is short, or has one wrong letter."""
    if len(words) != 1 or not words[0].isalpha() or palette.matches(words[0]):
        return False
    unknown = [letter for letter in words[0] if not palette.matches(letter)]
    return len(unknown) > 1 or (len(unknown) == 1 and len(words[0]) != palette.board.pegs)


def repeat_warnings(rows: Sequence[Row]) -> list[str]:
    """Return a warning for each guess that had been played before."""
    first_played: dict[tuple[int, ...], int] = {}
    warnings = []
    for number, row in enumerate(rows, start=1):
        first = first_played.setdefault(row.guess, number)
        if first != number:
            warnings.append(
                f"Guess {number} is the same as guess {first}, so it tells nothing new."
            )
    return warnings
