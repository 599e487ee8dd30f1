"""A game's review: each move's skill and luck, and a verdict in plain words."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mm_gym.agents.solving.judge import Judge, Move, judge_of
from mm_gym.board import Board, Row
from mm_gym.experiments.playing.worker import Worker
from mm_gym.progress import Progress

# The most regret that earns each word, for a game and for a move.
_SKILL = (
    (0.0005, "Perfect play"),
    (0.25, "Strong play"),
    (0.75, "Middling play"),
    (math.inf, "Costly play"),
)
_MOVE = (0.0005, "best"), (0.1, "good"), (0.3, "fair"), (0.999, "poor"), (math.inf, "wasted")
_NOTABLE_LUCK = 0.25


class Review(NamedTuple):
    moves: Sequence[Move]
    lucks: Sequence[float]  # one a move
    solved: bool

    @classmethod
    def of(cls, judge: Judge, rows: Sequence[Any]) -> "Review":
        turns = judge.check(rows)
        return cls(judge.grade(turns), judge.lucks(turns), judge.is_won(turns))

    @property
    def regret(self) -> float:
        return math.fsum(move.regret for move in self.moves)

    @property
    def luck(self) -> float:
        return math.fsum(self.lucks)

    @property
    def exact(self) -> bool:
        return all(move.exact for move in self.moves)

    @property
    def verdict(self) -> str:
        about = "" if self.exact else "about "
        skill = next(word for most, word in _SKILL if self.regret <= most)
        if not self.exact and skill == _SKILL[0][1]:  # only a proof can call it perfect
            skill = _SKILL[1][1]
        lost = f"{about}{max(self.regret, 0):.2f} extra guesses on average"
        so_far = "" if self.solved else " so far, but the game is not solved"
        amount = f"{about}{abs(self.luck):.2f} guesses"
        if self.luck >= _NOTABLE_LUCK:
            luck = f"The replies were lucky, and saved {amount}."
        elif self.luck <= -_NOTABLE_LUCK:
            luck = f"The replies were unlucky, and cost {amount}."
        else:
            luck = "Luck played little part."
        return f"{skill}{so_far}: the choices cost {lost}. {luck}"


def word_for(move: Move) -> str:
    word = next(word for most, word in _MOVE if move.regret <= most)
    return "good" if word == "best" and not move.exact else word


class Reviewer:
    """Grades a game in another process, while it is still being played."""

    def __init__(self, board: Board) -> None:
        self._board = str(board)
        self._worker = Worker(__name__)
        self._worker.begin("warm up", self._board)

    def prepare(self, rows: Sequence[Row]) -> None:
        self._worker.begin("review", self._board, rows)

    def review(self, rows: Sequence[Row], progress: Progress) -> Review:
        """Wait for the review. A board that is too large for one raises BadInput."""
        moves, lucks, solved = self._wait_for("review", rows, progress, "reviewing the game")
        return Review([Move(*move) for move in moves], lucks, solved)

    def best_guess(self, rows: Sequence[Row], progress: Progress) -> int:
        return self._wait_for("best guess", rows, progress, "finding the best guess")

    def close(self) -> None:
        self._worker.close()

    def _wait_for(self, task: str, rows: Sequence[Row], progress: Progress, doing: str) -> Any:
        note = f"{doing} (the first time takes about 45 seconds)"
        return self._worker.call(task, self._board, rows, tick=lambda: progress(0, 0, note))


TASKS = {
    "warm up": lambda board: judge_of(Board.parse(board)).warm_up(),
    "review": lambda board, rows: Review.of(judge_of(Board.parse(board)), rows),
    "best guess": lambda board, rows: judge_of(Board.parse(board)).best_guess(rows),
}
