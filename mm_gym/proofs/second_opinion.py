"""Proving a record's bounds again, with the mixes turned off and another hash for the table.

That rules out a fault in the mixes, and two sets that the table confused. The rest of the search is
the same code, so a fault there would be repeated. What is proved goes into a second record, which
`mastermind check` reads like the first.

A proof uses one number of each position: the least bound of its second guesses. So that is what
each guess is held against, even where the record says more of it.
"""

import logging
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mm_gym.engine.search import NO_GUESS
from mm_gym.proofs import checker
from mm_gym.proofs.prove import holding
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.progress import Progress, silent
from mm_gym.search.position import Position
from mm_gym.search.prover import Case, Opening, work_of
from mm_gym.search.record import Record, text_of
from mm_gym.search.solver import Solver, valid_megabytes

_HASH_SEED = 1  # every other search has 0
_MOST_IN_A_WAVE = 256  # second guesses, so that a stop loses little
_log = logging.getLogger(__name__)


class Covered(NamedTuple):
    """How many of something have been proved again, and how many there are."""

    proved: int
    in_all: int

    def __str__(self) -> str:
        return f"{self.proved:,} of {self.in_all:,}"


class Coverage(NamedTuple):
    guesses: Covered  # the second guesses of every position after an opening and its reply
    favorites: Covered  # of those, each position's first in the search's order
    positions: Covered  # with all their guesses


class _OutOfTime(Exception):
    pass


def second_record(record: Path) -> Path:
    """Return the file for what is proved again of a record."""
    return record.with_stem(f"{record.stem}-again")


def prove_again(
    record: Path, minutes: float, megabytes: int | None = None, progress: Progress = silent
) -> Coverage:
    """Search until all of a record is proved again, or the time is up.

    Args:
        record: The one in question. Its bounds serve only as the targets to reach.
        minutes: How long to search, going on from its `second_record`.
        megabytes: The most that the transposition table may take.
        progress: Called as `progress(done, total, note)`.

    Raises:
        BadInput: If a position's bound is false. The message names its line.
    """
    megabytes, text = valid_megabytes(megabytes), text_of(record)
    claimed, second = Record.parse(text, record), second_record(record)
    try:  # a position with a gap would have a lower bound to reach, and so look better covered
        checker.lower_bounds(*checker.read_record(text))
    except checker.Rejected as error:
        raise BadInput(f"{record} is no whole record: {error}") from None
    with holding(second, claimed.problem) as again:
        if any(fact.is_exact for fact in again.facts()):  # only the usual search records those
            raise BadInput(f"{second} was not made by a second opinion. Move it.")
        if any(again.facts()):
            _log.warning(f"What {second} holds is counted, and is not searched again.")
        opinion = _SecondOpinion(claimed, again, megabytes)
        opinion.run(60 * minutes, progress)
        return opinion.coverage()


class _SecondOpinion:
    """Holds each position's lower bound in `first` against a search that fills `second`."""

    def __init__(self, first: Record, second: Record, megabytes: int | None) -> None:
        board, pool, depth = first.problem
        self._solver = Solver(
            board,
            consistent=pool == "consistent",
            depth=depth,
            megabytes=megabytes,
            mixes=False,
            hash_seed=_HASH_SEED,
        )
        start = Position.start(board)
        self._pairs: list[tuple[Case, Case]] = []  # as claimed, and as proved again
        for guess in sorted({fact.opening for fact in first.facts()}):
            claimed = Opening(start, guess, self._solver, first)
            again = Opening(start, guess, self._solver, second)
            self._pairs += zip(claimed.cases, again.cases, strict=True)

    def run(self, seconds: float, progress: Progress) -> None:
        deadline = time.monotonic() + seconds

        def watch_the_time() -> None:
            if time.monotonic() > deadline:
                raise _OutOfTime

        waves = sorted(self._waves(), key=lambda wave: wave[0])
        try:
            for done, (_, claimed, again, guesses) in enumerate(waves):
                watch_the_time()
                progress(done, len(waves), f"{again.size:,} candidates")
                total, guess = self._solver.least(
                    again.position, claimed.lower, guesses, watch_the_time
                )
                if guess != NO_GUESS:
                    raise claimed.contradiction(guess, total)
                again.note(guesses, claimed.lower)
        except _OutOfTime:
            pass

    def coverage(self) -> Coverage:
        is_proved = [~_is_open(claimed, again) for claimed, again in self._pairs]
        return Coverage(
            Covered(sum(int(each.sum()) for each in is_proved), sum(map(len, is_proved))),
            Covered(sum(bool(each[0]) for each in is_proved), len(is_proved)),
            Covered(sum(bool(each.all()) for each in is_proved), len(is_proved)),
        )

    def _waves(self) -> Iterator[tuple[int, Case, Case, list[int]]]:
        """Yield the open second guesses in groups, each after its place in the queue.

        A bound is too high only if that of the position's best guess is. So a promising guess comes
        before the others, and a small position before a large one, which costs far more.
        """
        for claimed, again in self._pairs:
            is_open = _is_open(claimed, again)
            first = 0
            while first < len(is_open):
                end = first + min(max(first, 1), _MOST_IN_A_WAVE)
                guesses = again.ranked[first:end][is_open[first:end]].tolist()
                if guesses:
                    yield work_of(again) * end, claimed, again, guesses
                first = end


def _is_open(claimed: Case, again: Case) -> np.ndarray:
    """Tell for each second guess, the most promising first, whether its bound is still to prove."""
    return np.isin(again.ranked, again.guesses_below(claimed.lower))
