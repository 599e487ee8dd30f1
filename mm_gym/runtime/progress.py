"""How long work reports on itself. The library never prints; a command draws a bar from this."""

from collections.abc import Callable

Progress = Callable[[int, int, str], None]  # done, in all, and what is being done


def silent(done: int, total: int, note: str) -> None:
    """The `Progress` of a caller who wants none."""
