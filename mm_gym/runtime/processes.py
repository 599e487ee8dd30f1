"""Worker processes, from loky, for all that must run beside the caller and be stopped at will.

Unlike `multiprocessing`, loky does not run the caller's script again, and it reports a worker that
dies. It does not end its workers when the caller is killed, so each of ours watches a pipe.
"""

import contextlib
import logging
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from pathlib import Path
from typing import Any

from joblib.externals import loky

from mm_gym.runtime.errors import Failure

_LIBRARY_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
_SECONDS_TO_EXIT = 10


class Processes:
    """Worker processes. Each does its calls in order. What they log is logged by the caller.

    Args:
        size: How many.
        set_up: Is called in each at its start. `logging.disable` keeps it from logging.
        one_thread: Keep NumPy and PyTorch to one thread, since other processes need the cores.
    """

    def __init__(
        self, size: int = 1, set_up: Callable[[], None] | None = None, one_thread: bool = True
    ) -> None:
        self.size = size
        self.is_closed = False
        self._unfinished: set[Future] = set()
        context = loky.backend.get_context("loky")
        # Notices come up this pipe, and a worker exits as soon as our end is written to or closed.
        self._our_end, self._their_end = context.Pipe()
        self._relay = threading.Thread(target=self._relay_notices, daemon=True)
        self._relay.start()

        environment = {"PYTHONSAFEPATH": "1"}  # a user's random.py must not hide Python's
        if one_thread:
            environment |= {name: os.environ.get(name, "1") for name in _LIBRARY_THREADS}
        self._executor = loky.ProcessPoolExecutor(
            size,
            context=context,
            initializer=_start_worker,
            initargs=(self._their_end, set_up),
            env=environment,
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        with _ctrl_c_blocked():
            future = self._executor.submit(function, *arguments)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def call(self, function: Callable[..., Any], *arguments: Any, tick: Callable[[], None]) -> Any:
        """Return a call's result. `tick` is called five times a second, and may raise."""
        try:
            future = self.submit(function, *arguments)
            while not wait([future], 0.2).done:
                tick()
            return future.result()
        except BrokenExecutor:
            raise Failure(
                "the process that searches has died, perhaps for want of memory."
            ) from None

    def close(self) -> None:
        """End the processes: at once if they are busy, and else in time to close their files."""
        self.is_closed = True
        if self._unfinished:
            # loky's own kill trips over calls that have not started, so it is the last resort.
            self._tell_workers_to_exit()
            wait(self._unfinished.copy(), _SECONDS_TO_EXIT)
        deadline = threading.Timer(_SECONDS_TO_EXIT, self._tell_workers_to_exit)
        deadline.daemon = True
        deadline.start()
        self._executor.shutdown(kill_workers=bool(self._unfinished))
        deadline.cancel()
        self._their_end.close()
        self._relay.join(_SECONDS_TO_EXIT)
        self._our_end.close()

    def _tell_workers_to_exit(self) -> None:
        with contextlib.suppress(OSError):  # they are gone already
            self._our_end.send("exit")

    def _relay_notices(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                logging.getLogger(__name__).log(*self._our_end.recv())


@contextlib.contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Hold Ctrl-C back for a moment. Processes that start meanwhile never hear it."""
    if not hasattr(signal, "pthread_sigmask"):  # as on Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


# The rest runs in a worker.


class _NoticesToCaller(logging.Handler):
    def __init__(self, pipe: Any) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send((record.levelno, record.getMessage()))


def _start_worker(pipe: Any, set_up: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what Ctrl-C ends
    threading.Thread(target=_exit_with_caller, args=(pipe,), daemon=True).start()
    log = logging.getLogger("mm_gym")
    log.handlers, log.propagate, log.level = [_NoticesToCaller(pipe)], False, logging.INFO

    # Where psutil is installed, loky takes growth of 300 MB for a leak, and restarts the worker.
    # An agent's tables and the solver's may well be that large. loky has no public setting for it.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    _leave_no_child_behind()
    os.dup2(2, 1)  # stdout is for results, so what an agent prints goes to stderr
    sys.stdout = sys.stderr
    sys.argv[1:] = []
    sys.dont_write_bytecode = True  # a .pyc misses an edit that is made within the second
    os.environ.pop("PYTHONSAFEPATH")
    if set_up is not None:
        set_up()


def _leave_no_child_behind() -> None:
    """loky knows that a worker has died when its pipes close, so no child may keep them open."""
    if not hasattr(os, "register_at_fork"):  # as on Windows, where a child gets none of them
        return
    for descriptor in Path("/dev/fd").glob("*"):  # for a child that runs another program
        if int(descriptor.name) > 2:
            with contextlib.suppress(OSError):
                os.set_inheritable(int(descriptor.name), False)

    # A forked child has them all. It exits when the end of this pipe that the worker holds closes.
    childs_end, workers_end = multiprocessing.Pipe(duplex=False)

    def exit_with_worker() -> None:
        workers_end.close()
        threading.Thread(target=_exit_with_caller, args=(childs_end,), daemon=True).start()

    os.register_at_fork(after_in_child=exit_with_worker)


def _exit_with_caller(pipe: Any) -> None:
    """Wait, without reading, until the caller sends a word or is gone."""
    with contextlib.suppress(OSError):
        pipe.poll(None)
    os._exit(1)
