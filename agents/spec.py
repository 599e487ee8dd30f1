"""From a spec to a policy, and running its code so that a fault is reported as the agent's."""

import contextlib
import hashlib
import importlib
import inspect
import json
import math
import re
import sys
import traceback
import types
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mm_gym.agents.catalog import CATALOG, Entry
from mm_gym.board import Board, Pegs
from mm_gym.policy import Policy
from mm_gym.runtime.errors import BadInput, Failure, unknown
from mm_gym.runtime.files import read_bytes

MAX_SOURCE_BYTES = 2**24
# Each form of a spec has three groups: the source, the attribute and the options.
_PYTHON_FILE = r"(.*?\.py):([^,]*)(?:,(.*))?"
_SAVED_FILE = r"(.*?\.(?i:json|zip))()(?:,(.*))?"
_NAME = r"([^,:]*):?([^,]*),?(.*)"
_SAVED = {
    ".json": Entry("saved_tree:TreeAgent", ""),
    ".zip": Entry("neural.saved_model:player_of", ""),
}
_FOLDERS: set[Path] = set()  # that users' agents were loaded from
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_READERS: dict[type, tuple[Callable[[str], Any], str]] = {
    int: (int, "a whole number"),
    float: (float, "a number"),
    bool: (lambda word: _TRUTH[word.lower()], "true or false"),
    str: (str, "text"),
}


class Spec(NamedTuple):
    """A spec in pieces: `source:attribute,option=value`."""

    source: str  # a built-in name, a module or a path
    attribute: str  # the class or factory, for the user's own code
    options: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Spec":
        # A path may hold commas and colons, so look for where a known ending stops it. An
        # option's value may be such a path too.
        named = re.match(r"\s*([\w-]+|[\w.]+:\w+),\s*\w+\s*=", text)
        forms = [_NAME] if named else [_PYTHON_FILE, _SAVED_FILE, _NAME]
        matches = (re.fullmatch(form, text.strip(), re.DOTALL) for form in forms)
        source, attribute, rest = next(filter(None, matches)).groups("")
        options = {}
        for item in filter(str.strip, _cut_at_commas(rest)):
            name, equals, value = map(str.strip, item.partition("="))
            if not (name and equals and value):
                raise BadInput(
                    f"cannot read the option {item!r} in {text!r}. Write name=value, "
                    "and give each agent by itself."
                )
            if name in options:
                raise BadInput(f"the option {name} is given twice in {text!r}. Keep one.")
            options[name] = value
        return cls(source.strip(), attribute.strip(), options)

    def __str__(self) -> str:
        head = f"{self.source}:{self.attribute}" if self.attribute else self.source
        return ",".join([head, *(f"{name}={value}" for name, value in self.options.items())])

    @property
    def path(self) -> Path | None:
        """The file that the spec names, if it names one."""
        path = Path(self.source)
        return path.expanduser() if path.suffix.lower() in (".py", *_SAVED) else None


def _cut_at_commas(options: str) -> Iterator[str]:
    """Yield each `name=value`. A path of weights, or a value in JSON, may hold commas itself."""
    at = 0
    while item := re.compile(r"weights=.*?\.npz|[^,]+").search(options, at):
        at = item.end()
        if value := re.match(r"""[^=]*=\s*(?=[\[{"])""", item[0]):
            with contextlib.suppress(ValueError, RecursionError):
                at = max(at, json.JSONDecoder().raw_decode(options, item.start() + value.end())[1])
        yield options[item.start() : at]


def make(spec: str) -> Policy:
    """Build a policy from text.

    Args:
        spec: A built-in name, `file.py:Class`, `module:Class`, a saved model (.zip) or a saved
            strategy tree (.json). Options follow after commas: `sa,alpha=1.5,neighbors=all`.

    Returns:
        A `Policy`. Call its `reset` before each game.

    Raises:
        ValueError: For an unknown name or option, or a file that cannot be used.

    Example:
        >>> import numpy as np
        >>> from mm_gym import Board
        >>> agent, board = make("knuth-1977"), Board(6, 4)
        >>> agent.reset(board, np.random.default_rng(0))
        >>> board.text(agent.act(np.zeros(72, np.int32)))  # on an empty board
        '1122'
    """
    parts = Spec.parse(spec)
    path = parts.path
    if parts.attribute or (path and path.suffix == ".py"):
        return _make_own(parts)
    if path:
        saved = _SAVED[path.suffix.lower()].build
        agent = _call(lambda **options: saved(path, **options), parts, options_of(saved)[1:])
    elif parts.source in CATALOG:
        build = CATALOG[parts.source].build
        agent = _call(build, parts, options_of(build))
    else:
        raise unknown("agent", parts.source, CATALOG)
    agent.name = parts.source
    return agent


def options_of(factory: Callable[..., Any]) -> list[inspect.Parameter]:
    """Return the parameters that a spec can set, with their annotations resolved where possible."""
    lazily: dict[str, Any] = {}
    if sys.version_info >= (3, 14):  # or else a name that only type checkers see is an error
        lazily["annotation_format"] = importlib.import_module("annotationlib").Format.STRING
    names = vars(sys.modules.get(getattr(factory, "__module__", ""), typing))
    return [
        parameter.replace(annotation=_resolved(parameter.annotation, names))
        for parameter in inspect.signature(factory, **lazily).parameters.values()
    ]


def _resolved(annotation: Any, names: dict[str, Any]) -> Any:
    def holder() -> None: ...

    for form in (annotation, str(annotation).strip("'\"").partition("|")[0]):
        holder.__annotations__ = {"it": form}
        with contextlib.suppress(Exception):  # an annotation may be any expression
            return typing.get_type_hints(holder, names)["it"]
    return annotation


