"""Dealt games, which start with some rows already played.

Each dealt guess is drawn evenly from all codes but the secret. The chance of a set of dealt guesses
is then the same for every code that fits their replies. So every candidate stays equally likely to
be the secret, and regret stays exact.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.secret_sets import DEAL_STREAM, random_stream
from mm_gym.game import MAX_GUESSES, rows_of
from mm_gym.runtime.errors import BadInput, unknown, whole_number


class Deal(NamedTuple):
    """How a game starts: its secret, and the guesses that are already played, as indices."""

    secret: int
    guesses: tuple[int, ...] = ()


def valid_dealt(dealt: object, max_guesses: int | None) -> int:
    """Return the number of dealt rows, if it leaves the player a turn."""
    count = whole_number("`dealt`", dealt, 0, MAX_GUESSES)
    rows = max_guesses or DEFAULT_ROWS
    if count >= rows:
        raise BadInput(
            f"dealt rows fill rows of the board, so {count} of them leave no turn on a board of "
            f"{rows}. Lower `dealt`, or raise `max_guesses`."
        )
    return count


def skip_secret(draws: Any, secrets: Any) -> Any:
    """Turn numbers that were drawn below `board.size - 1` into codes other than the secret."""
    return draws + (draws >= secrets)


@lru_cache(maxsize=2**14)  # every agent of a run meets the same positions
def seeded_deal(board: Board, seed: int, game: int, secret: int, dealt: int) -> Deal:
    """Return how a numbered game of an evaluation starts, given its secret."""
    draws = random_stream(seed, game, DEAL_STREAM).integers(board.size - 1, size=dealt)
    return Deal(secret, tuple(skip_secret(draws, secret).tolist()))


@lru_cache(maxsize=2**12)
def small_deal(board: Board, seed: int, game: int, dealt: int, most_candidates: int) -> Deal:
    """Deal a numbered game again and again, until its rows leave few enough candidates.

    The secret is drawn anew each time, and only the rows decide whether a deal is kept. So every
    candidate stays equally likely.
    """
    rng = random_stream(seed, game, DEAL_STREAM)
    while True:
        secret = int(rng.integers(board.size))
        guesses = skip_secret(rng.integers(board.size - 1, size=dealt), secret).tolist()
        if len(batch.fitting(board, rows_of(board, guesses, secret))) <= most_candidates:
            return Deal(secret, tuple(guesses))


def read_reset_options(
    board: Board, rows: int, options: dict[str, Any], also_known: Iterable[str]
) -> tuple[int | None, tuple[int, ...] | None]:
    """Return the secret and the dealt guesses that the options of `reset` set, or None for each.

    Args:
        board: The environment's board.
        rows: How many rows its observation has.
        options: What `reset` was given.
        also_known: Other options, which the caller reads itself.
    """
    known = [*also_known, "secret", "guesses"]
    for name in options:
        if name not in known:  # or else some other game would start unnoticed
            raise unknown("reset option", name, known)
    secret, guesses = options.get("secret"), options.get("guesses")
    if secret is not None:
        secret = board.index(secret)
    return secret, None if guesses is None else _read_guesses(board, rows, secret, guesses)


def _read_guesses(board: Board, rows: int, secret: int | None, codes: Any) -> tuple[int, ...]:
    if secret is None:
        raise BadInput('the reset option "guesses" needs "secret" too, to score them against.')
    if isinstance(codes, str | bytes) or not isinstance(codes, Iterable):
        raise BadInput(f'the reset option "guesses" must be a list of codes, not {codes!r}.')
    guesses = tuple(board.index(code) for code in codes)
    if secret in guesses:
        raise BadInput(f'"guesses" holds the secret, {board.text(secret)}, so the game is over.')
    if len(guesses) >= rows:
        raise BadInput(
            f"{len(guesses)} guesses leave no turn on a board of {rows} rows. Give fewer, or "
            "raise `max_guesses`."
        )
    return guesses
