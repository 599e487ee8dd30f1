"""Proves sampled lines of a record again, with none of the search's shortcuts.

It has no table, symmetry or mixes. Its one bound is that a part of s candidates takes at least
2s - 1 guesses. Like the checker, it shares no code with the search.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numba
import numpy as np

from mm_gym.proofs.checker import Claim, Claims, Rejected, Rules

_ENDLESS = 2**30
# A quick sample has as many lines as fit in a few seconds, from positions that are soon solved.
QUICK_LINES = 100
QUICK_PAIRS = 2**21  # of a candidate and a guess
_QUICK_SECONDS = 3
_QUICK_SECONDS_A_LINE = 0.5


@numba.njit(nogil=True)
def _floors(
    replies: np.ndarray, win: int, candidates_only: bool, secrets: np.ndarray, guesses: np.ndarray
) -> np.ndarray:
    """Return the least that each guess could cost, or `_ENDLESS` for one that is of no use."""
    floors, seen = np.full(len(guesses), _ENDLESS), np.full(256, -1)
    for place, guess in enumerate(guesses):
        parts = 0
        for secret in secrets:
            parts += seen[replies[guess, secret]] != place
            seen[replies[guess, secret]] = place
        can_win = seen[win] == place
        if can_win or (parts > 1 and not candidates_only):
            floors[place] = 3 * len(secrets) - parts - can_win
    return floors


@numba.njit(nogil=True)
def least_total(
    replies: np.ndarray,
    win: int,
    candidates_only: bool,
    stop: np.ndarray,
    secrets: np.ndarray,
    guesses: np.ndarray,
    turns: int,
    bound: int,
) -> int:
    """Return the least total that one of `guesses` leads to, or `bound` if none is below that.

    Once `stop[0]` is set it returns soon, with a result that means nothing.
    """
    size = len(secrets)
    if turns < min(size, 2):  # a last guess can win against one secret only
        return bound
    if size == 1 and len(guesses) == len(replies):
        return min(1, bound)
    floors = _floors(replies, win, candidates_only, secrets, guesses)
    for floor in range(floors.min(), 3 * size):
        for place in range(len(guesses)):
            if floor >= bound or stop[0]:
                return bound
            if floors[place] != floor:
                continue
            heard, total = replies[guesses[place]][secrets], floor
            for reply in range(win):
                count = 0
                for each in heard:
                    count += each == reply
                if total < bound and count > (2 if turns > 2 else 0):
                    others = total - (2 * count - 1)
                    part, every = secrets[heard == reply], np.arange(len(replies))
                    total = others + least_total(
                        replies, win, candidates_only, stop, part, every, turns - 1, bound - others
                    )
            bound = min(bound, total)
    return bound


def _total_within(rules: Rules, secrets: np.ndarray, claim: Claim, seconds: float) -> int | None:
    """Search as far as it takes to judge a claim. Return the total, or None if time ran out."""
    columns = [rules.replies(secret, rules.everything).astype(np.uint8) for secret in secrets]
    stop = np.zeros(1, bool)
    search = partial(
        least_total,
        replies=np.stack(columns, axis=1),
        win=16 * rules.pegs,
        candidates_only=rules.candidates_only,
        stop=stop,
        secrets=np.arange(len(secrets)),
        guesses=np.array([claim.guess]),
        turns=int(min(rules.depth, 1000)) - 1,
    )
    search(bound=0)  # this ends at once, and keeps compiling off the clock
    bound = _claimed(claim) + 1 if claim.is_exact else _claimed(claim)
    # In a thread, since neither Ctrl-C nor a clock can reach compiled code.
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(search, bound=bound).result(seconds)
        except TimeoutError:
            return None
        finally:
            stop[0] = True


def _claimed(claim: Claim) -> int:
    return int(min(claim.total, _ENDLESS))


class Attempt(NamedTuple):
    """A bound that was drawn. If it is not proved, time ran out, and nothing is known of it."""

    line: str
    is_proved: bool


def _floor(rules: Rules, secrets: np.ndarray, guess: int) -> int:
    """Return what a guess costs at least, by its number of replies alone."""
    replies = set(rules.replies(guess, secrets).tolist())
    return 3 * len(secrets) - len(replies) - (16 * rules.pegs in replies)


def _most_doubtful_first(
    rules: Rules, secrets: np.ndarray, claims: list[Claim], rng: np.random.Generator
) -> Iterator[Claim]:
    """Yield a position's claims, those first whose guess looks best.

    A position's bound is too high only if the bound of its best guess is, so a proof rests on
    those.
    """
    floors = np.array([_floor(rules, secrets, claim.guess) for claim in claims])
    for place in np.argsort(floors + rng.random(len(claims))):
        yield claims[place]


def resolve(
    rules: Rules,
    claims: Claims,
    count: int,
    most_candidates: int,
    seconds: float,
    rng: np.random.Generator,
) -> Iterator[Attempt]:
    """Try to prove claims about small positions again. Raise `Rejected` for a false one.

    It goes round the positions in a random order, and takes the most doubtful claim of each.
    Each gets `seconds` at most, since a position's size does not bound its cost: on 10x4, 36
    candidates that each differ from the opening in one peg can take many minutes.
    """
    small = [
        (opening, reply, part, _most_doubtful_first(rules, part, by_reply[reply], rng))
        for opening, by_reply in claims.items()
        for reply, part in rules.parts(opening, rules.everything).items()
        if 2 < len(part) <= most_candidates
    ]
    waiting = deque(small[place] for place in rng.permutation(len(small)))
    while waiting and count:
        opening, reply, part, doubtful = position = waiting.popleft()
        claim = next(doubtful, None)
        if claim is None:
            continue
        waiting.append(position)
        count -= 1
        line = f"{rules.texts[opening]} {reply} and then {rules.texts[claim.guess]}"
        total = _total_within(rules, part, claim, seconds)
        if total is not None and total != _claimed(claim):
            raise Rejected(f"its total for {line} is wrong.")
        yield Attempt(line, is_proved=total is not None)


def resolve_quickly(
    rules: Rules, claims: Claims, most_candidates: int, rng: np.random.Generator
) -> Iterator[Attempt]:
    """Do what `resolve` does, for a few seconds."""
    deadline = math.inf
    for attempt in resolve(rules, claims, QUICK_LINES, most_candidates, _QUICK_SECONDS_A_LINE, rng):
        yield attempt
        deadline = min(deadline, time.monotonic() + _QUICK_SECONDS)  # from when it is compiled
        if time.monotonic() > deadline:
            return
