"""Running an evaluation: what to play, what is already saved, and adding it all up."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mm_gym.agents.base import Agent
from mm_gym.agents.strategy import Strategy, TreeAgent
from mm_gym.board import Board
from mm_gym.experiments import games, published, terminal
from mm_gym.experiments.bundle import Bundle
from mm_gym.experiments.games import Cell, Outcome
from mm_gym.experiments.results import Result
from mm_gym.experiments.runners import Chunk, Runner
from mm_gym.experiments.store import Store

_MAX_TREE_TO_KEEP = 2**15  # codes; beyond this a tree is built only if the games need all of it


@dataclass
class Evaluation:
    """Every agent on every board, checked before anything is played."""

    results: dict[Cell, Result]
    bundles: dict[str, Bundle]
    with_trees: set[Cell]  # the deterministic strategies
    need_trees: set[Cell]  # those of them that are played from their tree in any case

    @classmethod
    def prepare(cls, agents: list[str], boards: list[Board], **settings: Any) -> "Evaluation":
        """`settings` are a `Cell`'s. With no boards, take the agents' own, or else the paper's."""
        self = cls({}, {}, set(), set())
        policies = {}
        with contextlib.redirect_stdout(sys.stderr):
            for agent in agents:
                policies[agent] = games.build(agent)
                self.bundles[agent] = Bundle.of(agent)
        own = [p.only_board for p in policies.values() if isinstance(p, Agent) and p.only_board]
        for board in boards or own or map(Board.parse, published.PAPER_BOARDS):
            for agent, policy in policies.items():
                cell = Cell(agent, board, **settings)
                exact = False
                if isinstance(policy, Agent):
                    policy.admit(board)
                    exact = policy.deterministic and cell.games is None
                if isinstance(policy, Strategy) and policy.deterministic:
                    self.with_trees.add(cell)
                    if policy.plans_ahead or cell.games is None:
                        self.need_trees.add(cell)
                self.results[cell] = Result(cell, games.cap_of(policy, cell.max_guesses), exact)
        return self

    def run(self, runner: Runner, store: Store | None) -> list[Result]:
        """Play whatever the store does not hold yet."""
        with terminal.progress_bar() as bar:
            task = bar.add_task("starting", total=sum(cell.count for cell in self.results))

            def count(cell: Cell, outcome: Outcome) -> None:
                self.results[cell].add(outcome)
                label = f"{cell.agent} on {cell.board}"
                bar.update(task, advance=len(outcome.guesses), description=label)

            def played() -> Iterator[tuple[Cell, range, Outcome]]:
                for cell in [cell for cell in self.results if self._by_tree(cell, store)]:
                    planned = store.tree(cell) if store else None
                    if not planned:
                        label = f"{cell.agent} on {cell.board}"
                        planned = runner.plan(
                            cell, lambda note, to=label: bar.update(task, description=f"{to}, {note}")
                        )
                        if store:
                            store.save_tree(cell, *planned)
                    tree, seconds = planned
                    self.results[cell].seconds += seconds
                    player = TreeAgent(tree)
                    for chunk in missing.pop(cell):
                        if cell.games is None:
                            yield cell, chunk, games.walk(cell, chunk, tree)
                        else:
                            yield cell, chunk, games.play(cell, chunk, player)
                rest: list[Chunk] = [(cell, chunk) for cell in missing for chunk in missing[cell]]
                if rest:
                    yield from runner.play(rest)

            missing: dict[Cell, list[range]] = {cell: [] for cell in self.results}
            for cell in self.results:
                for chunk in cell.chunks():
                    if store and (saved := store.chunk(cell, chunk)):
                        count(cell, saved)
                    else:
                        missing[cell].append(chunk)
            if store and (done := sum(result.games for result in self.results.values())):
                bar.console.print(f"Resuming: {done:,} games are already in {store.folder}.")
            with contextlib.closing(played()) as outcomes:
                for cell, chunk, outcome in outcomes:
                    if store:
                        store.save_chunk(cell, chunk, outcome)
                    count(cell, outcome)
        return list(self.results.values())

    def _by_tree(self, cell: Cell, store: Store | None) -> bool:
        keep = store is not None and cell.board.size <= _MAX_TREE_TO_KEEP
        return cell in (self.with_trees if keep else self.need_trees)
