"""The search for the best total, cut below the second guess so that it can be saved and shared.

A quick, narrow search first gives every case a good strategy. Then each opening's lower bound is
raised until it reaches the best total that is known.
"""

import time
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mm_gym.batch import unpack_reply
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.search import NO_GUESS
from mm_gym.engine.symmetry import lowest_codes
from mm_gym.runtime.errors import BadInput
from mm_gym.search.position import Position
from mm_gym.search.record import Fact, Record
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import SMALL, Path, Share, Solution, Subproblem
from mm_gym.search.tree import GUESS, Tree, join_subtrees, node_of

# The cases of a proof: each opening, and each position that one of its replies leads to.
#
# Of codes that are images of each other under a symmetry, only the lowest is looked at.

# The cost of a proof falls steeply as a case's target moves away from its true total, and a large
# case costs far more than a small one. So larger cases get more of the slack for each candidate.
_SLACK_POWER = 1.25

Decide = Callable[[Position], int]  # a strategy


class Case:
    """The position after an opening and its reply, and what the record says of it.

    Attributes:
        guesses: The second guesses that a proof must cover.
        lower: No strategy has a lower total from here.
        upper: Some strategy has this total, unless it is `IMPOSSIBLE`.
        strategy: That strategy.
    """

    strategy: Decide

    def __init__(
        self, path: Path, position: Position, guesses: np.ndarray, solver: Solver, record: Record
    ) -> None:
        self.path, self.position, self.guesses = path, position, guesses
        self.size = len(position.candidates)
        self.lower, self.upper = 0, IMPOSSIBLE
        self._solver, self._record = solver, record
        self._bounds, self._is_exact = record.totals(*path[0])
        uncovered = guesses[self._bounds[guesses] == 0]
        self.note(uncovered.tolist(), solver.quick_bound(position) if len(uncovered) else 0)

    def note(self, guesses: list[int], total: int, is_exact: bool = False) -> None:
        """Record the total of some guesses, or a lower bound on it."""
        self._record.add(Fact(*self.path[0], guesses, total, is_exact))
        self.lower = int(self._bounds[self.guesses].min())
        least = int(self._bounds[self._is_exact].min(initial=IMPOSSIBLE))
        self.note_strategy(least, self._best_on_record)

    def note_strategy(self, total: int, strategy: Decide) -> None:
        if total < self.upper:
            self.upper, self.strategy = total, strategy
        if self.upper < self.lower:
            raise self.contradiction(self.strategy(self.position), self.upper)

    def contradiction(self, guess: int, total: int) -> BadInput:
        """Return the error for a second guess whose total is not as the record says."""
        board, (opening, reply) = self.position.board, self.path[0]
        black, white = unpack_reply(board, reply)
        stated = max(int(self._bounds[guess]), self.lower)
        return BadInput(
            f"the record's line for {board.text(opening)} {black},{white} and then "
            f"{board.text(guess)} is wrong. It says {stated:,}, and a search finds {total:,}. "
            "Prove that opening again in a new record."
        )

    def _best_on_record(self, position: Position) -> int:
        guess = self.best_guess() if len(position.guesses) == 1 else None
        return self._solver.least(position)[1] if guess is None else guess

    @cached_property
    def ranked(self) -> np.ndarray:
        """The guesses, in the order in which the engine would try them."""
        listed = self._solver.options(self.position).guesses
        listed = listed[np.isin(listed, self.guesses)]
        return np.concatenate([listed, np.setdiff1d(self.guesses, listed)])

    def best_guess(self) -> int | None:
        """Return the first guess that is known to have the total `upper`."""
        found = np.flatnonzero(self._is_exact & (self._bounds == self.upper))
        if len(found) > 1:
            found = self.ranked[np.isin(self.ranked, found)]
        return int(found[0]) if len(found) else None

    def guesses_below(self, target: int) -> np.ndarray:
        """Return the guesses whose lower bound has not reached `target`."""
        return self.guesses[self._bounds[self.guesses] < target]

    def open_guesses(self, target: int) -> tuple[np.ndarray, int]:
        """Return guesses that may be below `target` and the best total, and the bound to try.

        A tie goes to the earlier guess, in whatever order the facts came. So the guesses before the
        best one come first, and are refuted only by a total that is 1 more.
        """
        ranked, best = self.ranked, self.best_guess()
        bound = min(target, self.upper + 1, IMPOSSIBLE)
        is_open = ~self._is_exact[ranked] & (self._bounds[ranked] < bound)
        if best is None or bound <= self.upper:
            return ranked[is_open], bound
        earlier = np.cumsum(ranked == best) == 0
        if (is_open & earlier).any():
            return ranked[is_open & earlier], bound
        return self.open_guesses(self.upper)


