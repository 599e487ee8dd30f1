"""A game's random numbers are those of NumPy's own `SeedSequence`, however often they are made."""

import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mm_gym.envs.secret_sets import random_stream


def draws(rng):
    children = [*rng.spawn(2), *pickle.loads(pickle.dumps(rng)).spawn(1)]
    return [each.integers(2**62, size=2).tolist() for each in (rng, *children)]


@given(st.integers(0, 2**64 - 1), st.integers(0, 10**7), st.integers(0, 3))
def test_a_stream_and_its_children_are_numpys(seed, game, which):
    expected = draws(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(game, which))))
    assert [draws(random_stream(seed, game, which)) for _ in range(2)] == [expected] * 2