def _types_in(annotation: Any) -> list[Any]:
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return [type(member) for member in members]
    if origin in (typing.Union, types.UnionType):
        return [kind for member in members for kind in _types_in(member)]
    return [annotation]


def _call(factory: Callable[..., Any], spec: Spec, parameters: list[inspect.Parameter]) -> Any:
    name = spec.attribute or spec.source
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    for option in spec.options:
        if option not in named and not takes_any:
            raise unknown(f"{name} option", option, named)
    for option, parameter in named.items():
        if parameter.default is parameter.empty and option not in spec.options:
            raise BadInput(f"{name} needs a value for {option}. Write {spec},{option}=VALUE.")
    return factory(**{k: _convert(k, text, named.get(k)) for k, text in spec.options.items()})


def _convert(name: str, text: str, parameter: inspect.Parameter | None) -> Any:
    """Read an option as the type that its parameter is annotated with, or else as it looks."""
    annotated = _types_in(parameter.annotation) if parameter else []
    kinds = [kind for kind in _READERS if kind in annotated] or list(_READERS)
    if [kind for kind in annotated if kind is not types.NoneType][:1] == [str]:
        return text
    if name.startswith(("extra_headers.", "extra_query.")):  # of a model, where 007 is not 7
        return text
    for kind in kinds:
        with contextlib.suppress(ValueError, KeyError):
            return _READERS[kind][0](text)
    raise BadInput(f"{name} must be {_READERS[kinds[-1]][1]}, not {text!r}.")


def _make_own(spec: Spec) -> Policy:
    if not spec.attribute:
        raise BadInput(f"name the class or factory too, as in {spec.source}:MyAgent.")
    if "=" in spec.attribute:
        raise BadInput(f"options follow a comma. Write {spec.source},{spec.attribute}.")
    module = _load_file(spec.path) if spec.path else _import(spec.source)
    factory = getattr(module, spec.attribute, None)
    if not callable(factory):
        defined = [
            name
            for name, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == module.__name__
        ]
        raise unknown(f"class or factory in {spec.source}:", spec.attribute, defined)
    policy = _call(factory, spec, options_of(factory))
    if not isinstance(policy, Policy):
        raise BadInput(
            f"{spec.attribute} is no policy. Give it reset(board, rng) and act(observation)."
        )
    return policy


def _load_file(path: Path) -> types.ModuleType:
    source = read_bytes(path, MAX_SOURCE_BYTES)
    path = path.resolve()
    # Named by place and content, so that two files called agent.py, or an edit, never mix.
    name = f"{path.stem}_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}".replace(".", "_")
    _import_from(path.parent)
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _import_from(folder: Path) -> None:
    """Let an agent import the modules beside it, even if another agent's have the same names."""
    others = _FOLDERS - {folder}
    if others:
        _forget_namesakes(folder, others)
    _FOLDERS.add(folder)
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]


def _forget_namesakes(folder: Path, others: set[Path]) -> None:
    """Unload the modules from other folders that would hide one of the same name in this one."""
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if (folder / f"{top}.py").exists() or (folder / top).is_dir():
            file = Path(getattr(module, "__file__", None) or "")
            if any(file == other / f"{top}.py" or other / top in file.parents for other in others):
                del sys.modules[name]


def _import(name: str) -> types.ModuleType:
    if "" not in sys.path:
        sys.path.append("")  # an installed command does not look in the current folder by itself
    try:
        if all(part.isidentifier() for part in name.split(".")):
            return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # the module is there, and one of its own imports is not
    raise BadInput(f"there is no module {name!r}. Install it, or name a file: agent.py:MyAgent.")


_NOT_THE_AGENTS = "mm_gym.", "contextlib", "concurrent.futures", "pathlib"


@contextlib.contextmanager
def errors_attributed_to(agent: str, when: str | Callable[[], str]) -> Iterator[None]:
    """Turn an error into a `Failure` that shows the agent's own part of the traceback."""
    try:
        yield
    except (Exception, SystemExit) as error:
        outside = [
            not frame.f_globals.get("__name__", "").startswith(_NOT_THE_AGENTS)
            for frame, _ in traceback.walk_tb(error.__traceback__)
        ]
        if isinstance(error, MemoryError) or (
            isinstance(error, BadInput | Failure | OSError) and not any(outside)
        ):
            raise
        report = traceback.TracebackException.from_exception(error)
        del report.stack[: outside.index(True) if any(outside) else 0]
        when = when if isinstance(when, str) else when()
        raise Failure(f"{agent} failed {when}.\n{''.join(report.format()).rstrip()}") from error


def build(agent: str) -> Policy:
    with errors_attributed_to(agent, "while it was being built"):
        return make(agent)


def index_of(agent: str, action: Any, when: Callable[[], str], board: Board) -> int:
    """Return the index of what an agent's `act` returned, in whichever form that is."""
    try:
        if hasattr(action, "tolist"):  # NumPy's or PyTorch's, in which one number is an index
            return board.index(action.item() if math.prod(action.shape) == 1 else action.tolist())
        return board.index(int(action) if isinstance(action, int) else action)
    except BadInput as error:
        last = board.size - 1
        raise Failure(
            f"{agent} returned {action!r} {when()}: {error} Return a code as its index, its text "
            f'or its colors from 0, as in {last}, "{board.text(last)}" or {board.decode(last)}.'
        ) from None


def guess_of(agent: str, policy: Policy, board: Board, observation: np.ndarray, turn: int) -> Pegs:
    """Ask a policy for one guess."""
    when = f"on guess {turn}"
    with errors_attributed_to(agent, when):
        action = policy.act(observation)
    return board.decode(index_of(agent, action, lambda: when, board))
