"""The evaluator: every agent on every board, with whatever a saved run does not hold yet."""

import contextlib
import itertools
import logging
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.secret_sets import Secrets
from mm_gym.evaluation import play, replay_check
from mm_gym.evaluation.backends.this_machine import Place, Task, ThisMachine
from mm_gym.evaluation.paid import language_models
from mm_gym.evaluation.paid.language_models import ModelMatch
from mm_gym.evaluation.paid.paid_runs import is_language_model
from mm_gym.evaluation.play import admit, own_board
from mm_gym.evaluation.sources.agent_source import AgentSource, ObjectSource
from mm_gym.evaluation.store import Store, changed_agent
from mm_gym.results import paper
from mm_gym.results.match import DEFAULT_CAP, Match, Moves, Outcome
from mm_gym.results.regret import Regret, is_graded
from mm_gym.results.result import Result, Traits
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.runtime.progress import Progress
from mm_gym.search.judge import judge_of
from mm_gym.search.subproblems import Solution, Subproblem
from mm_gym.search.tree import Tree

_log = logging.getLogger(__name__)
_MAX_TREE_TO_SAVE = 2**15  # codes; beyond this a tree is built only if the games need all of it
_GAMES_A_TASK = 10_000  # for a network that plays in batches


class Settings(NamedTuple):
    """What all the matches of a run share."""

    seed: int
    games: int | None  # None for each secret once
    max_guesses: int | None
    regret: bool
    suite: str | None = None
    shuffles: bool = True  # False to go on with a saved run that was begun in index order


def default_boards(agents: list[AgentSource], machine: ThisMachine, only_one: bool) -> list[Board]:
    """Return the boards that the agents were made for, or else the paper's, or its first."""
    boards = [machine.call(Task(agent, None, own_board)) for agent in agents]
    if any(boards):
        return [board for board in boards if board is not None]
    if only_one or any(is_language_model(agent.spec) for agent in agents):
        return [Board.parse(paper.PAPER_BOARDS[0])]
    return [Board.parse(name) for name in paper.PAPER_BOARDS]


def empty_results(
    agents: list[AgentSource],
    boards: dict[Board, Secrets | None],
    settings: Settings,
    machine: ThisMachine,
) -> list[Result]:
    """Check that each agent can play each board. Return a result for each, board by board."""
    traits: dict[tuple[AgentSource, Board], Traits] = {}
    for agent in agents:
        if settings.suite is None:
            admitted = {
                board: machine.call(Task(agent, board, admit, (board,))) for board in boards
            }
        else:
            admitted = _boards_it_plays(agent, [*boards], machine)
        traits |= {(agent, board): found for board, found in admitted.items()}

    results = []
    for board, secrets in boards.items():
        # A method is judged over all of its runs, or not at all.
        absent = {agent.method for agent in agents if (agent, board) not in traits} - {None}
        caps = {
            agent: _cap(agent, traits[agent, board], settings.max_guesses)
            for agent in agents
            if (agent, board) in traits and agent.method not in absent
        }
        for agent, cap in caps.items():
            lower = {it for it in caps.values() if it is not None and (cap is None or it < cap)}
            match = (ModelMatch if is_language_model(agent.spec) else Match)(
                agent.name,
                board,
                settings.seed,
                settings.games,
                settings.max_guesses,
                cap,
                settings.regret,
                rival_caps=(*lower,),
                secrets=secrets,
                shuffled=settings.shuffles and settings.games is None and agent.runs_users_code,
                seeds_globals=isinstance(agent, ObjectSource),
            )
            results.append(Result(match, traits[agent, board], agent.spec, agent.method))
    return results


def _boards_it_plays(
    agent: AgentSource, boards: list[Board], machine: ThisMachine
) -> dict[Board, Traits]:
    """Return an agent's traits on those of a suite's boards that it can play.

    A user's code cannot say which those are, so it tries one game on each.
    """
    admitted, errors = {}, {}
    for board in boards:
        try:
            traits = machine.call(Task(agent, board, admit, (board,)))
            if traits.given["kind"] in ("policy", "function"):
                trial = Match(agent.name, board, games=1, cap=DEFAULT_ROWS, seeds_globals=True)
                machine.call(Task(agent, board, play.play_games, (trial, [0]), fresh=True))
            admitted[board] = traits
        except (BadInput, Failure) as error:
            errors[board] = error
    if not admitted:
        raise errors[boards[0]]
    for board, reason in errors.items():
        _log.warning(f"{agent.name} is left out on {board}: {str(reason).splitlines()[-1]}")
    return admitted


