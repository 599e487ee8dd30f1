"""What a verdict rests on. Every figure, sentence and warning of a ranking follows from this.

There are three questions.

**Which games is the mean about?** `Basis.secrets` and `Basis.dealt` say so. Regret takes every
candidate to be equally likely. If only some codes can be the secret, then luck no longer averages
to 0, and the agent with the least regret need not be the one with the fewest guesses.

**What is one independent draw?** For the mean of those games, it is a game. The evaluator keeps
games from sharing random numbers, and `Standing` adds the spread of a method's training runs. For a
claim about the whole board that is made from one side of the split, it is a distinct secret.

**What is the best possible for those games?** `Basis.best_means` has it, or None.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.envs.observation import write_rows
from mm_gym.results import statistics
from mm_gym.search import solver
from mm_gym.search.best_totals import best_mean
from mm_gym.search.judge import judge_of

# "all" the codes of the board, one side of the public "split", or those that a user "listed".
# Games that were recorded elsewhere have "unknown" secrets, which are taken to be drawn evenly.
SecretKind = Literal["all", "split", "listed", "unknown"]

HEADROOM = 1.5  # how much worse than the worst so far a game that is won is taken to get
ROUNDING = 1e-9
_TOO_GOOD_TAIL = 0.0005  # the chance that an optimal agent is suspected


class Run(Protocol):
    """One agent's games on one board, with one item a game in each array."""

    @property
    def name(self) -> str: ...

    @property
    def guesses(self) -> np.ndarray: ...

    @property
    def solved(self) -> np.ndarray: ...

    @property
    def secrets(self) -> np.ndarray:
        """Read only if the secrets are one side of the split."""

    @property
    def cap(self) -> int | None: ...

    @property
    def always_wins(self) -> bool:
        """Whether it is known to win every game in the end."""

    @property
    def exact(self) -> bool:
        """Whether it played every secret, and chance had no part in its games."""

    @property
    def independent(self) -> bool:
        """False if its games shared random numbers, so that they give no interval."""

    @property
    def regret_is_exact(self) -> bool | None:
        """None if the games are not graded."""

    def regrets(self, cap: int | None) -> np.ndarray:
        """Return each game's regret in its first `cap` turns."""


def kind_of_secrets(name: str | None) -> SecretKind:
    """Return the kind of a result's `secrets`. Those of a suite are part of the `test` side."""
    if name is None:
        return "all"
    return "listed" if name == "listed" else "split"


@dataclass(frozen=True, eq=False)
class Basis:
    """The games that all the agents of a ranking played.

    Attributes:
        board: The board.
        secrets: Which codes the secrets were taken from.
        dealt: The rows that each game started with.
        values: For dealt games, what `values_of_positions` gives.
    """

    board: Board
    secrets: SecretKind = "all"
    dealt: int = 0
    values: np.ndarray | None = None

    @property
    def paired(self) -> bool:
        """Whether all agents met the same games, in the same order."""
        return self.secrets != "unknown"

    @property
    def luck_cancels(self) -> bool:
        """Whether every candidate is equally likely, so that less regret means fewer guesses."""
        return self.secrets in ("all", "unknown")

    @cached_property
    def best_means(self) -> np.ndarray | None:
        """The least mean that any fair player has from the start of each game, if that is known.

        Games from the empty board all have the same one. A list may hold only easy secrets.
        """
        if self.secrets in ("listed", "unknown"):
            return None
        if self.dealt:
            return self.values
        best = best_mean(self.board)
        return None if best is None else np.array([best])

    def best_possible(self, masked: bool = False) -> float | None:
        """Return the least mean of any strategy, or with `masked` of one that plays candidates."""
        if self.best_means is None or (masked and self.dealt):
            return None
        return best_mean(self.board, masked=True) if masked else float(self.best_means.mean())

    def is_beaten_by(self, run: Run) -> bool:
        """Tell whether a run beats the best possible by more than chance, as no fair player can.

        One lost game would hide that in the mean. So a long game is counted as if the best player
        had taken it over. The two together are a fair player, if the agent is one.
        """
        best = self.best_means
        if best is None or not run.independent:
            return False
        to_finish = best.max()  # further rows are taken to make no position harder
        turns = min(run.cap or math.inf, math.ceil(HEADROOM * to_finish))
        lengths = np.where(run.solved & (run.guesses <= turns), run.guesses, turns + to_finish)
        excess = lengths - best
        if run.exact:
            return bool(excess.mean() < -ROUNDING)
        if self.secrets == "split":  # drawing a secret again tells nothing new about the board
            _, secret, games = np.unique(run.secrets, return_inverse=True, return_counts=True)
            excess = np.bincount(secret, excess) / games
        longest = min(turns + to_finish, HEADROOM * max(lengths.max(), best.max()))
        limits = 1 - best.max(), longest - best.min()
        return statistics.bounded_mean(excess, *limits, tail=_TOO_GOOD_TAIL).high < 0


def values_of_positions(board: Board, positions: Iterable[Sequence[Row]]) -> np.ndarray | None:
    """Return the guesses that the best play needs on average from each, if all can be proved."""
    if board.size > solver.MAX_CODES:
        return None
    judge, observations = judge_of(board), []
    for rows in positions:
        if not (judge.is_exact(board.size) or judge.is_exact(len(batch.fitting(board, rows)))):
            return None
        observations.append(write_rows(board, rows, len(rows)))
    return judge.label(np.array(observations)).value
