"""When no code fits: the rows whose removal alone would let one, with the replies that would."""

from collections.abc import Sequence

import numpy as np

from mm_gym import batch
from mm_gym.agents.solving.candidate_finder import CandidateFinder
from mm_gym.board import Board, Row
from mm_gym.theory import legal_replies

Suspects = dict[int, list[tuple[int, int]]]  # rows count from 1
_SLOW_SEARCHES = 8  # each of which is given up after about half a second


def find_suspects(board: Board, rows: Sequence[Row]) -> tuple[Suspects, bool]:
    """Return the suspects, and whether the search for them was complete."""
    if board.size > batch.MAX_LISTED:
        return _by_search(board, rows)
    codes = batch.all_codes(board)
    missed = np.zeros(board.size, np.int16)  # the one row that a code does not fit
    for number, row in enumerate(rows, start=1):
        black, white = batch.score_one(board, row.guess, codes)
        wrong = (black != row.black) | (white != row.white)
        alive = ~wrong | (missed == 0)
        codes, missed = codes[:, alive], np.where(wrong, number, missed)[alive]
    found = {}
    for number in np.unique(missed).tolist():
        black, white = batch.score_one(board, rows[number - 1].guess, codes[:, missed == number])
        found[number] = [divmod(byte, 16) for byte in np.unique(black * 16 + white).tolist()]
    return found, True


def _by_search(board: Board, rows: Sequence[Row]) -> tuple[Suspects, bool]:
    found: Suspects = {}
    slow = 0
    for number, row in enumerate(rows, start=1):
        others = [*rows[: number - 1], *rows[number:]]
        if slow < _SLOW_SEARCHES and CandidateFinder(board, others).count(enough=1)[1] == 0:
            continue
        for reply in legal_replies(board):
            if slow == _SLOW_SEARCHES:
                return found, False
            least, most = CandidateFinder(board, [*others, Row(row.guess, *reply)]).count(enough=1)
            slow += least == 0 < most
            if least:
                found.setdefault(number, []).append(reply)
    return found, not slow
