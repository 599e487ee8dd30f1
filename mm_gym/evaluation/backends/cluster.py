"""Doing tasks on an existing Dask cluster."""

import atexit
import contextlib
import itertools
import logging
import multiprocessing
import queue
import re
import shutil
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym import __version__
from mm_gym.evaluation.backends.this_machine import Finished, PolicyCache, Task, WorkerPool
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.runtime.errors import BadInput, Failure, require_extra

_CONNECT_SECONDS = 3
WORKER_SECONDS = 30
_IN_FLIGHT = 8  # tasks for each thread of the cluster; more would only take memory


class Cluster:
    """The `Place` that a Dask client is connected to."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._parcels: dict[str, Any] = {}  # futures, by the agent's key
        self._submitted = 0
        self._last_had_a_worker = time.monotonic()

    def check(self) -> None:
        """Wait for a worker, and refuse a cluster that has another mm-gym."""

        def installed() -> str | None:  # a local function travels whole, so it runs anywhere
            from importlib import metadata, util

            if not util.find_spec("mm_gym"):
                return None
            return getattr(__import__("mm_gym"), "__version__", None) or metadata.version("mm-gym")

        check_version("the scheduler", self._client.run_on_scheduler(installed))
        while not self._threads():
            time.sleep(0.2)
        for worker, version in self._client.run(installed, on_error="ignore").items():
            check_version(f"the worker at {worker}", version)

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Yield each task with its result, in any order."""
        waiting = iter(tasks)
        running: dict[Any, Task] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with self.explaining_errors():
            while True:
                room = _IN_FLIGHT * max(2, self._threads()) - len(running)
                for task in itertools.islice(waiting, max(room, 0)):
                    future = self._submit(task)
                    running[future] = task
                    future.add_done_callback(ended.put)
                if not running:
                    return
                try:
                    future = ended.get(timeout=1)
                    result = future.result(timeout=WORKER_SECONDS)
                except queue.Empty:
                    continue
                except TimeoutError:
                    if future.status == "error":  # the task itself raised it
                        raise
                    ended.put(future)  # it was lost with its worker, and waits to be done again
                else:
                    yield running.pop(future), result

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._parcels and self._client.status == "running":
                self._client.run(release_agents, on_error="ignore")
        self._client.close()

    def _threads(self) -> int:
        threads = sum(self._client.nthreads().values())
        if threads:
            self._last_had_a_worker = time.monotonic()
        elif time.monotonic() - self._last_had_a_worker > WORKER_SECONDS:
            raise Failure(
                f"the cluster has had no worker for {WORKER_SECONDS} seconds. Start one. "
                "With `out`, the same run resumes."
            )
        return threads

    def _submit(self, task: Task) -> Any:
        submit, agent = self._client.submit, task.agent
        with warnings.catch_warnings(action="ignore"):  # Dask warns of any large argument
            if agent.key not in self._parcels:
                # As the result of a task, unlike scattered data, it survives its worker's death.
                self._parcels[agent.key] = submit(Parcel, *Parcel.of(agent), pure=False)
            self._submitted += 1
            arguments = __version__, self._parcels[agent.key], *task[1:]
            # In order, since a thread that goes back to an earlier agent has to load it again.
            return submit(do_task, *arguments, priority=-self._submitted, pure=False)

    @contextlib.contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (BadInput, Failure, MemoryError):
            raise
        except Exception as error:  # Dask has many, and a worker may send any
            with contextlib.suppress(OSError, AttributeError, RuntimeError):
                self.check()
            raise Failure(
                f"the cluster did not finish a task ({type(error).__name__}: {error}). Check that "
                "it is up. With `out`, the same run resumes."
            ) from None


def connect_if_given(address: str | None) -> contextlib.AbstractContextManager[Cluster | None]:
    return contextlib.nullcontext() if address is None else connect(address)


@contextlib.contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Provide the cluster whose scheduler is at `address`."""
    require_extra("cluster", "`scheduler`")
    if not re.fullmatch(r"((tcp|tls)://)?[^\s/]+:\d{1,5}", str(address)):
        raise BadInput(f"cannot read the scheduler address {address!r}. Write tcp://HOST:PORT.")
    import dask.config
    from distributed import Client

    if address.startswith("tls://") and not dask.config.get("distributed.comm.tls.ca-file", None):
        raise BadInput(
            "a tls:// address needs certificates. Set distributed.comm.tls.ca-file, client.cert "
            "and client.key in Dask's configuration."
        )
    with contextlib.ExitStack() as stack:
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)  # failures are raised too
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise BadInput(
                f"no Dask scheduler answers at {address} ({error}). Check that it is up."
            ) from None
        cluster = stack.enter_context(contextlib.closing(Cluster(client)))
        with cluster.explaining_errors():
            cluster.check()
        yield cluster


class Parcel(NamedTuple):
    """An agent with its files. It holds no path of the client, which may run another system."""

    agent: AgentSource
    files: dict[str, bytes]

    @classmethod
    def of(cls, agent: AgentSource) -> "Parcel":
        agent = agent.for_worker()
        return cls(agent.without_paths(), agent.files.read())


class _Unpacked:
    """A parcel in a temporary folder, and the process that runs it if it is a user's code."""

    def __init__(self, parcel: Parcel) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="mm-gym-"))
        for name, content in parcel.files.items():
            path = self._folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        self.agent = parcel.agent.in_folder(self._folder)
        self._policies = PolicyCache()
        self._pool = None
        if self.agent.runs_users_code:
            # Dask's workers are daemons, which may have no children lest they leave orphans.
            # Ours exit with their parent.
            multiprocessing.current_process().daemon = False
            self._pool = WorkerPool(1, [self.agent], one_thread=True, path=[str(self._folder)])

    def call(self, task: Task) -> Any:
        if self._pool is None:
            return self._policies.call(task)
        [(_, result)] = self._pool.run([task])
        return result

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
        shutil.rmtree(self._folder, ignore_errors=True)


_idle: dict[int, _Unpacked] = {}  # the agent of each thread's last task


def do_task(version: str, parcel: Parcel, *rest: Any) -> Any:
    """Do a task, given the client's version and the task's fields after its agent."""
    check_version("a worker", __version__, version)  # it may have joined since the run began
    unpacked = _idle.pop(threading.get_ident(), None)
    if unpacked is not None and unpacked.agent.key != parcel.agent.key:
        unpacked.close()
        unpacked = None
    unpacked = unpacked or _Unpacked(parcel)
    try:
        result = unpacked.call(Task(unpacked.agent, *rest))
    except BaseException:
        unpacked.close()
        raise
    _idle[threading.get_ident()] = unpacked
    return result


@atexit.register
def release_agents() -> None:
    """Free the processes and files that no task is using."""
    for thread in list(_idle):
        unpacked = _idle.pop(thread, None)
        if unpacked is not None:
            unpacked.close()


def check_version(place: str, theirs: str | None, ours: str = __version__) -> None:
    if theirs != ours:
        has = f"mm-gym {theirs}" if theirs else "no mm-gym"
        raise BadInput(f"{place} has {has}, and this is {ours}. Install the same one there.")
