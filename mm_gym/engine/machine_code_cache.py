"""Machine code on disk, keyed on all the compiled source.

Numba's own cache looks only at a function's own file, though the code holds its callees too. It
also needs a writable folder at import, and fails for good on a damaged file. Here one file holds
one function for one signature, and anything unusable is compiled again.

That takes private parts of Numba. If they have changed, everything still runs, without a cache.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar

import numba
import numpy as np

from mm_gym.runtime.files import write_atomically

_ENGINE = Path(__file__).resolve().parent  # an editable install has links to it
_COMPILES = re.compile(rb"^@(compiled|inline|inner|kernel)", re.MULTILINE)
_PRIVATE = 0o700
_DIGEST_SIZE = 32


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@functools.cache
def _source_digest(folder: Path) -> str:
    """Digest the engine, or the files of another folder that have compiled functions.

    It is read on import, as the source is: an upgrade under a running process must not relabel
    that process's code.
    """
    sources = [file.read_bytes() for file in sorted(folder.glob("*.py"))]
    return _digest(*(source for source in sources if folder == _ENGINE or _COMPILES.search(source)))


def _folders() -> Iterator[Path]:
    """Yield the places for machine code, the best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    else:
        yield _ENGINE / "__pycache__"
        with contextlib.suppress(RuntimeError):  # no home
            yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mm-gym")
    with contextlib.suppress(OSError, AttributeError):  # no temporary folder, or no user ids
        shared = Path(tempfile.gettempdir(), f"mm-gym-{os.getuid()}")
        shared.mkdir(_PRIVATE, exist_ok=True)
        status = shared.lstat()  # never run code that another user could have put there
        if status.st_uid == os.getuid() and status.st_mode & 0o777 == _PRIVATE:
            yield shared


def folder_in_use() -> Path | None:
    """Return the folder from which this process last loaded machine code, or to which it wrote."""
    return _MachineCode.last_folder


def keep_on_disk(dispatcher: Any) -> None:
    """Give a compiled function a cache, if this Numba has the private parts that it takes."""
    with _without_cache_on_error():
        from numba.core.caching import NullCache

        if not isinstance(dispatcher._cache, NullCache):
            raise TypeError("a dispatcher's cache is of another kind")
        cache = NullCache()
        files = _MachineCode(dispatcher.py_func)
        for method, ours in ("load_overload", files.load), ("save_overload", files.save):
            getattr(cache, method)  # it must be one that Numba calls
            setattr(cache, method, _guarded(ours))
        dispatcher._cache = cache


@contextlib.contextmanager
def _without_cache_on_error() -> Iterator[None]:
    try:
        yield
    except Exception:  # a private interface can change in any way
        _say_that_it_is_off()


@functools.cache
def _say_that_it_is_off() -> None:
    logging.getLogger(__name__).warning(
        f"Compiling the engine in every run: mm-gym cannot keep the machine code of Numba "
        f"{numba.__version__}. Upgrade mm-gym, or install an earlier Numba."
    )


def _guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **keywords: Any) -> Any:
        with _without_cache_on_error():
            return method(*arguments, **keywords)
        return None  # which Numba takes as "not in the cache"

    return call


class _MachineCode:
    """One function's files. Each starts with a digest of the rest, to show damage."""

    last_folder: ClassVar[Path | None] = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._release = f"mm-gym-{_source_digest(_ENGINE)}"
        # Compiled code calls only the engine's functions, and those of its own folder.
        self._source = _source_digest(Path(function.__code__.co_filename).resolve().parent)

    def load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        for folder in _folders():
            with contextlib.suppress(OSError):
                stored = (folder / self._file(signature, context.codegen())).read_bytes()
                digest, data = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
                if hashlib.sha256(data).digest() == digest:
                    context.refresh()  # only now, since the first call is slow
                    result = CompileResult._rebuild(context, *pickle.loads(data))
                    _MachineCode.last_folder = folder
                    return result
        return None

    def save(self, signature: Any, result: Any) -> None:
        from numba.core import serialize

        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        data = serialize.dumps(result._reduce())
        for folder in _folders():
            with contextlib.suppress(OSError):
                path = folder / self._file(signature, result.codegen)
                if folder.parent == _ENGINE:  # which no other installation shares
                    for old in set(folder.glob("mm-gym-*")) - {path.parent}:
                        shutil.rmtree(old, ignore_errors=True)
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, hashlib.sha256(data).digest() + data)
                _MachineCode.last_folder = folder
                return

    def _file(self, signature: Any, codegen: Any) -> Path:
        tools = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        key = _digest(self._source, signature, codegen.magic_tuple(), tools)
        return Path(self._release, f"{self._name}-{key}")
