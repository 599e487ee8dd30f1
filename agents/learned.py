"""`learned`: a partition strategy whose heuristic is a small network, trained on game lengths."""

import numpy as np

from mm_gym.agents.neural.weights import Arrays, check_shapes, load_weights
from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.board import Board
from mm_gym.engine.greedy import Greedy
from mm_gym.theory import legal_replies

HIDDEN = 12
SHAPES = {"hidden": (5, HIDDEN), "output": (HIDDEN + 2,)}


def part_costs(weights: Arrays, board: Board) -> np.ndarray:
    """Return what a part of each size costs after each reply, shaped (replies, codes + 1).

    The network sees a part's size and the shares of black and white pegs that led to it, so one
    set of weights serves every guess and every board. It gives the guesses that each candidate
    of the part will still need. Two values are facts of the game and not learned: the win needs
    none, and a lone candidate needs one.
    """
    sizes = np.arange(2, board.size + 1)
    of_size = np.stack([np.log(sizes) / 3, 2 / sizes], axis=-1)
    hidden, output = weights["hidden"], weights["output"]
    replies = legal_replies(board)
    costs = np.zeros((len(replies), board.size + 1))
    for row, (black, white) in zip(costs, replies[:-1], strict=False):
        of_reply = np.array([2 * black / board.pegs, 2 * white / board.pegs, 1])
        units = np.tanh(of_size @ hidden[:2] + of_reply @ hidden[2:])
        extra = np.logaddexp(0, units @ output[2:] + output[1] * of_size[:, 0] + output[0])
        row[1], row[2:] = 1, sizes * (1.001 + extra)
    return np.rint(costs * 2**16).astype(np.int64)


class Learned(PartitionStrategy):
    """Guess the code whose parts the network expects to need the fewest guesses."""

    max_codes = 2**19

    def __init__(
        self,
        weights: str | Arrays | None = None,
        opening: str | None = None,
        pool: str = "all",
        ties: str = "first",
    ) -> None:
        super().__init__(self._cost, opening, pool, ties)
        self._weights = (
            weights if isinstance(weights, dict) else load_weights(weights, "learned")[1]
        )
        check_shapes("learned", self._weights, SHAPES)

    def compiled_heuristic(self) -> Greedy:
        self._terms = part_costs(self._weights, self.board)
        return Greedy(self._terms, False, self.candidates_only)

    def _cost(self, sizes: np.ndarray) -> np.ndarray:
        return self._terms[np.arange(sizes.shape[-1]), sizes].sum(axis=-1)
