"""The book: a cache of the search, with the proved strategy and the record of each slow board.

A board's file in `books/` holds `Tree.nodes` and the text of its record. Nothing here is compiled,
so a new installation answers at once. `experiments/add_to_book.py` writes the files.
"""

import io
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mm_gym.batch import pack_reply
from mm_gym.board import Board, Pegs, Row
from mm_gym.runtime.files import check_format, write_atomically
from mm_gym.search.record import Fact, Record
from mm_gym.search.tree import GUESS, PARENT, WINS_IN, Tree

FORMAT = 1
FOLDER = Path(__file__).with_name("books")


class Entry(NamedTuple):
    """What the book says of a position."""

    guess: Pegs  # a best one
    total: int  # the least total from here


class Renaming:
    """A symmetry between a game and the book: an order of the pegs, and names for the colors.

    The names are filled in as guesses are matched.
    """

    def __init__(self, board: Board, order: Sequence[int]) -> None:
        self._colors, self._order = board.colors, order
        self._in_game: dict[int, int] = {} if board.leading_zero else {0: 0}  # by the book's color

    def matches(self, in_game: Pegs, in_book: Pegs) -> bool:
        """Tell whether names for the new colors can make two guesses one, and keep those names."""
        for peg, color in zip(self._order, in_book, strict=True):
            if color not in self._in_game and in_game[peg] not in self._in_game.values():
                self._in_game[color] = in_game[peg]
            if self._in_game.get(color) != in_game[peg]:
                return False
        return True

    def to_game(self, in_book: Pegs) -> Pegs:
        """Translate a guess. Colors that have not been played are paired in rising order."""
        colors = range(self._colors)
        new_in_book = [color for color in colors if color not in self._in_game]
        new_in_game = [color for color in colors if color not in self._in_game.values()]
        names = self._in_game | dict(zip(new_in_book, new_in_game, strict=True))
        by_peg = dict(zip(self._order, in_book, strict=True))
        return tuple(names[by_peg[peg]] for peg in sorted(by_peg))


class Book:
    """One board's pages: its best strategy as `tree`, and the text of its proof as `record`."""

    def __init__(self, board: Board) -> None:
        self.board = board
        with np.load(_path(board), allow_pickle=False) as stored:
            check_format({"format": int(stored["format"])}, _path(board), "book", FORMAT)
            self.tree = Tree(board, stored["columns"].T.astype(np.int64))
            self.record = stored["record"].tobytes().decode()

    def look_up(self, rows: Sequence[Row]) -> Entry | None:
        """Return the entry for a game, up to the names of colors and the order of pegs."""
        for renaming, node in self._nodes_like(rows):
            return Entry(renaming.to_game(self._guess_at(node)), self._totals[node])
        return self._from_record(rows[0]) if len(rows) == 1 else None

    def plays(self, rows: Sequence[Row], guess: Pegs) -> bool:
        """Tell whether a guess is the strategy's after some rows, up to a symmetry."""
        nodes = self._nodes_like(rows)
        return any(renaming.matches(guess, self._guess_at(node)) for renaming, node in nodes)

    def _renamings(self) -> Iterator[Renaming]:
        """Yield one for each order of the pegs that keeps the rules, the unchanged order first."""
        for order in itertools.permutations(range(self.board.pegs)):
            if self.board.leading_zero or order[0] == 0:
                yield Renaming(self.board, order)

    def _nodes_like(self, rows: Sequence[Row]) -> Iterator[tuple[Renaming, int]]:
        """Yield each symmetry that turns the rows into the way to a node, with that node."""
        path = [0]  # the replies alone fix it
        for row in rows:
            step = path[-1], pack_reply(self.board, row.black, row.white)
            if step not in self.tree.children:
                return
            path.append(self.tree.children[step])
        pairs = [(row.guess, self._guess_at(node)) for row, node in zip(rows, path, strict=False)]
        for renaming in self._renamings():
            if all(renaming.matches(*pair) for pair in pairs):
                yield renaming, path[-1]

    def _from_record(self, row: Row) -> Entry | None:
        """Return the entry after another opening, if the proof had to solve that position."""
        reply = pack_reply(self.board, row.black, row.white)
        for opening, guess, total in self._solved_cases.get(reply, []):
            for renaming in self._renamings():
                if renaming.matches(row.guess, opening):
                    return Entry(renaming.to_game(guess), total)
        return None

    def _guess_at(self, node: int) -> Pegs:
        return self.board.decode(int(self.tree.nodes[node, GUESS]))

    @cached_property
    def _totals(self) -> list[int]:
        """The total of the strategy from each node on."""
        parents = self.tree.nodes[:, PARENT].tolist()
        candidates = (self.tree.nodes[:, WINS_IN] > 0).astype(int).tolist()
        totals = candidates.copy()
        for node in range(len(parents) - 1, 0, -1):  # children first
            candidates[parents[node]] += candidates[node]
            totals[parents[node]] += totals[node] + candidates[node]
        return totals

    @cached_property
    def _solved_cases(self) -> dict[int, list[tuple[Pegs, Pegs, int]]]:
        """Reply -> (opening, second guess, total), where the record shows that guess to be best."""
        lowest: dict[tuple[int, int], Fact] = {}
        for fact in Record.parse(self.record, _path(self.board)).facts():  # the lowest comes first
            lowest.setdefault((fact.opening, fact.reply), fact)
        decode = self.board.decode
        solved: dict[int, list[tuple[Pegs, Pegs, int]]] = {}
        for fact in lowest.values():
            if fact.is_exact:
                case = decode(fact.opening), decode(fact.guesses[0]), fact.total
                solved.setdefault(fact.reply, []).append(case)
        return solved


def _path(board: Board) -> Path:
    return FOLDER / f"{board}.npz"


def boards() -> list[Board]:
    """Return the boards that are in the book."""
    return [Board.parse(path.stem) for path in sorted(FOLDER.glob("*.npz"))]


@lru_cache(maxsize=12)
def book_of(board: Board) -> Book | None:
    """Return a board's pages, or None if it is not in the book."""
    return Book(board) if _path(board).exists() else None


def write(tree: Tree, record: str, folder: Path) -> None:
    """Write the file for a strategy and the record that proves it."""
    stream, path = io.BytesIO(), folder / _path(tree.board).name
    columns = np.ascontiguousarray(tree.nodes.T, np.int32)  # which compress better than rows
    text = np.frombuffer(record.encode(), np.uint8)
    np.savez_compressed(stream, format=FORMAT, columns=columns, record=text)
    write_atomically(path, stream.getvalue())
