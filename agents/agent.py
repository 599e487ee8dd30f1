"""The base class of agents, which follows a game and can say why it chose a guess."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.envs.observation import CELL
from mm_gym.runtime.errors import BadInput, Kind, unknown

MOST_RIVALS = 6


class Rival(NamedTuple):
    """A code that the agent weighed, and what it found."""

    code: int
    findings: tuple[str, ...]


class Reason(NamedTuple):
    sentence: str  # "{}" stands for the code `about`
    columns: tuple[str, ...] = ()  # a name for each finding
    rivals: Sequence[Rival] = ()  # the guess that was played is among them
    about: int | None = None

    def in_words(self, write: Callable[[int], str]) -> str:
        return self.sentence if self.about is None else self.sentence.format(write(self.about))


def few_left(candidates: int) -> str:
    """Return the reason for a guess among one or two candidates."""
    return "Only this code is still possible." if candidates == 1 else "It is one of the last two."


def drawn_from(tied: int) -> str:
    """Return the reason for a guess among those that are equally good."""
    return "No other is as good." if tied == 1 else f"{tied:,} codes tie, and it drew this one."


# Following a game through its observations.
#
# An unlimited game shows only its newest rows, so an agent has to remember the older ones.
#
# Observations are compared as bytes, since decoding every row on every move would be slow.

_EMPTY_CELL = bytes(CELL.itemsize)


class History:
    """The rows of the game that an agent is playing, oldest first."""

    def __init__(self, board: Board) -> None:
        self.rows: list[Row] = []
        self._row_size = (board.pegs + 2) * CELL.itemsize
        self._shown = b""  # the rows of the last observation

    def follow(self, observation: np.ndarray) -> bool:
        """Add an observation's new rows, and tell whether it continues the last one.

        If it does not, it is taken as a game of its own, and `rows` starts again.
        """
        before, size = self._shown, self._row_size
        now = np.asarray(observation, CELL).tobytes()
        continues = now.startswith(before)
        if not continues:
            is_full = not now.endswith(_EMPTY_CELL)
            if is_full and now[:-size] == before[size:]:  # the oldest row has scrolled away
                self.rows.append(_decode_row(now[-size:]))
                self._shown = now
                return True
            self.rows, before = [], b""

        end = len(before)
        while (row := now[end : end + size]) and not row.endswith(_EMPTY_CELL):
            self.rows.append(_decode_row(row))
            end += size
        self._shown = now[:end]
        return continues


@lru_cache(maxsize=2**15)
def _decode_row(cells: bytes) -> Row:
    *guess, black, white = (np.frombuffer(cells, CELL) - 1).tolist()
    return Row(tuple(guess), black, white)


NO_FIT = "no code fits every reply. One of the rows is scored wrongly."
_MAX_CACHED_CHOICES = 2**17


def one_of(name: str, value: str, *choices: str) -> str:
    """Return an option's value if it is one of `choices`."""
    if value not in choices:
        raise unknown(name, value, choices)
    return value


def what_is_given(
    kind: str, view: str = "rows", masks: bool = False, rules: bool = False
) -> dict[str, Any]:
    """Return a result's `given`.

    Args:
        kind: "built-in", "model", "function", "policy" or "language model".
        view: What the agent sees of the game.
        masks: Whether it is told which guesses can still win.
        rules: Whether it has the rules, and so can score one code against another.
    """
    return {"kind": kind, "view": view, "masks": masks, "rules": rules, "assumed": []}


class Agent:
    """A `Policy` that keeps the game so far in `rows`, and leaves `choose` to a subclass.

    A subclass may also extend three steps, which run in this order:

    - `admit` checks a board. It is quick, so that bad input is refused at once.
    - `prepare` sets up for that board, and may take time and memory.
    - `begin` starts each game.

    Args:
        opening: The first guess, as text. The default is `usual_opening`.

    Example:
        >>> class Counting(Agent):
        ...     def choose(self):
        ...         return len(self.rows)  # the first code, then the second, and so on
        >>> from mm_gym.experiments import compare
        >>> compare({"counting": Counting()}, ["3x2"], all_secrets=True).results[0]["total"]
        45
    """

    name = "this agent"  # for messages
    max_codes: int | None = batch.MAX_LISTED  # None for an agent that never lists the codes
    only_board: Board | None = None  # for an agent that was made for one board
    deterministic = False  # the same rows always get the same guess
    finishes = False  # it is known to win every game in the end, so it needs no cap
    given = what_is_given("built-in", rules=True)
    listener: Callable[[Reason], None] | None = None  # is told why; the last reason counts
    usual_reason = ""

    def __init__(self, opening: str | None = None) -> None:
        self._opening_text = opening
        self._prepared_for: Board | None = None

    def reset(self, board: Board, rng: np.random.Generator) -> None:
        """Start a new game."""
        if board != self._prepared_for:
            self.admit(board)
            self.prepare()
            self._prepared_for = board
        self.rng = rng
        self.history = History(board)
        self.rows: list[Row] = self.history.rows
        self.begin()

    def act(self, observation: np.ndarray) -> int:
        """Return the index of the next guess. The game may be one that someone else began."""
        is_same_game = self.history.follow(observation)
        if not is_same_game:
            self.rows = self.history.rows
            self.begin()
        if self.listener and self.usual_reason:
            self.listener(Reason(self.usual_reason))  # `choose` may follow it with a fuller one
        if not self.rows and self.opening is not None:
            if self.listener:
                self.listener(Reason("It always opens with this guess."))
            return self.opening
        if self.deterministic and not self.listener:
            return self._choose_once()
        return self.choose()

    def admit(self, board: Board) -> None:
        """Take on a board, or refuse it before any memory is taken."""
        self.board = board
        self._prepared_for = None
        if not self.suits(board):
            raise BadInput(
                f"{self.name} was made for {self.only_board}, not for {board}. "
                f"Use the board {self.only_board}."
            ).of_kind(Kind.UNSUITED_AGENT, who=self.name, board=board)
        if self.max_codes is not None:
            batch.check_listable(board, self.name, "Try the agent genetic.", self.max_codes)
        self.opening = self._read_opening()

    def suits(self, board: Board) -> bool:
        return self.only_board in (None, board)

    def prepare(self) -> None:
        """Set up for the board just admitted."""
        self._choices: dict[tuple[Row, ...], int] = {}

    def begin(self) -> None:
        """Forget the last game."""

    def usual_opening(self) -> int | None:
        """Return the first guess when none is asked for, or None to choose it like any other."""
        return None

    def choose(self) -> int:
        """Return the index of the guess that follows `self.rows`."""
        raise NotImplementedError

    def _read_opening(self) -> int | None:
        text = self._opening_text
        if text is None:
            return self.usual_opening()
        try:
            return self.board.index(text)
        except BadInput as error:
            raise BadInput(
                f"{self.name} cannot open with {text} on {self.board}: {error}"
            ) from None

    def _choose_once(self) -> int:
        """Return what `choose` does, from a cache. Many games pass through the same rows."""
        rows = tuple(self.rows)
        if rows not in self._choices:
            if len(self._choices) == _MAX_CACHED_CHOICES:
                self._choices.clear()
            self._choices[rows] = self.choose()
        return self._choices[rows]
