"""The global generators of `random`, NumPy and PyTorch, which a user's code may draw from."""

import contextlib
import pickle
import random
import sys
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

_IN_USE = threading.RLock()


def global_generators() -> tuple[Any, Any]:
    """Return the objects behind `random.choice` and `numpy.random.choice`.

    They must never be copied, or else `random.seed` would no longer reach the copy.
    """
    return random.choice.__self__, np.random.choice.__self__  # type: ignore[attr-defined]


@contextlib.contextmanager
def global_random_state_kept() -> Iterator[None]:
    """Let one thread at a time seed and use the generators, and put them back as they were."""
    with _IN_USE, contextlib.ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state(legacy=False))
        torch = sys.modules.get("torch")
        if torch is not None:
            stack.callback(torch.set_rng_state, torch.get_rng_state())
        yield


def seed_global_generators(rng: np.random.Generator) -> None:
    """Seed them from a game's `rng`, so that the game is the same in any process."""
    # `rng` itself began from the first eight words, and has to stay untouched.
    words = rng.bit_generator.seed_seq.generate_state(11)[8:].tolist()
    random.seed(words[0])
    np.random.seed(words[1])
    torch = sys.modules.get("torch")
    if torch is not None:
        torch.default_generator.manual_seed(words[2])


def generator_states(rng: np.random.Generator) -> list[Any]:
    """Return values that change whenever `rng` or a global generator is drawn from."""
    states = [rng.bit_generator.state, random.getstate()]
    states.append(pickle.dumps(np.random.get_state(legacy=False)))
    torch = sys.modules.get("torch")
    if torch is not None:
        states.append(torch.get_rng_state().numpy().tobytes())
    return states
