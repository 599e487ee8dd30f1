"""Each lower bound of the exact search, against brute force on small sets of candidates."""

from collections import Counter
from functools import cache

import numba
import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.board import Row
from mm_gym.engine import bounds
from mm_gym.engine.context import IMPOSSIBLE, Branching
from mm_gym.proofs.checker import Rules
from mm_gym.proofs.resolve import least_total
from mm_gym.search.position import Position
from mm_gym.search.solver import Solver

# All but the last two are bounded by mixes.
BOARDS = [Board(5, 5), Board(6, 5), Board(4, 6), Board(3, 7), Board(7, 5, False)]
BOARDS += [Board(6, 4), Board(7, 4, False)]
game_of = cache(lambda board: Rules(str(board), "all", "none"))
NEVER_STOP = np.zeros(1, bool)


def position_of(board, random, fewest, most):
    """Play random guesses, two at least, until between `fewest` and `most` candidates remain."""
    while True:
        secret, position = board.decode(random.randrange(board.size)), Position.start(board)
        while len(position.candidates) > most or len(position.guesses) < 2:
            guess = board.decode(random.randrange(board.size))
            position = position.after(Row(guess, *twin.score(guess, secret)))
        if len(position.candidates) >= fewest:
            return position


def replies_in(position):
    """Return each guess's reply from each candidate, by the checker's rules."""
    game = game_of(position.board)
    columns = [game.replies(secret, game.everything) for secret in position.candidates]
    return np.stack(columns, axis=1).astype(np.uint8)


def part_sizes_in(position):
    replies = replies_in(position)
    return np.stack(
        [(replies == reply).sum(axis=1) for reply in range(16 * position.board.pegs + 1)]
    )


def kinds_of(sizes, guesses):
    """Guesses that are left out by symmetry make parts of the same sizes as one that is kept."""
    return {sizes[:, guess].tobytes() for guess in guesses}


@given(st.integers(0, 60), st.integers(1, 5), st.integers(0, 70))
def test_the_counting_bound_fills_a_tree_from_the_top(size, parts, guesses_left):
    depths = [d for d in range(1, 62) for _ in range(min(parts ** (d - 1), size))][:size]
    expected = sum(depths) if max(depths, default=0) <= guesses_left else IMPOSSIBLE
    assert counting_bound(size, parts, parts + 2, guesses_left) == expected


@numba.njit
def counting_bound(size, parts, score, guesses_left):
    return bounds.counting_bound(size, Branching(parts, score), guesses_left)


def branching_of(sizes):
    """Return the most parts that a guess leaves, and the top score, from the sizes of the parts."""
    parts = (sizes[:-1] > 0).sum(axis=0)
    return int(parts.max()), int((parts + 2 * sizes[-1]).max())


@pytest.mark.slow
@settings(max_examples=40)
@given(st.sampled_from(BOARDS), st.randoms(use_true_random=True), st.booleans())
def test_the_counting_bound_of_a_position_holds_for_its_subsets(board, random, consistent):
    position = position_of(board, random, 8, 30)
    replies, size = replies_in(position), len(position.candidates)
    pool = position.candidates if consistent else np.arange(board.size)
    branching = branching_of(part_sizes_in(position)[:, pool])
    some = np.array(sorted(random.sample(range(size), random.randint(3, size))))
    for subset in np.arange(size), some:
        plain = replies, 16 * board.pegs, consistent, NEVER_STOP, subset, np.arange(board.size)
        assert counting_bound(len(subset), *branching, 99) <= least_total(*plain, 99, IMPOSSIBLE)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.sampled_from(BOARDS), st.randoms(use_true_random=True), st.integers(1, 3))
