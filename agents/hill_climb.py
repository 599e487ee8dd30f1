"""Stochastic hill climbing, after Temporel and Kovacs (2003).

It induces a code from the best guess so far as published. Unlike theirs, it then descends from that
code by single changes until it fits.
"""

import numpy as np

from mm_gym.agents.local_search import (
    FOUND,
    Clues,
    Finds,
    LocalSearch,
    below,
    misfit,
    nudge,
    recolor,
)
from mm_gym.engine.jit import compiled, int64

_TRIALS = 2000  # codes induced from the favorite, for each move
_PATIENCE = 300  # steps without progress before a climb is given up


@compiled
def _induce(clues: Clues, favorite: int, code: np.ndarray, rng: np.random.Generator) -> None:
    """Keep as many pegs of the favorite as it had black, move as many as white, redraw the rest."""
    pegs = len(code)
    guess, (black, white) = clues.guesses[favorite], clues.replies[favorite]
    order = np.arange(pegs)
    for peg in range(pegs):
        other = peg + below(rng, pegs - peg)
        order[peg], order[other] = order[other], order[peg]
        code[peg] = peg % clues.colors
    for rank in range(black + white, pegs):
        recolor(clues, code, order[rank], below(rng, clues.colors))
    shift = 1 + below(rng, max(pegs - black - 1, 1))
    for rank in range(black + white):
        place = rank if rank < black else black + (rank - black + shift) % (pegs - black)
        recolor(clues, code, order[place], int64(guess[order[rank]]))


@compiled
def _climb(clues: Clues, finds: Finds, favorite: int, rng: np.random.Generator) -> None:
    code, trial = np.empty_like(finds.nearest), np.empty_like(finds.nearest)
    for _ in range(_TRIALS):
        _induce(clues, favorite, code, rng)
        height, idle = misfit(clues, finds, code), 0
        while height > 0 and idle < _PATIENCE:
            nudge(clues, code, trial, rng)
            step = misfit(clues, finds, trial)
            idle = 0 if step < height else idle + 1
            if step <= height:
                code, trial, height = trial, code, step
        if finds.tally[FOUND] == len(finds.fitting):
            return


class HillClimb(LocalSearch):
    """Induce a code from the best guess so far, and climb from it to one that fits every row."""

    def __init__(self, opening: str | None = None) -> None:
        super().__init__(1, opening)

    def search(self, clues: Clues, finds: Finds) -> None:
        merits = [(row.black + row.white, row.black) for row in self.rows]
        _climb(clues, finds, merits.index(max(merits)), self.rng)
