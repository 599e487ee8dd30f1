"""Reading one written row: perhaps a number, then a guess, then its key pegs.

Every way to split the row is tried. It is read only if they come to one answer.
"""

import itertools
import re
from collections.abc import Iterator, Sequence

from mm_gym.board import Pegs
from mm_gym.errors import BadInput
from mm_gym.experiments.key_pegs import KeyPegs
from mm_gym.experiments.palette import SEPARATOR, WORD, Palette, fold
from mm_gym.observation import Row

MAX_LINE = 1000  # characters
_LABEL = rf"(?:(?:guess|turn|row|try|round|move|attempt|code|no)(?![a-z]){SEPARATOR}*)"
_BULLET = re.compile(rf"(?:[*\u2022]\s)?{SEPARATOR}*")
_PREFIX = re.compile(rf"{_LABEL}?(?:#? ?(\d{{1,3}})(?:st|nd|rd|th)?({SEPARATOR}+){_LABEL}?)?")


def clean(palette: Palette, line: str) -> str:
    """Return a line folded, without a bullet or a comment."""
    if len(line) > MAX_LINE:
        raise BadInput(f"it is longer than {MAX_LINE:,} characters. Write one guess a line.")
    text = palette.join_names(fold(line)).strip()
    text = re.sub(r"^((?:guess|turn|row|try|round|move|attempt) )?#(?=\d{1,2}\b)", r"\1", text)
    return re.split(r"#|(?<!\S)//", text)[0].rstrip()


def _splits(palette: Palette, text: str) -> Iterator[tuple[Sequence[str], str, bool]]:
    """Yield the words that could be the pegs of the guess, and the text after them.

    The flag marks a reading that is not trusted alone, but makes any other one doubtful:
    "1 1 2 2 3" may be row 1 with the guess 1223, or a guess of five pegs.
    """
    pegs = palette.board.pegs
    text = _BULLET.sub("", text, count=1)
    prefix = _PREFIX.match(text)
    assert prefix  # all of it is optional
    for start in dict.fromkeys([0, prefix.start(1) if prefix[1] else 0, prefix.end()]):
        words = list(WORD.finditer(text, start))[:pegs]
        if words and len(words[0][0]) == pegs:
            yield words[0][0], text[words[0].end() :], False
        gaps = [text[a.end() : b.start()] for a, b in itertools.pairwise(words)]
        even = len({gap.replace(" ", "") for gap in gaps}) == 1  # "1. 1 2 2" is no guess
        if len(words) == pegs and even:
            runs_on = start == prefix.end() and prefix[2] in gaps and words[0][0].isdecimal()
            yield [word[0] for word in words], text[words[-1].end() :], runs_on


def _guesses(palette: Palette, text: str) -> list[tuple[Pegs, str, bool]]:
    """Return the splits that begin with a guess, or refuse the text for the likeliest reason."""
    found, refusals = [], []
    for words, rest, rival in _splits(palette, text):
        try:
            found.append((palette.read(words), rest, rival))
        except BadInput as error:
            known = sum(bool(palette.matches(word)) for word in words)
            if isinstance(words, str) or 2 * known >= len(words) or "".join(words).isalpha():
                refusals.append((known, error))
    if not all(rival for *_, rival in found):
        return found
    if refusals:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    board = palette.board
    example = palette.write(tuple(peg % board.colors for peg in range(board.pegs)))
    raise BadInput(
        f"{text[:60]!r} does not begin with a guess of {board.pegs} pegs, such as {example}."
    )


def read_guess(palette: Palette, text: str) -> Pegs:
    """Read cleaned text that holds a guess and nothing else."""
    for guess, rest, rival in _guesses(palette, text):
        if not (rival or WORD.search(rest)):
            return guess
    raise BadInput(f"{text[:60]!r} has more than {palette.board.pegs} pegs.")


def read_row(palette: Palette, keys: KeyPegs, text: str) -> Row:
    """Read cleaned text that holds a guess and its key pegs."""
    rows, trusted, refusals = set(), False, []
    for guess, rest, rival in _guesses(palette, text):
        try:
            rows.add(Row(guess, *keys.read(rest)))
            trusted |= not rival
        except BadInput as error:
            refusals += [error] * (not rival)
    if not trusted:
        raise refusals[0]
    if len(rows) > 1:
        choices = " or ".join(palette.write(row.guess) for row in sorted(rows))
        raise BadInput(f"the guess could be {choices}. Put a colon between it and its key pegs.")
    return rows.pop()
