"""The engine's branch and bound, for positions: what `optimal`, `lookahead` and the Judge share."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mm_gym.board import Board
from mm_gym.engine.context import IMPOSSIBLE, UNCAPPED, Branching, Limits, Search, Shortlist
from mm_gym.engine.jit import NotCompiled, threads, without_compiling
from mm_gym.engine.many_positions import Solved, solve_each
from mm_gym.engine.mixes import new_mixes, suit
from mm_gym.engine.reply_sets import new_reply_sets
from mm_gym.engine.search import NO_GUESS, solve
from mm_gym.engine.shortlist import whole_shortlist
from mm_gym.engine.simd import aligned_vectors
from mm_gym.engine.space import bits_of, space_of, table_of
from mm_gym.engine.transposition_table import new_key_space, new_table, update_canonical
from mm_gym.runtime.errors import whole_number
from mm_gym.search import heuristics
from mm_gym.search.position import Position

MAX_CODES = 2**17
QUICK = 30  # a position with this few candidates is decided in moments, on any such board
QUICK_WITHOUT_WHITES = 6  # a guess then tells so little that bounds are weak
# Pegs -> the most colors on which a whole board is solved within about a minute.
_WITHIN_REACH = {1: 35, 2: 35, 3: 14, 4: 9, 5: 6, 6: 4, 7: 3, 8: 2, 9: 2, 10: 2}
_WITHIN_REACH_NO_REPEATS = {1: 35, 2: 35, 3: 15, 4: 10, 5: 8, 6: 6}
_WITHIN_REACH_WITHOUT_WHITES = {1: 35, 2: 10, 3: 5, 4: 3, 5: 3, 6: 2, 7: 2}

Result = TypeVar("Result")


def within_reach(board: Board) -> bool:
    if not board.whites:
        return board.colors <= _WITHIN_REACH_WITHOUT_WHITES.get(board.pegs, 0)
    reach = _WITHIN_REACH if board.repeats else _WITHIN_REACH_NO_REPEATS
    return board.colors <= reach.get(board.pegs, 0)


def suits_narrow_search(board: Board) -> bool:
    """Tell whether a search of few guesses a position is quick on the whole board.

    Few pegs of many colors make long games, and many pegs make many replies. Either is slow.
    """
    return board.size <= 2**16 and board.colors <= 2.5 * board.pegs <= 20 and board.whites


def most_solved_quickly(board: Board) -> int:
    """Return how many candidates such a board's exact search settles in about a second."""
    return min(500, 2**24 // board.size)


def valid_megabytes(megabytes: int | None) -> int | None:
    return None if megabytes is None else whole_number("`megabytes`", megabytes, 1, 2**20)


class Solver:
    """Finds least totals, and remembers what it proves. Threads may share it.

    Args:
        board: The board.
        consistent: Guess candidates only.
        width: Try only so many of each heuristic's best guesses in a large position. 0 tries all.
        exact: Up to this many candidates, a position is not large.
        depth: The most guesses that a game may take.
        megabytes: The most that the transposition table may take.
        mixes: Bound guesses a mix at a time, on the boards that suit it.
        hash_seed: Chooses the table's hash.
    """

    def __init__(
        self,
        board: Board,
        consistent: bool = False,
        width: int = 0,
        exact: int | None = None,
        depth: int | None = None,
        megabytes: int | None = None,
        mixes: bool = True,
        hash_seed: int = 0,
    ) -> None:
        if exact is None:
            exact = QUICK if board.whites else QUICK_WITHOUT_WHITES
        self._arguments = board, consistent, width, exact, depth, megabytes, mixes, hash_seed
        self._uses_mixes = mixes and suit(board)
        self._board, self._depth, self._space = board, depth, space_of(board)
        entropy = heuristics.cost_by_size(heuristics.entropy, board.size)
        self._limits = Limits(consistent, width, exact, entropy)
        self._transpositions = new_table(self._space, megabytes, hash_seed)
        replies = len(self._space.replies)
        self._branching = Branching(parts=replies - 1, score=replies + 1)
        self._idle_searches: list[Search] = []
        self.stop = np.zeros(1, np.int64)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, self._arguments

    def proves(self, size: int) -> bool:
        """Tell whether every guess is tried in a position of so many candidates."""
        return not self._limits.width or size <= self._limits.exact

    def least(
        self,
        position: Position,
        bound: int = IMPOSSIBLE,
        only: Sequence[int] = (),
        tick: Callable[[], None] | None = None,
    ) -> tuple[int, int]:
        """Return the least total and the first guess that reaches it, or (IMPOSSIBLE, NO_GUESS).

        It looks for a total below `bound`, among the guesses in `only` if there are any. `tick`
        is called five times a second while it waits.
        """
        candidates, guesses_left = position.candidates, self._guesses_left(position)
        if guesses_left < min(len(candidates), 2):
            return IMPOSSIBLE, NO_GUESS
        if len(candidates) <= 2 and not len(only):
            total = 2 * len(candidates) - 1
            return (total, int(candidates[0])) if total < bound else (IMPOSSIBLE, NO_GUESS)

        is_whole = not len(only) and self.proves(len(candidates))
        known = self._update_table(position)[0] if is_whole else 0
        with self._search() as search:
            guesses = np.array(only, np.int32)
            limits = guesses_left, self._branching, known, bound
            run = partial(solve, search, position.played, candidates, guesses, *limits)
            is_quick = len(candidates) <= 2 * (
                QUICK if self._board.whites else QUICK_WITHOUT_WHITES
            )
            total, guess = run() if is_quick else self._interruptibly(run, tick)
        if self.stop[0]:
            raise KeyboardInterrupt  # another thread was interrupted, and this result is unsound
        if guess == NO_GUESS:
            return IMPOSSIBLE, NO_GUESS
        if is_whole:
            self._update_table(position, total)
        return total, guess

    def total(self, position: Position, tick: Callable[[], None] | None = None) -> int:
        """Return the least total, with no search if the position or an image of it has had one."""
        size = len(position.candidates)
        if size > 2 and self.proves(size):
            known, is_exact = self._update_table(position)
            if is_exact:
                return known
        return self.least(position, tick=tick)[0]

    def solve_each(
        self, games: np.ndarray, guesses: np.ndarray, most: int, tick: Callable[[], None]
    ) -> Solved:
        """Return what the engine's `solve_each` does. The solver must have no limits."""
        games, guesses = (
            np.array(games, np.int64, order="C"),
            np.array(guesses, np.int32, order="C"),
        )
        with self._search() as search:
            run = partial(solve_each, search, self._branching, games, guesses, most)
            solved = self._interruptibly(run, tick)
        if self.stop[0]:
            raise KeyboardInterrupt  # another thread was interrupted, and this result is unsound
        return solved

    def options(self, position: Position, bound: int = IMPOSSIBLE, width: int = 0) -> Shortlist:
        """Return the guesses that `least` would try, or those of another `width`."""
        limits = self._limits._replace(width=width or self._limits.width)
        with self._search() as search:
            search = search._replace(limits=limits)
            return whole_shortlist(
                search, position.played, position.candidates, self._branching, bound
            )

    def warm_up(self) -> None:
        """Compile all that it takes to follow a game on this board, and to solve its position."""
        start = Position.start(self._board)
        start.replies(start.pegs_of(0))
        self._update_table(start)
        self.least(replace(start, candidates=start.candidates[:3].copy()), only=[0])

    def is_compiled(self) -> bool:
        """Tell whether the search for this board can start with no wait for the compiler."""
        try:
            with without_compiling():
                self.warm_up()
        except NotCompiled:
            return False
        return True

    def quick_bound(self, position: Position) -> int:
        """Return a total that no strategy can beat, from a look one guess ahead."""
        size = len(position.candidates)
        if size > 2 and self.proves(size):
            return self.options(position, 0).others
        return 2 * size - 1

    def _guesses_left(self, position: Position) -> int:
        return UNCAPPED if self._depth is None else self._depth - len(position.guesses)

    def _interruptibly(self, run: Callable[[], Result], tick: Callable[[], None] | None) -> Result:
        """Run compiled code so that Ctrl-C, which only the main thread hears, ends it."""
        if threading.current_thread() is not threading.main_thread():
            return run()
        with threads(1, self.stop) as pool:
            running = pool.submit(run)
            while not wait([running], 0.2).done:
                if tick:
                    tick()
        return running.result()

    def _update_table(self, position: Position, exact_total: int = 0) -> tuple[int, bool]:
        with self._search() as search:
            table, work = self._transpositions, search.key_space
            guesses_left = self._guesses_left(position)
            return update_canonical(
                self._space, table, work, position.candidates, guesses_left, exact_total
            )

    @contextmanager
    def _search(self) -> Iterator[Search]:
        """Lend this thread a `Search` that no other is using."""
        try:
            search = self._idle_searches.pop()
        except IndexError:
            search = self._new_search()
        try:
            yield search
        finally:
            self._idle_searches.append(search)

    def _new_search(self) -> Search:
        board, space, table = self._board, self._space, table_of(self._board)
        return Search(
            space=space,
            table=table,
            bits=bits_of(board),
            limits=self._limits,
            transpositions=self._transpositions,
            stop=self.stop,
            mixes=new_mixes(board) if self._uses_mixes else None,
            reply_sets=new_reply_sets(space, table),
            scores=aligned_vectors(len(table)),
            key_space=new_key_space(space),
        )
