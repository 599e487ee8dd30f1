"""A board's codes laid out for compiled code, and replies as single bytes.

A reply is the byte black * (pegs + 1) + white. It is a sum over the secret's pegs: each adds
`pegs` if the guess has its color in its place, and 1 if it is the secret's k-th peg of a color
that the guess has at least k times. With black pegs only, those worths are `pegs` + 1 and 0.
"""

import itertools
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.engine.jit import compiled, inner
from mm_gym.engine.simd import SIMD_WIDTH
from mm_gym.envs.bits import pack_batch
from mm_gym.theory import legal_replies

MAX_SEARCHED = 2**21  # codes on a board whose guesses are all compared
_MAX_PERMUTED = 6  # beyond this many pegs, only swaps of two positions are tried as symmetries


class Space(NamedTuple):
    """A board as arrays."""

    colors: int
    repeats: bool
    in_place: int  # what a peg adds to a reply if the guess has its color in its place
    in_code: int  # and if the guess has its color often enough
    alike: int  # bit set of the colors that the rules treat alike: all, or all but 0
    codes: np.ndarray  # (codes, pegs) colors
    earlier: np.ndarray  # (codes, pegs) how many earlier pegs of the code have this peg's color
    replies: np.ndarray  # the legal reply bytes, the win last
    orders: np.ndarray  # (orders, pegs) reorderings of the positions that keep the rules
    everything: np.ndarray  # every index


@lru_cache(maxsize=4)
def space_of(board: Board) -> Space:
    """Return the board's shared arrays."""
    return space_with(board, batch.all_codes(board))


@cache
def _orders(pegs: int) -> np.ndarray:
    places = range(pegs)
    if pegs <= _MAX_PERMUTED:
        orders = [list(order) for order in itertools.permutations(places)]
    else:
        swaps = [{}, *({a: b, b: a} for a, b in itertools.combinations(places, 2))]
        orders = [[swap.get(place, place) for place in places] for swap in swaps]
    return np.array(orders, np.uint8)


def space_with(board: Board, codes: np.ndarray) -> Space:
    """Return the arrays for a batch of codes, whose places in it stand for their indices."""
    earlier = [(codes[:peg] == codes[peg]).sum(axis=0, dtype=np.uint8) for peg in range(board.pegs)]
    orders = _orders(board.pegs)
    return Space(
        board.colors,
        board.repeats,
        board.pegs if board.whites else board.pegs + 1,
        int(board.whites),
        2**board.colors - (1 if board.leading_zero else 2),
        codes.T.copy(),
        np.stack(earlier, axis=1),
        np.array([batch.pack_reply(board, *reply) for reply in legal_replies(board)], np.uint8),
        orders if board.leading_zero else orders[orders[:, 0] == 0],
        np.arange(codes.shape[1], dtype=np.int32),
    )


@lru_cache(maxsize=4)
def table_of(board: Board) -> np.ndarray:
    """Return the shared `tabulate` of every code."""
    space = space_of(board)
    return tabulate(space, space.everything)


@lru_cache(maxsize=4)
def bits_of(board: Board) -> np.ndarray:
    """Return every code's bit sets of `mm_gym.envs.bits`: places and counts, word by word."""
    words = pack_batch(board, batch.all_codes(board)).transpose(0, 2, 1)
    return words.reshape(board.size, -1).astype(np.int64, order="C")


@compiled
def tabulate(space: Space, guesses: np.ndarray) -> np.ndarray:
    """Lay guesses out in blocks, one SIMD lane a guess: (blocks, pegs + colors, SIMD_WIDTH).

    A lane holds the guess's colors, then how often it has each color.
    """
    codes = space.codes
    pegs = codes.shape[1]
    table = np.zeros((-(-len(guesses) // SIMD_WIDTH), pegs + space.colors, SIMD_WIDTH), np.uint8)
    for place in range(len(guesses)):
        block, lane = place // SIMD_WIDTH, place % SIMD_WIDTH
        for peg in range(pegs):
            color = codes[guesses[place], peg]
            table[block, peg, lane] = color
            table[block, pegs + color, lane] += 1
    return table


@compiled
def replies_to(space: Space, guess: np.ndarray, secrets: np.ndarray) -> np.ndarray:
    """Return the reply byte that each secret gives to a guess, which is a row of colors."""
    codes, earlier = space.codes, space.earlier
    pegs = len(guess)
    worth = np.zeros((space.colors, 2, pegs), np.uint8)
    for peg in range(pegs):
        worth[guess[peg], 0, peg] = space.in_place
        count = 0
        for before in range(peg):
            count += guess[before] == guess[peg]
        worth[guess[peg], 1, count] = space.in_code
    replies = np.empty(len(secrets), np.uint8)
    for place in range(len(secrets)):
        secret = np.uint32(secrets[place])  # unsigned, so that Numba need not wrap it around
        reply = 0
        for peg in range(pegs):
            color = codes[secret, peg]
            reply += worth[color, 0, peg] + worth[color, 1, earlier[secret, peg]]
        replies[place] = reply
    return replies


@inner
def split(space: Space, guess: int, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Group the candidates by reply: byte r's are `grouped[edges[r] : edges[r + 1]]`, in order.

    The last group is the win's.
    """
    replies = replies_to(space, space.codes[guess], candidates)
    edges = np.zeros(space.replies[-1] + 3, np.int32)
    for reply in replies:
        edges[reply + 2] += 1
    for place in range(1, len(edges)):
        edges[place] += edges[place - 1]
    grouped = np.empty_like(candidates)
    for place in range(len(candidates)):
        slot = replies[place] + 1
        grouped[edges[slot]] = candidates[place]
        edges[slot] += 1
    return grouped, edges[:-1]


@inner
def with_guess(space: Space, played: np.ndarray, guess: int) -> np.ndarray:
    """Return the rows of colors `played`, followed by a guess."""
    longer = np.empty((len(played) + 1, played.shape[1]), np.uint8)
    for peg in range(played.shape[1]):
        for row in range(len(played)):
            longer[row, peg] = played[row, peg]
        longer[-1, peg] = space.codes[guess, peg]
    return longer
