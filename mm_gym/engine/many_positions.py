"""The exact search over many positions or many guesses, in one call from Python."""

from typing import NamedTuple

import numpy as np

from mm_gym.engine.context import IMPOSSIBLE, UNCAPPED, Branching, Search
from mm_gym.engine.jit import compiled, inner, int64
from mm_gym.engine.search import NO_GUESS, solve
from mm_gym.engine.space import Space, replies_to
from mm_gym.engine.transposition_table import update_canonical


class Solved(NamedTuple):
    """One item a position. One that was left unsolved has `NO_GUESS` as its best guess."""

    sizes: np.ndarray  # the number of candidates
    least: np.ndarray  # the least total
    best: np.ndarray  # the first guess that reaches it
    totals: np.ndarray  # (positions, guesses) `IMPOSSIBLE` for a guess that cannot win or tell


@inner
def _position_after(space: Space, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the guesses of the rows that rule a code out, and the candidates that they leave."""
    pegs = space.codes.shape[1]
    played, count = np.empty((len(rows), pegs), np.uint8), 0
    candidates = space.everything
    for row in range(len(rows)):
        black, white = rows[row, pegs], rows[row, pegs + 1]
        if black < 0:
            break
        for peg in range(pegs):
            played[count, peg] = rows[row, peg]
        replies = replies_to(space, played[count], candidates)
        fitting, size = np.empty_like(candidates), 0
        for place in range(len(candidates)):
            fitting[size] = candidates[place]
            size += replies[place] == black * (pegs + 1) + white
        count += size < len(candidates)
        candidates = fitting[:size]
    return played[:count], candidates


@compiled
def solve_each(
    search: Search, branching: Branching, games: np.ndarray, guesses: np.ndarray, most: int
) -> Solved:
    """Solve the position that each game leads to, and find the totals of some guesses there.

    Args:
        search: The board's tables, for a search that tries every guess.
        branching: As `solve` takes it.
        games: Shaped (positions, rows, pegs + 2): colors, black and white, or -1 in an empty row.
        guesses: Indices, shaped (positions, guesses a position).
        most: A position with more candidates than this, or with none, is left unsolved.
    """
    space, table, work = search.space, search.transpositions, search.key_space
    count, uncapped, unbounded = len(games), int64(UNCAPPED), int64(IMPOSSIBLE)
    sizes, least = np.zeros(count, np.int64), np.zeros(count, np.int64)
    best, totals = np.full(count, NO_GUESS), np.zeros(guesses.shape, np.int64)
    for game in range(count):
        played, candidates = _position_after(space, games[game])
        size = sizes[game] = len(candidates)
        if size == 0 or size > most:
            continue
        total, guess, only = 2 * size - 1, int64(candidates[0]), guesses[game]
        if size > 2:
            known = update_canonical(space, table, work, candidates, uncapped, int64(0))[0]
            total, guess = solve(
                search, played, candidates, only[:0], uncapped, branching, known, unbounded
            )
            if search.stop[0]:  # the total means nothing, and must not be stored
                break
            update_canonical(space, table, work, candidates, uncapped, total)
        least[game], best[game] = total, guess
        for place in range(len(only)):
            one = only[place : place + 1]
            found = solve(search, played, candidates, one, uncapped, branching, total, unbounded)
            totals[game, place] = unbounded if found[1] == NO_GUESS else found[0]
    return Solved(sizes, least, best, totals)
