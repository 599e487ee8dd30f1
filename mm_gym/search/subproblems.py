"""The pieces below the first two moves into which a whole search is cut, to be saved and shared."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.search.position import Position
from mm_gym.search.tree import Tree, join_subtrees, node_of

Path = tuple[tuple[int, int], ...]  # guesses and their reply bytes
SMALL = 200  # a position with fewer candidates is not worth cutting up


class Subproblem(NamedTuple):
    """The least total below `bound` among `guesses`; or with no guesses, the position's tree."""

    path: Path
    guesses: tuple[int, ...] = ()
    bound: int = IMPOSSIBLE


Solution = list[int]  # a total and its guess, or a tree's nodes, flat
Share = Callable[[list[Subproblem]], Iterable[tuple[Subproblem, Solution]]]  # in any order


def position_at(start: Position, path: Path) -> Position:
    for guess, reply in path:
        start = start.after_reply(guess, reply)
    return start


def whole_tree(start: Position, opening: int, second_guesses: dict[int, int], share: Share) -> Tree:
    """Return the strategy that follows from an opening and a second guess for each reply."""
    top = [node_of(-1, 0, opening, start)]
    parents: dict[Subproblem, int] = {}  # the row of `top` that each subtree hangs from
    for reply, part in start.parts(opening):
        guess = second_guesses[reply]
        for second_reply, _ in part.parts(guess):
            parents[Subproblem(((opening, reply), (guess, second_reply)))] = len(top)
        top.append(node_of(0, reply, guess, part))
    solutions = dict(share(list(parents)))
    subtrees = [
        (parent, subproblem.path[-1][1], np.array(solutions[subproblem]).reshape(-1, 4))
        for subproblem, parent in parents.items()
    ]
    return Tree(start.board, join_subtrees(np.array(top), subtrees))
