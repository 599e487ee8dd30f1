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
MAX_CODES = 2000  # the search keeps several arrays over all pairs of codes


@cache
def _replies(board: Board) -> np.ndarray:
    """Return the packed reply to each guess from each secret."""
    codes = batch.all_codes(board)
    return batch.pack_reply(board, *batch.score(board, codes[:, :, None], codes[:, None]))


def _follow(
    board: Board, table: np.ndarray, turns: int, opening: int | None
) -> tuple[np.ndarray, np.ndarray, float]:
    """Play a table from every start.

    Returns:
        For each pair of a newest guess and a secret, how often it is met, and how many guesses are
        still needed from there. Last comes the mean length of a game.
    """
    size = board.size
    guess, secret = np.indices((size, size))
    following = (table[guess, _replies(board)] * size + secret).ravel()
    is_open = (guess != secret).ravel()
    to_go = is_open.astype(np.float32)
    for _ in range(turns):
        to_go = is_open * (1 + to_go[following])

    if opening is None:  # the newest row is a dealt one
        now = is_open / is_open.sum()
        mean = float(now @ to_go)
    else:
        now = is_open * (guess == opening).ravel() / size
        mean = 1 + float(now @ to_go)
    visits = now
    for _ in range(4):  # later turns are rare
        now = is_open * np.bincount(following, now, size**2)
        visits = visits + now
    return visits.reshape(size, size), to_go.reshape(size, size), mean


def mean_guesses(board: Board, table: np.ndarray, turns: int) -> float:
    """Return a table's exact capped mean in the memory game."""
    return _follow(board, table, turns, None)[2]


def best_table(
    board: Board, turns: int, opening: int | None = None, rounds: int = 150
) -> np.ndarray:
    """Return a guess for each newest guess and packed reply, found by policy iteration.

    Args:
        board: The board.
        turns: The guesses after which a game is lost.
        opening: The first guess of a game from the empty board. None is for a dealt game.
        rounds: How often the table is improved.
    """
    rng, replies = np.random.default_rng(0), _replies(board)
    fits = [replies == reply for reply in range(replies.max() + 1)]
    table = np.stack([(rng.random(it.shape) * it).argmax(axis=1) for it in fits], axis=1)
    visits, to_go, mean = _follow(board, table, turns, opening)
    share = 0.2  # of the entries, which change together. Too many changes spoil each other
    for _ in range(rounds):
        changed = table.copy()
        for reply, fit in enumerate(fits):
            rows = np.flatnonzero(rng.random(board.size) < share)
            weights = ((visits[rows] + 1e-12) * fit[rows]).astype(np.float32)
            changed[rows, reply] = (weights @ to_go.T).argmin(axis=1)
        found = _follow(board, changed, turns, opening)
        if found[2] <= mean:
            table, (visits, to_go, mean), share = changed, found, min(1.2 * share, 0.5)
        else:
            share *= 0.7
    return table


def table_agent(board: Board, turns: int) -> BatchPolicy:
    table = best_table(board, turns)

    def look_up(rows: np.ndarray) -> np.ndarray:
        cells = rows.T - 1
        return table[batch.encode(board, cells[:-2]), batch.pack_reply(board, *cells[-2:])]

    agent = BatchPolicy(look_up, wrappers=[VectorNewestRow])
    agent.declared_inputs = ["newest-row", "rules"]  # type: ignore[attr-defined]
    return agent


def sampling_agent(board: Board) -> BatchPolicy:
    """Guess a random code that fits the newest row. This needs no table."""

    def sample(rows: np.ndarray) -> list[int]:
        return [np.random.choice(batch.fitting(board, board.rows(row))) for row in rows]

    agent = BatchPolicy(sample, wrappers=[VectorNewestRow])
    agent.declared_inputs = ["newest-row", "rules"]  # type: ignore[attr-defined]
    return agent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--board", choices=DEALT, default="4x4")
    name = parser.parse_args().board
    board, dealt = Board.parse(name), DEALT[name]
    if board.size > MAX_CODES:
        agents = {"random fit": sampling_agent(board)}
        print(compare(agents, [board], dealt=dealt, games=2000, max_guesses=ROWS))
        return
    agents = {"table": table_agent(board, ROWS - dealt)}
    print(compare(agents, [board], dealt=dealt, games=2000, max_guesses=ROWS))
    floor = compare(["shapiro"], [board], dealt=1, games=2000).rankings[0]["best_possible"]
    print(f"No agent without memory has a mean below about {floor:.2f}.")


if __name__ == "__main__":
    main()
