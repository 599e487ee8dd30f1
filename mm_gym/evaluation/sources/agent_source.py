"""Where an agent comes from, and so how a process builds it: from a spec, or from an object."""

import contextlib
import hashlib
import os
import pickle
import uuid
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from mm_gym.agents.agent import Agent
from mm_gym.agents.llm import LanguageModel
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.agents.spec import Spec, build, errors_attributed_to
from mm_gym.evaluation.sources.copying import Snapshot
from mm_gym.evaluation.sources.digest import ObjectDigest, digest_object
from mm_gym.evaluation.sources.sending import is_model, pickle_for_worker
from mm_gym.evaluation.sources.user_files import WEIGHTS, UserFiles
from mm_gym.policy import Policy
from mm_gym.runtime.errors import BadInput, require_extra


@dataclass(frozen=True, eq=False)
class AgentSource:
    """An agent's name, and what it takes to build the agent."""

    name: str
    spec: str = ""  # empty for an object
    files: UserFiles = field(default_factory=UserFiles)
    method: str | None = None  # the name of the list of training runs that it is one of
    key: str = field(default_factory=lambda: uuid.uuid4().hex)  # new in every run

    @property
    def runs_users_code(self) -> bool:
        return True

    def build(self) -> Policy:
        raise NotImplementedError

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
        return SpecSource(name, spec, UserFiles.of_spec(Spec.parse(spec)), method)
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


def digests_of_option_files(source: AgentSource) -> dict[str, str]:
    """Return digests of the files that the options of a user's agent name, such as its weights."""
    spec, digests = Spec.parse(source.spec), {}
    if not spec.attribute:
        return {}
    for option, value in spec.options.items():
        with contextlib.suppress(OSError, ValueError, RuntimeError):  # most options are no path
            path = Path(value).expanduser()
            if path.is_file():
                with path.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256")
                digests[f"{source.name}: {option}"] = digest.hexdigest()
    return digests
