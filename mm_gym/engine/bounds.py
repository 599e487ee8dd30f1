"""Lower bounds on a position's total that need no search.

docs/method/search.md says why each bound is sound.

A guess's *score* is the number of different replies that it can get, with the win counted twice.
With n candidates, no strategy that begins with the guess has a total below 3n - score.
"""

from typing import NamedTuple

import numpy as np

from mm_gym.engine.context import IMPOSSIBLE, Branching, Limits, Search
from mm_gym.engine.jit import inline, int32, int64
from mm_gym.engine.mixes import Mixes, best_score_by_mixes
from mm_gym.engine.reply_sets import MOST_SCANNED, scan_every_guess
from mm_gym.engine.simd import ones
from mm_gym.engine.transposition_table import NOTHING_KNOWN, entry_of

_MOST_BY_MIXES = 96  # candidates. Beyond, the sizes of the parts tell more than their number
NOT_LOOKED_FOR, LOW = 0, 1  # what `best_candidate` gives in place of a score


@inline
def counting_bound(size: int, branching: Branching, guesses_left: int) -> int:
    """Return the least total for `size` candidates: 1 can fall at once, 1 in each part next, ..."""
    # The loop goes by parts alone. The score may show that more are left after two guesses.
    left_by_parts = max(size - 1 - branching.parts, 0)
    left_by_score = max(size + 1 - branching.score, 0)
    total, can_fall = left_by_score - left_by_parts, 1
    while size > 0:
        if guesses_left == 0:
            return IMPOSSIBLE
        total += size
        size -= can_fall
        can_fall *= branching.parts
        guesses_left -= 1
    return total


class Reach(NamedTuple):
    """The most candidates of a part that two guesses can win against, and that three can."""

    two: int
    three: int


@inline
def reach_of(branching: Branching) -> Reach:
    parts = branching.parts
    return Reach(int32(branching.score - 1), int32(1 + parts + parts * parts))


@inline
def with_top_score(branching: Branching, score: int) -> Branching:
    """Tighten `branching`, given that no guess scores more than `score`."""
    return Branching(min(branching.parts, score), min(branching.score, score))


@inline
def _beyond(size: int, limit: int) -> int:
    """Return max(size - limit, 0). Kept to 32 bits, it fills half as many vectors."""
    return max(int32(size - limit), int32(0))


@inline
def surcharge(size: int, parts: int, reach: Reach) -> int:
    """Return the least that `size` candidates in so many parts cost, beyond two guesses each.

    Each part saves 1, for the candidate that is guessed first. Each candidate beyond the reach of
    two guesses costs 1 more, and 1 more again beyond that of three.
    """
    late = _beyond(size, int32(parts * reach.two)) + _beyond(size, int32(parts * reach.three))
    return int32(late - min(size, int32(parts)))


@inline
def reply_of(bits: np.ndarray, pegs: int, guess: int, secret: int) -> int:
    """Return the reply byte, from the bit sets of `bits_of`."""
    a, b = np.uint32(guess), np.uint32(secret)
    reply = pegs * ones(bits[a, 0] & bits[b, 0]) + ones(bits[a, 1] & bits[b, 1])
    if bits.shape[1] > 2:
        reply += pegs * ones(bits[a, 2] & bits[b, 2]) + ones(bits[a, 3] & bits[b, 3])
    return reply


@inline
def fill_replies(
    bits: np.ndarray, pegs: int, guess: int, candidates: np.ndarray, replies: np.ndarray
) -> None:
    """Set each candidate's `reply_of`. One word at a time, the guess stays in the registers."""
    for word in range(0, bits.shape[1], 2):
        places, counts = bits[guess, word], bits[guess, word + 1]
        for place in range(len(candidates)):
            secret = bits[np.uint32(candidates[place])]
            reply = pegs * ones(secret[word] & places) + ones(secret[word + 1] & counts)
            replies[place] = reply + (replies[place] if word else 0)


@inline
def tries_every_guess(limits: Limits, size: int) -> bool:
    return limits.width == 0 or size <= limits.exact


@inline
def has_mixes(search: Search) -> bool:
    return search.mixes is not None


@inline
def is_scored(search: Search, size: int) -> bool:
    """Tell whether so few candidates are bounded by scores, in place of the sizes of parts."""
    most = _MOST_BY_MIXES if has_mixes(search) else MOST_SCANNED
    return size <= most and tries_every_guess(search.limits, size)


@inline
def best_candidate(search: Search, candidates: np.ndarray, branching: Branching) -> tuple[int, int]:
    """Return the score and index of the first candidate that tells all the others apart.

    Failing that, it is the first that leaves only a pair together. If there is none, the score is
    `LOW`, or `NOT_LOOKED_FOR`.
    """
    size, pegs, bits = len(candidates), search.space.codes.shape[1], search.bits
    if size > branching.score or pegs >= 8:  # a reply has to be a bit of a word
        return NOT_LOOKED_FOR, -1
    score, best, clashes_allowed = LOW, -1, 1
    for guess in range(size):
        replies = clashes = 0
        for secret in range(size):
            reply = reply_of(bits, pegs, int64(candidates[guess]), int64(candidates[secret]))
            clashes += replies >> reply & 1
            replies |= 1 << reply
            if clashes > clashes_allowed:
                break
        if clashes <= clashes_allowed:
            score, best, clashes_allowed = size + 1 - clashes, candidates[guess], 0
            if clashes == 0:
                break
    return score, best


@inline
def score_bound(
    search: Search,
    mixes: Mixes | None,
    candidates: np.ndarray,
    guesses_left: int,
    branching: Branching,
    target: int,
) -> int:
    """Return the table entry for 3n - the highest score of any guess. It may stop at `target`."""
    size = len(candidates)
    score = int64(best_candidate(search, candidates, branching)[0])
    if score < size and search.limits.consistent:
        return entry_of(2 * size + 1, False) if score == LOW else NOTHING_KNOWN
    if score < size:
        # Only a candidate can score n + 1, and if any was looked for there is none.
        enough = min(size if score == LOW else size + 1, branching.score)
        space = search.space
        if mixes is not None:
            score = max(score, min(3 * size - target, size - 1))
            score = best_score_by_mixes(space, mixes, candidates, score, enough)
        else:
            sets, scores = search.reply_sets, search.scores
            score = scan_every_guess(space, search.table, sets, candidates, score, enough, scores)
    # A score of n leaves one pair at most, so the bound is reached.
    return entry_of(3 * size - score, score >= size and guesses_left >= 3)
