"""One game against a secret. It loads no engine, so that a page can be played at once."""

import numpy as np

from mm_gym.board import Board, Pegs, Row
from mm_gym.errors import valid_seed, whole_number

MAX_GUESSES = 1000


class Game:
    """A seed fixes the secret, unless that is given, and the random numbers of an agent."""

    def __init__(self, board: Board, height: int, seed: int | None, secret: Pegs | None) -> None:
        self.board, self.height = board, whole_number("`max_guesses`", height, 1, MAX_GUESSES)
        seed = None if seed is None else valid_seed("`seed`", seed)
        of_secret, self.agents_rng = np.random.default_rng(seed).spawn(2)
        self.secret = secret or board.decode(int(of_secret.integers(board.size)))
        self.rows: list[Row] = []

    @property
    def solved(self) -> bool:
        return bool(self.rows) and self.rows[-1].guess == self.secret

    @property
    def over(self) -> bool:
        return self.solved or len(self.rows) == self.height

    def play(self, guess: Pegs) -> None:
        self.rows.append(Row(guess, *self.board.score(guess, self.secret)))
