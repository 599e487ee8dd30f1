"""Graded games, summed up by group and ranked.

Each turn that an unsolved game leaves unplayed is a lost turn, so giving up never pays.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mm_gym.board import Board, Row
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.game import fits, is_won, under_cap, valid_max_guesses
from mm_gym.grading.records import Graded
from mm_gym.grading.runs import Player
from mm_gym.results import statistics
from mm_gym.results.basis import Basis, kind_of_secrets, values_of_positions
from mm_gym.results.lengths import lowest_cap
from mm_gym.results.ranking import Ranking, Standing
from mm_gym.results.statistics import Estimate
from mm_gym.runtime.errors import BadInput

MAX_GROUPS = 100_000


@dataclass
class Group:
    """The games of one player on one board, as a `basis.Run`."""

    name: str
    cap: int | None = None
    always_wins: bool = False
    exact: bool = False
    independent: bool = True
    regret_is_exact: bool = True
    readable: int = 0  # turns that had a guess
    contradicting: int = 0
    repeating: int = 0
    positions: list[Sequence[Row]] = field(default_factory=list)  # that dealt games started from
    _solved: list[bool] = field(default_factory=list)
    _secrets: list[int] = field(default_factory=list)
    _regrets: list[array] = field(default_factory=list)  # of each game's turns
    _sums: dict[int | None, np.ndarray] = field(default_factory=dict)  # by cap

    def add(self, game: Graded) -> None:
        board = game.palette.board
        self._solved.append(is_won(board, game.turns))
        self._secrets.append(-1 if game.secret is None else game.secret)
        self._regrets.append(array("d", [move.regret for move in game.moves]))
        self.regret_is_exact &= all(move.exact for move in game.moves)

        rows, dealt = [row for row in game.turns if row], [*game.dealt]
        self.readable += len(rows)
        for row, before in ((row, dealt + rows[:turn]) for turn, row in enumerate(rows)):
            self.repeating += any(row.guess == earlier.guess for earlier in before)
            self.contradicting += not fits(board, before, row.guess)
        if dealt:
            self.positions.append(dealt)

    @cached_property
    def guesses(self) -> np.ndarray:
        return np.array([len(turns) for turns in self._regrets])

    @cached_property
    def solved(self) -> np.ndarray:
        return np.array(self._solved)

    @cached_property
    def secrets(self) -> np.ndarray:
        return np.array(self._secrets)

    def regrets(self, cap: int | None) -> np.ndarray:
        """Return each game's regret in its first `cap` turns, or with None in those it played."""
        if cap not in self._sums:
            games = zip(self._regrets, self._solved, strict=True)
            self._sums[cap] = np.array([math.fsum(under_cap(*game, cap, 1.0)) for game in games])
        return self._sums[cap]