class Opening:
    """A first guess, and a `Case` for each reply but the win, the smallest first."""

    def __init__(self, start: Position, guess: int, solver: Solver, record: Record) -> None:
        self.guess = guess
        self._secrets = len(start.candidates)
        lowest = lowest_codes(start.space, np.array([start.pegs_of(guess)], np.uint8))
        self.cases = []
        for reply, part in sorted(start.parts(guess), key=lambda part: len(part[1].candidates)):
            guesses = lowest
            if record.problem.pool == "consistent":
                guesses = np.intersect1d(lowest, part.candidates)
            self.cases.append(Case(((guess, reply),), part, guesses, solver, record))

    @property
    def lower(self) -> int:
        return min(self._secrets + sum(case.lower for case in self.cases), IMPOSSIBLE)

    @property
    def upper(self) -> int:
        return min(self._secrets + sum(case.upper for case in self.cases), IMPOSSIBLE)

    def targets(self, needed: int, first: int = 0) -> list[int]:
        """Return a lower bound to prove for each case from `first` on, which add up to `needed`.

        The *slack* is how far `needed` lies below the totals of the strategies that are known.
        A target above a case's `upper` asks for its exact total.
        """
        settled, cases = self.cases[:first], self.cases[first:]
        slack = self._secrets + sum(case.lower for case in settled) - needed
        slack += sum(case.upper for case in cases)
        weights = [case.size**_SLACK_POWER if case.lower < case.upper else 0 for case in cases]
        targets = []
        for place, case in enumerate(cases):
            share = 0
            if weights[place] and slack > 0:
                share = round(slack * weights[place] / sum(weights[place:]))
                share = min(share, case.upper - case.lower)
            slack -= share
            targets.append(case.upper - share if share else case.upper + 1)
        return targets


_WORK_A_SUBPROBLEM = 2**23  # in guesses times candidates squared
_SECONDS_BETWEEN_REPORTS = 0.5


class Status(NamedTuple):
    """How a proof stands."""

    best: int  # the least total of a strategy that has been found, or `IMPOSSIBLE`
    lower: int  # no strategy has a lower one

    def __str__(self) -> str:
        best = "no strategy yet" if self.best == IMPOSSIBLE else f"best total {self.best:,}"
        return f"{best}, lower bound {self.lower:,}"


