"""The candidates of many games, as packed bit sets that each new row narrows with an AND."""

from functools import lru_cache

import numpy as np

from mm_gym import batch
from mm_gym.board import Board

MAX_TABLE_BYTES = 2**23  # 6x4 fits
_CACHED_CELLS = 2**18  # temporaries of this size stay in the CPU's cache


@lru_cache(maxsize=2)
def _table(board: Board) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the codes that fit each possible row, and the weights that number a row's cells.

    The first entry is for an empty row. A `pegs` action may repeat a color on any board.
    """
    counts, width = board.pegs + 1, -(-board.size // 8)
    if board.colors**board.pegs * counts**2 * width > MAX_TABLE_BYTES:
        return None
    guesses = Board(board.colors, board.pegs)
    table = np.full((1 + guesses.size * counts**2, width), 255, np.uint8)
    by_guess = table[1:].reshape(guesses.size, counts**2, width)
    replies = np.arange(counts**2, dtype=np.uint8)[:, None]
    at_once = max(1, _CACHED_CELLS // board.size)
    for start in range(0, guesses.size, at_once):
        some = slice(start, start + at_once)
        guess = batch.all_codes(guesses)[:, some, None]
        black, white = batch.score(board, guess, batch.all_codes(board)[:, None])
        by_guess[some] = np.packbits((black * counts + white)[:, None] == replies, axis=2)
    weights = [*(counts**2 * board.colors ** np.arange(board.pegs)[::-1]), counts, 1]
    return table, np.array(weights, np.float32)  # exact here, and quicker than integers


class Candidates:
    """Each game's candidates, brought up to date only when they are asked for."""

    def __init__(self, board: Board, games: int) -> None:
        self._board = board
        self._sets = np.empty((games, -(-board.size // 8)), np.uint8)
        self._games = np.arange(games)
        self._rows_fitted = np.zeros(games, np.intp)

    def restart(self, games: np.ndarray) -> None:
        self._rows_fitted[games] = 0

    def masks(self, log: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """Return booleans (games, codes), given each game's rows of cells and their number."""
        self._sets[self._rows_fitted == 0] = 255
        if table := _table(self._board):
            self._look_up(log, turns, *table)
        else:
            self._score(log, turns)
        size = self._board.size
        if size % 8:
            return np.unpackbits(self._sets, axis=1, count=size).view(bool)
        return np.unpackbits(self._sets).view(bool).reshape(-1, size)  # quicker in one long run

    def _look_up(
        self, log: np.ndarray, turns: np.ndarray, table: np.ndarray, weights: np.ndarray
    ) -> None:
        """All games take every pass, as neither an empty row nor a row fitted twice does harm."""
        _, height, width = log.shape
        fitted = self._rows_fitted
        while np.count_nonzero(behind := fitted < turns):
            rows = self._games * height + np.minimum(fitted, height - 1)
            cells = log.reshape(-1, width).take(rows, axis=0).astype(np.float32)
            places = (cells @ weights - (weights.sum() - 1)).astype(np.intp)
            self._sets &= table.take(places, axis=0, mode="clip")  # an empty row's is negative
            fitted += behind

    def _score(self, log: np.ndarray, turns: np.ndarray) -> None:
        codes, fitted = batch.all_codes(self._board)[:, None], self._rows_fitted
        at_once = max(1, _CACHED_CELLS // self._board.size)
        while len(games := (fitted < turns).nonzero()[0][:at_once]):
            rows = (log[games, fitted[games]].T - 1).astype(np.uint8, order="C")[..., None]
            black, white = batch.score(self._board, rows[:-2], codes)
            self._sets[games] &= np.packbits((black == rows[-2]) & (white == rows[-1]), axis=1)
            fitted[games] += 1
