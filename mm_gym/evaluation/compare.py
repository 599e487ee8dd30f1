"""`compare`: from its arguments to the evaluator, and from there to tables, files and moves.

To follow one game: `evaluator.py` hands it out, `this_machine.py` picks a process for it, and
`play.py` plays it. Then `results/result.py` keeps it, `results/ranking.py` ranks its agent, and
`reports/tables.py` shows it.
"""

import contextlib
import io
import itertools
import logging
import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rich.console import Console, Group

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.envs.secret_sets import (
    MAX_SECRETS,
    SUITE_TURNS,
    Chosen,
    Secrets,
    chosen_secrets,
    suite_secrets,
)
from mm_gym.evaluation.backends import cluster
from mm_gym.evaluation.backends.this_machine import ThisMachine
from mm_gym.evaluation.evaluator import Evaluator, Settings, default_boards, empty_results
from mm_gym.evaluation.paid import paid_runs
from mm_gym.evaluation.paid.paid_runs import is_language_model, open_ended
from mm_gym.evaluation.sources.agent_source import (
    AgentSource,
    ObjectSource,
    digests_of_option_files,
    source_of,
)
from mm_gym.evaluation.store import STATE, Store, all_versions, claim, saved_evaluation
from mm_gym.game import valid_max_guesses
from mm_gym.reports import export, notes, publication, tables, verdict
from mm_gym.results import paper
from mm_gym.results.result import Result
from mm_gym.results.summary import Summary
from mm_gym.runtime.errors import BadInput, unknown, valid_seed, whole_number
from mm_gym.runtime.progress import Progress, silent
from mm_gym.runtime.waiting import sigterm_as_ctrl_c

DEFAULT_GAMES = 5000
MAX_GAMES = 10**8
MAX_JOBS = 256
_log = logging.getLogger(__name__)


