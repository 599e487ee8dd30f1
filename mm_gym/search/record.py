"""The record of a proof: facts about second guesses that stay true in any release.

    mm-gym proof record, format 1: board 6x4, pool all, depth none
    1123 1,0 = 636: 1445 #2a6c0b1e
    1123 1,0 >= 636: 1446 1452 1454 #90f3d2c4

A line names an opening and its reply (black,white), and then gives the total that each of some
second guesses leads to at best (=), or a lower bound on it (>=). The total counts the guesses after
the opening, over the secrets that give the reply. A guess that tells nothing counts as endless. The
line ends with the CRC-32 of the first line followed by its own text.
"""

import logging
import re
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from mm_gym import batch
from mm_gym.batch import unpack_reply
from mm_gym.board import Board
from mm_gym.engine.context import IMPOSSIBLE
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import check_format, read_bytes, write_atomically
from mm_gym.search.solver import MAX_CODES

FORMAT = 1
MAX_FILE_BYTES = 2**28
_GUESSES_A_LINE = 48
_VERSION = re.compile(r"mm-gym proof record, format (\d{1,9}):")
_PROBLEM = re.compile(r".*: board (\S+), pool (all|consistent), depth (none|[1-9]\d{0,2})")
_FACT = re.compile(r"(\w+) (\d{1,2}),(\d{1,2}) (>?=) (\d{1,9}|inf): ([\w ]+)")
_log = logging.getLogger(__name__)


class Problem(NamedTuple):
    """What a record is about."""

    board: Board
    pool: str = "all"
    depth: int | None = None

    def __str__(self) -> str:
        return f"board {self.board}, pool {self.pool}, depth {self.depth or 'none'}"


class Fact(NamedTuple):
    opening: int
    reply: int  # see `pack_reply`
    guesses: list[int]
    total: int
    is_exact: bool = False  # or else it is a lower bound


class Totals(NamedTuple):
    """What is known of every second guess after one opening and reply, by code."""

    bounds: np.ndarray  # lower bounds; 0 where nothing is known
    is_exact: np.ndarray


def text_of(path: Path) -> str:
    return read_bytes(path, MAX_FILE_BYTES).decode("utf-8-sig", errors="replace")


