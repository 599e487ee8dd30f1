"""A learning curve: the results on every secret at points during training."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.play import play_games
from mm_gym.policy import Policy
from mm_gym.reports import charts
from mm_gym.results.lengths import capped_mean
from mm_gym.results.match import Match
from mm_gym.runtime.files import write_atomically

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

    @classmethod
    def of(cls, steps: int, lengths: np.ndarray, held_out: Sequence[int]) -> Self:
        """Sum up each secret's number of guesses, which is 0 for an unsolved one."""
        parts = lengths, lengths[list(held_out)]
        whole, held = ((len(p), int(np.count_nonzero(p)), int(p.sum())) for p in parts)
        return cls(steps, *whole, *held)

    @property
    def capped_mean(self) -> float:
        """The mean of all games, with 13 guesses for an unsolved one."""
        return capped_mean(self.games, self.solved, self.total, DEFAULT_ROWS)

    def __str__(self) -> str:
        return f"{self.steps:,} steps: {self.in_words}"

    def sides(self) -> dict[str, "Point"]:
        """Return the results on each side of the split, if secrets were held out."""
        if not self.held_out_games:
            return {}
        trained = (whole - part for whole, part in zip(self[1:4], self[4:], strict=True))
        return {"trained on": Point(self.steps, *trained), "held out": Point(self.steps, *self[4:])}

    @property
    def in_words(self) -> str:
        if self.solved < self.games:
            return f"solved {self.solved} of {self.games}, mean at least {self.capped_mean:.3f}"
        return (
            f"solved {self.solved} of {self.games}, total {self.total}, mean {self.capped_mean:.3f}"
        )


def measure(policy: Policy, board: Board, steps: int, held_out: Sequence[int]) -> Point:
    """Play every secret once, or a sample of them on a large board, with the usual 12 rows."""
    games = None if board.size <= MAX_MEASURED else _SAMPLE
    match = Match("the agent in training", board, 0, games, DEFAULT_ROWS, DEFAULT_ROWS)
    with global_random_state_kept():
        played = play_games(policy, match, range(match.count))
    lengths = [len(it) if it[-1] == match.secret(game) else 0 for game, it in enumerate(played)]
    return Point.of(steps, np.array(lengths), held_out)


def save_curve(folder: Path, board: Board, curve: list[Point], masked: bool = False) -> None:
    """Write the curve as numbers and as a picture."""
    text, columns = io.StringIO(), None if curve[-1].held_out_games else 4
    csv.writer(text).writerows(row[:columns] for row in (Point._fields, *curve))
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
    write_atomically(folder / "curve.png", charts.learning_curve(board, curves, masked))
