"""A whole strategy as a tree, and its JSON file."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from mm_gym.batch import check_listable, pack_reply, unpack_reply
from mm_gym.board import Board
from mm_gym.engine.greedy import Greedy, grow
from mm_gym.engine.jit import threads
from mm_gym.engine.space import table_of
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import read_json, write_atomically
from mm_gym.search.position import Position

FORMAT = 1
MAX_FILE_BYTES = 2**28


# The columns of `Tree.nodes`.
PARENT, REPLY, GUESS, WINS_IN = range(4)
Report = Callable[[str], None]  # is told what a long piece of work is doing


def _reply_key(board: Board, reply: int) -> str:
    black, white = unpack_reply(board, reply)
    return f"{black},{white}"


def node_of(parent: int, reply: int, guess: int, position: Position) -> list[int]:
    """Return the row of `Tree.nodes` for a guess in a position."""
    wins_in = len(position.guesses) + 1 if position.is_candidate(guess) else 0
    return [parent, reply, guess, wins_in]


def join_subtrees(top: np.ndarray, subtrees: Iterable[tuple[int, int, np.ndarray]]) -> np.ndarray:
    """Return the nodes of `top` with each (parent, reply, subtree) hung below it."""
    pieces, count = [top], len(top)
    for parent, reply, subtree in subtrees:
        subtree[:, PARENT] += count
        subtree[0, [PARENT, REPLY]] = parent, reply
        pieces.append(subtree)
        count += len(subtree)
    return np.concatenate(pieces)


@dataclass(frozen=True)
class Tree:
    """A deterministic strategy: the guess for every position that it can meet.

    `nodes` has one row a guess, parents first, with the opening on row 0. The columns are the
    parent's row, the reply that leads here from it, the guess, and the length of the game that
    the guess wins (0 if it is no candidate).
    """

    board: Board
    nodes: np.ndarray

    @classmethod
    def grow(cls, start: Position, decide: Callable[[Position], int]) -> Self:
        """Build the tree by asking `decide` once for each position that can arise."""
        nodes: list[list[int]] = []
        pending = [(-1, 0, start)]
        while pending:
            parent, reply, position = pending.pop()
            if len(position.guesses) > max(start.board.size, 100):
                raise BadInput("this strategy does not win every game: it goes on for ever.")
            guess = decide(position)
            pending += [(len(nodes), *part) for part in position.parts(guess)]
            nodes.append(node_of(parent, reply, guess, position))
        return cls(start.board, np.array(nodes))

    @classmethod
    def grow_compiled(
        cls, start: Position, opening: int, heuristic: Greedy, jobs: int, report: Report | None
    ) -> Self:
        """Build a compiled heuristic's tree, with the opening's parts shared among threads."""
        parts = sorted(start.parts(opening), key=lambda part: -len(part[1].candidates))
        stop = np.zeros(1, np.int64)
        shared = start.space, table_of(start.board), heuristic
        subtrees: list[tuple[int, int, np.ndarray]] = []
        with threads(jobs, stop) as pool:
            growing = {
                reply: pool.submit(grow, *shared, part.played, part.candidates, stop)
                for reply, part in parts
            }
            for reply, subtree in growing.items():
                if report:
                    report(f"subtree {len(subtrees) + 1} of {len(parts)}")
                subtrees.append((0, reply, subtree.result()))
        top = np.array([node_of(-1, 0, opening, start)])
        return cls(start.board, join_subtrees(top, subtrees))

    @cached_property
    def lengths(self) -> np.ndarray:
        """The number of guesses that each secret takes."""
        wins = self.nodes[self.nodes[:, WINS_IN] > 0]
        lengths = np.zeros(self.board.size, np.int32)
        lengths[wins[:, GUESS]] = wins[:, WINS_IN]
        return lengths

    @cached_property
    def children(self) -> dict[tuple[int, int], int]:
        """(row, reply) -> the row of the next guess."""
        links = self.nodes[:, [PARENT, REPLY]].tolist()
        return {(parent, reply): row for row, (parent, reply) in enumerate(links)}

    def document(self, agent: str) -> dict[str, Any]:
        """Return what the JSON file holds."""
        nested: list[dict[str, Any]] = []
        for parent, reply, guess, _ in self.nodes.tolist():
            node = {"guess": self.board.text(guess)}
            nested.append(node)
            if parent >= 0:
                following = nested[parent].setdefault("next", {})
                following[_reply_key(self.board, reply)] = node
        return {"format": FORMAT, "board": str(self.board), "agent": agent, "tree": nested[0]}

    def save(self, path: Path, agent: str) -> None:
        text = json.dumps(self.document(agent), separators=(",", ":"), sort_keys=True)
        write_atomically(path, text + "\n")

    def guess_in(self, position: Position) -> int:
        """Return the guess for a position that the strategy meets."""
        secret, node = self.board.decode(int(position.candidates[0])), 0
        for guess in position.guesses:
            node = self.children[node, pack_reply(self.board, *self.board.reply(guess, secret))]
        return int(self.nodes[node, GUESS])

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a file, and check by playing it that it wins against every secret."""
        document = read_json(path, "strategy tree", FORMAT, MAX_FILE_BYTES)
        if "tree" not in document:
            raise BadInput(f"{path} holds no strategy tree. A saved run keeps those in trees/.")
        try:
            if not isinstance(document.get("board"), str):
                raise BadInput("it names no board.")
            board = Board.parse(document["board"])
            check_listable(board, "a strategy tree", "")
            nodes: list[list[int]] = []
            pending = [(-1, 0, Position.start(board), document.get("tree"))]
            while pending:
                parent, reply, position, node = pending.pop()
                guess, parts = _check_node(position, node)
                pending += [(len(nodes), *part) for part in parts]
                nodes.append(node_of(parent, reply, guess, position))
        except BadInput as error:
            raise BadInput(f"{path} is not a whole strategy tree: {error} Save it again.") from None
        return cls(board, np.array(nodes))


def _check_node(position: Position, node: Any) -> tuple[int, list[tuple[int, Position, Any]]]:
    """Return a stored node's guess and its parts, each with the stored node that plays it."""
    board = position.board
    if not isinstance(node, dict) or not isinstance(node.get("guess"), str):
        raise BadInput(f"a guess is missing on move {len(position.guesses) + 1}.")
    guess = board.index(node["guess"])
    parts = {_reply_key(board, reply): (reply, part) for reply, part in position.parts(guess)}
    following = node.get("next", {})
    if not isinstance(following, dict) or following.keys() != parts.keys():
        line = " ".join([*map(board.text, position.guesses), board.text(guess)])
        raise BadInput(f"the replies it lists after {line} are not the possible ones.")
    return guess, [(*parts[key], following[key]) for key in parts]
