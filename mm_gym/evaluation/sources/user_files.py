"""A user's own files that an agent is made of, found without running any of them."""

import ast
import contextlib
import hashlib
import importlib.util
import io
import re
import site
import sys
import sysconfig
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Self

from mm_gym.agents.neural.model_file import MAX_BYTES
from mm_gym.agents.spec import Spec
from mm_gym.runtime.errors import Failure
from mm_gym.runtime.files import read_bytes

WEIGHTS = "weights.npz"  # the name of the file that a built-in agent's `weights` option gives


@dataclass(frozen=True)
class UserFiles:
    """An agent's files, by names such as "package/module.py" that suit any operating system."""

    paths: dict[str, Path] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # from when the run began

    @classmethod
    def at(cls, paths: dict[str, Path]) -> Self:
        digests = {name: _digest(read_bytes(paths[name], MAX_BYTES)) for name in sorted(paths)}
        return cls(paths, digests)

    @classmethod
    def of_spec(cls, spec: Spec) -> Self:
        """Return the file that a spec names, and the user's modules that this imports."""
        path = spec.path
        if path is None and spec.attribute:
            return cls.at(_files_of_module(spec.source))
        if path is None:
            weights = spec.options.get("weights")
            return cls.at({WEIGHTS: Path(weights).expanduser()} if weights else {})
        beside = {}
        if spec.attribute and not is_installed(path):
            beside = _files_under(path.resolve().parent, [path.stem])
        elif path.suffix.lower() == ".zip":
            for folder in (path.absolute().parent, Path.cwd()):
                beside |= _files_under(folder, _modules_in_model(path))
        return cls.at(beside | {path.name: path})

    @classmethod
    def of_modules(cls, names: set[str]) -> Self:
        """Return the files of those modules that are the user's, and of what they import."""
        paths: dict[str, Path] = {}
        for name in names & sys.modules.keys():  # such as those of an editable install
            paths |= _files_of_module(name)
        for entry in reversed([*sys.path, ""]):
            folder = Path(entry).absolute()
            if not is_installed(folder):
                paths |= _files_under(folder, names)
        return cls.at(paths)

    def read(self) -> dict[str, bytes]:
        """Return the files, which must be as they were when the run began."""
        contents = {name: read_bytes(path, MAX_BYTES) for name, path in self.paths.items()}
        for name, content in contents.items():
            if _digest(content) != self.digests[name]:
                raise Failure(f"{self.paths[name]} changed during the run. Evaluate a copy.")
        return contents


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _modules_in_model(path: Path) -> list[str]:
    """Return the modules of the classes that a saved model names, such as a feature extractor."""
    data = io.BytesIO(read_bytes(path, MAX_BYTES))
    with contextlib.suppress(Exception), zipfile.ZipFile(data) as archive:  # loading reports damage
        text = archive.open("data").read(2**26).decode()
        return re.findall(r"""(?:<class '|"__module__": ")([\w.]+)""", text)
    return []


@cache
def _libraries() -> list[Path]:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return [Path(folder).resolve() for folder in folders]


def is_installed(path: Path) -> bool:
    """Tell whether a file is a library's. A cluster's workers have to install those too."""
    path = path.resolve()
    return "site-packages" in path.parts or any(map(path.is_relative_to, _libraries()))


def _files_of_module(name: str) -> dict[str, Path]:
    """Return `_files_under` the folder from which a module would be imported."""
    top = name.partition(".")[0]
    if not top.isidentifier() or top in ("__main__", "mm_gym"):
        return {}
    importlib.invalidate_caches()
    found = PathFinder.find_spec(top, [*sys.path, ""])
    with contextlib.suppress(ValueError):
        found = found or importlib.util.find_spec(top)  # an editable install has its own finder
    if not found or not (found.has_location or found.submodule_search_locations):
        return {}
    root = Path(next(iter(found.submodule_search_locations or [str(found.origin)]))).parent
    return {} if is_installed(root) else _files_under(root, [name])


def _files_under(root: Path, modules: Iterable[str]) -> dict[str, Path]:
    """Return the modules that are in a folder, and those there that they import, at any time."""
    found, pending = {}, list(modules)
    while pending:
        name = pending.pop()
        pending += filter(None, [name.rpartition(".")[0]])
        stem = name.replace(".", "/")
        for relative in (f"{stem}.py", f"{stem}/__init__.py"):
            if (
                relative not in found
                and (root / relative).is_file()
                and name.split(".")[0] != "mm_gym"
            ):
                found[relative] = root / relative
                pending += _imports(root / relative, relative.split("/")[:-1])
    return found


def _imports(file: Path, package: list[str]) -> Iterator[str]:
    """Yield the names that a file's import statements may load."""
    with contextlib.suppress(SyntaxError, ValueError):  # the import itself will report it
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                for alias in node.names:
                    yield ".".join([*base, *filter(None, [node.module]), alias.name])