def _cap(agent: AgentSource, traits: Traits, max_guesses: int | None) -> int | None:
    if max_guesses is not None:
        return max_guesses
    if is_language_model(agent.spec):
        return DEFAULT_ROWS
    return None if traits.finishes else DEFAULT_CAP


class Evaluator:
    """Fills empty results with games."""

    def __init__(
        self,
        agents: list[AgentSource],
        results: list[Result],
        machine: ThisMachine,
        cluster: Place | None,
        store: Store | None,
        progress: Progress,
    ) -> None:
        self._agents = {agent.name: agent for agent in agents}
        self._results = {result.match: result for result in results}
        self._machine = machine
        self._cluster = cluster
        self._store = store
        self._progress = progress

    def run(self) -> None:
        results = list(self._results.values())
        of_language_models = [result for result in results if isinstance(result.match, ModelMatch)]
        of_policies = [result for result in results if result not in of_language_models]
        if self._store is not None:
            self._resume(self._store)
        self._show(results[0].match)

        with contextlib.ExitStack() as stack:
            for board in {match.board for match in self._results if match.regret}:
                stack.enter_context(judge_of(board).reporting(self._show_search))
            for result in of_language_models:
                if result.match.regret:  # before anything is paid
                    judge_of(result.match.board).check_that_it_can_grade()
            for result in of_policies:
                self._check_in_worker(result)
            # Language models go first, so that a bad key shows at once.
            language_models.play_models(
                of_language_models, self._machine.jobs or 1, self._keep_turn
            )
            self._play(of_policies)
            for result in results:
                if result.match.regret:
                    self._add_up_regret(result)

    def _play(self, results: list[Result]) -> None:
        tasks = []
        for result in sorted(results, key=lambda each: [*self._agents].index(each.match.agent)):
            agent = self._agents[result.match.agent]
            if self._plays_from_tree(result):
                self._play_from_tree(result)
            else:
                result.replay = partial(_replay, agent, result.match)
                tasks += _tasks_for(agent, result)

        with contextlib.closing((self._cluster or self._machine).run(tasks)) as finished:
            for task, outcomes in finished:
                match, chunks = task.arguments
                for chunk, outcome in zip(chunks, outcomes, strict=True):
                    if not self._results[match].has(chunk):
                        self._keep(self._results[match], chunk, outcome)

    def _keep(self, result: Result, chunk: range, outcome: Outcome) -> None:
        if self._store is not None:
            self._store.save_chunk(result.match, chunk, outcome)
        result.add(chunk, outcome)
        self._show(result.match)

    def _keep_turn(self, step: language_models.Step) -> None:
        result, chunk, outcome, has_ended = step
        if has_ended:
            self._keep(result, chunk, outcome)
            return
        result.unfinished[chunk.start] = outcome
        if self._store is not None:
            self._store.save_chunk(result.match, chunk, outcome, has_ended=False)

    def _add_up_regret(self, result: Result) -> None:
        if isinstance(result.match, ModelMatch):
            language_models.grade_transcripts(result, self._keep)
        result.regret = Regret.of(result.outcomes(), judge_of(result.match.board).mean())

    # Saved runs, and objects

    def _resume(self, store: Store) -> None:
        """Take in the saved chunks. A policy's games that lack their grades are played again."""
        for match, result in self._results.items():
            needs_grades = match.regret and not isinstance(match, ModelMatch)
            for chunk in match.chunks():
                outcome = store.chunk(match, chunk)
                if outcome is not None and (not needs_grades or is_graded(match, outcome)):
                    result.add(chunk, outcome)
                elif match.can_end_early and (begun := store.chunk(match, chunk, has_ended=False)):
                    result.unfinished[chunk.start] = begun
            self._check_that_it_is_unchanged(result, store)
        done = sum(result.played for result in self._results.values())
        if done:
            _log.info(f"Resuming: {done:,} games are already in {store.folder}.")

    def _check_that_it_is_unchanged(self, result: Result, store: Store) -> None:
        agent = self._agents[result.match.agent]
        if isinstance(agent, ObjectSource) and result.played:
            saved = list(itertools.islice(result.games(), replay_check.GAMES))
            if not replay_check.plays_as_saved(agent, result.match, saved, self._machine):
                raise changed_agent(store.folder)

    def _check_in_worker(self, result: Result) -> None:
        agent = self._agents[result.match.agent]
        travels = self._cluster is not None or self._machine.sends_objects
        if isinstance(agent, ObjectSource) and travels and result.missing_chunks():
            place = self._cluster or self._machine
            replay_check.check_worker(agent, result.match, self._machine, place)

    # Deterministic strategies, whose games follow from their tree

    def _plays_from_tree(self, result: Result) -> bool:
        match, traits = result.match, result.traits
        saves_tree = self._store is not None and match.board.size <= _MAX_TREE_TO_SAVE
        return traits.has_tree and (saves_tree or match.plays_every_secret or traits.plans_ahead)

    def _play_from_tree(self, result: Result) -> None:
        match = result.match
        tree, result.tree_seconds = self._saved_or_new_tree(result)
        player = TreeAgent(tree)
        result.replay = lambda game: play.play_games(player, match, [game])[0]
        for chunk in result.missing_chunks():
            if match.games is None and not match.regret:
                outcome = play.read_off_tree(tree, match, chunk)
            else:
                [outcome] = play.play_chunks(player, match, [chunk])
            self._keep(result, chunk, outcome)

    def _saved_or_new_tree(self, result: Result) -> tuple[Tree, float]:
        match, store = result.match, self._store
        if store is None:
            return self._build_tree(result)
        built = store.tree(match)
        if built is None:
            try:
                built = self._build_tree(result)
            except BadInput:  # there is no such strategy, so its search need not hold the folder
                store.drop_search(match)
                raise
            store.save_tree(match, *built)
        return built

    def _build_tree(self, result: Result) -> tuple[Tree, float]:
        match, agent = result.match, self._agents[result.match.agent]
        threads = self._machine.cores

        def report(note: str) -> None:
            self._show(match, f", {note}")

        def task(*arguments: object) -> Task:
            return Task(agent, match.board, play.build_tree, (match, *arguments))

        report("building its tree")
        if result.traits.plans_ahead and not agent.runs_users_code:
            files = None if self._store is None else self._store.search_files(match)
            share = None
            if self._cluster is not None:
                share = partial(solve_on_cluster, self._cluster, agent, match)
            return self._machine.call(task(threads, report, files, share))
        if self._cluster is not None:
            [(_, built)] = self._cluster.run([task()])
            return built
        return self._machine.call(task(threads, None if agent.runs_users_code else report))

    # Progress

    def _show(self, match: Match, note: str = "") -> None:
        self._say(f"{match.agent} on {match.board}{note}")

    def _show_search(self, done: int, total: int, note: str) -> None:
        self._say(note)

    def _say(self, note: str) -> None:
        done = sum(result.played for result in self._results.values())
        total = sum(match.count for match in self._results)
        self._progress(done, total, note)


