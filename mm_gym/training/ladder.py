"""The ladder: every baseline on boards of rising size, at the same budget and the same seeds."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from mm_gym.board import Board
from mm_gym.reports.text import AT_LEAST
from mm_gym.runtime.errors import BadInput, unknown, whole_number
from mm_gym.runtime.progress import Progress
from mm_gym.search.best_totals import best_mean
from mm_gym.training.curve import Point
from mm_gym.training.run import MAX_SEEDS, Run, train

# Each name's algorithm and policy.
LEARNERS = {
    "ppo": ("ppo", "mlp"),
    "a2c": ("a2c", "mlp"),
    "dqn": ("dqn", "mlp"),
    "recurrent-ppo": ("recurrent-ppo", "mlp"),
    "maskable-ppo": ("maskable-ppo", "mlp"),
    "ppo-symmetric": ("ppo", "symmetric"),
}
RUNGS = {"3x2": 50_000, "3x3": 100_000, "4x4": 100_000, "6x4": 150_000}  # and their steps


class Result(NamedTuple):
    """One learner on one board: where each seed ended."""

    learner: str
    board: Board
    steps: int
    ends: list[Point]

    def solved(self) -> list[float]:
        """Return each seed's share of the secrets."""
        return [end.solved / end.games for end in self.ends]

    def means(self) -> list[float]:
        """Return each seed's capped mean."""
        return [end.capped_mean for end in self.ends]


def climb(
    boards: Sequence[Board],
    learners: Sequence[str],
    steps: int | None,
    seeds: int,
    folder: Path,
    progress: Progress,
) -> list[Result]:
    """Train each learner on each board for `steps`, or else for the board's own budget.

    Runs that `folder` holds are not trained again.
    """
    whole_number("`seeds`", seeds, 1, MAX_SEEDS)
    for name in learners:
        if name not in LEARNERS:
            raise unknown("learner", name, LEARNERS)
    rungs = {}
    for board in boards:
        if steps is None and str(board) not in RUNGS:
            raise BadInput(f"{board} is no rung of the ladder, so it has no budget. Give `steps`.")
        rungs[board] = RUNGS[str(board)] if steps is None else steps
    runs = [
        (name, Run(LEARNERS[name][0], board, LEARNERS[name][1], steps, seed), steps)
        for board, steps in rungs.items()
        for name in dict.fromkeys(learners)
        for seed in range(seeds)
    ]
    results: list[Result] = []
    done, in_all = 0, sum(steps for *_, steps in runs)
    for name, run, steps in runs:
        # The budget is in the name, since a run that was extended is not a longer run.
        label = f"{name}-{run.board}-{steps}-{run.seed}"

        def report(now: int, _: int, note: str, before: int = done, label: str = label) -> None:
            progress(before + now, in_all, label)

        curve, _ = train(run, folder / label, report, eval_every=steps)
        done += steps
        if run.seed == 0:
            results.append(Result(name, run.board, steps, []))
        results[-1].ends.append(curve[-1])
    return results


def table(results: Sequence[Result]) -> str:
    """Lay the results out in Markdown, each as the seeds' average and their range."""

    def with_range(values: list[float], form: str) -> str:
        average, least, most = (format(f(values), form) for f in (fmean, min, max))
        return average if least == most else f"{average} ({least} to {most})"

    def percent(share: float) -> float:
        return math.floor(1000 * share) / 10  # so that 100.0 means every secret

    rows = [["Board", "Steps", "Optimum", "Learner", "Solved, %", "Mean guesses"], ["---"] * 6]
    for before, result in zip([None, *results], results, strict=False):
        best = best_mean(result.board)
        rung = [str(result.board), f"{result.steps:,}", f"{best:.3f}" if best else ""]
        if before and before.board == result.board:
            rung = [""] * 3
        learner = result.learner
        if LEARNERS[learner][0] == "maskable-ppo":
            with_masks = best_mean(result.board, masked=True)
            learner += f" (best with masks {with_masks:.3f})" if with_masks else ""
        solved = with_range([percent(share) for share in result.solved()], ".1f")
        bound = AT_LEAST if min(result.solved()) < 1 else ""
        rows.append([*rung, learner, solved, bound + with_range(result.means(), ".3f")])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
