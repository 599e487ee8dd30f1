"""A learning curve: the results on every secret at points during training."""

import csv
import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.play import play_games
from mm_gym.policy import Policy
from mm_gym.reports import charts
from mm_gym.results.basis import Basis
from mm_gym.results.lengths import capped_mean
from mm_gym.results.match import Match
from mm_gym.results.summary import basis_of
from mm_gym.runtime.files import write_atomically
from mm_gym.runtime.wording import plural

MAX_MEASURED = 2**15  # codes; a larger board is measured on a sample of games
_SAMPLE = 500


class Point(NamedTuple):
    steps: int  # guesses made in training so far
    games: int
    solved: int
    total: int  # guesses in the solved games
    held_out_games: int = 0  # these three are the part of the others that training never met
    held_out_solved: int = 0
    held_out_total: int = 0
    dealt: int = 0  # the rows that each game started with. This field is not stored

    @classmethod
    def of(cls, steps: int, lengths: np.ndarray, held_out: Sequence[int], dealt: int = 0) -> Self:
        """Sum up each secret's number of guesses, which is 0 for an unsolved one."""
        parts = lengths, lengths[list(held_out)]
        whole, held = ((len(p), int(np.count_nonzero(p)), int(p.sum())) for p in parts)
        return cls(steps, *whole, *held, dealt)

    @property
    def turns(self) -> int:
        return DEFAULT_ROWS - self.dealt

    @property
    def stored(self) -> list[int]:
        """The fields that a model and evaluations.csv keep."""
        return list(self[: 7 if self.held_out_games else 4])

    @property
    def capped_mean(self) -> float:
        """The mean of all games, in which an unsolved one counts as its turns and one more."""
        return capped_mean(self.games, self.solved, self.total, self.turns)

    def __str__(self) -> str:
        return f"{self.steps:,} steps: {self.in_words}"

    def sides(self) -> dict[str, "Point"]:
        """Return the results on each side of the split, if secrets were held out."""
        if not self.held_out_games:
            return {}
        held_out = self[4:7]
        trained = [whole - part for whole, part in zip(self[1:4], held_out, strict=True)]
        sides = {"trained on": trained, "held out": list(held_out)}
        return {
            name: Point(self.steps, *it)._replace(dealt=self.dealt) for name, it in sides.items()
        }

    @property
    def in_words(self) -> str:
        if self.solved < self.games:
            return f"solved {self.solved} of {self.games}, mean at least {self.capped_mean:.3f}"
        return (
            f"solved {self.solved} of {self.games}, total {self.total}, mean {self.capped_mean:.3f}"
        )


def _match(board: Board, dealt: int) -> Match:
    """Return every secret once, or a sample of them on a large board, with the usual 12 rows."""
    games = None if board.size <= MAX_MEASURED else _SAMPLE
    turns = DEFAULT_ROWS - dealt
    return Match("the agent in training", board, 0, games, DEFAULT_ROWS, turns, dealt=dealt)


@cache
def _basis(board: Board, dealt: int) -> Basis:
    return basis_of(_match(board, dealt))


def measure(
    policy: Policy, board: Board, steps: int, held_out: Sequence[int], dealt: int = 0
) -> Point:
    """Play the games of a learning curve."""
    match = _match(board, dealt)
    with global_random_state_kept():
        played = play_games(policy, match, range(match.count))
    lengths = [len(it) if it[-1] == match.secret(game) else 0 for game, it in enumerate(played)]
    return Point.of(steps, np.array(lengths), held_out, dealt)


def save_curve(folder: Path, board: Board, curve: list[Point], masked: bool = False) -> None:
    """Write the curve as numbers and as a picture."""
    text, rows = io.StringIO(), [point.stored for point in curve]
    csv.writer(text).writerows([Point._fields[: len(rows[-1])], *rows])
    write_atomically(folder / "evaluations.csv", text.getvalue())
    draw_curves(folder, board, [curve], masked)


def draw_curves(folder: Path, board: Board, runs: list[list[Point]], masked: bool) -> None:
    """Draw one or several training runs, with the held-out secrets apart from the others."""
    steps = np.array([point.steps for point in runs[0]])
    sides = {
        name: [[it.sides()[name] for it in run] for run in runs] for name in runs[0][0].sides()
    }
    curves = []
    for label, its_runs in (sides or {"all secrets": runs}).items():
        solved, means = [], []
        for run in its_runs:  # a run that was resumed may have been measured at other steps
            its_steps = [point.steps for point in run]
            solved.append(np.interp(steps, its_steps, [it.solved / it.games for it in run]))
            means.append(np.interp(steps, its_steps, [it.capped_mean for it in run]))
        curves.append(charts.Curve(label, steps, np.array(solved), np.array(means)))
    last = runs[0][-1]
    title = board.description + (f", {plural(last.dealt, 'row')} dealt" if last.dealt else "")
    best = _basis(board, last.dealt).best_possible(masked and not last.dealt)
    name = "best with masks" if masked and not last.dealt else "best possible"
    picture = charts.learning_curve(title, curves, last.turns, (name, best) if best else None)
    write_atomically(folder / "curve.png", picture)
