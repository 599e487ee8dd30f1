"""A folder that belongs to one run, and what is saved in it so that the same command resumes."""

import contextlib
import itertools
import json
import math
import platform
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, Self

from filelock import FileLock, Timeout

from mm_gym import __version__
from mm_gym.agents.planner import SearchFiles
from mm_gym.results.match import Match, Outcome
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import TEMPORARY, read_json, write_atomically
from mm_gym.search.tree import Tree

FORMAT = 1
STATE = "state"  # under "files", an object's own digest stands beside those of its files
_MANIFEST, _LOCK = "run.json", ".lock"
Amend = Callable[[dict[str, Any], dict[str, Any]], dict[str, Any]]


def versions(*more: str) -> dict[str, str]:
    """Return the versions of the libraries that results depend on."""
    found = {"mm-gym": __version__}
    for name in ("numpy", "gymnasium", "numba", *more):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def all_versions() -> dict[str, str]:
    return {"python": platform.python_version(), **versions("torch", "stable-baselines3")}


@contextmanager
def claim(
    folder: Path, settings: dict[str, Any], amend: Amend | None = None
) -> Iterator[list[dict[str, str]]]:
    """Hold a folder that is new, empty, or was made with the same settings.

    Provide each set of versions that has worked on it, the oldest first. `amend(stored, settings)`
    returns an evaluation's stored settings with those changes that are allowed.
    """
    manifest = folder / _MANIFEST
    was_empty = not _make_or_list(folder)
    if not was_empty and not manifest.exists():
        raise BadInput(f"{folder} holds other files. Give `out` a new or empty folder.")
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise BadInput(f"another run is writing to {folder}. Wait, or change `out`.") from None
    try:
        history = _check_and_sign(folder, settings, amend)
        for leftover in folder.rglob(TEMPORARY):
            leftover.unlink()
        yield history
    except BadInput:
        if was_empty and _make_or_list(folder) == [manifest]:
            manifest.unlink()  # nothing was saved, so the mended command may use the folder
        raise
    finally:
        lock.release()


def settings_of(folder: Path) -> dict[str, Any]:
    """Return the settings of the run that a folder holds."""
    if not (folder / _MANIFEST).exists():
        raise BadInput(f"{folder} is a folder, but not one of a run. Name a file in it.")
    return read_json(folder / _MANIFEST, "run record", FORMAT, 2**24)


def saved_evaluation(folder: Path) -> dict[str, Any] | None:
    """Return the settings of the evaluation that a folder holds, if it holds one."""
    stored = settings_of(folder) if (folder / _MANIFEST).exists() else {}
    if stored.get("command") != "evaluate":
        return None
    names = stored.get("agents"), stored.get("boards")
    if not all(isinstance(it, list) and {*map(type, it)} == {str} for it in names):
        raise BadInput(f"the settings in {folder} are damaged.")
    return stored


class Planned(NamedTuple):
    """A match, as run.json lists it."""

    agent: str
    board: str
    name: str  # of its files
    games: int | None = None  # None where a release before 0.4.0 did not note it


def plan_of(stored: dict[str, Any]) -> list[Planned]:
    """Return an evaluation's matches. Without a list, they are each agent on each board."""
    if "matches" in stored:
        try:
            return [Planned(**match) for match in stored["matches"]]
        except TypeError:
            raise BadInput("the list of matches in the run's run.json is damaged.") from None
    plan: list[Planned] = []
    for board, agent in itertools.product(stored["boards"], stored["agents"]):
        plan.append(Planned(agent, board, _new_name(agent, board, plan)))
    return plan


def _new_name(agent: str, board: str, plan: list[Planned]) -> str:
    plain = re.sub(r"[^a-z0-9]+", "-", agent.lower())[-60:].strip("-") or "agent"
    name, taken = f"{plain}-{board}", {match.name for match in plan}
    numbered = (f"{name}.{place}" for place in itertools.count(len(plan)))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def _write_manifest(folder: Path, record: dict[str, Any]) -> None:
    write_atomically(folder / _MANIFEST, json.dumps(record, indent=2) + "\n")


