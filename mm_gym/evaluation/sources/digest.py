"""Telling, in a later run, whether an object is still the agent that played the saved games.

Three things are digested: its state, the files of its modules, and the source text of any code
that a script or a notebook defines. The variables of modules are not, since an agent may change
them as it plays. Those show when saved games are played again.
"""

import contextlib
import hashlib
import inspect
import io
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import gymnasium

from mm_gym.evaluation.sources.copying import CodeOf, StatePickler, is_shared
from mm_gym.evaluation.sources.sending import can_be_imported, is_model
from mm_gym.evaluation.sources.user_files import UserFiles

# What decides a Stable-Baselines3 model's play, besides its weights. The rest includes times.
_MODEL_PARTS = (
    "policy_class",
    "policy_kwargs",
    "observation_space",
    "action_space",
    "exploration_rate",
    "num_timesteps",
)
# Where a decorator keeps the function that it wraps. `py_func` is Numba's.
_WRAPPED = "__wrapped__", "__func__", "fget", "func", "py_func"


class ObjectDigest(NamedTuple):
    state_and_source: str
    files: UserFiles


def digest_object(agent: Any) -> ObjectDigest:
    """Raises whatever pickling the object raises."""
    if is_model(agent):
        parts = [getattr(agent, name, None) for name in _MODEL_PARTS]
        moments = getattr(agent.get_vec_normalize_env(), "obs_rms", None)
        agent = type(agent), parts, moments, dict(agent.policy.state_dict())
    shared: list[Any] = []
    state = _steady_bytes(agent, shared)
    modules, texts = _code_behind(shared)
    digest = hashlib.sha256(state + repr(sorted(texts)).encode()).hexdigest()
    return ObjectDigest(digest, UserFiles.of_modules(modules))


def _steady_bytes(value: Any, shared: list[Any], open_sets: tuple[int, ...] = ()) -> bytes:
    """Pickle a value to bytes that are the same in every process, and add its code to `shared`."""
    file = io.BytesIO()
    pickler = _SteadyPickler(file)
    pickler.shared, pickler.open_sets = shared, open_sets
    pickler.dump(value)
    return file.getvalue()


class _SteadyPickler(StatePickler):
    """Leaves out what differs between two processes, such as addresses and the order of a set."""

    open_sets: tuple[int, ...]  # the ids of the sets whose members are being pickled

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # or else it would matter whether two equal ones are one object
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            if id(value) in self.open_sets:  # a member refers back to it
                return "set"
            open_sets = *self.open_sets, id(value)
            return b"".join(sorted(_steady_bytes(item, self.shared, open_sets) for item in value))
        if isinstance(value, gymnasium.Space):  # without its random state
            return repr(value)
        torch = sys.modules.get("torch")
        if torch is not None and isinstance(value, torch.Tensor):
            flat = value.detach().cpu().contiguous().flatten().view(torch.uint8)
            return str(value.dtype), tuple(value.shape), flat.numpy().tobytes()
        if super().persistent_id(value) is None:
            return None
        code = value.function if isinstance(value, CodeOf) else value
        return getattr(code, "__name__", type(code).__name__)


def _code_behind(shared: list[Any]) -> tuple[set[str], set[str]]:
    """Follow code to all that it uses. Return module names, and the text of code that has none."""
    modules, texts, seen = set[str](), set[str](), set[int]()
    pending = [each.function if isinstance(each, CodeOf) else each for each in shared]
    while pending:
        code = pending.pop()
        if id(code) in seen:
            continue
        seen.add(id(code))
        module = _module_of(code)
        if module is not None and can_be_imported(module):
            modules.add(module)
            if "<locals>" not in getattr(code, "__qualname__", ""):
                continue  # its file tells the rest
        if isinstance(code, types.FunctionType):
            with contextlib.suppress(OSError):  # as at Python's own prompt, which keeps no text
                texts.add(inspect.getsource(code.__code__))
            names = set(_names_in(code.__code__))
            modules |= names  # any of them may be a module that it imports during a game
            used = [code.__globals__[name] for name in names if name in code.__globals__]
            pending += [each if is_shared(each) or callable(each) else type(each) for each in used]
        pending += _parts_of(code)
    return modules, texts


def _module_of(code: Any) -> str | None:
    if isinstance(code, types.ModuleType):
        return code.__name__
    if isinstance(code, type) or hasattr(code, "__qualname__"):
        return getattr(code, "__module__", None)
    return None


def _parts_of(code: Any) -> list[Any]:
    """Return a class's bases and methods, or the function that a decorator wraps."""
    if isinstance(code, type):
        members = [member for member in vars(code).values() if hasattr(member, "__get__")]
        return [*code.__bases__, *members]
    wrapped = [getattr(code, name, None) for name in _WRAPPED]
    return [type(code), *(each for each in wrapped if isinstance(each, types.FunctionType))]


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
