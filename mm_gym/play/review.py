"""A game's review: each move's skill and luck, and a verdict in plain words."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

from mm_gym.board import Board
from mm_gym.game import Written, checked_turns, is_won
from mm_gym.runtime.processes import Processes
from mm_gym.runtime.wording import plural
from mm_gym.search.judge import Move, judge_of, total_regret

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
    is_over: bool = False  # though it is not solved
    hints: int = 0

    @property
    def regret(self) -> float:
        return total_regret(self.moves)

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
        if self.hints:  # the skill is then partly ours
            skill = f"Played with {plural(self.hints, 'hint')}"
        elif self.is_over and not self.solved:
            skill = "Not solved"
        lost = f"{about}{max(self.regret, 0):.2f} extra guesses on average"
        so_far = "" if self.solved or self.is_over else " so far, but the game is not solved"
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


def review_of(board: Board, rows: Sequence[Written]) -> Review:
    """Grade a game. A board that is too large for that raises BadInput."""
    judge, turns = judge_of(board), checked_turns(board, rows)
    return Review(judge.grade(turns), judge.lucks(turns), is_won(board, turns))


def warm_up(board: Board) -> None:
    """Compile the engine, and solve what any game's first move needs."""
    judge_of(board).warm_up()


def helper_for(board: Board) -> Processes:
    """Start a process that warms up while a person plays, and can then review the game.

    A thread would not do: it holds up the prompt while it compiles, and cannot be stopped.
    """
    helper = Processes(set_up=logging.disable)  # a notice would land in the middle of the game
    helper.submit(warm_up, board)
    return helper
