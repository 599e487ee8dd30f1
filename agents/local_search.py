"""What the agents that never list the codes share: each searches for codes that fit the rows."""

from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.agents.agent import Agent
from mm_gym.board import Board
from mm_gym.engine.jit import compiled, kernel
from mm_gym.runtime.errors import BadInput, Kind
from mm_gym.search import heuristics
from mm_gym.search.best_split import neighbors

FOUND, LEAST_MISFIT = range(2)  # the places in `Finds.tally`


class Clues(NamedTuple):
    """The game so far, for compiled code."""

    colors: int
    repeats: bool
    guesses: np.ndarray  # (rows, pegs)
    counts: np.ndarray  # (rows, colors) how often each guess has each color
    replies: np.ndarray  # (rows, 2) black and white


class Finds(NamedTuple):
    """What a search has come across."""

    fitting: np.ndarray  # (room, pegs) different codes that fit every row
    nearest: np.ndarray  # (pegs,) the unplayed code with the least misfit
    tally: np.ndarray  # how many of `fitting` are filled, and the misfit of `nearest`
    spare: np.ndarray  # (colors + pegs,) working space


@kernel
def misfit(clues: Clues, finds: Finds, code: np.ndarray) -> int:
    """Note a code, and return the key pegs by which its replies differ from the real ones."""
    pegs, spare = len(code), finds.spare
    for peg in range(pegs):
        spare[code[peg]] = 0
    for peg in range(pegs):
        spare[clues.colors + peg] = spare[code[peg]]
        spare[code[peg]] += 1
    total, played = 0, False
    for row in range(len(clues.guesses)):
        black = matches = 0
        for peg in range(pegs):
            black += clues.guesses[row, peg] == code[peg]
            matches += clues.counts[row, code[peg]] > spare[clues.colors + peg]
        played |= black == pegs
        total += abs(black - clues.replies[row, 0]) + abs(matches - black - clues.replies[row, 1])
    if total < finds.tally[LEAST_MISFIT] and not played:
        finds.tally[LEAST_MISFIT] = total
        copy(code, finds.nearest)
    count = finds.tally[FOUND]
    if total == 0 and count < len(finds.fitting) and not among(code, finds.fitting[:count]):
        copy(code, finds.fitting[count])
        finds.tally[FOUND] += 1
    return total


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for peg in range(len(source)):
        target[peg] = source[peg]


@kernel
def among(code: np.ndarray, codes: np.ndarray) -> bool:
    for row in range(len(codes)):
        peg = 0
        while peg < len(code) and codes[row, peg] == code[peg]:
            peg += 1
        if peg == len(code):
            return True
    return False


@kernel
def recolor(clues: Clues, code: np.ndarray, peg: int, color: int) -> None:
    """Give a peg a color. Without repeats, a peg that had the color takes the old one."""
    if not clues.repeats:
        for other in range(len(code)):
            if code[other] == color:
                code[other] = code[peg]
    code[peg] = color


@compiled
def below(rng: np.random.Generator, count: int) -> int:
    """Return a random whole number below `count`; several times faster than `rng.integers`."""
    return int(rng.random() * count)


@compiled
def scramble(clues: Clues, code: np.ndarray, rng: np.random.Generator) -> None:
    """Make a code random."""
    for peg in range(len(code)):
        code[peg] = peg % clues.colors
    for peg in range(len(code)):
        recolor(clues, code, peg, below(rng, clues.colors))


@compiled
def nudge(clues: Clues, code: np.ndarray, nearby: np.ndarray, rng: np.random.Generator) -> None:
    """Make `nearby` a copy of a code with two pegs swapped or one recolored."""
    copy(code, nearby)
    a, b = below(rng, len(code)), below(rng, len(code))
    if rng.random() < 0.5:
        nearby[a], nearby[b] = nearby[b], nearby[a]
    else:
        recolor(clues, nearby, a, below(rng, clues.colors))


class LocalSearch(Agent):
    """Collects up to `samples` codes that fit, and plays a guess that splits them well.

    If a search ends with none, the nearest miss is played. Its reply guides the next search, and
    no code is played twice, so every game ends.
    """

    finishes = True
    max_codes = None
    honors_house_rules = False  # black pegs only, and no leading zero
    usual_reason = "It looks for codes that fit the replies, and plays one that tells them apart."

    def __init__(self, samples: int, opening: str | None) -> None:
        super().__init__(opening)
        self._samples = samples

    def admit(self, board: Board) -> None:
        if board.has_house_rules and not self.honors_house_rules:
            raise BadInput(
                f"{self.name} cannot play {board} ({board.description}). "
                "Try the agent sampled-entropy."
            ).of_kind(Kind.UNSUITED_AGENT, who=self.name, board=board)
        super().admit(board)

    def usual_opening(self) -> int | None:
        """Return 1123, or its like on another board: a third of the pegs repeat a color."""
        board = self.board
        repeated = board.pegs // 3 if board.repeats else 0
        used = min(board.colors, board.pegs - repeated)
        return board.index(sorted(peg % used for peg in range(board.pegs)))

    def search(self, clues: Clues, finds: Finds) -> None:
        """Try codes through `misfit`, for a bounded time."""
        raise NotImplementedError

    def choose(self) -> int:
        board = self.board
        guesses = np.array([row.guess for row in self.rows], np.uint8)
        counts = (guesses[:, :, None] == np.arange(board.colors)).sum(axis=1, dtype=np.uint8)
        replies = np.array([(row.black, row.white) for row in self.rows])
        finds = Finds(
            np.empty((self._samples, board.pegs), np.uint8),
            np.array(board.decode(int(self.rng.integers(board.size))), np.uint8),
            np.array([0, 2**62]),
            np.empty(board.colors + board.pegs, np.uint8),
        )
        self.search(Clues(board.colors, board.repeats, guesses, counts, replies), finds)
        found = finds.fitting[: finds.tally[FOUND]].T
        if found.shape[1] <= 2:
            return board.index(finds.nearest)
        guess, least = _best_of(board, found, found)
        while True:  # a code nearby may split the samples better still, even if it cannot win
            nearby, cost = _best_of(board, _neighbors(board, guess), found)
            if cost >= least:
                return board.index(guess)
            guess, least = nearby, cost


def _neighbors(board: Board, code: np.ndarray) -> np.ndarray:
    """Return the batch of codes that differ by one peg's color, or by a swap of two pegs."""
    [nearby] = neighbors(board, code[None])
    if not board.repeats:  # taking another peg's color is a swap, and those follow at the end
        takes_a_color = np.isin(np.arange(board.pegs * board.colors) % board.colors, code)
        nearby = np.delete(nearby, np.flatnonzero(takes_a_color), axis=0)
    return nearby.T


def _best_of(board: Board, guesses: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the guess of a batch that tells the most about the samples, and its cost."""
    sizes = batch.part_sizes(board, guesses, samples)
    terms = heuristics.cost_by_size(heuristics.entropy, max(samples.shape[1], 2))[0]
    # A win saves one guess, which is what leaving a pair costs over telling the two apart.
    costs = terms[sizes].sum(axis=1) - terms[2] * sizes[:, -1]
    return guesses[:, costs.argmin()], int(costs.min())
