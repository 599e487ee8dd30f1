"""How well can the memory games be played with no memory at all?

An agent without memory is a table from the newest row to the next guess. It can still keep notes,
since it sees its own last guess. This script searches for a good table, and sets it beside a floor
that no such agent can pass: the optimum of a player who missed all dealt rows but the last.
"""

import argparse
from functools import cache

import numpy as np

from mm_gym import batch
from mm_gym.agents import BatchPolicy
from mm_gym.board import Board
from mm_gym.evaluation.compare import compare
from mm_gym.wrappers import VectorNewestRow

DEALT = {"4x4": 2, "6x4": 2, "8x5": 3}
ROWS = 12
MAX_CODES = 2000  # for policy iteration, which keeps several arrays over all pairs of codes
_POOL = 200  # candidates, and as many other codes, from which a guess is chosen


def table_of_a_strategy(board: Board) -> tuple[np.ndarray, int]:
    """Return a guess for each newest guess and packed reply, and the opening.

    The table holds a good strategy in which no row comes twice, so the newest row tells the agent
    where it is. After any other row, such as a dealt one, the table starts again with the opening.
    """
    codes, rng = batch.all_codes(board), np.random.default_rng(0)
    win = batch.pack_reply(board, board.pegs, 0)
    table = np.zeros((board.size, win + 1), np.int64)
    is_taken = np.zeros(table.shape, bool)

    def guess_for(candidates: np.ndarray) -> int:
        if len(candidates) == 1:
            return int(candidates[0])
        pool = np.concatenate([candidates[:_POOL], rng.integers(board.size, size=_POOL)])
        sizes = batch.part_sizes(board, codes[:, pool], codes[:, candidates])
        sizes[:, win] = 0
        costs = (sizes * np.log2(sizes + 1)).sum(axis=1)
        costs[(is_taken[pool] & (sizes > 0)).any(axis=1)] = np.inf
        guess = int(pool[costs.argmin()])
        replies = batch.pack_reply(
            board, *batch.score(board, codes[:, [guess]], codes[:, candidates])
        )
        possible = np.setdiff1d(replies, [win])
        is_taken[guess, possible] = True
        for reply in possible:
            table[guess, reply] = guess_for(candidates[replies == reply])
        return guess

    opening = guess_for(rng.permutation(board.size))
    return np.where(is_taken, table, opening), opening


@cache
def _replies(board: Board) -> np.ndarray:
    """Return the packed reply to each guess from each secret."""
    codes = batch.all_codes(board)
    return batch.pack_reply(board, *batch.score(board, codes[:, :, None], codes[:, None]))


def follow(board: Board, table: np.ndarray, turns: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Play a table from every dealt row.

    Returns:
        For each pair of a newest guess and a secret, how often it is met, and how many guesses are
        still needed from there. Last comes the exact capped mean of a game.
    """
    size = board.size
    guess, secret = np.indices((size, size))
    following = (table[guess, _replies(board)] * size + secret).ravel()
    is_open = (guess != secret).ravel()
    to_go = is_open.astype(np.float32)
    for _ in range(turns):
        to_go = is_open * (1 + to_go[following])

    visits = now = is_open / is_open.sum()
    mean = float(now @ to_go)
    for _ in range(4):  # later turns are rare
        now = is_open * np.bincount(following, now, size**2)
        visits = visits + now
    return visits.reshape(size, size), to_go.reshape(size, size), mean


def improved(board: Board, table: np.ndarray, turns: int, rounds: int = 60) -> np.ndarray:
    """Fit a table to the dealt games, by policy iteration."""
    rng, replies = np.random.default_rng(0), _replies(board)
    visits, to_go, mean = follow(board, table, turns)
    share = 0.2  # of the entries, which change together. Too many changes spoil each other
    for _ in range(rounds):
        changed = table.copy()
        for reply in np.unique(replies):
            rows = np.flatnonzero(rng.random(board.size) < share)
            weights = (visits[rows] * (replies[rows] == reply)).astype(np.float32)
            changed[rows, reply] = (weights @ to_go.T).argmin(axis=1)
        found = follow(board, changed, turns)
        if found[2] <= mean:
            table, (visits, to_go, mean), share = changed, found, min(1.2 * share, 0.5)
        else:
            share *= 0.7
    return table


def as_agent(board: Board, table: np.ndarray, opening: int) -> BatchPolicy:
    def look_up(rows: np.ndarray) -> np.ndarray:
        cells = np.maximum(rows.T - 1, 0)
        guesses = table[batch.encode(board, cells[:-2]), batch.pack_reply(board, *cells[-2:])]
        return np.where(rows.any(axis=1), guesses, opening)

    return BatchPolicy(look_up, wrappers=[VectorNewestRow])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--board", choices=DEALT, default="4x4")
    name = parser.parse_args().board
    board, dealt = Board.parse(name), DEALT[name]
    table, opening = table_of_a_strategy(board)
    is_small = board.size <= MAX_CODES
    if is_small:
        table = improved(board, table, ROWS - dealt)
    agents = {"table": as_agent(board, table, opening)}
    print(compare(agents, [board], dealt=dealt, games=2000, max_guesses=ROWS))
    if is_small:
        floor = compare(["shapiro"], [board], dealt=1, games=2000).rankings[0]["best_possible"]
        print(f"No agent without memory has a mean below about {floor:.2f}.")


if __name__ == "__main__":
    main()
