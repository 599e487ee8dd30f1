"""Sending an object to another process.

Code that a worker can import goes by reference, so that a module has one set of variables there.
Only code with no module to import, such as a notebook's, is pickled whole. Either way the object
may arrive changed, so `replay_check` tests that it still plays the same.
"""

import contextlib
import functools
import importlib.machinery
import io
import pickle
import sys
import tempfile
import types
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

import cloudpickle

from mm_gym.agents.global_random import global_generators
from mm_gym.agents.neural.model_file import load_model
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.evaluation.sources.user_files import is_installed
from mm_gym.policy import Policy

_CachedFunction: Any = type(functools.lru_cache(len))


def is_model(agent: object) -> bool:
    """Tell whether this is a Stable-Baselines3 model, without importing that library."""
    library = sys.modules.get("stable_baselines3.common.base_class")
    return library is not None and isinstance(agent, library.BaseAlgorithm)


def can_be_imported(name: str) -> bool:
    """Tell whether a new process would find this loaded module by its name."""
    package = name.partition(".")[0]
    if package == "__main__" or package not in sys.modules:
        return False
    if package == "mm_gym" or package in sys.stdlib_module_names:
        return True
    file = vars(sys.modules[package]).get("__file__")
    if not isinstance(file, str) or is_installed(Path(file)):
        return True
    finders: list[Any] = [importlib.machinery.PathFinder, *sys.meta_path]
    for finder in finders:  # an editable install has its own
        found = finder.find_spec(package, None)
        if found is not None and found.origin is not None:
            return Path(found.origin).resolve() == Path(file).resolve()
    return False


def pickle_for_worker(agent: Any) -> bytes:
    """Return a pickled function that builds the policy. Raises whatever pickling raises."""
    with _unimportable_modules_by_value():
        if not is_model(agent):
            return _dumps(functools.partial(pickle.loads, _dumps(agent)))
        saved = io.BytesIO()
        agent.save(saved)
        normalizer = agent.get_vec_normalize_env()  # which no zip holds
        return _dumps(functools.partial(_load_model, saved.getvalue(), normalizer))


def _load_model(saved: bytes, normalizer: Any) -> Policy:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.zip")
        path.write_bytes(saved)
        model = load_model(path)
    model._vec_normalize_env = normalizer
    return player_of(model)


@contextlib.contextmanager
def _unimportable_modules_by_value() -> Iterator[None]:
    """cloudpickle takes any loaded module to be importable, even one that was loaded by path."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType
        and module.__name__ == name
        and "." not in name
        and name not in registered
        and not can_be_imported(name)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _dumps(value: object) -> bytes:
    file = io.BytesIO()
    _WorkerPickler(file).dump(value)
    return file.getvalue()


class _WorkerPickler(cloudpickle.Pickler):
    """Adds the few kinds of value that cloudpickle would break, or cannot take."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path):  # a WindowsPath cannot be made on Linux
            return Path, (PurePath.as_posix(value),)
        if isinstance(value, functools.cached_property):  # it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is _CachedFunction and not _goes_by_name(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        for which, generator in enumerate(global_generators()):
            if value is generator:
                return _global_generator, (which,)
        return super().reducer_override(value)


def _goes_by_name(function: Any) -> bool:
    return can_be_imported(function.__module__) and "<locals>" not in function.__qualname__


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _global_generator(which: int) -> Any:
    return global_generators()[which]