class Comparison:
    """What `compare` found. It prints as tables, and a notebook shows it with charts.

    Attributes:
        results: One dict for each agent and board: the list that `--json` prints. Its `mean` is
            over the solved games alone, so compare agents by `rankings`.
        rankings: One dict for each board, with the agents' `order` and the `best` if there is one.

    Example:
        >>> compare(["shapiro", "knuth-1977"], ["6x4"], all_secrets=True).rankings[0]["best"]
        'knuth-1977'
    """

    def __init__(self, summary: Summary) -> None:
        self._summary, self._results = summary, summary.results
        self.results = summary.entries
        self.rankings = [ranking.document() for ranking in summary.rankings]

    @cached_property
    def table(self) -> list[dict[str, Any]]:
        """`results` with nothing nested, and each agent's `rank`, for `pandas.DataFrame`.

        Plot `capped_mean`. The figures that leave unsolved games out are named `solved_mean`,
        `solved_total` and so on.
        """
        return export.flat_rows(self.results, self.rankings)

    def to_latex(self) -> str:
        """Return a table for each board, for a paper that uses the package booktabs."""
        return publication.latex(self._summary.rankings)

    def to_markdown(self) -> str:
        """Return a table for each board, with its caption."""
        return publication.markdown(self._summary.rankings)

    @cached_property
    def games(self) -> list[dict[str, Any]]:
        """One dict a game, with the columns of games.csv, for `pandas.DataFrame`."""
        return list(export.game_rows(self._results))

    def moves(
        self, agent: str, game: int, board: str | Board | None = None
    ) -> list[tuple[str, int, int] | None]:
        """Return one game move by move, in the form that `Judge.grade` takes.

        Args:
            agent: The agent's name. The runs in a list are named "ppo[0]", "ppo[1]" and so on.
            game: The game's number, from 0, as in `games`.
            board: Needed only if several boards were played.

        Returns:
            (guess, black, white) for each turn, or None where a language model made no guess.

        Example:
            >>> compare(["shapiro"], ["3x2"], all_secrets=True).moves("shapiro", 4)
            [('11', 0, 0), ('22', 2, 0)]
        """
        result = self._result_of(agent, board)
        number = whole_number("game", game, 0, result.match.count - 1)
        text = result.match.board.text
        turns = result.turns(result.game(number))
        return [row and (text(row.guess), row.black, row.white) for row in turns]

    def _result_of(self, agent: str, board: str | Board | None) -> Result:
        by_board = {str(r.match.board): r for r in self._results if r.match.agent == agent}
        if not by_board:
            raise unknown("agent", agent, dict.fromkeys(r.match.agent for r in self._results))
        if board is None and len(by_board) > 1:
            raise BadInput(f"{agent} played {', '.join(by_board)}. Give `board` too.")
        name = next(iter(by_board)) if board is None else str(Board.parse(str(board)))
        if name not in by_board:
            raise unknown("board", name, by_board)
        return by_board[name]

    def __rich__(self) -> Group:
        return tables.layout(self._summary.rankings)

    def __repr__(self) -> str:
        text = io.StringIO()
        Console(file=text, width=200, color_system=None, force_jupyter=False).print(self)
        return text.getvalue().rstrip("\n")

    def _repr_html_(self) -> str:
        from mm_gym.reports.page import page  # Matplotlib takes a while to load

        return page(self._summary.rankings, [all_versions()], whole=False)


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
) -> Comparison:
    """Play agents against the same secrets. This is `mastermind evaluate`.

    Args:
        agents: A list of specs such as "merc", or a dict from a name to a spec, a `Policy` or a
            Stable-Baselines3 model. A list of those under one name is several training runs of
            one method. The default is the paper's four.
        boards: Such as "6x4". The default is a saved agent's own board, or the paper's three.
        games: For each agent and board. The default is 5,000.
        all_secrets: Play each secret once, in place of `games` random ones.
        seed: Fixes every secret and every random choice.
        max_guesses: Cut games off after this many. By default agents sure to win play to the
            win, language models get 12 guesses, and any other agent gets 100.
        regret: Also grade every move against the best one.
        jobs: The number of processes. By default built-in agents take every core, and an object
            plays in this process.
        out: A folder for the results and a report. The same call resumes an unfinished run.
        scheduler: The address of a Dask scheduler to play on.
        progress: Called as `progress(done, total, note)` while games end.
        secrets: Play only these: a list of codes, the `Path` of a file of them, or "train" or
            "test" for a side of the public split. Each is played once, unless `games` is given.
        suite: "standard-1" fixes the boards, the secrets, the seed and the turns.

    Returns:
        A `Comparison`, which prints as tables and has `rankings`, `results` and `games`.

    Raises:
        ValueError: For bad input, with the cause and the cure.

    Example:
        >>> found = compare(["knuth-1977"], ["6x4"], all_secrets=True)
        >>> found.results[0]["total"]
        5801
    """
    settings = _checked_settings(games, all_secrets, seed, max_guesses, regret, secrets)
    if suite is not None:
        fixed = {"boards": boards, "games": games, "max_guesses": max_guesses, "secrets": secrets}
        fixed |= {"all_secrets": all_secrets or None, "seed": seed or None}
        settings = _in_suite(settings, suite, fixed)
    if jobs is not None:
        jobs = whole_number("`jobs`", jobs, 1, MAX_JOBS)
    folder = None if out is None else Path(out).expanduser()
    saved = None if folder is None else saved_evaluation(folder)
    if saved and "order" not in saved:  # up to 0.3.0, all secrets were played in index order
        settings = settings._replace(shuffles=False)
    named_boards = [Board.parse(str(board)) for board in _as_list(boards)]
    sources = _sources_of(paper.PAPER_AGENTS if agents is None else agents)
    costs_money = any(is_language_model(source.spec) for source in sources)
    if costs_money and games is None and settings.games is not None:
        raise BadInput("a language model's games cost money. Give `games`, or `all_secrets`.")
    if costs_money:
        paid_runs.warn_of_a_shared_key(sources)
        sources = paid_runs.with_saved_names(sources, saved) if saved else sources

    with contextlib.ExitStack() as stack:
        machine = stack.enter_context(contextlib.closing(ThisMachine(jobs)))
        if suite is None:
            has_list = not isinstance(secrets, str | None)  # its codes are of one board
            chosen = named_boards or default_boards(sources, machine, only_one=has_list)
            played = _with_secrets(chosen, secrets, settings)
        else:
            played = suite_secrets(suite)
        results = empty_results(sources, played, settings, machine)
        remote = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        if costs_money:
            stack.enter_context(sigterm_as_ctrl_c())
        if folder is None:
            try:
                Evaluator(sources, results, machine, remote, None, progress).run()
            except BaseException:
                if any(it.match.can_end_early and (it.unfinished or it.played) for it in results):
                    _rescue(results, _run_record(sources, played, settings))
                raise
            if any(result.usage and result.usage["refused"] for result in results):
                _rescue(results, _run_record(sources, played, settings))
            return Comparison(_summed_up(results))

        record = _run_record(sources, played, settings)
        if costs_money:
            versions = stack.enter_context(claim(folder, open_ended(record), paid_runs.grown))
        else:
            versions = stack.enter_context(claim(folder, record))
        store = Store.for_matches(folder, [result.match for result in results])
        Evaluator(sources, results, machine, remote, store, progress).run()
        summary = _summed_up(results)
        about = {"seed": settings.seed, "options": record | {"regret": settings.regret}}
        about |= {"versions": all_versions(), "all_versions": versions}
        export.write_all(store.folder, summary, about)
        return Comparison(summary)


def _summed_up(results: list[Result]) -> Summary:
    summary = Summary(results)
    for ranking in summary.rankings:
        for warning in verdict.warnings(ranking):  # even for a caller who reads only the numbers
            _log.warning(warning)
    for result in results:
        for warning in notes.warnings_on_model(result.name, result.usage) if result.usage else ():
            _log.warning(warning)
    return summary


