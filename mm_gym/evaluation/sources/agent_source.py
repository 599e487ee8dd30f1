"""Where an agent comes from, and so how a process builds it: from a spec, or from an object."""

import contextlib
import hashlib
import itertools
import os
import pickle
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from mm_gym.agents.agent import Agent
from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.agents.spec import Spec, build, errors_attributed_to
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.sources import replay_check
from mm_gym.evaluation.sources.copying import Snapshot
from mm_gym.evaluation.sources.digest import ObjectDigest, digest_object
from mm_gym.evaluation.sources.replay_check import Play
from mm_gym.evaluation.sources.sending import is_model, pickle_for_worker
from mm_gym.evaluation.sources.user_files import WEIGHTS, UserFiles
from mm_gym.evaluation.store import STATE
from mm_gym.policy import Policy
from mm_gym.results.match import DEFAULT_CAP, Match
from mm_gym.results.result import Result, Traits
from mm_gym.runtime.errors import BadInput, require_extra


@dataclass(frozen=True, eq=False)
class AgentSource:
    """An agent's name, and what it takes to build the agent."""

    name: str
    spec: str = ""  # empty for an object
    files: UserFiles = field(default_factory=UserFiles)
    method: str | None = None  # the name of the list of training runs that it is one of
    key: str = field(default_factory=lambda: uuid.uuid4().hex)  # new in every run
    costs_money: ClassVar[bool] = False
    lives_in_callers_process: ClassVar[bool] = False  # and so shares its global generators

    @property
    def runs_users_code(self) -> bool:
        return True

    @property
    def description(self) -> str:
        """Where the agent came from, for a reader of the results."""
        return self.spec

    def build(self) -> Policy:
        raise NotImplementedError

    def usual_cap(self, traits: Traits, dealt: int) -> int | None:
        """Return the guesses after which its games are cut off, if the user has set no limit."""
        return None if traits.finishes else DEFAULT_CAP

    def digests(self) -> dict[str, str]:
        """Return what tells a later run whether the agent has changed."""
        return self.files.digests

    def digests_of_option_files(self) -> dict[str, str]:
        """Return digests of the files that the agent's options name, such as its weights."""
        return {}

    def plays_as_saved(self, result: Result, play_here: Play) -> bool:
        """Tell whether it may be the agent of some saved games. For files, the digests tell."""
        return True

    def check_in_worker(self, match: Match, play_here: Play, play_in_worker: Play) -> None:
        """Refuse an agent that would arrive changed in a worker. A spec cannot."""

    def for_worker(self) -> "AgentSource":
        """Return a source that can be sent to another process."""
        return self

    def without_paths(self) -> Self:
        """Return a source that names its files as `files.read` does, with no folder of ours."""
        return replace(self, files=UserFiles())

    def in_folder(self, folder: Path) -> Self:
        """Undo `without_paths` on the machine where the files have been written to a folder."""
        return self


class SpecSource(AgentSource):
    """An agent that `make` builds from text."""

    @cached_property
    def runs_users_code(self) -> bool:
        spec = Spec.parse(self.spec)
        is_code_or_model = spec.path is not None and spec.path.suffix.lower() in (".py", ".zip")
        return bool(spec.attribute) or is_code_or_model

    def build(self) -> Policy:
        policy = build(self.spec)
        self.files.read()  # to make sure that it was built from the files that the run began with
        return policy

    def digests_of_option_files(self) -> dict[str, str]:
        spec, digests = Spec.parse(self.spec), {}
        for option, value in spec.options.items() if spec.attribute else ():
            with contextlib.suppress(OSError, ValueError, RuntimeError):  # most options are no path
                path = Path(value).expanduser()
                if path.is_file():
                    with path.open("rb") as stream:
                        digest = hashlib.file_digest(stream, "sha256")
                    digests[f"{self.name}: {option}"] = digest.hexdigest()
        return digests

    def without_paths(self) -> Self:
        spec = Spec.parse(self.spec)
        if spec.path:
            spec = spec._replace(source=spec.path.name)
        elif WEIGHTS in self.files.paths:
            spec.options["weights"] = WEIGHTS
        return replace(self, spec=str(spec), files=UserFiles())

    def in_folder(self, folder: Path) -> Self:
        spec = Spec.parse(self.spec)
        if spec.path:
            spec = spec._replace(source=str(folder / spec.source))
        elif (folder / WEIGHTS).exists():
            spec.options["weights"] = str(folder / WEIGHTS)
        return replace(self, spec=str(spec))


class LanguageModelSource(SpecSource):
    """A model behind a chat endpoint. `evaluation/paid` plays its games."""

    costs_money = True

    def usual_cap(self, traits: Traits, dealt: int) -> int:
        return DEFAULT_ROWS - dealt


@dataclass(frozen=True, eq=False)
class PickledSource(AgentSource):
    """An object on its way to a worker."""

    builder: bytes = b""  # a pickled function that returns the policy

    def build(self) -> Policy:
        self.files.read()
        with errors_attributed_to(self.name, "while it was being unpickled in a worker"):
            return _named(pickle.loads(self.builder)(), self.name)


