"""A game as a list of turns: playing one, and what can be said of one that was played.

A *turn* is a row, or None where the player lost the turn without making a guess.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from mm_gym.board import Board, Code, Pegs, Row
from mm_gym.runtime.errors import BadInput, whole_number

MAX_GUESSES = 100_000  # the most that `max_guesses` may be, anywhere
MAX_WRITTEN_ROWS = 2000  # of a game that is read from outside

Turn = Row | None
Written = tuple[Code, int, int] | None  # a turn as a caller gives it
T = TypeVar("T")


class Game:
    """A game against a secret.

    Args:
        board: The board.
        secret: The secret's index.
        max_guesses: The turns that the player has. With None, the game lasts until it is won.
        turns: The turns that the player has already taken.
        dealt: The rows that the game started with. They are not among the player's turns.
    """

    def __init__(
        self,
        board: Board,
        secret: int,
        max_guesses: int | None,
        turns: Iterable[Turn] = (),
        dealt: Iterable[Row] = (),
    ) -> None:
        self.board, self.secret = board, secret
        self.max_guesses = valid_max_guesses(max_guesses)
        self.turns, self.dealt = list(turns), list(dealt)

    @property
    def rows(self) -> list[Row]:
        """All rows on the board, the dealt ones first."""
        return self.dealt + [row for row in self.turns if row is not None]

    @property
    def solved(self) -> bool:
        return is_won(self.board, self.turns)

    @property
    def over(self) -> bool:
        return self.solved or len(self.turns) == self.max_guesses

    def play(self, guess: Pegs) -> Row:
        row = Row(guess, *self.board.score(guess, self.secret))
        self.turns.append(row)
        return row


def valid_max_guesses(value: object) -> int | None:
    return None if value is None else whole_number("`max_guesses`", value, 1, MAX_GUESSES)


def is_won(board: Board, turns: Sequence[Turn]) -> bool:
    last = turns[-1] if turns else None
    return last is not None and last.black == board.pegs


def fits(board: Board, turns: Iterable[Turn], code: Pegs) -> bool:
    """Tell whether a code would have given every reply."""
    return all(board.reply(row.guess, code) == row[1:] for row in turns if row)


def under_cap(by_turn: Sequence[T], won: bool, cap: int | None, lost_turn: T) -> list[T]:
    """Return what counts of a game under a cap, given something for each turn that was played.

    Turns beyond the cap are dropped. If the game was not won, each turn that it left unplayed is a
    lost one, so that giving up never pays.
    """
    unplayed = 0 if won or cap is None else cap - len(by_turn)
    return [*by_turn[:cap], *[lost_turn] * unplayed]


def checked_turns(board: Board, rows: Iterable[Written]) -> list[Turn]:
    """Return a game's turns, or refuse the first that cannot be one."""
    turns: list[Turn] = []
    for number, row in enumerate(rows, start=1):
        try:
            if is_won(board, turns):
                raise BadInput("the guess before it won.")
            if number > MAX_WRITTEN_ROWS:
                raise BadInput(f"a game has {MAX_WRITTEN_ROWS:,} rows at most.")
            turns.append(None if row is None else _checked_row(board, row))
        except BadInput as error:
            raise BadInput(f"row {number}: {error}") from None
    return turns


def checked_dealt_rows(board: Board, rows: Any) -> list[Row]:
    """Return the rows that a recorded game started with. None of them can be lost, or a win."""
    try:
        turns = checked_turns(board, rows if isinstance(rows, list) else [rows])
    except BadInput as error:
        raise BadInput(f"dealt {error}") from None
    if None in turns or is_won(board, turns):
        raise BadInput("each dealt row needs a guess, and none may win.")
    return [row for row in turns if row]


def as_written(board: Board, rows: Iterable[Row]) -> list[list[str | int]]:
    """Return rows as files hold them: [code, black, white]."""
    return [[board.text(row.guess), row.black, row.white] for row in rows]


def _checked_row(board: Board, row: object) -> Row:
    if not isinstance(row, Sequence) or isinstance(row, str) or len(row) != 3:
        raise BadInput("write it as code, black, white.")
    black = whole_number("black", row[1], 0, board.pegs)
    white = whole_number("white", row[2], 0, board.pegs - black)
    if white and not board.whites:
        raise BadInput(f"{board} has black pegs only, so white must be 0.")
    return Row(board.decode_guess(row[0]), black, white)


_decode = lru_cache(maxsize=2**16)(Board.decode)


def rows_of(board: Board, moves: Iterable[int], secret: int) -> list[Row]:
    """Return some guesses, by index, each with its reply."""
    secret_pegs = _decode(board, secret)
    guesses = [_decode(board, guess) for guess in moves]
    return [Row(guess, *board.reply(guess, secret_pegs)) for guess in guesses]
