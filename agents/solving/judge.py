"""The Judge: what each guess of a game lost against the best one.

A guess's *regret* is the expected number of guesses it adds, if play is optimal afterwards and
every candidate is equally likely.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.agents.core.position import Position
from mm_gym.agents.engine.context import IMPOSSIBLE
from mm_gym.agents.solving import solver
from mm_gym.agents.solving.best_split import SAMPLES, best_split, steady_rng
from mm_gym.agents.solving.candidate_finder import CandidateFinder
from mm_gym.agents.solving.solver import Solver
from mm_gym.board import Board, Code, Pegs, Row
from mm_gym.errors import BadInput, whole_number
from mm_gym.progress import Progress, silent
from mm_gym.theory import legal_replies

MAX_ROWS = 2000
_MAX_KEPT = 2**15  # small positions, in Python; the engine keeps what it has proved far longer
_HANDFUL = 12  # candidates, which can be solved on any board that can be listed for a search

Written = tuple[Code, int, int] | None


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
    sample: tuple[np.ndarray, int, bool] | None = None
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
        # Few pegs of many colors make long games, and many pegs make many replies. Either is slow.
        narrow = board.size <= 2**16 and board.colors <= 2.5 * board.pegs <= 20 and board.whites
        handful = _HANDFUL if board.whites else solver.QUICK_WITHOUT_WHITES
        # Positions of up to so many candidates are searched, and of those the smaller exactly.
        self._most_searched = board.size if self._proved or narrow else handful
        self._most_exact = max(solver.QUICK, 2**19 // board.size) if narrow else handful
        # By symmetry:
        self._openings_alike = board.pegs == 1 or (board.leading_zero and not board.repeats)
        self._forget()

    def grade(self, rows: Iterable[Written]) -> list[Move]:
        """Grade each move of a game.

        A guess that the board forbids, for a repeated color or a leading zero, is graded too,
        against the board's own codes.

        Args:
            rows: `(code, black, white)` for each turn, or None for one lost without a guess.

        Returns:
            A `Move` for each turn.

        Raises:
            ValueError: If a row is malformed, or no code fits the rows.
        """
        turns, moves = self.check(rows), []
        for row, node in zip(turns, self._walk(turns), strict=True):
            regret, candidates, exact = self._loss(node, row and row.guess)
            if row is not None and regret == 0 and self.board.allows(row.guess):
                best = self.board.index(row.guess)
            else:
                best = self._best(node)
            moves.append(Move(regret, best, candidates, self.fits(node.rows, row), exact))
        return moves

    def regrets(self, rows: Iterable[Written] = ()) -> np.ndarray:
        """Return the exact regret of every code as the next guess, by index.

        Args:
            rows: The game so far, as `grade` takes it.

        Raises:
            ValueError: If the game is won, no code fits it, or regret is not exact there.

        Example:
            >>> regrets = Judge(Board(6, 4)).regrets([("1122", 1, 0)])
            >>> regrets.shape, float(regrets.min()), float(regrets[7])  # 1122 again loses a turn
            ((1296,), 0.0, 1.0)
        """
        turns = self.check(rows)
        if self.is_won(turns):
            raise BadInput("the game is won, so there is no next guess.")
        node = self._walk([*turns, None])[-1]
        if not (node.position and self._solver.proves(len(node.position.candidates))):
            raise BadInput(
                f"regret is not exact in this position of {self.board}. Use a smaller board."
            )
        codes = node.position.space.codes.tolist()
        return np.array([self._loss(node, tuple(code)).regret for code in codes])

    def best_guess(self, rows: Iterable[Written]) -> int:
        """Return the index of a next guess that `grade` would find no fault with."""
        return self._best(self._walk([*self.check(rows), None])[-1])

    def is_exact(self, candidates: int) -> bool:
        """Tell whether regret is exact in a position of so many candidates."""
        if self._root.position is None:
            return candidates <= 2
        return self._proved or candidates <= self._most_exact

    def lucks(self, turns: Sequence[Row | None]) -> list[float]:
        """Return the expected guesses that each checked row's reply saved, against an average one.

        For a solved game, guesses = the best mean + regret - luck.
        """
        *before_each, last = self._walk([*turns, None])
        to_go = [self._guesses_to_go(node) for node in before_each]
        to_go.append(0.0 if self.is_won(turns) else self._guesses_to_go(last))
        steps = zip(pairwise(to_go), self.losses(turns), strict=True)
        # Rounded, so that a reply that was certain has a luck of exactly 0.
        return [
            round(before + loss.regret - 1 - after, 12) + 0.0 for (before, after), loss in steps
        ]

    def _guesses_to_go(self, node: _Node) -> float:
        if node.position and self._is_searched(node):
            return self._total(node) / len(node.position.candidates)
        codes, size, _ = self._sample(node)
        return 1 + _guesses_after(self.board, self.board.decode(self._best(node)), codes, size)

    def regret_of_game(self, turns: Sequence[Row | None], cap: int | None) -> float:
        """Return the regret of checked rows. If they are no win, each turn up to `cap` is lost."""
        turns = turns[:cap]
        return math.fsum(loss.regret for loss in self.losses(turns) + self.unplayed(turns, cap))

    def unplayed(self, turns: Sequence[Row | None], cap: int | None) -> list[Loss]:
        """Return a lost turn for each that an unsolved game has left."""
        if cap is None or len(turns) >= cap or self.is_won(turns):
            return []
        return [self.loss(turns, None)] * (cap - len(turns))

    def is_won(self, turns: Sequence[Row | None]) -> bool:
        last = turns[-1] if turns else None
        return last is not None and last.black == self.board.pegs

    def check_that_it_can_grade(self) -> None:
        """Refuse a board on which a poor first guess leaves too many codes even to sample."""
        if self._root.position is None:
            guess = self.board.decode(0)
            for secret in self.board.size - 1, int(steady_rng([]).integers(self.board.size)):
                row = Row(guess, *self.board.score(guess, secret))
                self._sample(self._walk([row, None])[-1])

    def losses(self, turns: Sequence[Row | None]) -> list[Loss]:
        """Grade checked rows."""
        return [
            self._loss(node, turn and turn.guess)
            for turn, node in zip(turns, self._walk(turns), strict=True)
        ]

    def loss(self, rows: Sequence[Row | None], guess: Pegs | None) -> Loss:
        """Grade one guess after checked rows."""
        return self._loss(self._walk([*rows, None])[-1], guess)

    def check(self, rows: Iterable[Written]) -> list[Row | None]:
        """Return a game's rows, or refuse the first that cannot be one."""
        checked: list[Row | None] = []
        for number, row in enumerate(rows, start=1):
            try:
                if self.is_won(checked):
                    raise BadInput("the guess before it won.")
                if number > MAX_ROWS:
                    raise BadInput(f"a game has {MAX_ROWS:,} rows at most.")
                checked.append(None if row is None else self._read_row(row))
            except BadInput as error:
                raise BadInput(f"row {number}: {error}") from None
        return checked

    def _read_row(self, row: object) -> Row:
        if not isinstance(row, Sequence) or isinstance(row, str) or len(row) != 3:
            raise BadInput("write it as code, black, white.")
        black = whole_number("black", row[1], 0, self.board.pegs)
        white = whole_number("white", row[2], 0, self.board.pegs - black)
        if white and not self.board.whites:
            raise BadInput(f"{self.board} has black pegs only, so white must be 0.")
        return Row(self.board.decode_guess(row[0]), black, white)

    def fits(self, before: Sequence[Row | None], turn: Row | None) -> bool:
        """Tell whether a turn's guess could have been the secret."""
        if turn is None or not self.board.allows(turn.guess):
            return False
        return all(self.board.reply(row.guess, turn.guess) == row[1:] for row in before if row)

    def mean(self) -> float | None:
        """Return the mean that regret is measured from, if one whole strategy stands behind it."""
        if self._most_searched < self.board.size or (self._openings_alike and not self._proved):
            return None
        return self._total(self._root) / self.board.size

    def warm_up(self) -> None:
        """Compile the engine, and solve what any game's first move needs."""
        self.loss([], self.board.decode(0))
        if self._root.position:
            few = replace(self._root.position, candidates=self._root.position.candidates[:3].copy())
            self._solver.least(few, only=[0])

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
        return Solver(self.board, width=0 if self._proved else 1, exact=self._most_exact)

    def _forget(self) -> None:
        listed = self.board.size <= solver.MAX_CODES
        self._root, self._kept = _Node((), Position.start(self.board) if listed else None), 0

    def _tick(self) -> None:
        self._progress(0, 0, f"solving a position of {self.board}")

    def _walk(self, turns: Sequence[Row | None]) -> list[_Node]:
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
        if node.total is None:
            assert node.position
            node.total = self._solver.total(node.position, self._tick)
        return node.total

    def _best(self, node: _Node) -> int:
        if node.best is None:
            if self._openings_alike and not node.rows:
                node.best = 0
            elif node.position and self._is_searched(node):
                node.best = self._solver.least(node.position, tick=self._tick)[1]
            else:
                found = best_split(self.board, self._sample(node)[0], steady_rng(node.rows))
                node.best = self.board.index(found)
        return node.best

    def _loss(self, node: _Node, guess: Pegs | None) -> Loss:
        loss = node.losses.get(guess)
        if loss is None:
            if self._openings_alike and not node.rows and guess and self.board.allows(guess):
                loss = Loss(0.0, self.board.size, True)
            elif node.position and self._is_searched(node):
                loss = self._searched_loss(node, node.position, guess)
            else:
                loss = self._estimated_loss(node, guess)
            node.losses[guess] = loss
            self._kept += 1
        return loss

    def _searched_loss(self, node: _Node, position: Position, guess: Pegs | None) -> Loss:
        size, total = len(position.candidates), IMPOSSIBLE
        if guess and self.board.allows(guess):
            total = self._solver.least(position, only=[self.board.index(guess)], tick=self._tick)[0]
        elif guess:  # it is no code of the board, so the solver does not know it
            replies = np.unique(position.replies(guess)).tolist()
            rows = [Row(guess, *divmod(reply, self.board.pegs + 1)) for reply in replies]
            if len(rows) > 1:
                parts = [position.after(row) for row in rows]
                total = size + sum(self._solver.total(part, self._tick) for part in parts)
        if total == IMPOSSIBLE:  # it can neither win nor tell anything
            return Loss(1.0, size, True)
        regret = min((total - self._total(node)) / size, 1.0)  # only an estimate can be above
        return Loss(regret, size, self._solver.proves(size))

    def _sample(self, node: _Node) -> tuple[np.ndarray, int, bool]:
        if node.sample is None:
            node.sample = CandidateFinder(self.board, node.rows).sample(
                SAMPLES, steady_rng(node.rows)
            )
            self._kept += SAMPLES // 100
        if node.sample is None:
            raise BadInput(f"{self.board} has too many codes to grade this game, even roughly.")
        return node.sample

    def _estimated_loss(self, node: _Node, guess: Pegs | None) -> Loss:
        """Compare two guesses by the sizes of the parts they leave, in a sample of candidates."""
        codes, size, counted = self._sample(node)
        size = len(node.position.candidates) if node.position else size
        whole = counted and codes.shape[1] == size
        if guess is None or any(guess == row.guess for row in node.rows):
            return Loss(1.0, size, True)
        black, white = batch.score_one(self.board, guess, codes)
        has_one_reply = not (np.ptp(black) or np.ptp(white))
        if whole and has_one_reply and black[0] < self.board.pegs:
            return Loss(1.0, size, True)
        best = self.board.decode(self._best(node))
        ours, theirs = (_guesses_after(self.board, code, codes, size) for code in (guess, best))
        return Loss(min(max(ours - theirs, 0.0), 1.0), size, whole and size <= 2)


def _guesses_after(board: Board, guess: Pegs, sample: np.ndarray, candidates: int) -> float:
    """Estimate the guesses that will follow one, from its parts in a sample of the candidates."""
    black, white = batch.score_one(board, guess, sample)
    in_sample = np.bincount((16 * black + white)[black < board.pegs], minlength=1)
    in_sample = in_sample[in_sample > 0]
    sizes = in_sample * (candidates / sample.shape[1])
    # A good guess splits as evenly as one with branching**0.8 equal parts would.
    branching = len(legal_replies(board)) - 1
    beyond_two = np.log1p(np.maximum(sizes - 2, 0) / branching) / (0.8 * math.log(branching + 1))
    return float(in_sample @ (2 - 1 / sizes + beyond_two)) / sample.shape[1]


@lru_cache(maxsize=12)  # one for thousands of codes may take 170 MB
def judge_of(board: Board) -> Judge:
    """Return this process's shared Judge."""
    return Judge(board)
