"""One call of `compare`: which agent plays which games, and where the results are kept."""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation import play
from mm_gym.evaluation.backends import cluster
from mm_gym.evaluation.backends.this_machine import Task, ThisMachine
from mm_gym.evaluation.evaluator import Evaluator
from mm_gym.evaluation.options import Options
from mm_gym.evaluation.run_record import run_record
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.evaluation.store import Store, all_versions, claim, saved_evaluation
from mm_gym.reports import export
from mm_gym.results import paper
from mm_gym.results.match import Match
from mm_gym.results.result import Result, Traits
from mm_gym.results.summary import Summary
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.runtime.progress import Progress

_log = logging.getLogger(__name__)


class Run:
    """An evaluation. `compare` calls `plan`, `keeping_games`, `play` and `save`, in that order.

    Args:
        agents: Where the agents come from.
        options: Which games they play.
        folder: Where the run is saved, if it is.
    """

    evaluator = Evaluator
    usual_boards = paper.PAPER_BOARDS

    def __init__(self, agents: list[AgentSource], options: Options, folder: Path | None) -> None:
        self.agents, self.options, self.folder = agents, options, folder
        self.saved = None if folder is None else saved_evaluation(folder)
        # Up to 0.3.0, all secrets were played in index order, and such a saved run goes on so.
        self._shuffles = not self.saved or "order" in self.saved
        self.results: list[Result] = []
        self._store: Store | None = None

    def plan(self, machine: ThisMachine) -> None:
        """Check that each agent can play each board, and make an empty result for each pair."""
        self._games = self.options.games_on(self.options.boards or self._default_boards(machine))
        traits = {agent: self._admit(agent, machine) for agent in self.agents}
        for games in self._games:
            # A method is judged over all of its runs, or not at all.
            absent = {agent.method for agent in self.agents if games.board not in traits[agent]}
            players = {
                agent: traits[agent][games.board]
                for agent in self.agents
                if games.board in traits[agent] and agent.method not in absent - {None}
            }
            self.results += self._empty_results(games, players)
        _warn_of_networks_on_unknown_boards(self.results)

    @contextlib.contextmanager
    def keeping_games(self) -> Iterator[None]:
        """Hold the run's folder, if it has one, so that games are saved there as they end."""
        if self.folder is None:
            yield
            return
        with self._claim(self.folder) as self._versions:
            self._store = Store.for_matches(self.folder, [it.match for it in self.results])
            yield

    def play(
        self, machine: ThisMachine, remote: cluster.Cluster | None, progress: Progress
    ) -> Summary:
        """Play the games that the folder does not hold yet, and sum all of them up."""
        arguments = self.agents, self.results, machine, remote, self._store, progress
        return self.evaluator(*arguments).run()

    def save(self, summary: Summary) -> None:
        """Write the tables, the report and the results to the run's folder, if it has one."""
        if self._store is not None:
            options = self._record() | {"regret": self.options.regret}
            about = {"seed": self.options.seed, "options": options}
            about |= {"versions": all_versions(), "all_versions": self._versions}
            export.write_all(self._store.folder, summary, about)

    def _claim(self, folder: Path) -> contextlib.AbstractContextManager[list[dict[str, str]]]:
        return claim(folder, self._record())

    def _record(self) -> dict[str, Any]:
        return run_record(self.agents, self._games, self.options, self._shuffles)

    def _default_boards(self, machine: ThisMachine) -> list[Board]:
        """Return the boards that the agents were made for, or else the usual ones."""
        if self.options.suite is not None:
            return []
        tasks = [Task(agent, None, play.own_boards) for agent in self.agents]
        own = [board for task in tasks for board in machine.call(task)]
        has_list = not isinstance(self.options.secrets, str | None)  # its codes are of one board
        return own or [Board.parse(name) for name in self.usual_boards[: 1 if has_list else None]]

    def _admit(self, agent: AgentSource, machine: ThisMachine) -> dict[Board, Traits]:
        """Return an agent's traits on each board. In a suite, it may sit some boards out."""
        if self.options.suite is None:
            return {games.board: _traits(agent, games, machine) for games in self._games}
        admitted, errors = {}, {}
        for games in self._games:
            try:
                admitted[games.board] = _traits_after_a_trial(agent, games, machine)
            except (BadInput, Failure) as error:
                errors[games.board] = error
        if not admitted:
            raise errors[self._games[0].board]
        for board, reason in errors.items():
            _log.warning(f"{agent.name} is left out on {board}: {str(reason).splitlines()[-1]}")
        return admitted

    def _empty_results(self, games: Match, players: dict[AgentSource, Traits]) -> Iterator[Result]:
        caps = {agent: _cap(agent, traits, games) for agent, traits in players.items()}
        for agent, cap in caps.items():
            lower = {it for it in caps.values() if it is not None and (cap is None or it < cap)}
            match = replace(
                games,
                agent=agent.name,
                cap=cap,
                rival_caps=(*lower,),
                shuffled=self._shuffles and games.games is None and agent.runs_users_code,
                seeds_globals=agent.lives_in_callers_process,
            )
            yield self._empty_result(agent, match, players[agent])

    def _empty_result(self, agent: AgentSource, match: Match, traits: Traits) -> Result:
        return Result(match, traits, agent.spec, agent.method, agent.description)


def _cap(agent: AgentSource, traits: Traits, games: Match) -> int | None:
    """Return the agent's own guesses after which a game is cut off."""
    if games.max_guesses is None:
        return agent.usual_cap(traits, games.dealt)
    return games.max_guesses - games.dealt


def _traits(agent: AgentSource, games: Match, machine: ThisMachine) -> Traits:
    return machine.call(Task(agent, games.board, play.admit, (games.board, games.dealt)))


def _traits_after_a_trial(agent: AgentSource, games: Match, machine: ThisMachine) -> Traits:
    """A user's code need not say which boards it plays, so it tries one game."""
    traits = _traits(agent, games, machine)
    if traits.given["kind"] in ("policy", "function"):
        cap = DEFAULT_ROWS - games.dealt
        trial = replace(games, agent=agent.name, games=1, cap=cap, seeds_globals=True)
        machine.call(Task(agent, games.board, play.play_games, (trial, [0]), fresh=True))
    return traits


def _warn_of_networks_on_unknown_boards(results: list[Result]) -> None:
    boards = Counter(result.name for result in results if not result.traits.knows_its_board)
    for name in (name for name, count in boards.items() if count > 1):
        _log.warning(
            f"{name} plays {boards[name]} boards, and its function is not told which. Boards with "
            "the same number of pegs have observations of the same shape, so it may be scored on "
            'one that it was not made for. Give BatchPolicy boards=["6x4"] or pass_board=True.'
        )