@dataclass(frozen=True, eq=False)
class ObjectSource(AgentSource):
    """A policy or a Stable-Baselines3 model that lives in the caller's process."""

    original: Any = None
    lives_in_callers_process = True

    @property
    def description(self) -> str:
        return f"an object of the class {type(self.original).__name__}"

    def build(self) -> Policy:
        """Return a copy of the object, which runs the very same code and modules."""
        with errors_attributed_to(self.name, "while it was being copied"):
            if is_model(self.original):
                return _named(player_of(self.original), self.name)
            if self._snapshot is None:
                return self.original
            return _named(self._snapshot.restore(), self.name)

    def for_worker(self) -> PickledSource:
        return self._pickled

    def digests(self) -> dict[str, str]:
        return self.digest.files.digests | {STATE: self.digest.state_and_source}

    def plays_as_saved(self, result: Result, play_here: Play) -> bool:
        if result.traits.plays_in_batches and any(it.drew for it in result.outcomes()):
            return True  # its random numbers depend on the whole batch, so only the digest tells
        saved = list(itertools.islice(result.games(), replay_check.GAMES))
        return replay_check.plays_as_saved(result.match, saved, play_here)

    def check_in_worker(self, match: Match, play_here: Play, play_in_worker: Play) -> None:
        replay_check.check_worker(match, play_here, play_in_worker)

    @cached_property
    def digest(self) -> ObjectDigest:
        """What tells, in a later run, whether the object has changed."""
        try:
            return digest_object(self.original)
        except Exception as error:  # pickling can raise anything
            raise self._cannot_be_pickled(error) from None

    @cached_property
    def _snapshot(self) -> Snapshot | None:
        """None for an object that cannot be copied, and so has to play itself."""
        with contextlib.suppress(Exception):
            snapshot = Snapshot(self.original)
            snapshot.restore()
            return snapshot
        return None

    @cached_property
    def _pickled(self) -> PickledSource:
        try:
            builder = pickle_for_worker(self.original)
        except Exception as error:
            raise self._cannot_be_pickled(error) from None
        return PickledSource(self.name, files=self.digest.files, builder=builder)

    def _cannot_be_pickled(self, error: Exception) -> BadInput:
        return BadInput(
            f"{self.name} cannot be pickled ({error}), so it cannot be sent to a process or "
            "checked against a saved run. Leave out `jobs`, `scheduler` and `out`, or give it as "
            "file.py:Class."
        )


def _named(policy: Policy, name: str) -> Policy:
    if isinstance(policy, Agent):  # its messages say who it is
        policy.name = name
    return policy


def source_of(name: str, agent: object, method: str | None = None) -> AgentSource:
    """Return the source of a spec, a policy or a model, without running any of its code."""
    if isinstance(agent, str | os.PathLike):
        spec = os.fspath(agent)
        kind = LanguageModelSource if is_language_model(spec) else SpecSource
        return kind(name, spec, UserFiles.of_spec(Spec.parse(spec)), method)
    if isinstance(agent, LanguageModel):
        raise BadInput(f'give {name} as a spec: "llm,model=NAME".')
    if isinstance(agent, type):
        raise BadInput(f"{name} is a class. Give an object of it: {agent.__name__}().")
    if is_model(agent):
        require_extra("rl", f"playing {name}")
    elif not isinstance(agent, Policy):
        raise BadInput(
            f"{name} is no spec, policy or Stable-Baselines3 model. "
            "A policy has reset(board, rng) and act(observation). For a network or a function, "
            "use mm_gym.agents.BatchPolicy."
        )
    return ObjectSource(name, method=method, original=agent)


def sources_of(agents: Any) -> list[AgentSource]:
    """Return a source for each of the `agents` of `compare`, and for each run in a list."""
    sources = []
    for name, agent in _by_name(agents).items():
        if isinstance(agent, str) and name == agent:
            sources.append(source_of(_name_of(agent), agent))
        elif not isinstance(agent, list | tuple):
            sources.append(source_of(name, agent))
        elif not agent:
            raise BadInput(f"{name} is an empty list. Give each of its training runs.")
        else:
            sources += [source_of(f"{name}[{run}]", it, name) for run, it in enumerate(agent)]
    for name, count in Counter(source.name for source in sources).items():
        if count > 1:
            raise BadInput(
                f"{name} is also the name of another agent, or of a run in a list. Rename it."
            )
    return sources


def _by_name(agents: Any) -> dict[str, Any]:
    if isinstance(agents, Mapping):
        named = list(agents.items())
    else:
        named = [(spec, spec) for spec in as_list(agents)]
    if not named or not all(isinstance(name, str | os.PathLike) for name, _ in named):
        raise BadInput(
            'give the agents as a list of specs, or by name: {"mine": MyAgent(), "knuth": "knuth"}.'
        )
    return {os.fspath(name): agent for name, agent in named}


def as_list(given: Any) -> list[Any]:
    """Take None as no items, and one item as a list of one."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def is_language_model(spec: str) -> bool:
    parts = Spec.parse(spec)
    return parts.source == "llm" and not parts.attribute


def _name_of(spec: str) -> str:
    """Return what results call an agent that is given as a spec alone."""
    return Spec.parse(spec).options.get("name", spec) if is_language_model(spec) else spec