def changed_agent(folder: Path) -> BadInput:
    return _different_run(folder, "an agent's object or file has changed since")


def _different_run(folder: Path, how: str) -> BadInput:
    return BadInput(f"{folder} holds a different run: {how}. Change `out`.")


def _make_or_list(folder: Path) -> list[Path]:
    """Return what is in a folder, apart from our lock and what a killed write left."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise BadInput(
            f"cannot use {folder} as a folder: {error.strerror}. Change `out`."
        ) from None
    return [path for path in folder.iterdir() if path.name != _LOCK and not path.match(TEMPORARY)]


def _check_and_sign(
    folder: Path, settings: dict[str, Any], amend: Amend | None
) -> list[dict[str, str]]:
    """Compare the settings with the stored ones, add our versions, and return all versions."""
    record = {"format": FORMAT, **settings, "versions": []}
    if (folder / _MANIFEST).exists():
        record = settings_of(folder)
        comparable = _without_bytecode_digests(record, settings)
        if amend is not None and saved_evaluation(folder):
            # The names of its files must stay as they are, whatever agents it gains.
            matches = [match._asdict() for match in plan_of(record)]
            comparable = record = amend(comparable, settings) | {"matches": matches}
        _check_same(folder, comparable, settings)
    history = record.get("versions")
    if not isinstance(history, list):
        history = [{"mm-gym": "0.1.0"}]  # the only release that noted none here
    if all_versions() not in history:
        history = [*history, all_versions()]
    if amend is not None or history != record.get("versions"):
        _write_manifest(folder, record | {"versions": history})
    return history


def _without_bytecode_digests(stored: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """0.2.0 knew an object by a digest of its bytecode, under "object", which is not made any more.

    Such an object is taken as unchanged if the files that both runs name are. The evaluator then
    plays some of its saved games again.
    """
    files = stored.get("files")
    if not isinstance(files, dict):
        return stored
    files = dict(files)
    for agent, then in files.items():
        now = settings.get("files", {}).get(agent, {})
        was_and_is_an_object = isinstance(then, dict) and "object" in then and STATE in now
        if was_and_is_an_object and all(then[name] == now[name] for name in then.keys() & now):
            files[agent] = now
    return stored | {"files": files}


def _check_same(folder: Path, stored: dict[str, Any], settings: dict[str, Any]) -> None:
    for key, now in settings.items():
        then = stored.get(key)
        if key == "data" and isinstance(then, dict | None):
            # Only the files that were there at the start count, since an agent may write others.
            if not (then or {}).items() <= now.items():
                raise _different_run(folder, "an option's file has changed")
        elif settings["command"] == "dataset" and key not in stored:
            continue  # releases before 0.4.0 noted fewer of a dataset's settings
        elif key == "files" and then != now:
            raise changed_agent(folder)
        elif then != now:
            raise _different_run(folder, f"it has {key} {json.dumps(then)}, not {json.dumps(now)}")


_MAX_BYTES = 2**28


class Store:
    """A run's folder. Anything missing or damaged reads as None, and is simply done again."""

    def __init__(self, folder: Path, plan: list[Planned]) -> None:
        self.folder = folder.absolute()  # an agent may change the working folder
        self._names = {(match.agent, match.board): Path(match.name).name for match in plan}

    @classmethod
    def for_matches(cls, folder: Path, matches: list[Match]) -> Self:
        """Note in a claimed folder which matches are now to be played."""
        stored = settings_of(folder)
        known = plan_of(stored)
        plan: list[Planned] = []
        names = {(match.agent, match.board): match.name for match in known}
        for match in matches:
            key = match.agent, str(match.board)
            plan.append(Planned(*key, names.get(key) or _new_name(*key, known + plan), match.count))
        if plan != known:
            _write_manifest(folder, stored | {"matches": [match._asdict() for match in plan]})
        return cls(folder, plan)

    def save_chunk(
        self, match: Match, chunk: range, outcome: Outcome, has_ended: bool = True
    ) -> None:
        """Save a chunk's games, or the turns so far of a language model's one game."""
        has_ended = has_ended and not outcome.refusal  # the next run tries such a game again
        fields = {name: value for name, value in outcome._asdict().items() if value is not None}
        self._save(self._chunk_path(match, chunk, has_ended), fields)
        if has_ended and match.can_end_early:
            self._chunk_path(match, chunk, has_ended=False).unlink(missing_ok=True)

    def chunk(self, match: Match, chunk: range, has_ended: bool = True) -> Outcome | None:
        outcome = self._outcome_in(self._chunk_path(match, chunk, has_ended))
        return outcome if outcome and match.could_give(chunk, outcome) else None

    def outcomes(self, match: Match) -> Iterator[Outcome]:
        """Yield the chunks from the first on, unchecked against the match, until one is missing.

        A run that has gained games has chunks of two sizes, so each begins where the last ended.
        """
        start = 0
        while True:
            chunk = range(start, start + 1)
            path = self._chunk_path(match, chunk, has_ended=True)
            if path.exists():
                outcome = self._outcome_in(path)
                if outcome is None or not outcome.secrets:
                    raise BadInput(f"{path} is damaged. Run the evaluation again to mend it.")
            else:
                outcome = self._outcome_in(self._chunk_path(match, chunk, has_ended=False))
                if outcome is None or not outcome.refusal:
                    return
            yield outcome
            start += len(outcome.secrets)

    def _chunk_path(self, match: Match, chunk: range, has_ended: bool) -> Path:
        return self._path(
            match, f"{chunk.start}.json" if has_ended else f"{chunk.start}.begun.json"
        )

    def _outcome_in(self, path: Path) -> Outcome | None:
        stored = self._load(path)
        games = len(stored["secrets"]) if isinstance(stored.get("secrets"), list) else 1
        for column, kind in (("secrets", int), ("guesses", int), ("solved", bool)):
            values = stored.get(column)
            if not isinstance(values, list) or [*map(type, values)] != [kind] * games:
                return None
        for column in ("transcripts", "moves"):
            values = stored.get(column)
            if values is not None and not (isinstance(values, list) and len(values) == games):
                return None
        return Outcome._make(map(stored.get, Outcome._fields))

    def save_tree(self, match: Match, tree: Tree, seconds: float) -> None:
        self._save(self._path(match, "tree.json"), {"seconds": seconds})
        self._tree_path(match).parent.mkdir(exist_ok=True)
        tree.save(self._tree_path(match), match.agent)
        self._remove(self.search_files(match).journal)

    def tree(self, match: Match) -> tuple[Tree, float] | None:
        """Return a strategy's tree, and the seconds that building it took."""
        with contextlib.suppress(BadInput, KeyError):
            tree = Tree.load(self._tree_path(match))
            if tree.board == match.board:
                return tree, self._load(self._path(match, "tree.json"))["seconds"]
        return None

    def search_files(self, match: Match) -> SearchFiles:
        proof = self._tree_path(match).with_suffix(".txt")
        return SearchFiles(self._path(match, "search.jsonl"), proof)

    def drop_search(self, match: Match) -> None:
        for path in self.search_files(match):
            self._remove(path)

    def _remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # unless there is more in them
            for folder in path.parents:
                if folder == self.folder:
                    break
                folder.rmdir()

    def _path(self, match: Match, file: str) -> Path:
        return self.folder / "chunks" / self._names[match.agent, str(match.board)] / file

    def _tree_path(self, match: Match) -> Path:
        return self.folder / "trees" / f"{self._names[match.agent, str(match.board)]}.json"

    def _save(self, path: Path, content: dict[str, Any]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps({"format": FORMAT, **content}, separators=(",", ":")))

    def _load(self, path: Path) -> dict[str, Any]:
        with contextlib.suppress(BadInput):
            stored = read_json(path, "chunk", FORMAT, _MAX_BYTES)
            seconds = stored.get("seconds")
            if isinstance(seconds, float) and 0 <= seconds < math.inf:
                return stored
        return {}