def solve_on_cluster(
    cluster: Place, agent: AgentSource, match: Match, subproblems: list[Subproblem]
) -> Iterator[tuple[Subproblem, Solution]]:
    """Yield each piece of a planner's search with its solution, in any order."""
    tasks = [Task(agent, match.board, play.solve_subproblem, (match, each)) for each in subproblems]
    for task, solution in cluster.run(tasks):
        yield task.arguments[1], solution


def _tasks_for(agent: AgentSource, result: Result) -> list[Task]:
    """Return a task for each missing chunk, or for many at once if the agent plays in batches.

    A batch draws its random numbers together, so it has the same chunks even when a run resumes.
    """
    match, chunks = result.match, result.match.chunks()
    step = max(1, _GAMES_A_TASK // match.chunk_size) if result.traits.plays_in_batches else 1
    groups = [chunks[start : start + step] for start in range(0, len(chunks), step)]
    return [
        Task(agent, match.board, play.play_chunks, (match, group))
        for group in groups
        if not all(map(result.has, group))
    ]


def _replay(agent: AgentSource, match: Match, game: int) -> Moves:
    with contextlib.closing(ThisMachine(jobs=1)) as machine:
        [moves] = machine.call(Task(agent, match.board, play.play_games, (match, [game])))
    return moves
