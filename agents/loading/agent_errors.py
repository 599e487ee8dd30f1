"""Running an agent's code, so that a fault in it is reported as the agent's."""

import contextlib
import operator
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mm_gym.agents.loading.spec import make
from mm_gym.board import Board, Pegs
from mm_gym.errors import BadInput, Failure
from mm_gym.policy import Policy

_NOT_THE_AGENTS = "mm_gym.", "contextlib", "concurrent.futures", "pathlib"


@contextlib.contextmanager
def errors_attributed_to(agent: str, when: str | Callable[[], str]) -> Iterator[None]:
    """Turn an error into a `Failure` that shows the agent's own part of the traceback."""
    try:
        yield
    except (Exception, SystemExit) as error:
        outside = [
            not frame.f_globals.get("__name__", "").startswith(_NOT_THE_AGENTS)
            for frame, _ in traceback.walk_tb(error.__traceback__)
        ]
        if isinstance(error, MemoryError) or (
            isinstance(error, BadInput | Failure | OSError) and not any(outside)
        ):
            raise
        report = traceback.TracebackException.from_exception(error)
        del report.stack[: outside.index(True) if any(outside) else 0]
        when = when if isinstance(when, str) else when()
        raise Failure(f"{agent} failed {when}.\n{''.join(report.format()).rstrip()}") from error


def build(agent: str) -> Policy:
    with errors_attributed_to(agent, "while it was being built"):
        return make(agent)


def index_of(agent: str, action: Any, when: Callable[[], str], board: Board) -> int:
    """Return the index of what an agent's `act` returned, in whichever form that is."""
    try:
        with contextlib.suppress(TypeError):  # it is no whole number, nor a tensor of one
            return board.index(operator.index(action))
        return board.index(action.tolist() if hasattr(action, "tolist") else action)
    except BadInput as error:
        last = board.size - 1
        raise Failure(
            f"{agent} returned {action!r} {when()}: {error} Return a code as its index, its text "
            f'or its colors from 0, as in {last}, "{board.text(last)}" or {board.decode(last)}.'
        ) from None


def guess_of(agent: str, policy: Policy, board: Board, observation: np.ndarray, turn: int) -> Pegs:
    """Ask a policy for one guess."""
    when = f"on guess {turn}"
    with errors_attributed_to(agent, when):
        action = policy.act(observation)
    return board.decode(index_of(agent, action, lambda: when, board))
