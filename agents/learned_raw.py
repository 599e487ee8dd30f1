"""`learned-raw`: an agent that was never told the rules.

A network predicts the reply to a guess for a supposed secret. Multiplied over the rows, its
predictions make a belief about the secret. The agent imagines how each guess would divide that
belief, and a learned value says how many guesses each share would still need. Nothing here
scores a guess or lists the candidates.
"""

from collections.abc import Sequence

import numpy as np

from mm_gym.agents.agent import Agent, what_is_given
from mm_gym.agents.neural.weights import Arrays, check_shapes, load_weights
from mm_gym.batch import all_codes
from mm_gym.board import Board, Pegs, Row

MAX_CODES = 2**12  # it holds a predicted reply for every pair of codes
WIDTHS = (128, 64)
_MAX_BELIEFS = 2**13
_NEGLIGIBLE = 1e-3  # of the likeliest secret's weight


def shapes(board: Board) -> dict[str, tuple[int, ...]]:
    """Return the shape of each of the agent's arrays."""
    first, second = WIDTHS
    outcomes = board.pegs + 1
    return {
        "guess": (board.pegs, board.colors, first),
        "secret": (board.pegs, board.colors, first),
        "first_bias": (first,),
        "second": (first, second),
        "second_bias": (second,),
        "head": (second, 2 * outcomes),
        "head_bias": (2 * outcomes,),
        "value": (2 * outcomes**2 + 2,),
    }


def value_features(board: Board, reply: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Describe the share of belief that a reply leaves. Guesses to go are linear in these."""
    which = np.eye((board.pegs + 1) ** 2)[reply]
    mass = np.maximum(mass, 1)[..., None]
    log_mass = np.log(mass)
    return np.concatenate(
        [which / mass, which * log_mass, log_mass**2, np.ones_like(mass)], axis=-1
    )


class Imagination:
    """The reply network, applied to every code of a board."""

    def __init__(self, board: Board, weights: Arrays) -> None:
        self._board, self._weights = board, weights
        self._places = np.arange(board.pegs)
        codes = all_codes(board).T
        self._secrets = weights["secret"][self._places, codes].sum(axis=1) + weights["first_bias"]
        self._outcomes = board.pegs + 1
        self._beliefs: dict[tuple[Row, ...], tuple[np.ndarray, np.ndarray]] = {}
        # [secret, guess] -> the likeliest reply, as black * outcomes + white
        self._predicted = np.empty((board.size, board.size), np.uint8)
        for index, guess in enumerate(codes):
            black, white = self._logits(guess, self._secrets).argmax(axis=-1).T
            self._predicted[:, index] = black * self._outcomes + white

    def _logits(self, guess: Pegs | np.ndarray, secrets: np.ndarray) -> np.ndarray:
        """Return the scores of each black and each white count, shaped (secrets, 2, outcomes)."""
        weights = self._weights
        units = np.maximum(secrets + weights["guess"][self._places, guess].sum(axis=0), 0)
        units = np.maximum(units @ weights["second"] + weights["second_bias"], 0)
        return (units @ weights["head"] + weights["head_bias"]).reshape(len(secrets), 2, -1)

    def belief(self, rows: tuple[Row, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Return the plausible secrets and their weights, the likeliest weighing 1."""
        if rows not in self._beliefs:
            found = self._belief(rows)
            if len(self._beliefs) >= _MAX_BELIEFS:
                self._beliefs.clear()
            self._beliefs[rows] = found
        return self._beliefs[rows]

    def _belief(self, rows: tuple[Row, ...]) -> tuple[np.ndarray, np.ndarray]:
        if not rows:
            return np.arange(self._board.size), np.ones(self._board.size)
        secrets, weight = self.belief(rows[:-1])
        guess, black, white = rows[-1]
        logits = self._logits(guess, self._secrets[secrets])
        logits -= np.logaddexp.reduce(logits, axis=-1, keepdims=True)
        evidence = np.log(weight) + logits[:, 0, black] + logits[:, 1, white]
        weight = np.exp(evidence - evidence.max())
        return secrets[weight > _NEGLIGIBLE], weight[weight > _NEGLIGIBLE]

    def best_guess(self, rows: Sequence[Row], value: np.ndarray) -> int:
        """Return the guess after which `value` expects the fewest further guesses."""
        for turn in range(len(rows) + 1):  # in order, so that a long game needs no deep recursion
            secrets, weight = self.belief(tuple(rows[:turn]))
        size, replies = self._board.size, self._outcomes**2
        cells = self._predicted[secrets] + replies * np.arange(size)
        mass = np.bincount(cells.ravel(), weight.repeat(size), size * replies).reshape(size, -1)
        # `value_features` @ value, without building the features of every guess.
        whole = np.maximum(mass, 1)
        log_mass = np.log(whole)
        to_go = value[:replies] / whole + (value[replies:-2] + value[-2] * log_mass) * log_mass
        return int((mass * to_go).sum(axis=1).argmin())


class LearnedRaw(Agent):
    """Plays from its learned model of the game alone."""

    max_codes = MAX_CODES
    deterministic = True
    given = what_is_given("built-in")

    def __init__(self, weights: str | tuple[Board, Arrays] | None = None) -> None:
        super().__init__()
        if not isinstance(weights, tuple):
            header, arrays = load_weights(weights, "learned-raw")
            weights = Board.parse(str(header.get("board"))), arrays
        self.only_board, self._weights = weights
        check_shapes("learned-raw", self._weights, shapes(self.only_board))

    def prepare(self) -> None:
        super().prepare()
        self._imagination = Imagination(self.board, self._weights)

    def choose(self) -> int:
        return self._imagination.best_guess(self.rows, self._weights["value"])
