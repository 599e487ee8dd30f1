"""Write an agent, and compare it with Knuth's on the same secrets."""

import numpy as np

from mm_gym import Board
from mm_gym.experiments import compare


class FirstCandidate:
    """Guess the lowest code that fits every row so far."""

    def reset(self, board: Board, rng: np.random.Generator) -> None:
        self.board = board
        self.candidates = list(range(board.size))

    def act(self, observation: np.ndarray) -> int:
        for guess, black, white in self.board.rows(observation):
            self.candidates = [
                code for code in self.candidates if self.board.score(guess, code) == (black, white)
            ]
        return self.candidates[0]


if __name__ == "__main__":
    agents = {"mine": FirstCandidate(), "knuth-1977": "knuth-1977"}
    print(compare(agents, boards=["6x4"], games=200))
