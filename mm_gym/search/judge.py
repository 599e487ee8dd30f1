"""The Judge: what each guess of a game lost against the best one.

A guess's *regret* is the expected number of guesses it adds, if play is optimal afterwards and
every candidate is equally likely.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mm_gym import batch
from mm_gym.board import Board, Pegs, Row
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.search import NO_GUESS
from mm_gym.game import Turn, Written, checked_turns, fits, is_won, under_cap
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.progress import Progress, silent
from mm_gym.search import solver
from mm_gym.search.best_split import SAMPLES, steady_rng
from mm_gym.search.book import Book, book_of
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.search.labels import Labels, read_guesses, read_observations
from mm_gym.search.position import Position
from mm_gym.search.rough_regret import RoughPosition
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import SMALL

_MAX_KEPT = 2**15  # nodes of small positions; the engine keeps what it has proved far longer
_HANDFUL = 12  # candidates, which can be solved on any board that can be listed for a search


class Move(NamedTuple):
    """A guess, graded."""

    regret: float
    best: int  # the index of a guess with no regret
    candidates: int  # before the guess
    consistent: bool  # it fits every earlier reply
    exact: bool  # or else it is measured against a good strategy, in place of the best


class Loss(NamedTuple):
    """The part of a `Move` that needs no search for a best guess."""

    regret: float
    candidates: int
    exact: bool


@dataclass(slots=True)
class _Node:
    """What is known of the position that some rows lead to."""

    rows: tuple[Row, ...]
    position: Position | None  # None on a board too large to list
    total: int | None = None
    best: int | None = None
    in_book: bool | None = None  # None until it is looked up
    rough: RoughPosition | None = None
    losses: dict[Pegs | None, Loss] = field(default_factory=dict)
    following: dict[Row, "_Node"] = field(default_factory=dict)


class Judge:
    """Grades games on one board, and reuses what it has proved for all of them.

    Args:
        board: The board of the games.
        progress: Called as `progress(0, 0, note)` now and then during a long search.

    Example:
        >>> [move] = Judge(Board(6, 4)).grade([("1122", 1, 0)])
        >>> round(move.regret, 3), Board(6, 4).text(move.best)
        (0.059, '1123')
    """

    def __init__(self, board: Board, progress: Progress = silent) -> None:
        if not isinstance(board, Board):
            raise BadInput(f"a Judge takes a Board, such as Board(6, 4), not {board!r}.")
        self.board, self._progress = board, progress
        self._proved = solver.within_reach(board)
        self._book = book_of(board)
        narrow = solver.suits_narrow_search(board)
        handful = _HANDFUL if board.whites else solver.QUICK_WITHOUT_WHITES
        # Positions of up to `_most_searched` candidates are searched, and those of up to
        # `_most_exact` candidates are solved exactly.
        self._most_searched = board.size if self._proved or narrow else handful
        self._most_exact = solver.most_solved_quickly(board) if narrow else handful
        # A narrow search meets very many small positions, and can solve only the smallest exactly.
        self._most_exact_within = max(solver.QUICK, 2**19 // board.size) if narrow else handful
        # On these boards a symmetry turns any opening into any other.
        self._openings_alike = board.pegs == 1 or (board.leading_zero and not board.repeats)
        self._forget()

    def grade(self, rows: Iterable[Written], dealt: Iterable[Written] = ()) -> list[Move]:
        """Grade each move of a game.

        A guess that the board forbids, for a repeated color or a leading zero, is graded too,
        against the board's own codes.

        Args:
            rows: `(code, black, white)` for each turn, or None for one lost without a guess.
            dealt: The rows that the game started with, which are not graded.

        Returns:
            A `Move` for each turn.

        Raises:
            ValueError: If a row is malformed, or no code fits the rows.
        """
        turns, moves = checked_turns(self.board, rows), []
        before = checked_turns(self.board, dealt)
        for row, node in zip(turns, self._walk([*before, *turns])[len(before) :], strict=True):
            regret, candidates, exact = self._loss(node, row and row.guess)
            is_a_code = row is not None and self.board.allows(row.guess)
            if row and is_a_code and regret == 0:
                best = self.board.index(row.guess)
            else:
                best = self._best(node)
            consistent = row is not None and is_a_code and fits(self.board, node.rows, row.guess)
            moves.append(Move(regret, best, candidates, consistent, exact))
        return moves

    def label(self, observations: ArrayLike, guesses: ArrayLike | None = None) -> Labels:
        """Return a best guess and the value of each position, as targets for a learner.

        A position that is already won has a value of 0 and a regret of 0, and its best guess is
        the code that won. A position is the rows that its observation shows, and its value takes
        no account of how many turns are left.

        Args:
            observations: A batch of the environment's observations, one for each position.
            guesses: One guess for each position, to be graded: indices, or rows of colors that
                are counted from 0.

        Returns:
            Arrays with one item a position. `best` is the index of a best guess. `value` is the
            mean number of guesses still needed under the best play, the next one included.
            `regret` is that of `guesses`, or None. `exact` tells whether those are proved.

        Raises:
            ValueError: If an observation is malformed, or no code fits its rows.

        Example:
            >>> observations = np.array([[1, 1, 2, 2, 2, 1], [0, 0, 0, 0, 0, 0]])
            >>> labels = Judge(Board(6, 4)).label(observations, guesses=[7, 7])  # 7 is 1122
            >>> labels.value.round(3).tolist(), labels.regret.round(3).tolist()
            ([3.508, 4.34], [1.0, 0.059])
        """
        rows = read_observations(self.board, observations)
        count = len(rows)
        graded = None if guesses is None else read_guesses(self.board, guesses, count)
        best, value, regret = np.full(count, NO_GUESS), np.zeros(count), np.zeros(count)
        exact = np.ones(count, bool)
        if self._root.position:
            self._label_small_positions(rows, graded, best, value, regret)
        for place in np.flatnonzero(best == NO_GUESS):
            guess = None if graded is None else tuple(graded[place].tolist())
            try:
                label = self._label_one(self.board.rows(rows[place] + 1), guess)
            except BadInput as error:
                raise BadInput(f"observation {place}: {error}") from None
            best[place], value[place], regret[place], exact[place] = label
        return Labels(best, value, None if graded is None else regret, exact)

    def _label_small_positions(
        self,
        rows: np.ndarray,
        guesses: np.ndarray | None,
        best: np.ndarray,
        value: np.ndarray,
        regret: np.ndarray,
    ) -> None:
        """Fill in the labels that one call of the engine can prove, which are nearly all.

        It leaves the large positions, which come up again and again and may be in the book. It also
        leaves won games, and guesses that the board forbids.
        """
        indices = np.zeros((len(rows), 0), np.int64)
        if guesses is not None:
            indices = batch.encode(self.board, guesses.T)[:, None]
        has_won = (rows[..., -2] == self.board.pegs).any(axis=1)
        places = np.flatnonzero(~has_won & (indices >= 0).all(axis=1))
        most = SMALL - 1 if self._proved else min(SMALL - 1, self._most_exact)
        solved = self._exact_solver.solve_each(rows[places], indices[places], most, self._tick)
        sizes = np.maximum(solved.sizes, 1)
        best[places], value[places] = solved.best, solved.least / sizes
        if guesses is not None:
            regret[places] = np.minimum((solved.totals[:, 0] - solved.least) / sizes, 1.0)

    def _label_one(self, rows: list[Row], guess: Pegs | None) -> tuple[int, float, float, bool]:
        node = self._walk([*rows, None])[-1]
        if is_won(self.board, rows):
            return self.board.index(rows[-1].guess), 0.0, 0.0, True
        best, value = self._best(node), self._guesses_to_go(node)
        if self._is_searched(node):
            exact = self._is_proved(node)
        else:
            exact = self._rough(node).loss(self.board.decode(best))[2]
        if guess is None:
            return best, value, 0.0, exact
        loss = self._loss(node, guess)
        return best, value, loss.regret, exact and loss.exact

    def regrets(self, rows: Iterable[Written] | np.ndarray = ()) -> np.ndarray:
        """Return the exact regret of every code as the next guess, by index.

        Args:
            rows: The game so far, as `grade` takes it, or one observation of the environment.

        Raises:
            ValueError: If the game is won, no code fits it, or too many do. Any number may fit
                on a board that `optimal` solves in a minute, and 500 on 8x5.

        Example:
            >>> regrets = Judge(Board(6, 4)).regrets([("1122", 1, 0)])
            >>> regrets.shape, float(regrets.min()), float(regrets[7])  # 1122 again loses a turn
            ((1296,), 0.0, 1.0)
        """
        turns = self._turns_of(rows)
        if is_won(self.board, turns):
            raise BadInput("the game is won, so there is no next guess.")
        node = self._walk([*turns, None])[-1]
        if not (node.position and self.is_exact(len(node.position.candidates))):
            raise BadInput(
                f"too many codes remain on {self.board} to grade every guess exactly. "
                "Give more rows, or grade one guess with Judge.grade."
            )
        if self._openings_alike and not node.rows:
            return np.zeros(self.board.size)
        game = np.array([(*row.guess, row.black, row.white) for row in node.rows], np.int64)
        game, codes = game.reshape(1, -1, self.board.pegs + 2), node.position.space.everything
        solved = self._exact_solver.solve_each(game, codes[None], self.board.size, self._tick)
        return np.minimum((solved.totals[0] - solved.least) / solved.sizes, 1.0)

    def best_guess(self, rows: Iterable[Written] | np.ndarray) -> int:
        """Return the index of a next guess that `grade` would find no fault with.

        Args:
            rows: The game so far, as `grade` takes it, or one observation of the environment.

        Example:
            >>> Board(6, 4).text(Judge(Board(6, 4)).best_guess([]))
            '1123'
        """
        return self._best(self._walk([*self._turns_of(rows), None])[-1])

    def _turns_of(self, rows: Any) -> Sequence[Turn]:
        """Return the checked turns of written rows, or of an observation in an array or tensor."""
        if hasattr(rows, "__array__") and np.asarray(rows).dtype != object:
            [cells] = read_observations(self.board, np.asarray(rows)[None])
            return self.board.rows(cells + 1)
        return checked_turns(self.board, rows)

    def is_exact(self, candidates: int) -> bool:
        """Tell whether regret is exact in a position of so many candidates."""
        if self._root.position is None:
            return candidates <= 2
        return self._proved or candidates <= self._most_exact

    def lucks(self, turns: Sequence[Turn], dealt: Sequence[Row] = ()) -> list[float]:
        """Return the expected guesses that each checked row's reply saved, against an average one.

        For a solved game, guesses = the best mean + regret - luck.
        """
        *before_each, last = self._walk([*dealt, *turns, None])[len(dealt) :]
        to_go = [self._guesses_to_go(node) for node in before_each]
        to_go.append(0.0 if is_won(self.board, turns) else self._guesses_to_go(last))
        steps = zip(pairwise(to_go), self.losses(turns, dealt=dealt), strict=True)
        # Rounded, so that a reply that was certain has a luck of exactly 0.
        return [
            round(before + loss.regret - 1 - after, 12) + 0.0 for (before, after), loss in steps
        ]

    def _guesses_to_go(self, node: _Node) -> float:
        if node.position and self._is_searched(node):
            return self._total(node) / len(node.position.candidates)
        return self._rough(node).guesses_to_go()

    def check_that_it_can_grade(self) -> None:
        """Refuse a board on which a poor first guess leaves too many codes even to sample."""
        if self._root.position is None:
            guess = self.board.decode(0)
            for secret in self.board.size - 1, int(steady_rng([]).integers(self.board.size)):
                row = Row(guess, *self.board.score(guess, secret))
                self._rough(self._walk([row, None])[-1])

    def losses(
        self, turns: Sequence[Turn], cap: int | None = None, dealt: Sequence[Row] = ()
    ) -> list[Loss]:
        """Grade checked turns, as they count under a cap. Any `dealt` rows came before them."""
        turns = under_cap(turns, is_won(self.board, turns), cap, None)
        nodes = self._walk([*dealt, *turns])[len(dealt) :]
        return [
            self._loss(node, turn and turn.guess) for turn, node in zip(turns, nodes, strict=True)
        ]

    def loss(self, rows: Sequence[Turn], guess: Pegs | None) -> Loss:
        """Grade one guess after checked rows."""
        return self._loss(self._walk([*rows, None])[-1], guess)

    def mean(self) -> float | None:
        """Return the mean that regret is measured from, if one whole strategy stands behind it."""
        if self._most_searched < self.board.size or (self._openings_alike and not self._proved):
            return None
        return self._total(self._root) / self.board.size

    def warm_up(self) -> None:
        """Compile the engine, and solve what any game's first move needs."""
        self.loss([], self.board.decode(0))
        if self._root.position:
            self._solver.warm_up()

    @contextmanager
    def reporting(self, progress: Progress) -> Iterator[None]:
        """Send a shared Judge's progress elsewhere for a while."""
        usual, self._progress = self._progress, progress
        try:
            yield
        finally:
            self._progress = usual

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.board, width=0 if self._proved else 1, exact=self._most_exact_within)

    @cached_property
    def _exact_solver(self) -> Solver:
        return self._solver if self._proved else Solver(self.board)

    def _solver_for(self, position: Position) -> Solver:
        size = len(position.candidates)
        needs_exact = self.is_exact(size) and not self._solver.proves(size)
        return self._exact_solver if needs_exact else self._solver

    def _book_for(self, node: _Node) -> Book | None:
        """Return the book, unless there is none or a search is as quick."""
        is_large = node.position is not None and len(node.position.candidates) >= SMALL
        return self._book if is_large else None

    def _look_up(self, node: _Node) -> bool:
        """Fill a node in from the book, and tell whether it is there."""
        if node.in_book is None:
            book = self._book_for(node)
            entry = book.look_up(node.rows) if book else None
            node.in_book = entry is not None
            if entry:
                node.total, node.best = entry.total, self.board.index(entry.guess)
        return node.in_book

    def _forget(self) -> None:
        listed = self.board.size <= solver.MAX_CODES
        self._root, self._kept = _Node((), Position.start(self.board) if listed else None), 0

    def _tick(self) -> None:
        self._progress(0, 0, f"solving a position of {self.board}")

    def _walk(self, turns: Sequence[Turn]) -> list[_Node]:
        """Return the position before each turn, having checked that some code fits them all."""
        if self._kept > _MAX_KEPT:
            self._forget()
        nodes, node = [], self._root
        for number, row in enumerate(turns, start=1):
            nodes.append(node)
            if row is None:
                continue
            if row not in node.following:
                after = self._node_after(node, row)
                if after is None:
                    raise BadInput(
                        f"row {number}: no code fits it and the rows before it. "
                        "`mastermind hint` names the rows that may be scored wrongly."
                    )
                node.following[row] = after
            node = node.following[row]
        return nodes

    def _node_after(self, node: _Node, row: Row) -> _Node | None:
        """Return where a row leads, or None if no code fits it."""
        rows = (*node.rows, row)
        self._kept += 1
        if node.position is None:
            _, at_most = CandidateFinder(self.board, rows).count(enough=1)
            return _Node(rows, None) if at_most else None
        position = node.position.after(row)
        size = len(position.candidates)
        self._kept += size // 256
        if size == len(node.position.candidates):
            return node  # nothing has changed
        return _Node(rows, position) if size else None

    def _is_searched(self, node: _Node) -> bool:
        return node.position is not None and len(node.position.candidates) <= self._most_searched

    def _total(self, node: _Node) -> int:
        if node.total is None and not self._look_up(node):
            assert node.position
            node.total = self._solver_for(node.position).total(node.position, self._tick)
        assert node.total is not None
        return node.total

    def _best(self, node: _Node) -> int:
        if node.best is None and not self._look_up(node):
            if self._openings_alike and not node.rows:
                node.best = 0
            elif node.position and self._is_searched(node):
                node.best = self._solver_for(node.position).least(node.position, tick=self._tick)[1]
            else:
                node.best = self.board.index(self._rough(node).best)
        assert node.best is not None
        return node.best

    def _loss(self, node: _Node, guess: Pegs | None) -> Loss:
        loss = node.losses.get(guess)
        if loss is None:
            if self._openings_alike and not node.rows and guess and self.board.allows(guess):
                loss = Loss(0.0, self.board.size, True)
            elif node.position and self._is_searched(node):
                loss = self._searched_loss(node, node.position, guess)
            else:
                loss = Loss(*self._rough(node).loss(guess))
            node.losses[guess] = loss
            self._kept += 1
        return loss

    def _searched_loss(self, node: _Node, position: Position, guess: Pegs | None) -> Loss:
        size, book = len(position.candidates), self._book_for(node)
        if guess and book and book.plays(node.rows, guess):
            return Loss(0.0, size, True)
        total, parts = IMPOSSIBLE, []
        if guess and self.board.allows(guess) and self.is_exact(size):
            only = [self.board.index(guess)]
            total = self._solver_for(position).least(position, only=only, tick=self._tick)[0]
        elif guess:  # each part is then valued as the next move will value it
            codes = position.space.codes[position.candidates].T
            rows = [Row(guess, *reply) for reply in batch.parts_of(self.board, guess, codes)]
            if len(rows) > 1:
                others = [row for row in rows if not is_won(self.board, [row])]
                parts = [_Node((*node.rows, row), position.after(row)) for row in others]
                total = size + sum(self._total(part) for part in parts)
        if total == IMPOSSIBLE:  # it can neither win nor tell anything
            return Loss(1.0, size, True)
        regret = min((total - self._total(node)) / size, 1.0)  # only an estimate can be above
        return Loss(regret, size, all(map(self._is_proved, [node, *parts])))

    def _is_proved(self, node: _Node) -> bool:
        assert node.position
        return node.in_book or self.is_exact(len(node.position.candidates))

    def _rough(self, node: _Node) -> RoughPosition:
        if node.rough is None:
            counted = len(node.position.candidates) if node.position else None
            node.rough = RoughPosition(self.board, node.rows, counted)
            self._kept += SAMPLES // 100
        return node.rough


def total_regret(losses: Iterable[Loss | Move]) -> float:
    return math.fsum(loss.regret for loss in losses)


@lru_cache(maxsize=12)  # a Judge for thousands of codes may take 170 MB
def judge_of(board: Board) -> Judge:
    """Return this process's shared Judge."""
    return Judge(board)
