"""The rules for many codes at once. A batch is a uint8 array with the pegs on its first axis."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from mm_gym.board import Board, Pegs, Row
from mm_gym.runtime.errors import BadInput, Kind

MAX_LISTED = 2**24
Count = TypeVar("Count", int, np.ndarray)


def check_listable(board: Board, who: str, cure: str, limit: int = MAX_LISTED) -> None:
    """Refuse a board that has too many codes to list, before any memory is taken."""
    if board.size > limit:
        raise BadInput(
            f"{who} lists every code, and {board} has {board.size:,} (limit {limit:,}). {cure}"
        ).of_kind(Kind.TOO_MANY_TO_LIST, who=who, board=board, limit=limit)


def decode(board: Board, indices: np.ndarray) -> np.ndarray:
    """Return the batch of codes with these indices."""
    codes = np.empty((board.pegs, len(indices)), np.uint8)
    indices = indices + board.left_out
    for position in reversed(range(board.pegs)):
        radix = board.colors - (0 if board.repeats else position)
        indices, codes[position] = np.divmod(indices, radix)
        if not board.repeats:  # later digits count only the colors that this peg left over
            codes[position + 1 :] += codes[position + 1 :] >= codes[position]
    return codes


def encode(board: Board, codes: np.ndarray) -> np.ndarray:
    """Undo `decode`. A row of colors that is no code of the board gets -1."""
    codes = codes.astype(np.int64)
    allowed = ((codes >= 0) & (codes < board.colors)).all(axis=0)
    indices = np.zeros(codes.shape[1], np.int64)
    for position, colors in enumerate(codes):
        if board.repeats:
            indices = indices * board.colors + colors
        else:
            allowed &= (codes[:position] != colors).all(axis=0)
            taken = (codes[:position] < colors).sum(axis=0)
            indices = indices * (board.colors - position) + colors - taken
    indices -= board.left_out
    return np.where(allowed & (indices >= 0), indices, -1)


@lru_cache(maxsize=4)
def all_codes(board: Board) -> np.ndarray:
    """Return every code in index order, as a shared, read-only batch."""
    check_listable(board, "this", "Use a smaller board.")
    codes = decode(board, np.arange(board.size, dtype=np.int32))
    codes.flags.writeable = False
    return codes


def score(board: Board, guesses: np.ndarray, secrets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return black and white for two batches that broadcast against each other."""
    black = (guesses == secrets).sum(axis=0, dtype=np.uint8)
    if not board.whites:
        return black, np.zeros_like(black)
    matches = np.zeros_like(black)
    for color in set(guesses.tobytes()):
        matches += np.minimum(
            (guesses == color).sum(axis=0, dtype=np.uint8),
            (secrets == color).sum(axis=0, dtype=np.uint8),
        )
    return black, matches - black


def score_one(
    board: Board, guess: Iterable[int], secrets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return black and white for one guess against a batch."""
    return score(board, np.fromiter(guess, np.uint8)[:, None], secrets)


def pack_reply(board: Board, black: Count, white: Count) -> Count:
    """Return a reply, or an array of them, as one byte each. The win's is the largest."""
    return black * (board.pegs + 1) + white


def unpack_reply(board: Board, reply: int) -> tuple[int, int]:
    return divmod(reply, board.pegs + 1)


def part_sizes(board: Board, guesses: np.ndarray, secrets: np.ndarray) -> np.ndarray:
    """Return how many secrets give each reply to each guess, shaped (guesses, packed replies)."""
    replies = pack_reply(board, *score(board, guesses[:, :, None], secrets[:, None, :]))
    width = pack_reply(board, board.pegs, 0) + 1
    cells = width * np.arange(len(replies))[:, None] + replies
    return np.bincount(cells.ravel(), minlength=width * len(replies)).reshape(-1, width)


def parts_of(board: Board, guess: Pegs, secrets: np.ndarray) -> dict[tuple[int, int], int]:
    """Return how many secrets give each (black, white) that one guess can get."""
    [sizes] = part_sizes(board, np.array(guess, np.uint8)[:, None], secrets).tolist()
    return {unpack_reply(board, reply): size for reply, size in enumerate(sizes) if size}


def fitting(board: Board, rows: Iterable[Row], among: np.ndarray | None = None) -> np.ndarray:
    """Return the indices of the codes that fit every row, out of `among` or all codes."""
    codes = all_codes(board)
    among = np.arange(board.size, dtype=np.int32) if among is None else among
    for row in rows:
        black, white = score_one(board, row.guess, codes.take(among, axis=1))
        among = among[(black == row.black) & (white == row.white)]
    return among


def as_mask(board: Board, indices: np.ndarray) -> np.ndarray:
    """Return a boolean array over all codes that is true at `indices`."""
    mask = np.zeros(board.size, bool)
    mask[indices] = True
    return mask


def peg_masks(board: Board, masks: np.ndarray) -> np.ndarray:
    """Turn masks over codes into masks over (position, color), flat as sb3-contrib wants them."""
    columns = [
        (masks & (position == color)).any(axis=-1)
        for position in all_codes(board)
        for color in range(board.colors)
    ]
    return np.stack(columns, axis=-1)


def color_shares(board: Board, masks: np.ndarray) -> np.ndarray:
    """Return, flat for each mask over codes, the share of its codes with each (position, color)."""
    each = masks.reshape(-1, board.size)
    mask, code = each.nonzero()
    counts = [
        np.bincount(board.colors * mask + position[code], minlength=board.colors * len(each))
        for position in all_codes(board)
    ]
    by_mask = np.stack(counts).reshape(board.pegs, len(each), board.colors).swapaxes(0, 1)
    shares = by_mask / by_mask.sum(axis=2, keepdims=True)
    return shares.reshape(*masks.shape[:-1], -1).astype(np.float32)