class Tally:
    """Games of different boards, or with different numbers of dealt rows, are never put together.

    Args:
        max_guesses: Overrides the games' own limits on turns.
        players: What an evaluation knew of its agents, by board and name. They met the same
            secrets.
    """

    def __init__(
        self,
        max_guesses: int | None = None,
        players: Mapping[tuple[str, str], Player] | None = None,
    ) -> None:
        self._max_guesses, self._players = valid_max_guesses(max_guesses), players or {}
        # The games that are ranked together share a board and a number of dealt rows.
        self._groups: dict[tuple[str, int, str], Group] = {}  # by those two, and by name
        self._caps: dict[tuple[str, int], int] = {}  # the lowest limit on turns among them

    def add(self, game: Graded) -> None:
        kind = str(game.palette.board), len(game.dealt)
        usual = max(1, DEFAULT_ROWS - len(game.dealt))
        limit = self._max_guesses or game.max_guesses or usual
        self._caps[kind] = min(limit, self._caps.get(kind, limit))
        key = *kind, game.group
        if key not in self._groups:
            if len(self._groups) == MAX_GROUPS:
                raise BadInput(f"`by` makes more than {MAX_GROUPS:,} groups. Choose another key.")
            self._groups[key] = Group(game.group)
        self._groups[key].add(game)

    def rankings(self) -> list[Ranking[Group]]:
        return [self._ranking(*kind) for kind in sorted(self._caps)]

    def _ranking(self, board: str, dealt: int) -> Ranking[Group]:
        groups = [group for key, group in self._groups.items() if key[:2] == (board, dealt)]
        players = [self._players.get((board, group.name)) for group in groups]
        is_whole = all(
            player and player.games == len(group.guesses)
            for group, player in zip(groups, players, strict=True)
        )
        if not is_whole:
            for group in groups:
                group.cap = self._caps[board, dealt]
            alone = [Standing.alone(group) for group in groups]
            return Ranking(Basis(Board.parse(board), "unknown", dealt), alone)

        runs: dict[tuple[str, bool], list[Group]] = {}
        for group, player in zip(groups, filter(None, players), strict=True):
            group.cap = lowest_cap([player.cap, self._max_guesses])
            group.always_wins, group.exact = player.always_wins, player.exact
            group.independent = player.independent
            runs.setdefault((player.method or group.name, bool(player.method)), []).append(group)
        standings = [Standing(name, its, is_method) for (name, is_method), its in runs.items()]
        secrets = kind_of_secrets(self._players[board, groups[0].name].secrets)
        values = None
        if dealt and secrets != "listed":
            values = values_of_positions(Board.parse(board), groups[0].positions)
        return Ranking(Basis(Board.parse(board), secrets, dealt, values), standings)


def figures_of_groups(ranking: Ranking[Group]) -> list[dict[str, Any]]:
    """Return the entries of `groups`, in the order of the ranking."""
    groups = [group for agent in ranking.order for group in agent.runs]
    return [_figures(Standing.alone(group).under(ranking.cap), ranking.basis) for group in groups]


def _figures(agent: Standing[Group], basis: Basis) -> dict[str, Any]:
    [group], lengths = agent.runs, agent.lengths
    of_moves, turns = group.regrets(None), group.guesses
    capped = agent.estimate("regret")
    a_game, a_move = capped, _regret_a_move(agent, of_moves, turns)
    if lengths.unsolved:
        most = max(turns.max(), agent.cap or 0)
        a_game = statistics.bounded_mean(of_moves, min(0, of_moves.min()), most)
        a_game = Estimate.exactly(a_game.mean) if group.exact else a_game
    return {
        "group": group.name,
        "board": str(basis.board),
        "dealt": basis.dealt,
        "games": lengths.games,
        "solved": float(group.solved.mean()),
        "regret_a_move": {"mean": a_move.mean, "ci95": a_move.ci95},
        "regret_a_game": {"mean": a_game.mean, "ci95": a_game.ci95},
        "contradicting": group.contradicting / max(group.readable, 1),
        "repeating": group.repeating / max(group.readable, 1),
        "exact": group.regret_is_exact,
        "moves": int(turns.sum()),
        "cap": agent.cap or max(DEFAULT_ROWS - basis.dealt, lengths.longest),
        "solved_within_cap": lengths.solved / lengths.games,
        "solved_ci95": agent.share_solved().ci95,
        "capped_mean": lengths.mean,
        "capped_regret": {"mean": capped.mean, "ci95": capped.ci95},
    }


def _regret_a_move(agent: Standing[Group], regrets: np.ndarray, turns: np.ndarray) -> Estimate:
    """A game's moves are not independent, so the interval of this ratio is taken over games."""
    ratio = float(regrets.sum() / max(turns.sum(), 1))
    if agent.exact:
        return Estimate.exactly(ratio)
    # A game's excess is its regret beyond what the ratio gives its moves.
    longest = max(turns.max(), agent.limits("guesses")[1])
    most_regret = max(regrets.max(), agent.limits("regret")[1])
    excess = regrets - ratio * turns
    most_excess = max(excess.max(), (1 - ratio) * most_regret)
    _, low, high = statistics.bounded_mean(excess, min(excess.min(), -ratio * longest), most_excess)
    moves = float(turns.mean()) or 1
    return Estimate(ratio, ratio + low / moves, ratio + high / moves).within(min(0, ratio), 1)
