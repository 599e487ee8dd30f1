"""Worker processes, from loky.

Unlike `multiprocessing`, loky does not run the caller's script again, and it reports a worker that
dies. It does not end its workers when the caller is killed, so each of ours watches a pipe.
"""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed, wait
from pathlib import Path
from typing import Any

from joblib.externals import loky

from mm_gym.errors import Failure
from mm_gym.experiments.execution.agent_source import AgentSource
from mm_gym.experiments.execution.tasks import Finished, PolicyCache, Task

_LIBRARY_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
_SECONDS_TO_EXIT = 10


class WorkerPool:
    """Processes for some agents, and for no others.

    Args:
        size: The number of processes.
        agents: Whose tasks they will do. Each is sent once, as it may hold a large model.
        one_thread: Keep NumPy and PyTorch to one thread, since other processes need the cores.
        path: Folders in which to look for modules first.
    """

    def __init__(
        self, size: int, agents: Sequence[AgentSource], one_thread: bool, path: Sequence[str] = ()
    ) -> None:
        self.size = size
        context = loky.backend.get_context("loky")
        # Notices come up this pipe, and a worker exits as soon as our end is written to or closed.
        self._our_end, self._their_end = context.Pipe()
        self._relay = threading.Thread(target=self._relay_notices, daemon=True)
        self._relay.start()

        environment = {"PYTHONSAFEPATH": "1"}  # a user's random.py must not hide Python's
        if one_thread:
            environment |= {name: os.environ.get(name, "1") for name in _LIBRARY_THREADS}
        sources = {agent.key: agent.for_worker() for agent in agents}
        self._executor = loky.ProcessPoolExecutor(
            size,
            context=context,
            initializer=_start_worker,
            initargs=(sources, self._their_end, path),
            env=environment,
        )

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Yield each task with its result. If anything goes wrong, the processes are killed."""
        futures: dict[Future, Task] = {}
        try:
            with _ctrl_c_blocked():
                for each in tasks:
                    futures[self._executor.submit(_do_task, each.agent.key, *each[1:])] = each
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BaseException as error:
            # loky's own kill trips over tasks that have not started, so it is the last resort.
            self._tell_workers_to_exit()
            wait(futures, _SECONDS_TO_EXIT)
            self._executor.shutdown(kill_workers=True)
            if isinstance(error, BrokenExecutor):
                names = " and ".join(dict.fromkeys(task.agent.name for task in tasks))
                raise Failure(
                    f"the process that plays {names} died: it ran out of memory, or the "
                    "agent crashed. Try fewer `jobs`."
                ) from None
            raise

    def close(self) -> None:
        """End the processes. They get a few seconds, for a user's agent to close its files."""
        deadline = threading.Timer(_SECONDS_TO_EXIT, self._tell_workers_to_exit)
        deadline.daemon = True
        deadline.start()
        self._executor.shutdown()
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

_agents: dict[str, AgentSource] = {}
_policies = PolicyCache()


class _NoticesToCaller(logging.Handler):
    def __init__(self, pipe: Any) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send((record.levelno, record.getMessage()))


def _start_worker(agents: dict[str, AgentSource], pipe: Any, path: Sequence[str]) -> None:
    _agents.update(agents)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what Ctrl-C ends
    threading.Thread(target=_exit_with_caller, args=(pipe,), daemon=True).start()
    log = logging.getLogger("mm_gym")
    log.handlers, log.propagate, log.level = [_NoticesToCaller(pipe)], False, logging.INFO

    _leave_no_child_behind()
    os.dup2(2, 1)  # stdout is for results, so what an agent prints goes to stderr
    sys.stdout = sys.stderr
    sys.argv[1:] = []
    sys.path[:0] = path
    sys.dont_write_bytecode = True  # a .pyc misses an edit that is made within the second
    os.environ.pop("PYTHONSAFEPATH")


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


def _do_task(agent_key: str, *rest: Any) -> Any:
    return _policies.call(Task(_agents[agent_key], *rest))
