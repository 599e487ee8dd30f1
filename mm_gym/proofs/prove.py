"""Working on a proof record, here or on a cluster, and estimating what the rest will cost."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import joblib
import numpy as np
from filelock import FileLock, Timeout

from mm_gym import batch
from mm_gym.agents.optimal import Optimal
from mm_gym.board import Board
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.engine.jit import clock
from mm_gym.evaluation.backends import cluster
from mm_gym.evaluation.compare import MAX_JOBS
from mm_gym.evaluation.evaluator import solve_on_cluster
from mm_gym.evaluation.sources.agent_source import source_of
from mm_gym.results.match import Match
from mm_gym.runtime.errors import BadInput, whole_number
from mm_gym.runtime.progress import Progress, silent
from mm_gym.search.prover import Prover, note_solution, work_of
from mm_gym.search.record import Problem, Record
from mm_gym.search.solver import MAX_CODES, Solver
from mm_gym.search.subproblems import Subproblem
from mm_gym.search.tree import Tree

# A guess's chance to be drawn falls with its rank, as its cost does: 1 / (rank + this).
_RANK_OFFSET = 30


class Estimate(NamedTuple):
    """Seconds of one core."""

    seconds: float
    standard_error: float


def estimate(
    prover: Prover, solver: Solver, lines: int, rng: np.random.Generator, progress: Progress
) -> Estimate:
    """Time some open second guesses, and record what they prove.

    The dearer ones are drawn more often, and each time is divided by the chance of its draw. A line
    that is solved alone gains little from the table, so the result errs on the high side.
    """
    open_lines, weights = [], []
    for case, target in prover.plan():
        guesses, bound = case.open_guesses(target)
        open_lines += [(case, guess, bound) for guess in guesses.tolist()]
        ranks = np.flatnonzero(np.isin(case.ranked, guesses))
        weights += (work_of(case) / (ranks + _RANK_OFFSET)).tolist()
    if not open_lines:
        return Estimate(0.0, 0.0)

    chances = np.array(weights) / sum(weights)
    drawn = rng.choice(len(open_lines), lines, p=chances).tolist()
    seconds: dict[int, float] = {}
    for done, line in enumerate(drawn):
        progress(done, lines, "timing a sample of the open lines")
        if line not in seconds:
            case, guess, bound = open_lines[line]
            start = clock()
            solution = solver.least(case.position, bound, [guess])
            seconds[line] = clock() - start
            note_solution(case, Subproblem(case.path, (guess,), bound), list(solution))
    totals = np.array([seconds[line] / chances[line] for line in drawn])
    return Estimate(float(totals.mean()), float(totals.std(ddof=1)) / math.sqrt(lines))


class Standing(NamedTuple):
    """How a proof stands after some work on it."""

    problem: Problem
    openings: dict[str, tuple[int, int]]  # each one's lower bound and best total found
    tree: Path | None  # where the best strategy is, once it is proved
    cost: Estimate | None  # of the rest, if it was sampled


def tree_beside(record: Path) -> Path:
    """Return the file for a record's strategy."""
    return record.with_suffix(".json")


def prove(
    record: Path,
    board: str | None = None,
    *,
    pool: str | None = None,
    depth: int | None = None,
    merge: Sequence[Path] = (),
    openings: Sequence[str] = (),
    up_to: int | None = None,
    sample: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    megabytes: int | None = None,
    progress: Progress = silent,
) -> Standing:
    """Carry a proof on, from the strategy beside its record if there is one.

    This is `mastermind prove`, whose help explains the arguments.
    """
    if record.suffix == ".json":
        raise BadInput(f"{record} is the name for a proof's tree. End the record's in .txt.")
    problem = _problem_of([record, *merge], board, pool, depth)
    batch.check_listable(problem.board, "a proof", "Use a smaller board.", MAX_CODES)
    jobs = joblib.cpu_count() if jobs is None else whole_number("`jobs`", jobs, 1, MAX_JOBS)
    up_to = IMPOSSIBLE if up_to is None else whole_number("`up_to`", up_to, 0, IMPOSSIBLE)
    if sample is not None:
        sample = whole_number("`sample`", sample, 2, 10**6)
    chosen = [problem.board.index(opening) for opening in openings]
    options = {"pool": problem.pool, "depth": problem.depth, "megabytes": megabytes}
    spec = ",".join(
        ["optimal,force=true", *(f"{k}={v}" for k, v in options.items() if v is not None)]
    )
    source = source_of("optimal", spec)
    agent = cast(Optimal, source.build())
    agent.reset(problem.board, np.random.default_rng(0))
    known = _known_tree(tree_beside(record), problem)

    with contextlib.ExitStack() as stack:
        share = stack.enter_context(agent.threads(jobs))
        if scheduler is not None:
            remote = stack.enter_context(cluster.connect(scheduler))
            share = partial(solve_on_cluster, remote, source, Match(spec, problem.board))
        facts = stack.enter_context(holding(record, problem))
        for other in merge:
            facts.merge(other)
        prover = Prover(agent.solver, facts, share, partial(progress, 0, 0))
        if known is not None:
            prover.note_tree(known)
        prover.aim_at(chosen, up_to)

        known_total = IMPOSSIBLE if known is None else int(known.lengths.sum())
        cost = None
        if sample is None:
            if up_to:  # 0 only reports
                prover.on_progress = _saver(prover, tree_beside(record), spec, known_total)
            prover.run()
        else:
            cost = estimate(prover, agent.solver, sample, np.random.default_rng(), progress)
        best, lower = prover.status()
        if lower == best and (known is None or known_total > best):
            agent.proved_tree(prover, share).save(tree_beside(record), spec)

    text = problem.board.text
    bounds = {text(each.guess): (each.lower, each.upper) for each in prover.openings}
    return Standing(problem, bounds, tree_beside(record) if lower == best else None, cost)


def _saver(prover: Prover, path: Path, spec: str, saved_total: int) -> Callable[[], None]:
    """Return a function that saves the prover's best strategy, if that beats the one saved."""

    def save_any_better_strategy() -> None:
        nonlocal saved_total
        if prover.best.upper < saved_total:
            prover.best_tree().save(path, spec)
            saved_total = prover.best.upper

    return save_any_better_strategy


def _problem_of(
    records: list[Path], board: str | None, pool: str | None, depth: int | None
) -> Problem:
    """Return what is asked for. What is not given is as the first record that exists has it."""
    stored = next((Record.read(path).problem for path in records if path.exists()), None)
    if board is not None:
        return Problem(Board.parse(board), pool or "all", depth)
    if stored is None:
        raise BadInput(f"there is no record {records[0]}. Give `board` to begin one.")
    return Problem(stored.board, pool or stored.pool, stored.depth if depth is None else depth)


def _known_tree(path: Path, problem: Problem) -> Tree | None:
    if not path.exists():
        return None
    tree = Tree.load(path)
    too_deep = problem.depth is not None and tree.lengths.max() > problem.depth
    guesses_others = problem.pool == "consistent" and len(tree.nodes) > tree.board.size
    if tree.board != problem.board or too_deep or guesses_others:
        raise BadInput(f"{path}, beside the record, is no strategy for {problem}. Move it.")
    return tree


@contextlib.contextmanager
def holding(path: Path, problem: Problem) -> Iterator[Record]:
    """Provide a record that no other search writes to, and tidy it however the work ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=0).acquire()
    except Timeout:
        raise BadInput(f"another search is writing to {path}. Use a copy, and `merge`.") from None
    with lock:
        record = Record.resume(path, problem)
        try:
            yield record
        finally:
            record.tidy()