class Prover:
    """Fills a record until it proves the best total.

    Args:
        solver: An exact one, for the record's problem.
        record: What is known already. New facts are added to it.
        share: Solves subproblems, on threads or on a cluster.
        report: Is told how the proof stands, twice a second at most.
        only: The one opening to consider, in place of all.
    """

    def __init__(
        self,
        solver: Solver,
        record: Record,
        share: Share,
        report: Callable[[str], None] | None = None,
        only: int | None = None,
    ) -> None:
        board, pool, depth = record.problem
        self._solver, self._share, self._report = solver, share, report
        self._start = Position.start(board)
        guesses = _ranked_openings(self._start, solver) if only is None else [only]
        self.openings = [Opening(self._start, guess, solver, record) for guess in guesses]
        self._chosen, self._up_to = self.openings, IMPOSSIBLE

        narrow = Solver(board, pool == "consistent", width=1, depth=depth)
        for opening in self.openings:
            if report:
                report(f"finding a good strategy that opens with {board.text(opening.guess)}")
            for case in opening.cases:
                case.note_strategy(narrow.total(case.position), lambda at: narrow.least(at)[1])
        self._reported = time.monotonic()
        self._subtrees: dict[tuple[Path, int], np.ndarray] = {}  # by a case's path and total
        self.on_progress: Callable[[], None] = lambda: None  # is called between searches

    def note_tree(self, tree: Tree) -> None:
        """Start from the totals of a known strategy, which must keep to the problem's rules."""
        guess = int(tree.nodes[0, GUESS])
        for opening in self.openings:
            if opening.guess == guess:
                for case in opening.cases:
                    after_opening = tree.lengths[case.position.candidates] - 1
                    case.note_strategy(int(after_opening.sum()), tree.guess_in)
                return
        raise self._no_such_opening(guess)

    def aim_at(self, openings: Collection[int], up_to: int) -> None:
        """Work on some openings alone, and only until their lower bounds reach `up_to`."""
        for guess in set(openings) - {opening.guess for opening in self.openings}:
            raise self._no_such_opening(guess)
        self._chosen = [each for each in self.openings if each.guess in openings or not openings]
        self._up_to = up_to

    @property
    def best(self) -> Opening:
        """The opening of the best strategy that is known."""
        return min(self.openings, key=lambda opening: opening.upper)

    def run(self) -> None:
        """Search until what is aimed at is proved."""
        while unproved := [each for each in self._chosen if each.lower < self._needed(each)]:
            opening = min(unproved, key=lambda each: each.upper)
            for place, case in enumerate(opening.cases):
                if case.lower < case.upper and opening.lower < self._needed(opening):
                    self.on_progress()
                    self._raise(case, opening.targets(self._needed(opening), place)[0])
        self.on_progress()

    def second_guesses(self) -> dict[int, int]:
        """Return the best second guess for each reply to the best opening, after a whole `run`."""
        guesses = {}
        for case in self.best.cases:
            self._raise(case, IMPOSSIBLE)
            guess = case.best_guess()
            if guess is None:
                raise case.contradiction(case.strategy(case.position), case.upper)
            guesses[case.path[0][1]] = guess
        return guesses

    def best_tree(self) -> Tree:
        """Return the best strategy that is known so far."""
        subtrees = []
        for case in self.best.cases:
            if (case.path, case.upper) not in self._subtrees:
                nodes = Tree.grow(case.position, case.strategy).nodes
                self._subtrees[case.path, case.upper] = nodes
            subtrees.append((0, case.path[0][1], self._subtrees[case.path, case.upper].copy()))
        top = np.array([node_of(-1, 0, self.best.guess, self._start)])
        return self.confirmed(Tree(self._start.board, join_subtrees(top, subtrees)))

    def confirmed(self, tree: Tree) -> Tree:
        """Return a tree that was built from the record, having checked its totals against it."""
        for case in self.best.cases:
            total = int((tree.lengths[case.position.candidates] - 1).sum())
            if not case.lower <= total <= case.upper:
                raise case.contradiction(tree.guess_in(case.position), total)
        return tree

    def status(self) -> Status:
        return Status(self.best.upper, min(opening.lower for opening in self.openings))

    def plan(self) -> Iterator[tuple[Case, int]]:
        """Yield each case that has still to be raised, with the lower bound that it needs."""
        for opening in self._chosen:
            needed = self._needed(opening)
            if opening.lower < needed:
                for case, target in zip(opening.cases, opening.targets(needed), strict=True):
                    if case.lower < min(target, case.upper):
                        yield case, target

    def _needed(self, opening: Opening) -> int:
        """Return the lower bound that settles an opening."""
        best = self.best
        wins_a_tie = self.openings.index(opening) < self.openings.index(best)
        return min(best.upper + 1 if wins_a_tie else best.upper, self._up_to)

    def _raise(self, case: Case, target: int) -> None:
        """Prove that a case's total is at least `target`, or else find it."""
        if case.size < SMALL:
            self._raise_at_once(case, target)
            return
        wave = 1  # the guesses that share one bound. The best ones come first, and may lower it
        while True:
            guesses, bound = case.open_guesses(target)
            if not len(guesses):
                return
            self._tell()
            for subproblem, solution in self._share(_subproblems(case, guesses[:wave], bound)):
                note_solution(case, subproblem, solution)
                self._tell()
            self.on_progress()
            wave *= 8

    def _raise_at_once(self, case: Case, target: int) -> None:
        is_solved = case.lower == case.upper and case.best_guess() is not None
        if is_solved or case.lower >= target:
            return
        bound = min(target, case.upper + 1, IMPOSSIBLE)
        total, guess = self._solver.least(case.position, bound)
        if guess != NO_GUESS:
            case.note([guess], total, is_exact=True)
        case.note(case.guesses.tolist(), min(total, bound))

    def _tell(self) -> None:
        if self._report and time.monotonic() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._report(str(self.status()))
            self._reported = time.monotonic()

    def _no_such_opening(self, guess: int) -> BadInput:
        text = self._start.board.text
        choices = ", ".join(sorted(text(opening.guess) for opening in self.openings))
        return BadInput(f"a proof has no opening {text(guess)}. It is like one of: {choices}.")


def _ranked_openings(start: Position, solver: Solver) -> list[int]:
    """Return one opening of each kind, in the order in which the engine settles a tie."""
    ranked = solver.options(start).guesses.tolist()
    if len(start.candidates) < SMALL:  # a shortcut may choose among so few
        ranked.insert(0, solver.least(start)[1])
    lowest = set(lowest_codes(start.space, start.played).tolist())
    return [guess for guess in dict.fromkeys(ranked) if guess in lowest]


def work_of(case: Case) -> int:
    """Return a rough measure of the time that one of a case's second guesses takes."""
    return case.size**2


def note_solution(case: Case, subproblem: Subproblem, solution: Solution) -> None:
    guesses, (total, best) = list(subproblem.guesses), solution
    if best == NO_GUESS:
        case.note(guesses, subproblem.bound)
        return
    place = guesses.index(best)
    case.note([best], total, is_exact=True)
    case.note(guesses[:place], total + 1)
    case.note(guesses[place + 1 :], total)


def _subproblems(case: Case, guesses: np.ndarray, bound: int) -> list[Subproblem]:
    """Deal guesses out. A large wave is far down the ranking, where each is quickly refuted."""
    each = max(1, _WORK_A_SUBPROBLEM // work_of(case), len(guesses) // 128)
    count = -(-len(guesses) // each)
    return [Subproblem(case.path, tuple(guesses[n::count].tolist()), bound) for n in range(count)]
