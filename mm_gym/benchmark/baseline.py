"""Knuth's 1977 strategy in plain NumPy, with a table of all pairs: the yardstick for the engine.

It shares no code with the engine, so it checks the engine's totals too.
"""

import numpy as np


def minimax_total(colors: int, pegs: int, opening: int) -> int:
    """Return the guesses that the strategy needs, summed over all secrets."""
    codes = np.indices([colors] * pegs, np.uint8).reshape(pegs, -1)
    size, win = codes.shape[1], pegs * (pegs + 1)
    replies = np.zeros((size, size), np.uint8)  # black * (pegs + 1) + white
    for position in codes:
        replies += np.equal.outer(position, position) * np.uint8(pegs)
    for color in range(colors):
        held = (codes == color).sum(axis=0, dtype=np.uint8)
        replies += np.minimum.outer(held, held)
    first_bins = np.arange(size) * (win + 1)

    def choose(candidates: np.ndarray) -> int:
        if len(candidates) < 3:
            return candidates[0]
        bins = (replies[candidates] + first_bins).ravel()
        twice_largest = 2 * np.bincount(bins, minlength=size * (win + 1)).reshape(size, -1).max(1)
        twice_largest[candidates] -= 1  # a candidate wins a tie
        return int(twice_largest.argmin())

    def total(candidates: np.ndarray, guess: int) -> int:
        heard = replies[guess, candidates]
        parts = (candidates[heard == reply] for reply in np.unique(heard) if reply != win)
        return len(candidates) + sum(total(part, choose(part)) for part in parts)

    return total(np.arange(size), opening)