class Record:
    """The facts of one problem. With a `path`, each new one is also added to that file."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.path: Path | None = None
        self._totals: dict[tuple[int, int], Totals] = {}
        self._header = f"mm-gym proof record, format {FORMAT}: {problem}"

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file. A damaged line is left out with a notice, and so is only proved again."""
        return cls.parse(text_of(path), path)

    @classmethod
    def parse(cls, text: str, path: Path) -> Self:
        """Read the text of the file `path`."""
        header, *lines = text.splitlines() or [""]
        record = cls(_problem_in(header.strip(), path))
        facts = [record._parse(line.strip()) for line in lines if line.strip()]
        for fact in filter(None, facts):
            record.add(fact)
        if None in facts:
            _log.warning(f"Lines of {path} that are damaged, and left out: {facts.count(None):,}.")
        return record

    @classmethod
    def resume(cls, path: Path, problem: Problem) -> Self:
        """Return the record that is kept in a file, which is made if it is not there."""
        record = cls(problem)
        if path.exists():
            record.merge(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        record.path = path
        record.tidy()
        return record

    def merge(self, path: Path) -> None:
        """Take in the facts of another file."""
        other = self.read(path)
        if other.problem != self.problem:
            raise BadInput(f"{path} is about {other.problem}, and not {self.problem}.")
        for fact in other.facts():
            self._check(fact)
        for fact in other.facts():
            self.add(fact)

    def totals(self, opening: int, reply: int) -> Totals:
        if (opening, reply) not in self._totals:
            size = self.problem.board.size
            self._totals[opening, reply] = Totals(np.zeros(size, np.int32), np.zeros(size, bool))
        return self._totals[opening, reply]

    def add(self, fact: Fact) -> None:
        self._check(fact)
        bounds, is_exact = self.totals(fact.opening, fact.reply)
        guesses = np.asarray(fact.guesses, np.intp)
        bounds[guesses] = np.maximum(bounds[guesses], min(fact.total, IMPOSSIBLE))
        is_exact[guesses] |= fact.is_exact
        if self.path is not None and len(guesses):
            with self.path.open("a", newline="\n") as stream:
                stream.write("".join(self._lines(fact)))

    def facts(self) -> Iterator[Fact]:
        """Yield the strongest fact about each guess, in the order of the file."""
        for (opening, reply), (bounds, is_exact) in sorted(self._totals.items()):
            for total in np.unique(bounds[bounds > 0]).tolist():
                for exact in (True, False):
                    guesses = np.flatnonzero((bounds == total) & (is_exact == exact)).tolist()
                    if guesses:
                        yield Fact(opening, reply, guesses, total, exact)

    def tidy(self) -> None:
        """Write the file afresh, with each guess once."""
        if self.path is not None:
            lines = (line for fact in self.facts() for line in self._lines(fact))
            write_atomically(self.path, f"{self._header}\n{''.join(lines)}")

    def _check(self, fact: Fact) -> None:
        bounds, is_exact = self.totals(fact.opening, fact.reply)
        known = bounds[fact.guesses]
        too_high = is_exact[fact.guesses] & (known < fact.total)
        too_low = fact.is_exact & (known > fact.total)
        if (too_high | too_low).any():
            guess = self._texts[fact.guesses[(too_high | too_low).argmax()]]
            raise BadInput(
                f"two facts about {guess} after {self._line_start(fact)} contradict each other. "
                "One of the records is wrong: prove that opening again in a new one."
            )

    @cached_property
    def _texts(self) -> list[str]:
        board = self.problem.board
        symbols = np.array(list(board.symbols))[batch.all_codes(board).T]
        return ["".join(code) for code in symbols.tolist()]

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {text: index for index, text in enumerate(self._texts)}

    def _line_start(self, fact: Fact) -> str:
        black, white = unpack_reply(self.problem.board, fact.reply)
        return f"{self._texts[fact.opening]} {black},{white}"

    def _lines(self, fact: Fact) -> Iterator[str]:
        relation = "=" if fact.is_exact else ">="
        total = "inf" if fact.total >= IMPOSSIBLE else fact.total
        for first in range(0, len(fact.guesses), _GUESSES_A_LINE):
            guesses = (self._texts[each] for each in fact.guesses[first : first + _GUESSES_A_LINE])
            text = f"{self._line_start(fact)} {relation} {total}: {' '.join(guesses)}"
            yield f"{text} #{self._checksum(text)}\n"

    def _checksum(self, text: str) -> str:
        return f"{zlib.crc32((self._header + text).encode()):08x}"

    def _parse(self, line: str) -> Fact | None:
        text, _, checksum = line.partition(" #")
        found = _FACT.fullmatch(text)
        if found is None or checksum != self._checksum(text):
            return None
        opening, black, white, relation, total, guesses = found.groups()
        if not self._indices.keys() >= {opening, *guesses.split()}:
            return None
        return Fact(
            opening=self._indices[opening],
            reply=batch.pack_reply(self.problem.board, int(black), int(white)),
            guesses=[self._indices[guess] for guess in guesses.split()],
            total=IMPOSSIBLE if total == "inf" else int(total),
            is_exact=relation == "=",
        )


def _problem_in(header: str, path: Path) -> Problem:
    version = _VERSION.match(header)
    check_format({"format": version and int(version[1])}, path, "proof record", FORMAT)
    found = _PROBLEM.fullmatch(header)
    if found is None:
        raise BadInput(f"the first line of {path} is damaged. It names the board, pool and depth.")
    board = Board.parse(found[1])
    batch.check_listable(board, "a proof", "", MAX_CODES)
    return Problem(board, found[2], None if found[3] == "none" else int(found[3]))
