"""`optimal`: the strategy with the fewest guesses in total over all secrets."""

import logging

from mm_gym.agents.agent import Reason
from mm_gym.agents.planner import Planner, SearchFiles
from mm_gym.board import Board
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.runtime.errors import BadInput, Kind, whole_number
from mm_gym.runtime.files import write_atomically
from mm_gym.search import solver
from mm_gym.search.book import book_of
from mm_gym.search.judge import judge_of
from mm_gym.search.prover import Prover
from mm_gym.search.record import Problem, Record
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import Share, whole_tree
from mm_gym.search.tree import GUESS, Report, Tree

# Codes. Such a search takes a second at most, and is not cut up unless it is saved.
_SOLVED_AT_ONCE = 1300
_IN_BOOK = "It is in the book: a search has shown that no guess wins sooner on average."
_UNPROVED = "It is a good guess, but too many codes remain to prove it the best."
_log = logging.getLogger(__name__)


class Optimal(Planner):
    """Branch and bound for the least total. docs/method/search.md explains it.

    Args:
        pool: "all" to guess any code, or "consistent" to guess candidates only.
        depth: The most guesses that a game may take.
        opening: The first guess, as text.
        force: Search even on a board that may take hours.
        megabytes: The most memory for the table of solved positions.
        book: Take what the shipped book has of this search, in place of searching again.
    """

    def __init__(
        self,
        pool: str = "all",
        depth: int | None = None,
        opening: str | None = None,
        force: bool = False,
        megabytes: int | None = None,
        book: bool = True,
    ) -> None:
        depth = None if depth is None else whole_number("depth", depth, 1, 100)
        super().__init__(opening, pool, depth)
        self._force = force
        self._megabytes = solver.valid_megabytes(megabytes)
        self._may_use_book = book and pool == "all" and depth is None

    def admit(self, board: Board) -> None:
        super().admit(board)
        self._book = book_of(board) if self._may_use_book else None
        if self._book and self.opening not in (None, self._book.tree.nodes[0, GUESS]):
            self._book = None
        self._always_exact = solver.within_reach(board) or self._force
        if not (self._always_exact or self._book):
            raise BadInput(
                f"{self.name} may need hours or far longer on {board}. "
                "Try the agent lookahead, or optimal,force=true to search anyway."
            ).of_kind(Kind.TOO_SLOW, who=self.name, board=board)

    def prepare(self) -> None:
        super().prepare()
        consistent = self.pool == "consistent"
        self.solver = Solver(self.board, consistent, depth=self.depth, megabytes=self._megabytes)

    def choose(self) -> int:
        entry = self._book.look_up(self.rows) if self._book else None
        if entry is not None:
            guess = self.board.index(entry.guess)
            if self.listener:
                self.listener(self._reason_in_book(guess))
            return guess
        if self._searches_exactly():
            return super().choose()
        _log.warning(f"The position is not in the book, so the guess of {self.name} is unproved.")
        if self.listener:
            self.listener(Reason(_UNPROVED))
        return judge_of(self.board).best_guess(self.rows)

    def _reason_in_book(self, guess: int) -> Reason:
        """Compare the guess with rivals, unless that means a wait for a search or the compiler."""
        if not self.solver.is_compiled():  # first, since `_is_small` may run compiled code
            return Reason(_IN_BOOK)
        if self.board.size <= _SOLVED_AT_ONCE or self._is_small():
            return self.reason_for(guess)
        return Reason(_IN_BOOK)

    def guess_is_proved(self) -> bool:
        """Tell whether its guess after `rows` is known to be a best one, with no limit on play."""
        is_limited = self.pool != "all" or self.depth is not None
        if is_limited or (self.opening is not None and not self.rows):
            return False
        if self._book and self._book.look_up(self.rows):  # first, since it needs nothing compiled
            return True
        return self._searches_exactly()

    def _searches_exactly(self) -> bool:
        return self._always_exact or self._is_small()

    def _is_small(self) -> bool:
        return len(self.position.candidates) <= solver.most_solved_quickly(self.board)

    def search(self, share: Share, report: Report | None, files: SearchFiles | None) -> Tree:
        if self._book:
            if files is not None:
                files.proof.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(files.proof, self._book.record)
            return self._book.tree
        if files is None and self.board.size <= _SOLVED_AT_ONCE:
            return Tree.grow(self.start, self.guess_in)
        problem = Problem(self.board, self.pool, self.depth)
        if files is not None and files.proof.exists():
            _log.info(f"Resuming the search of {self.name} from {files.proof.name}.")
        record = Record(problem) if files is None else Record.resume(files.proof, problem)
        prover = Prover(self.solver, record, share, report, only=self.opening)
        prover.run()
        tree = self.proved_tree(prover, share)
        record.tidy()
        return tree

    def proved_tree(self, prover: Prover, share: Share) -> Tree:
        """Return the best strategy, once the prover has settled every opening."""
        if prover.best.upper == IMPOSSIBLE:
            raise self.too_deep(self.start)
        tree = whole_tree(self.start, prover.best.guess, prover.second_guesses(), share)
        return prover.confirmed(tree)
