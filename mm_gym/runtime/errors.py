"""The two errors that a user sees, and the checks that raise them most often."""

import difflib
import importlib.util
import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from numbers import Integral
from typing import Any, Self


class Kind(Enum):
    """The refusals and remarks that the page words itself. Each comment names the values."""

    UNREADABLE_BOARD = auto()  # text
    NEEDS_TEN_DIGITS = auto()  # colors
    TOO_FEW_COLORS = auto()  # colors, pegs
    BOARD_TOO_LARGE = auto()  # board, limit
    TOO_MANY_TO_LIST = auto()  # who, board, limit
    TOO_MANY_FOR_THE_RULES = auto()  # board, limit
    TOO_MANY_TO_GRADE = auto()  # board
    TOO_SLOW = auto()  # who, board
    UNSUITED_AGENT = auto()  # who, board
    NO_WHITES = auto()
    ZERO_IS_ALLOWED = auto()  # number, quoted
    ONE_COUNT_IS_BLACK = auto()  # word


class _HasKind:
    """A message that may also say what it is about, so that nobody has to read its words.

    Attributes:
        kind: Is for a caller that acts on the cause, or words it differently.
        values: The facts that the message was made from.
    """

    kind: Kind | None = None
    values: Mapping[str, Any] = {}

    def of_kind(self, kind: Kind, **values: Any) -> Self:
        """Give the message its kind and its values, and return it."""
        self.kind, self.values = kind, values
        return self


class Remark(_HasKind, str):
    """A sentence on input that could be used, such as what was assumed in reading it."""

    def __str__(self) -> str:
        return self  # and not a plain copy, which would have no kind


class BadInput(_HasKind, ValueError):
    """Input that cannot be used. The message names the cause and the cure.

    It writes a keyword in backticks, as in `max_guesses`. A command shows that as its flag.
    """


class Failure(Exception):
    """Something went wrong that is not the input's fault. The message is all the user needs."""


def with_names(message: str, names: Mapping[str, str]) -> str:
    """Write a message's `keywords` as a command or the page calls them."""
    return re.sub(r"`(\w+)`", lambda found: names.get(found[1], found[0]), message)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise BadInput(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)


def valid_seed(name: str, value: object) -> int:
    """Return `value` as an int, if it is a whole number that fits 64 bits without a sign."""
    return whole_number(name, value, 0, 2**64 - 1)


def unknown(kind: str, name: object, known: Iterable[str]) -> BadInput:
    """Build the error for a name that is not among `known`, suggesting the nearest."""
    known = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    choices = f"Choose from: {', '.join(known)}." if known else "There are none."
    return BadInput(f"unknown {kind} {name!r}.{guess} {choices}")


def require_extra(extra: str, feature: str) -> None:
    """Refuse `feature` with the install command if the packages of `extra` are missing."""
    modules = {
        "rl": ["torch", "stable_baselines3", "sb3_contrib"],
        "cluster": ["distributed"],
        "offline": ["minari", "h5py"],
        "jax": ["jax", "gymnax"],
        "llm": ["openai"],
        "inspect": ["inspect_ai"],
        "web": ["starlette", "uvicorn"],
    }
    if not all(importlib.util.find_spec(module) for module in modules[extra]):
        raise BadInput(
            f'{feature} needs the {extra} extra. In a clone of mm-gym: pip install ".[{extra}]"'
        )