def _rescue(results: list[Result], record: dict[str, Any]) -> None:
    """Save what a failed run has paid for, in a new folder from which it can resume."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="rescued-run-", dir=Path.cwd()))
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="rescued-run-"))
    with claim(folder, open_ended(record)):
        store = Store.for_matches(folder, [result.match for result in results])
        for result in results:
            for chunk in result.match.chunks():
                if result.has(chunk):
                    store.save_chunk(result.match, chunk, result.outcome(chunk))
                elif chunk.start in result.unfinished:
                    begun = result.unfinished[chunk.start]
                    store.save_chunk(result.match, chunk, begun, has_ended=False)
    _log.warning(f"The turns that were paid for are saved. To resume, add `out`={folder}")


def _checked_settings(
    games: int | None,
    all_secrets: bool,
    seed: int,
    max_guesses: int | None,
    regret: bool,
    secrets: Chosen | None,
) -> Settings:
    if all_secrets and games is not None:
        raise BadInput("`all_secrets` sets the number of games. Leave out `games`.")
    if games is None and not all_secrets and secrets is None:
        games = DEFAULT_GAMES
    if games is not None:
        games = whole_number("`games`", games, 1, MAX_GAMES)
    max_guesses = valid_max_guesses(max_guesses)
    return Settings(valid_seed("`seed`", seed), games, max_guesses, bool(regret))


def _in_suite(settings: Settings, suite: str, fixed: dict[str, Any]) -> Settings:
    for keyword, value in fixed.items():
        if value is not None:
            raise BadInput(f"`suite` fixes everything but the agents. Leave out `{keyword}`.")
    return settings._replace(games=None, max_guesses=SUITE_TURNS, suite=suite)


def _with_secrets(
    boards: list[Board], chosen: Chosen | None, settings: Settings
) -> dict[Board, Secrets | None]:
    if isinstance(chosen, Iterator):  # each board reads it
        chosen = list(itertools.islice(chosen, MAX_SECRETS + 1))
    if settings.games is None and isinstance(chosen, str | None):
        who = "`all_secrets`" if chosen is None else "playing each of `secrets` once"
        for board in boards:
            batch.check_listable(board, who, "Use `games` instead.")
    return {board: None if chosen is None else chosen_secrets(board, chosen) for board in boards}


def _as_list(given: Any) -> list[Any]:
    """Take one item as a list of one."""
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def _sources_of(agents: Any) -> list[AgentSource]:
    if isinstance(agents, Mapping):
        named = list(agents.items())
    else:
        named = [(spec, spec) for spec in _as_list(agents)]
    if not named or not all(isinstance(name, str | os.PathLike) for name, _ in named):
        raise BadInput(
            'give the agents as a list of specs, or by name: {"mine": MyAgent(), "knuth": "knuth"}.'
        )
    sources = []
    for name, agent in {os.fspath(name): agent for name, agent in named}.items():
        if isinstance(agent, str) and name == agent:
            sources.append(source_of(paid_runs.name_of(agent), agent))
        elif not isinstance(agent, list | tuple):
            sources.append(source_of(name, agent))
        elif not agent:
            raise BadInput(f"{name} is an empty list. Give each of its training runs.")
        else:
            sources += [source_of(f"{name}[{run}]", it, name) for run, it in enumerate(agent)]
    for name, count in Counter(source.name for source in sources).items():
        if count > 1:
            raise BadInput(
                f"{name} is also the name of another agent, or of a run in a list. Rename it."
            )
    return sources


def _run_record(
    sources: list[AgentSource], boards: dict[Board, Secrets | None], settings: Settings
) -> dict[str, Any]:
    """Return what has to stay the same for a saved run to go on. None stands for a default."""
    digests = {source.name: _digests_of(source) for source in sources}
    option_files: dict[str, str] = {}
    for source in sources:
        option_files |= digests_of_option_files(source)
    return {
        "command": "evaluate",
        "agents": [source.name for source in sources],
        "specs": {each.name: each.spec for each in sources if each.spec != each.name} or None,
        "methods": {each.name: each.method for each in sources if each.method} or None,
        "suite": settings.suite,
        "boards": [str(board) for board in boards],
        "secrets": {str(board): it.identity for board, it in boards.items() if it} or None,
        "all_secrets": settings.games is None,
        "order": "shuffled" if settings.shuffles else None,
        "seed": settings.seed,
        "games": settings.games,
        "max_guesses": settings.max_guesses,
        "files": {name: found for name, found in digests.items() if found},
        "data": option_files,
    }


def _digests_of(source: AgentSource) -> dict[str, str]:
    if isinstance(source, ObjectSource):
        return source.digest.files.digests | {STATE: source.digest.state_and_source}
    return source.files.digests
