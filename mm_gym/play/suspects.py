"""When no code fits a game: the *suspects*, rows that would fit if they had another reply."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.theory import legal_replies

_MOST_CODES_COUNTED = 2**20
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
        found[number] = [*batch.parts_of(board, rows[number - 1].guess, codes[:, missed == number])]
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


class Mend(NamedTuple):
    """Another reply for one row."""

    number: int  # the row's, from 1
    reply: tuple[int, int]
    slip: int  # the key pegs that would have been added, left out or of the wrong kind


def likeliest_mends(board: Board, rows: Sequence[Row], suspects: Suspects) -> list[Mend]:
    """Rank the mends by their slip, and then by how many secrets each would allow."""
    mends, secrets = [], {}
    for number, replies in suspects.items():
        guess, black, white = rows[number - 1]
        parts = {}
        if board.size <= _MOST_CODES_COUNTED:
            fitting = batch.fitting(board, [*rows[: number - 1], *rows[number:]])
            parts = batch.parts_of(board, guess, batch.decode(board, fitting))
        for reply in replies:
            blacks, whites = reply[0] - black, reply[1] - white
            is_swapped = reply == (white, black)
            slip = 1 if is_swapped else max(abs(blacks), abs(whites), abs(blacks + whites))
            mends.append(Mend(number, reply, slip))
            secrets[mends[-1]] = parts.get(reply, 1)
    return sorted(mends, key=lambda mend: (mend.slip, -secrets[mend]))
