"""What `play` and the dialog of `hint` both say about a typed line."""

from collections.abc import Sequence

from mm_gym.board import Row
from mm_gym.notation.palette import Palette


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
