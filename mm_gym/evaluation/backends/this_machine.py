"""Doing tasks on this machine.

- A built-in agent plays in this process, and on every core once there is enough to share out.
- A user's file or saved model plays in processes that no other agent has used, so that it meets
  no stale module and shares no random state.
- An object plays in this process, unless several `jobs` are asked for.
"""

import contextlib
import itertools
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from typing import Any, NamedTuple, Protocol

import joblib

from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.board import Board
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.policy import Policy
from mm_gym.runtime.errors import Failure
from mm_gym.runtime.processes import Processes
from mm_gym.runtime.waiting import as_completed


class Task(NamedTuple):
    """The call `function(policy, *arguments)`, with the policy that `agent` builds."""

    agent: AgentSource
    board: Board | None
    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    fresh: bool = False  # it gets a policy that no other task uses


Finished = Generator[tuple[Task, Any], None, None]


class Place(Protocol):
    """This machine, or a cluster."""

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Yield each task with its result, in any order."""


class PolicyCache:
    """Keeps the policy of the last task, with all that it has worked out, for the next one.

    Each board gets a new policy, since a user's agent may set itself up for the first it meets.
    """

    def __init__(self) -> None:
        self._key: tuple[str, Board | None] | None = None
        self._policy: Policy | None = None

    def call(self, task: Task) -> Any:
        """Do a task in this thread."""
        key = task.agent.key, task.board
        if task.fresh:
            return task.function(task.agent.build(), *task.arguments)
        if key != self._key:
            self._key = self._policy = None  # the old one's memory is freed first
            self._key, self._policy = key, task.agent.build()
        return task.function(self._policy, *task.arguments)


_MOST_CORES = 16  # unless more are asked for, since each process takes about 150 MB
_SECONDS_ALONE = 1.0  # less work than this is done before another process could start
_IDLE_POOLS = 4  # kept between checking an agent and playing it, since loading takes seconds


class ThisMachine:
    """Does tasks on `jobs` cores. With None, built-in agents take every core and others one."""

    def __init__(self, jobs: int | None) -> None:
        self.jobs = jobs
        self.cores = min(jobs or _MOST_CORES, joblib.cpu_count())  # which knows a container's share
        self.sends_objects = jobs is not None and jobs > 1
        self._policies = PolicyCache()
        self._pools: dict[tuple[AgentSource, ...], WorkerPool] = {}  # by the agents that they play

    def call(self, task: Task) -> Any:
        """Do one task: in this process, unless it loads a user's file."""
        if task.agent.lives_in_callers_process:
            with global_random_state_kept(), contextlib.redirect_stdout(sys.stderr):
                return self._policies.call(task)
        if not task.agent.runs_users_code:
            return self._policies.call(task)
        [(_, result)] = self._in_workers([task], 1)
        return result

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Yield each task with its result, in any order."""
        yield from self._run_built_in([task for task in tasks if not task.agent.runs_users_code])
        users = [task for task in tasks if task.agent.runs_users_code]
        for agent, group in itertools.groupby(users, lambda task: task.agent):
            if agent.lives_in_callers_process and not self.sends_objects:
                yield from ((task, self.call(task)) for task in group)
            else:
                yield from self._in_workers(list(group), self.jobs or 1)

    def close(self) -> None:
        while self._pools:
            self._pools.popitem()[1].close()

    def _run_built_in(self, tasks: list[Task]) -> Finished:
        waiting = deque(tasks)
        alone_until = time.monotonic() + (_SECONDS_ALONE if self.jobs is None else 0)
        while waiting:
            if self.cores > 1 and len(waiting) > 1 and time.monotonic() >= alone_until:
                yield from self._in_workers(list(waiting), self.cores)
                return
            task = waiting.popleft()
            yield task, self.call(task)

    def _in_workers(self, tasks: list[Task], processes: int) -> Finished:
        agents = tuple(dict.fromkeys(task.agent for task in tasks))
        size = min(processes, len(tasks))
        pool = self._pools.pop(agents, None)
        if pool is not None and (pool.size < size or pool.is_closed):  # an error closes it
            pool.close()
            pool = None
        if len(self._pools) > _IDLE_POOLS or size > 1:
            self.close()
        shares_cores = size > 1 or self.sends_objects
        self._pools[agents] = pool or WorkerPool(size, agents, one_thread=shares_cores)
        return self._pools[agents].run(tasks)


class WorkerPool(Processes):
    """Processes for some agents, and for no others.

    Each agent is sent once, as it may hold a large model. `path` has folders in which to look for
    modules first.
    """

    def __init__(
        self, size: int, agents: Sequence[AgentSource], one_thread: bool, path: Sequence[str] = ()
    ) -> None:
        sources = {agent.key: agent.for_worker() for agent in agents}
        super().__init__(size, partial(_take_agents, sources, path), one_thread)

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Yield each task with its result. If anything goes wrong, the processes are ended."""
        try:
            futures = {self.submit(_do_task, each.agent.key, *each[1:]): each for each in tasks}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BaseException as error:
            self.close()
            if isinstance(error, BrokenExecutor):
                names = " and ".join(dict.fromkeys(task.agent.name for task in tasks))
                raise Failure(
                    f"the process that plays {names} died: it ran out of memory, or the "
                    "agent crashed. Try fewer `jobs`."
                ) from None
            raise


# State that each worker process keeps for itself.
_agents: dict[str, AgentSource] = {}
_policies = PolicyCache()


def _take_agents(agents: dict[str, AgentSource], path: Sequence[str]) -> None:
    _agents.update(agents)
    sys.path[:0] = path


def _do_task(agent_key: str, *rest: Any) -> Any:
    return _policies.call(Task(_agents[agent_key], *rest))
