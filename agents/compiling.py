"""Compiling all of the engine at once, by doing a little of each kind of work that needs it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.agents.spec import make
from mm_gym.board import Board, Row
from mm_gym.engine.symmetry import lowest_codes
from mm_gym.envs.observation import write_rows
from mm_gym.runtime.progress import Progress, silent
from mm_gym.search import heuristics
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.search.judge import Judge
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver

_WITHOUT_A_TABLE = Board(3, 8)  # too large for a table of replies
_WITHOUT_MIXES, _WITH_MIXES = Board(3, 3), Board(5, 5)  # each kind has a solver of its own
_UNLISTED = Board(12, 8)


def compile_engine(progress: Progress = silent) -> None:
    """Compile whatever is not on the disk yet. The machine code then serves every board."""
    parts: dict[str, Callable[[], None]] = {
        "the one-step heuristics": _heuristics,
        "the exact solver": partial(_solver, _WITHOUT_MIXES),
        "the exact solver for large boards of 5 to 7 pegs": partial(_solver, _WITH_MIXES),
        "the agents for boards of any size": _searches_without_a_list,
    }
    for done, (name, part) in enumerate(parts.items()):
        progress(done, len(parts), f"compiling {name}")
        part()


def _heuristics() -> None:
    agent = PartitionStrategy(heuristics.entropy)
    agent.reset(_WITHOUT_A_TABLE, np.random.default_rng(0))
    agent.tree()
    agent.best_guesses(agent.start)


def _solver(board: Board) -> None:
    start, solver = Position.start(board), Solver(board)
    row = Row(board.decode(0), board.pegs - 1, 0)
    position = start.after(row)
    solver.least(position)
    solver.options(position)
    lowest_codes(start.space, position.played)
    Judge(board).label(write_rows(board, [row], 1)[None])


def _searches_without_a_list() -> None:
    rows = [Row(_UNLISTED.decode("11223456"), 1, 3)]
    CandidateFinder(_UNLISTED, rows).count(enough=1)
    for name in "sampled-entropy", "genetic", "hill-climb", "mcmc":
        agent = make(name)
        agent.reset(_UNLISTED, np.random.default_rng(0))
        agent.act(write_rows(_UNLISTED, rows, 1))
