"""Other ways to read a game's key pegs, for a game that makes no sense as it was read."""

from collections.abc import Callable, Iterator

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.game import fits, is_won
from mm_gym.notation.palette import Palette
from mm_gym.notation.vocabulary import BLACK, HOLE, STEMS, WHITE
from mm_gym.notation.written.key_pegs import KeyPegs
from mm_gym.notation.written.legend import Legend, legend_flag

_MOST_CODES_TRIED = 2**20
_MOST_READINGS = 8
_OTHER = {BLACK: WHITE, WHITE: BLACK}

Reread = Callable[[Legend], list[Row] | None]  # the rows under one more legend, if it has no fault


def swapped(rows: list[Row]) -> list[Row]:
    return [Row(guess, white, black) for guess, black, white in rows]


def doubt_about_order(palette: Palette, rows: list[Row]) -> str:
    """Say so if the game itself suggests that black and white are the other way round."""
    board, other = palette.board, swapped(rows)
    if is_won(board, other) and fits(board, other, rows[-1].guess):
        sign = f"the game is won by {palette.write(rows[-1].guess)}"
    elif no_code_fits(board, rows) and not no_code_fits(board, other):
        sign = "some code fits every row, and as it is read none does"
    else:
        return ""
    return (
        f"With black and white the other way round, {sign}. If that is meant, add a legend that "
        'calls the right place black, such as "W = black, B = white" or "white first".'
    )


def no_code_fits(board: Board, rows: list[Row]) -> bool:
    """Tell whether the rows are known to contradict each other. A large board is not searched."""
    return board.size <= _MOST_CODES_TRIED and not len(batch.fitting(board, rows))


def legend_that_works(keys: KeyPegs, reread: Reread) -> str:
    """Return a sentence that names another reading under which the game can happen, if any."""
    for legend in [*_other_readings(keys)][:_MOST_READINGS]:
        rows = reread(legend_flag(legend))
        if rows is not None and not no_code_fits(keys.board, rows):
            return f'If "{legend}" is meant, add that line: the game can then happen.'
    return ""


def _other_readings(keys: KeyPegs) -> Iterator[str]:
    """Yield legends that each change one thing which the file has left unsaid."""
    if not keys.order:
        yield "white first"
    # A word such as "black" or "misplaced" says what it means, and a sign or a cow does not.
    read_as = {
        sign.upper() if len(sign) == 1 else sign: kind
        for sign, kind in keys.signs.read_as.items()
        if len(sign) == 1 or (sign in STEMS and sign.startswith(("bull", "cow")))
    }
    if pegs := {sign: kind for sign, kind in read_as.items() if kind != HOLE}:
        yield ", ".join(f"{sign} = {_OTHER[kind]}" for sign, kind in pegs.items())
    for sign, kind in read_as.items():
        if kind == HOLE:
            yield f"{sign} = {WHITE}"
        elif sign in "XO" or not sign.isalpha():
            yield f"{sign} = {HOLE}"
