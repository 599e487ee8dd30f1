"""How engine functions are compiled, what the user is told meanwhile, and how a call is stopped."""

import functools
import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from mm_gym.engine.linking import ForCallersOnly
from mm_gym.engine.machine_code_cache import keep_on_disk
from mm_gym.runtime.errors import Failure

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_NOTICES = 8


class NotCompiled(Exception):
    """Work under `without_compiling` needs machine code that is not on the disk yet."""


_impatient = ContextVar("impatient", default=False)


@contextmanager
def without_compiling() -> Iterator[None]:
    """Raise `NotCompiled` in place of compiling, in this thread and in its `threads`."""
    token = _impatient.set(True)
    try:
        yield
    finally:
        _impatient.reset(token)


@contextmanager
def without_notices() -> Iterator[None]:
    """Say nothing of the wait for the compiler, for a caller that shows its own progress."""
    _log.disabled = True
    try:
        yield
    finally:
        _log.disabled = False


class _Compiling(event.Listener):
    """Tells the user of the wait, and pauses the garbage collector, which would add seconds to it.

    Numba sends its event "numba:compile" only when the disk has no machine code. It sends the end
    of one whose start has raised, too.
    """

    def __init__(self) -> None:
        self._compiling = 0  # functions, as one that is being compiled has its callees compiled
        self._has_spoken = self._was_collecting = False

    def on_start(self, event: Any) -> None:
        if not _is_ours(event):
            return
        if not self._compiling:
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._compiling += 1
        if _impatient.get():
            raise NotCompiled
        if not self._has_spoken:
            self._has_spoken = True
            # A warning, since Python shows those even to a program that has not set logging up.
            _log.warning(
                "Compiling the engine: about 10 seconds, or 20 for regret and the searching "
                "agents. Each part is compiled once, and kept. `mastermind compile` does them all."
            )
            threading.Thread(target=self._show_that_it_goes_on, daemon=True).start()

    def on_end(self, event: Any) -> None:
        if not _is_ours(event):
            return
        self._compiling -= 1
        if not self._compiling and self._was_collecting:
            gc.enable()

    def _show_that_it_goes_on(self) -> None:
        seconds = 0
        for _ in range(300):  # long enough for all that one run compiles, one part after another
            time.sleep(1)
            if self._compiling:
                seconds += 1
                if seconds % _SECONDS_BETWEEN_NOTICES == 0:
                    _log.warning(f"Compiling the engine: {seconds} seconds so far.")


def _is_ours(event: Any) -> bool:
    module = event.data["dispatcher"].py_func.__module__
    return module.startswith("mm_gym.") and not module.startswith("mm_gym.proofs.")


class _Clock(event.Listener):
    """Call it for a time in seconds that stands still while code is compiled or loaded."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting = 0  # threads
        self._paused_at = 0.0
        self._paused_for = 0.0

    def __call__(self) -> float:
        return time.perf_counter() - self._paused_for

    def on_start(self, event: Any) -> None:
        with self._lock:
            self._waiting += 1
            if self._waiting == 1:
                self._paused_at = time.perf_counter()

    def on_end(self, event: Any) -> None:
        with self._lock:
            self._waiting -= 1
            if self._waiting == 0:
                self._paused_for += time.perf_counter() - self._paused_at


clock = _Clock()
event.register("numba:compile", _Compiling())
event.register("numba:compiler_lock", clock)


Function = TypeVar("Function", bound=Callable[..., Any])

# A cast that keeps a compiled function to one signature; Numba's `int` leaves an int32 as it is.
int64 = cast(Callable[[Any], int], np.int64)
int32 = cast(Callable[[Any], int], np.int32)


class _ForCompiledCallers(CPUDispatcher):
    """Refuses a call from Python, for which the machine code has no entry and would crash."""

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(
            f"{self.py_func.__name__} can be called only from compiled code. "
            "To call it from Python, mark it @compiled."
        )


def _jit(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, functools.wraps(function)(lambda *_, **__: _refuse_to_interpret()))
    is_inner = options.get("no_cpython_wrapper", False)
    options = _known_options(no_cfunc_wrapper=True, **options)
    pipeline = ForCallersOnly if options.get("no_cpython_wrapper") else Compiler
    dispatcher = numba.njit(error_model="numpy", pipeline_class=pipeline, **options)(function)
    if is_inner:
        dispatcher.__class__ = _ForCompiledCallers
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def _refuse_to_interpret() -> NoReturn:
    if _impatient.get():
        raise NotCompiled
    raise Failure(
        "NUMBA_DISABLE_JIT is set, and this work needs the engine, which runs only as machine "
        "code. Unset that variable."
    )


def _known_options(**options: bool) -> dict[str, bool]:
    """Leave out the options that this Numba lacks. All but `nogil` are private, and for speed."""
    try:
        from numba.core.cpu import CPUTargetOptions

        known = {"nogil", *dir(CPUTargetOptions)}
    except ImportError:
        known = {"nogil"}
    return {name: value for name, value in options.items() if name in known}


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and let other threads run meanwhile."""
    return _jit(function, nogil=True)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. A call from Python raises TypeError.

    Converting the arguments from Python would take longer to compile than most functions do.
    """
    return _jit(function, no_cpython_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile an `inner` function that makes no arrays, without Numba's reference counting.

    The counts are atomic, and cost more than a small function's work when threads share arrays.
    """
    return _jit(function, no_cpython_wrapper=True, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a `kernel` of a few instructions, which a call with its arrays would outweigh."""
    return _jit(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


@contextmanager
def threads(count: int, stop: np.ndarray) -> Iterator[ThreadPoolExecutor]:
    """Provide threads for long compiled calls, which must return soon after `stop[0]` is set.

    Compiled code cannot be interrupted, so the main thread waits here, where Ctrl-C reaches it.
    """
    pool = ThreadPoolExecutor(count, initializer=_impatient.set, initargs=(_impatient.get(),))
    try:
        yield pool
    except BaseException:
        stop[0] = 1
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        stop[0] = 0  # only now, when nothing that it stopped is still running
