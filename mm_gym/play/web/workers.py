"""The processes that answer the page's slower requests. Requests queue for them, and share work."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from mm_gym.board import Board
from mm_gym.play.web.requests import MAX_AGENTS, Json, Request
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.runtime.processes import Processes
from mm_gym.search.book import book_of

_NEED_ENGINE = "review", "watch", "strategy"
TASKS = "agents", "position", "hint", *_NEED_ENGINE
MAX_WORKERS = 4
MAX_SECONDS = 180  # for one request
_ANSWERS_KEPT = 16
_SECONDS_UNWANTED = 3  # work that nobody waits for any more may still end within this time


class Workers:
    """Threads share it.

    Attributes:
        ready: Is set once the engine has been compiled or loaded.
    """

    def __init__(self) -> None:
        self.ready = threading.Event()
        self._lock = threading.Condition()  # is notified whenever a request ends
        self._all: set[Processes] = set()
        self._idle: dict[Processes, Board] = {}  # with the board that each has searched last
        self._running: set[tuple[str, str]] = set()  # by task and request
        self._answers: dict[tuple[str, str], Any] = {}  # the oldest first
        self._is_closed = False

    def start(self) -> None:
        threading.Thread(target=self._warm_up, daemon=True).start()

    def call(self, task: str, request: Request, is_given_up: Callable[[], bool]) -> Any:
        """Call a function of `tasks.py`."""
        key = task, request.key
        needs_engine = task in _NEED_ENGINE and not _is_in_the_book(task, request)

        def can_start() -> bool:
            # One worker is kept for hints and counts, so that a class on Watch holds no game up.
            most = MAX_WORKERS - 1 if task in _NEED_ENGINE else MAX_WORKERS
            has_room = len(self._all) - len(self._idle) < most
            return (
                has_room and key not in self._running and (self.ready.is_set() or not needs_engine)
            )

        with self._lock:
            while not self._lock.wait_for(lambda: key in self._answers or can_start(), 0.2):
                if self._is_closed or is_given_up():
                    raise Failure("the request was given up.")
            if key in self._answers:
                return self._answers[key]
            worker = self._take(request.board)
            self._running.add(key)
        start = time.monotonic()

        def tick() -> None:
            seconds = time.monotonic() - start
            if seconds > MAX_SECONDS or (seconds > _SECONDS_UNWANTED and is_given_up()):
                raise Failure(
                    f"this takes more than the page's limit of {MAX_SECONDS} seconds. "
                    "Try a smaller board or a quicker agent."
                )

        try:
            answer = self._call(worker, task, request, tick)
            if task in _NEED_ENGINE:  # a hint may get better once the engine is ready
                with self._lock:
                    self._answers = dict([*self._answers.items(), (key, answer)][-_ANSWERS_KEPT:])
            return answer
        finally:
            with self._lock:
                self._running.remove(key)
                self._lock.notify_all()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.close()

    def _warm_up(self) -> None:
        with contextlib.suppress(Failure):
            self._call(self._take(Board(6, 4)), "warm_up", Request({}), lambda: None)
        self.ready.set()
        with contextlib.suppress(Failure):  # boards with mixes, such as 8x5, have their own search
            request = Request({"board": "6x5"})
            self._call(self._take(Board(6, 4)), "warm_up_search", request, lambda: None)

    def _call(
        self, worker: Processes, task: str, request: Request, tick: Callable[[], None]
    ) -> Any:
        is_sound = False
        try:
            result = worker.call(_do, task, request, tick=tick)
            is_sound = True
            return result
        except BadInput:
            is_sound = True
            raise
        finally:
            with self._lock:
                if is_sound:
                    self._idle[worker] = request.board
                else:
                    self._all.discard(worker)
                    worker.close()

    def _take(self, board: Board) -> Processes:
        """Take the idle worker that knows the board best, or start one."""
        with self._lock:
            if self._idle:
                worker = max(self._idle, key=lambda each: self._idle[each] == board)
                del self._idle[worker]
                return worker
            if self._is_closed:
                raise Failure("the server is stopping.")
            worker = Processes(set_up=logging.disable)
            self._all.add(worker)
            return worker


def _is_in_the_book(task: str, request: Request) -> bool:
    if task == "watch":
        is_optimal = request.items("agents", MAX_AGENTS) == ["optimal"]
    else:
        is_optimal = task == "strategy" and request.text("agent", 100) == "optimal"
    return is_optimal and book_of(request.board) is not None


def _do(task: str, request: Request) -> Json:
    from mm_gym.play.web import tasks  # in a worker alone

    return getattr(tasks, task)(request)
