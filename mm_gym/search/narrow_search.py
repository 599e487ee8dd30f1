"""The first two moves of `lookahead`, with what follows them handed out as subproblems.

Which subproblems arise depends on the solutions alone, never on their order or on who gives them.
So one core, many, a cluster and a resumed run all come to the same tree.
"""

import hashlib
import json
import pathlib
from collections.abc import Iterator

from mm_gym import __version__
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.search import NO_GUESS
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver
from mm_gym.search.subproblems import SMALL, Path, Share, Solution, Subproblem, whole_tree
from mm_gym.search.tree import Report, Tree

FORMAT = 1


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


class Journal:
    """One line a solution, each with a check, so a line that is cut or damaged is only done again.

    A search may choose otherwise in another release, so it takes no solutions from one. With no
    `path`, they are only kept in memory.
    """

    def __init__(self, path: pathlib.Path | None) -> None:
        self._path = path
        self._solutions: dict[str, Solution] = {}
        if path is None or not path.exists():
            return
        for line in path.read_bytes().splitlines():
            try:
                entry = json.loads(line)
                if entry["check"] == _digest((entry["format"], entry["of"], entry["answer"])):
                    self._solutions[entry["of"]] = entry["answer"]
            except (ValueError, KeyError, TypeError):
                continue

    def __contains__(self, subproblem: Subproblem) -> bool:
        return _digest((__version__, *subproblem)) in self._solutions

    def __getitem__(self, subproblem: Subproblem) -> Solution:
        return self._solutions[_digest((__version__, *subproblem))]

    def __setitem__(self, subproblem: Subproblem, solution: Solution) -> None:
        key = _digest((__version__, *subproblem))
        self._solutions[key] = solution
        if self._path is None:
            return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        entry = {
            "format": FORMAT,
            "of": key,
            "answer": solution,
            "check": _digest((FORMAT, key, solution)),
        }
        with self._path.open("a") as stream:
            stream.write("\n" + json.dumps(entry, separators=(",", ":")))

    def __len__(self) -> int:
        return len(self._solutions)


_PIECES = 32  # the most subproblems that a wave of guesses is cut into


class NarrowSearch:
    def __init__(
        self, start: Position, solver: Solver, share: Share, journal: Journal, report: Report | None
    ) -> None:
        self._start, self._solver, self._share, self._journal = start, solver, share, journal
        self._report = report or (lambda note: None)
        self._second: dict[Path, int] = {}  # the best second guesses that are known
        self._stage = ""

    def best_opening(self) -> int:
        """Return the first opening with the least total."""
        start, solver = self._start, self._solver
        if len(start.candidates) < SMALL:
            return self._least((), start, IMPOSSIBLE)[1]
        openings = solver.options(start).guesses.tolist()
        if len(openings) == 1:
            return openings[0]
        best, choice = IMPOSSIBLE, NO_GUESS
        for rank, opening in enumerate(openings, start=1):
            self._stage = f"opening {rank} of {len(openings)}"
            if choice != NO_GUESS:
                self._stage += f", best {best:,}"
            total = self._total_of(opening, best)
            if total < best:
                best, choice = total, opening
        return choice

    def tree(self, opening: int, trials: int) -> Tree:
        """Return the strategy that follows an opening."""
        second_guesses = {}
        parts = list(self._start.parts(opening))
        for place, (reply, part) in enumerate(parts, start=1):
            path = ((opening, reply),)
            self._stage = f"second guess {place} of {len(parts)}"
            if trials or path not in self._second:
                self._second[path] = self._least(path, part, IMPOSSIBLE, trials)[1]
            second_guesses[reply] = self._second[path]
        self._stage = "later guesses"
        return whole_tree(self._start, opening, second_guesses, self._solutions)

    def _total_of(self, opening: int, bound: int) -> int:
        """Return an opening's total, or at least `bound` if it is not below that."""
        parts = sorted(self._start.parts(opening), key=lambda part: len(part[1].candidates))
        lower_bounds = [self._solver.quick_bound(part) for _, part in parts]
        total = len(self._start.candidates) + sum(lower_bounds)
        for (reply, part), lower in zip(parts, lower_bounds, strict=True):
            if total < bound:
                path = ((opening, reply),)
                value, self._second[path] = self._least(path, part, bound - total + lower)
                total += value - lower
        return total

    def _least(self, path: Path, position: Position, bound: int, width: int = 0) -> tuple[int, int]:
        """Return what `Solver.least` would. Each wave of guesses has to beat those before it."""
        size = len(position.candidates)
        if size <= 2 or (size < SMALL and self._solver.proves(size)):
            return self._solver.least(position, bound)
        guesses, bounds, _, _ = self._solver.options(position, bound, width)
        best, choice, count = bound, NO_GUESS, 1
        while len(guesses):
            wave = guesses[:count].tolist()
            pieces = [tuple(wave[first::_PIECES]) for first in range(min(_PIECES, len(wave)))]
            solved = self._solutions([Subproblem(path, piece, best) for piece in pieces])
            found = [
                (total, wave.index(guess)) for _, (total, guess) in solved if guess != NO_GUESS
            ]
            if found:
                best, place = min(found)
                choice = wave[place]
            may_be_better = bounds[count:] < best
            guesses, bounds = guesses[count:][may_be_better], bounds[count:][may_be_better]
            count *= 8
        return (IMPOSSIBLE, NO_GUESS) if choice == NO_GUESS else (best, choice)

    def _solutions(self, subproblems: list[Subproblem]) -> Iterator[tuple[Subproblem, Solution]]:
        journal = self._journal
        self._report(self._stage)
        for subproblem, solution in self._share([s for s in subproblems if s not in journal]):
            journal[subproblem] = solution
            self._report(f"{self._stage}, {len(journal):,} subproblems done")
        return ((subproblem, journal[subproblem]) for subproblem in subproblems)
