"""The evaluator: every agent on every board, with whatever a saved run does not hold yet."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from functools import partial

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.evaluation import play
from mm_gym.evaluation.backends.this_machine import Place, Task, ThisMachine
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.evaluation.store import Store, changed_agent
from mm_gym.results.match import Match, Moves, Outcome
from mm_gym.results.regret import Regret, is_graded
from mm_gym.results.result import Result
from mm_gym.results.summary import Summary
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.progress import Progress
from mm_gym.search.judge import judge_of
from mm_gym.search.subproblems import Solution, Subproblem
from mm_gym.search.tree import Tree

_log = logging.getLogger(__name__)
_MAX_TREE_TO_SAVE = 2**15  # codes; beyond this a tree is built only if the games need all of it
_GAMES_A_TASK = 10_000  # for a network that plays in batches


class Evaluator:
    """Fills empty results with games.

    Args:
        agents: Where the agents come from.
        results: One for each agent on each board.
        machine: Plays the games, unless there is a cluster.
        cluster: Plays the games, if there is one.
        store: The folder that holds the games of an earlier attempt, and gets the new ones.
        progress: Is told as games end.
    """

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

    def run(self) -> Summary:
        """Play the games that are missing, and sum all of them up."""
        results = list(self._results.values())
        if self._store is not None:
            self._resume(self._store)
        self._show(results[0].match)

        with contextlib.ExitStack() as stack:
            for board in {match.board for match in self._results if match.regret or match.dealt}:
                stack.enter_context(judge_of(board).reporting(self._show_search))
            for result in results:
                self._check_in_worker(result)
            self._play(results)
            for result in results:
                if result.match.regret:
                    best_mean = None if result.match.dealt else judge_of(result.match.board).mean()
                    result.regret = Regret.of(result.outcomes(), best_mean)
            return Summary(results)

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

    # Saved runs, and agents that may have changed

    def _resume(self, store: Store) -> None:
        for match, result in self._results.items():
            for chunk in match.chunks():
                self._take_saved_chunk(result, chunk, store)
            if result.played:
                self._check_saved_games(result, store)
        done = sum(result.played for result in self._results.values())
        if done:
            _log.info(f"Resuming: {done:,} games are already in {store.folder}.")

    def _take_saved_chunk(self, result: Result, chunk: range, store: Store) -> None:
        """Games that lack the grades that are now asked for are left to be played again."""
        outcome = store.chunk(result.match, chunk)
        if outcome is not None and (not result.match.regret or is_graded(result.match, outcome)):
            result.add(chunk, outcome)

    def _check_saved_games(self, result: Result, store: Store) -> None:
        match, agent = result.match, self._agents[result.match.agent]
        may_share = result.traits.plays_in_batches and not result.traits.deterministic
        if may_share and any(outcome.played_apart is None for outcome in result.outcomes()):
            # 0.4.0 did not test whether the games of a batch shared their random numbers.
            task = Task(agent, match.board, play.check_draws, (match,), fresh=True)
            result.was_seen_to_draw, shares = self._machine.call(task)
            result.independent = not shares
        if not agent.plays_as_saved(result, partial(self._play_here, agent)):
            raise changed_agent(store.folder)

    def _check_in_worker(self, result: Result) -> None:
        agent = self._agents[result.match.agent]
        travels = self._cluster is not None or self._machine.sends_objects
        if travels and result.missing_chunks():
            here, there = partial(self._play_here, agent), partial(self._play_in_worker, agent)
            agent.check_in_worker(result.match, here, there)

    def _play_here(self, agent: AgentSource, match: Match, games: Sequence[int]) -> list[Moves]:
        task = Task(agent, match.board, play.play_games, (match, games), fresh=True)
        return self._machine.call(task)

    def _play_in_worker(
        self, agent: AgentSource, match: Match, games: Sequence[int]
    ) -> list[Moves]:
        task = Task(agent, match.board, play.play_games, (match, games), fresh=True)
        [(_, moves)] = (self._cluster or self._machine).run([task])
        return moves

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
