"""Counting results from section II of Rhodes, "Search Algorithms for Mastermind"."""

import math

from mm_gym import batch
from mm_gym.board import Board, Code

__all__ = ["codes_by_color_count", "legal_replies", "lower_bound", "partition_sizes"]


def legal_replies(board: Board) -> list[tuple[int, int]]:
    """Return the p(p+3)/2 pairs (black, white) that p pegs allow, in order.

    With all pegs but one in place, the last has no other place to be, so (p-1, 1) is left out.
    A board with few colors or no repeats may never give some of the others. With black pegs
    only, there are p + 1.

    Example:
        >>> legal_replies(Board(6, 2))
        [(0, 0), (0, 1), (0, 2), (1, 0), (2, 0)]
    """
    pegs = board.pegs
    if not board.whites:
        return [(black, 0) for black in range(pegs + 1)]
    pairs = [(black, white) for black in range(pegs + 1) for white in range(pegs + 1 - black)]
    return [pair for pair in pairs if pair != (pegs - 1, 1)]


def codes_by_color_count(board: Board) -> dict[int, int]:
    """Return, for each i, how many codes use exactly i different colors.

    Example:
        >>> codes_by_color_count(Board(6, 4))
        {1: 6, 2: 210, 3: 720, 4: 360}
    """
    if not board.repeats:
        return {board.pegs: board.size}
    first_colors = board.colors if board.leading_zero else board.colors - 1
    return {
        used: math.comb(board.colors, used)
        * first_colors
        * sum((-1) ** k * math.comb(used, k) * (used - k) ** board.pegs for k in range(used + 1))
        // board.colors
        for used in range(1, min(board.colors, board.pegs) + 1)
    }


def lower_bound(board: Board) -> int:
    """Return the paper's bound, floor(colors / 2) + 2, on the guesses that guarantee a win.

    It is a result for two pegs. The paper applies it to more, where it can fail: it gives 9
    on 14x3, where Knuth's strategy never needs more than 8.

    Example:
        >>> lower_bound(Board(6, 4))
        5
    """
    return board.colors // 2 + 2


def partition_sizes(board: Board, guess: Code) -> dict[tuple[int, int], int]:
    """Return, for each legal reply, how many secrets give it to `guess`.

    Example:
        >>> partition_sizes(Board(6, 4), "1122")[0, 0]  # the codes of the colors 3 to 6
        256
    """
    batch.check_listable(board, "a partition", "Use a smaller board.")
    parts = batch.parts_of(board, board.decode(guess), batch.all_codes(board))
    return {reply: parts.get(reply, 0) for reply in legal_replies(board)}