def test_the_bound_by_scores_and_its_shortlist(board, random, slack):
    position, solver = position_of(board, random, 3, 64), Solver(board, megabytes=1)
    sizes = part_sizes_in(position)
    by_guess = 3 * len(position.candidates) - (sizes > 0).sum(axis=0) - sizes[-1]
    assert solver.quick_bound(position) == by_guess.min()

    bound = min(by_guess.min() + slack, 3 * len(position.candidates) - 1)
    listed = solver.options(position, int(bound))
    assert listed.bounds.tolist() == by_guess[listed.guesses].tolist()
    assert kinds_of(sizes, listed.guesses) == kinds_of(sizes, np.flatnonzero(by_guess < bound))


@pytest.mark.slow
@settings(max_examples=50)
@given(st.sampled_from(BOARDS), st.randoms(use_true_random=True), st.integers(1, 30), st.booleans())
def test_the_bound_by_part_sizes_and_its_shortlist(board, random, slack, consistent):
    position = position_of(board, random, 97, 900)
    solver, sizes = Solver(board, consistent, megabytes=1), part_sizes_in(position)
    pool = position.candidates if consistent else np.arange(board.size)
    most_parts, top_score = branching_of(sizes[:, pool])
    replies = board.pegs * (board.pegs + 3) // 2

    def by_guess(parts, score):
        least = [counting_bound(size, parts, score, 99) for size in range(sizes.max() + 1)]
        return len(position.candidates) + np.array(least)[sizes[:-1]].sum(axis=0)

    loosest, tightest = by_guess(replies - 1, replies + 1), by_guess(most_parts, top_score)
    assert loosest[pool].min() <= solver.quick_bound(position) <= tightest[pool].min()

    bound = int(tightest[pool].min()) + slack
    listed = solver.options(position, bound)
    assert listed.branching.parts >= most_parts
    assert listed.branching.score >= top_score
    assert (loosest[listed.guesses] <= listed.bounds).all()
    assert (listed.bounds <= tightest[listed.guesses]).all()
    assert kinds_of(sizes, listed.guesses) >= kinds_of(sizes, pool[tightest[pool] < bound])
    assert max(Counter(listed.guesses.tolist()).values()) == 1


@pytest.mark.slow
@settings(max_examples=50)
@given(
    st.sampled_from(BOARDS),
    st.randoms(use_true_random=True),
    st.booleans(),
    st.sampled_from([None, 2, 3, 4]),
    st.sampled_from([12, 24, 40]),
)
def test_the_search_against_one_with_no_shortcuts(board, random, consistent, turns, most):
    position = position_of(board, random, most // 3, most)
    depth = turns and turns + len(position.guesses)
    replies, size = replies_in(position), len(position.candidates)
    plain = replies, 16 * board.pegs, consistent, NEVER_STOP, np.arange(size), np.arange(board.size)
    expected = least_total(*plain, turns or 99, IMPOSSIBLE)
    solver = Solver(board, consistent, depth=depth, megabytes=1)
    for bound in expected - 2, expected:  # a refutation leaves bounds in the table
        assert solver.least(position, bound) == (IMPOSSIBLE, -1)
    assert solver.least(position)[0] == expected


@given(twin.boards(36), st.booleans(), st.sampled_from([2, 3, 4, 99]))
def test_the_search_with_no_shortcuts_against_trying_everything(board, consistent, depth):
    every = np.arange(board.size)
    replies = replies_in(Position.start(board))
    rules = replies, 16 * board.pegs, consistent, NEVER_STOP
    found = least_total(*rules, every, every, depth, IMPOSSIBLE)
    assert found == min(twin.least_total(board, consistent, depth), IMPOSSIBLE)


@pytest.mark.parametrize("colors", [*range(3, 13), 20, 35])
def test_two_pegs_against_the_closed_forms_of_chen_and_lin(colors):
    c, is_odd = colors, colors % 2
    with_repeats = 8 * c**3 + 51 * c**2 + (-80 * c + 69 if is_odd else -74 * c + 48)
    without = 4 * c**3 + 21 * c**2 + (-82 * c + 105 if is_odd else -76 * c + 72)
    for repeats, expected in (True, with_repeats / 24), (False, without / 12):
        board = Board(colors, 2, repeats)
        assert Solver(board).total(Position.start(board)) == expected
