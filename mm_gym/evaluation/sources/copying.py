"""Copying an object within a process: all of its state, and none of its code or modules.

`copy.deepcopy` would not do. It leaves `lambda: self.x` and `self.items.append` pointing at the
original, and it parts `from random import choice` from `random.seed`.
"""

import io
import pickle
import sys
import types
from typing import Any, NamedTuple

import cloudpickle

from mm_gym.agents.global_random import global_generators


class CodeOf(NamedTuple):
    """Stands for a function's code and globals, as opposed to the values that it closes over."""

    function: Any


def is_shared(value: Any) -> bool:
    """Tell whether a value is code, or belongs to a module, so that a copy refers to it as is."""
    if isinstance(value, type | types.ModuleType | CodeOf):
        return True
    if any(value is generator for generator in global_generators()):
        return True
    return callable(value) and _has_a_global_name(value)


def _has_a_global_name(function: Any) -> bool:
    """Tell whether its module has it under its own name, even if a decorator has wrapped it."""
    try:
        found = sys.modules[function.__module__]
        for name in function.__qualname__.split("."):
            found = getattr(found, name)
    except (AttributeError, KeyError, TypeError):
        return False
    return found is function


class StatePickler(cloudpickle.Pickler):
    """Pickles an object's state. What `is_shared` is put in the list `shared` instead."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.shared: list[Any] = []

    def persistent_id(self, value: Any) -> Any:
        if type(value) in (int, float, str, tuple) or not is_shared(value):
            return None
        self.shared.append(value)
        return len(self.shared) - 1

    def reducer_override(self, value: Any) -> Any:
        """Give a lambda or a nested function a closure of its own, which refers to the copy."""
        if isinstance(value, types.FunctionType):
            state = value.__defaults__, value.__kwdefaults__, vars(value)
            arguments = CodeOf(value), value.__closure__
            return _new_function, arguments, state, None, None, _fill_function
        if isinstance(value, types.CellType):
            try:
                return types.CellType, (), [value.cell_contents], None, None, _fill_cell
            except ValueError:  # it is empty
                return types.CellType, ()
        return NotImplemented


def _new_function(code: CodeOf, closure: Any) -> types.FunctionType:
    old = code.function
    return types.FunctionType(old.__code__, old.__globals__, old.__name__, None, closure)


def _fill_function(function: types.FunctionType, state: Any) -> None:
    function.__defaults__, function.__kwdefaults__, function.__dict__ = state


def _fill_cell(cell: types.CellType, state: list[Any]) -> None:
    [cell.cell_contents] = state


class Snapshot:
    """An object's state at one moment. Taking it raises whatever pickling the object raises."""

    def __init__(self, original: Any) -> None:
        file = io.BytesIO()
        pickler = StatePickler(file)
        pickler.dump(original)
        self._state, self._shared = file.getvalue(), pickler.shared

    def restore(self) -> Any:
        """Return a new copy."""
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> Any:
                return shared[place]

        return Unpickler(io.BytesIO(self._state)).load()
