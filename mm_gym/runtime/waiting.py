"""Waiting so that a request to stop is heard. On Windows, Ctrl-C cannot end an endless wait."""

import contextlib
import queue
import signal
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from typing import TypeVar

Item = TypeVar("Item")
_SECONDS_A_WAIT = 0.2


def next_in(items: queue.SimpleQueue[Item]) -> Item:
    while True:
        with contextlib.suppress(queue.Empty):
            return items.get(timeout=_SECONDS_A_WAIT)


def as_completed(futures: Collection[Future]) -> Iterator[Future]:
    """Yield each future as it ends."""
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in range(len(futures)):
        yield next_in(ended)


@contextlib.contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Let SIGTERM raise KeyboardInterrupt, unless the program has a plan of its own for it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
