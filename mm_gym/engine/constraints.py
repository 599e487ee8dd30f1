"""The codes that fit some rows, found without listing the board.

Black and white together depend only on how often a code has each color: its *mix*. So the mixes
that fit are found first, and then their arrangements, which only have to give the black counts.
"""

import numpy as np

from mm_gym.engine.jit import compiled, inline


@compiled
def mixes_that_fit(
    counts: np.ndarray, matches: np.ndarray, pegs: int, most: int, found: np.ndarray, steps: int
) -> int:
    """Fill `found` with the mixes that share `matches` pegs with the guesses' mixes, `counts`.

    A color comes `most` times at most. Return how many there are, or -1 if the room or the steps
    ran out.
    """
    rows, colors = counts.shape
    later = np.zeros((colors + 1, rows), np.int64)  # each guess's pegs of this color or a later one
    for color in range(colors - 1, -1, -1):
        for row in range(rows):
            later[color, row] = later[color + 1, row] + counts[row, color]
    shared = np.zeros((colors + 1, rows), np.int64)
    mix, left = np.zeros(colors, np.int64), np.zeros(colors + 1, np.int64)
    mix[0], left[0] = -1, pegs
    color = count = 0
    while color >= 0:
        steps -= 1
        if steps < 0 or count == len(found):
            return -1
        mix[color] += 1
        rest = left[color] - mix[color]
        if rest < 0 or mix[color] > most:
            color -= 1
            continue
        fits = rest <= most * (colors - 1 - color)
        for row in range(rows):
            have = shared[color + 1, row] = shared[color, row] + min(mix[color], counts[row, color])
            fits &= have <= matches[row] <= have + min(rest, later[color + 1, row])
        if fits and color == colors - 1:
            _keep(mix, found, count)
            count += 1
        elif fits:
            color += 1
            mix[color], left[color] = -1, rest
    return count


@inline
def _next_in_stock(stock: np.ndarray, color: int) -> int:
    while color < len(stock) and not stock[color]:
        color += 1
    return color


@inline
def _can_still_fit(guesses: np.ndarray, owed: np.ndarray, peg: int, color: int) -> bool:
    """Give a peg a color. `owed[peg]` is the black pegs that each guess still has to get."""
    pegs_left = guesses.shape[1] - peg - 1
    fits = True
    for row in range(len(guesses)):
        owed[peg + 1, row] = owed[peg, row] - (guesses[row, peg] == color)
        fits &= 0 <= owed[peg + 1, row] <= pegs_left
    return fits


@inline
def _keep(values: np.ndarray, found: np.ndarray, count: int) -> None:
    if count < len(found):
        for place in range(len(values)):
            found[count, place] = values[place]


@compiled
def arrange(
    mixes: np.ndarray,
    guesses: np.ndarray,
    blacks: np.ndarray,
    found: np.ndarray,
    enough: int,
    steps: int,
) -> tuple[int, bool]:
    """Count the arrangements that give each guess its blacks, and put the first ones in `found`.

    Also tell whether that is all of them: it stops at `enough`, or when the steps run out.
    """
    rows, pegs = guesses.shape
    colors = mixes.shape[1]
    owed = np.zeros((pegs + 1, rows), np.int64)
    code, stock = np.zeros(pegs, np.int64), np.zeros(colors, np.int64)
    for row in range(rows):
        owed[0, row] = blacks[row]
    count = 0
    for mix in range(len(mixes)):
        for color in range(colors):
            stock[color] = mixes[mix, color]
        peg, code[0] = 0, -1
        while peg >= 0:
            color = _next_in_stock(stock, code[peg] + 1)
            if color == colors:  # every color has been tried here, so go back a peg
                peg -= 1
                if peg >= 0:
                    stock[code[peg]] += 1
                continue
            steps -= 1
            if steps < 0 or count == enough:
                return count, False
            code[peg] = color
            if not _can_still_fit(guesses, owed, peg, color):
                continue
            if peg == pegs - 1:
                _keep(code, found, count)
                count += 1
            else:
                stock[color] -= 1
                peg += 1
                code[peg] = -1
    return count, True


@compiled
def draw(
    mixes: np.ndarray,
    chosen: np.ndarray,
    guesses: np.ndarray,
    blacks: np.ndarray,
    found: np.ndarray,
    chance: np.ndarray,
) -> int:
    """Shuffle each chosen mix by its row of `chance`. Keep those that fit, and return how many."""
    rows, pegs = guesses.shape
    count = 0
    for turn in range(len(chosen)):
        filled = 0
        for color in range(mixes.shape[1]):
            for _ in range(mixes[chosen[turn], color]):
                other = int(chance[turn, filled] * (filled + 1))
                found[count, filled] = found[count, other]
                found[count, other] = color
                filled += 1
        fits = True
        for row in range(rows):
            black = 0
            for peg in range(pegs):
                black += guesses[row, peg] == found[count, peg]
            if black != blacks[row]:
                fits = False
                break
        count += fits
    return count
