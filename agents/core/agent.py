"""The base class of the built-in agents."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mm_gym import batch
from mm_gym.agents.core.history import History
from mm_gym.agents.core.reason import Reason
from mm_gym.board import Board, Row
from mm_gym.errors import BadInput, unknown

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
    """

    name = "this agent"  # for messages
    max_codes: int | None = batch.MAX_LISTED  # None for an agent that never lists the codes
    only_board: Board | None = None  # for an agent that was made for one board
    deterministic = False  # the same rows always get the same guess
    finishes = True  # it wins every game in the end, so it needs no cap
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
            )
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
