"""`compare`: check the arguments, play the games, sum them up, and save them.

To follow one game: `run.py` plans it, `evaluator.py` hands it out, `backends/this_machine.py` picks
a process for it, and `play.py` plays it. Then `results/result.py` keeps it, `results/ranking.py`
ranks its agent, and `reports/tables.py` shows it.
"""

import contextlib
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mm_gym.board import Board
from mm_gym.envs.secret_sets import Chosen
from mm_gym.evaluation.backends import cluster
from mm_gym.evaluation.backends.this_machine import ThisMachine
from mm_gym.evaluation.comparison import Comparison
from mm_gym.evaluation.options import Options
from mm_gym.evaluation.paid.run import PaidRun
from mm_gym.evaluation.run import Run
from mm_gym.evaluation.sources.agent_source import as_list, sources_of
from mm_gym.reports import verdict
from mm_gym.results import paper
from mm_gym.runtime.errors import whole_number
from mm_gym.runtime.progress import Progress, silent

MAX_JOBS = 256
_log = logging.getLogger(__name__)


def compare(
    agents: Iterable[str] | Mapping[str, Any] | None = None,
    boards: Iterable[str | Board] | None = None,
    *,
    games: int | None = None,
    all_secrets: bool = False,
    seed: int = 0,
    max_guesses: int | None = None,
    regret: bool = False,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    secrets: Chosen | None = None,
    suite: str | None = None,
    dealt: int = 0,
) -> Comparison:
    """Play agents against the same secrets. This is `mastermind evaluate`.

    Args:
        agents: A list of specs such as "merc", or a dict from a name to a spec, a `Policy`, a
            `BatchPolicy` or a Stable-Baselines3 model. A list of those under one name is several
            training runs of one method. The default is the paper's four.
        boards: Such as "6x4". The default is a saved agent's own board, or the paper's three.
        games: For each agent and board. The default is 5,000.
        all_secrets: Play each secret once, in place of `games` random ones.
        seed: Fixes every secret and every random choice.
        max_guesses: The rows of the board, after which a game is lost. By default, agents that are
            sure to win play to the win, language models get 12 rows, and others get 100 guesses.
        regret: Also grade every move against the best one.
        jobs: The number of processes. By default built-in agents take every core, and an object
            plays in this process.
        out: A folder for the results and a report. The same call resumes an unfinished run.
        scheduler: The address of a Dask scheduler to play on.
        progress: Called as `progress(done, total, note)` while games end.
        secrets: Play only these: a list of codes, the `Path` of a file of them, or "train" or
            "test" for a side of the public split. Each is played once, unless `games` is given.
        suite: "standard-2" or "standard-1". A suite fixes everything but the agents.
        dealt: Start each game with so many random rows already played. They fill rows of the
            board, and only the agent's own guesses are counted.

    Returns:
        A `Comparison`, which prints as tables and has `rankings`, `results` and `games`.

    Raises:
        ValueError: For bad input, with the cause and the cure.

    Example:
        >>> found = compare(["knuth-1977"], ["6x4"], all_secrets=True)
        >>> found.results[0]["total"]
        5801
    """
    # Check the arguments.
    named_boards = [Board.parse(str(board)) for board in as_list(boards)]
    options = Options(
        named_boards, games, all_secrets, seed, max_guesses, regret, secrets, suite, dealt
    ).checked()
    if jobs is not None:
        jobs = whole_number("`jobs`", jobs, 1, MAX_JOBS)
    folder = None if out is None else Path(out).expanduser()
    sources = sources_of(paper.PAPER_AGENTS if agents is None else agents)
    kind_of_run = PaidRun if any(source.costs_money for source in sources) else Run
    run = kind_of_run(sources, options, folder)

    # Play, sum up and save.
    with contextlib.closing(ThisMachine(jobs)) as machine:
        run.plan(machine)
        with cluster.connect_if_given(scheduler) as remote, run.keeping_games():
            summary = run.play(machine, remote, progress)
            for ranking in summary.rankings:
                for warning in verdict.warnings(ranking):  # even for a caller who prints nothing
                    _log.warning(warning)
            run.save(summary)
    return Comparison(summary)
