import io
import json
import sys
from typing import NamedTuple

import pytest
from endpoint import Endpoint
from hypothesis import settings

from mm_gym.cli import main
from mm_gym.evaluation.sources.agent_source import SpecSource
from mm_gym.language import referee
from mm_gym.language.endpoint import PAUSES

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("quick")


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def results(self):
        """The results of `evaluate --json`, without the times."""
        assert self.code == 0, self.err
        return [entry | {"seconds": None} for entry in self.json["results"]]

    def refused(self, *words):
        """Tell whether this is a short message about bad input that has all the words."""
        lines = [line for line in self.err.splitlines() if not line.startswith("Compiling")]
        assert self.code == 2, self
        assert self.out == "", self
        assert len(lines) <= 2, self.err
        return all(word in self.err for word in words)


@pytest.fixture(autouse=True)
def models_play_here(request, monkeypatch):
    """A worker takes five seconds to load PyTorch, which most tests of a zip do not need."""
    if not request.node.get_closest_marker("own_process"):
        usual = SpecSource.runs_users_code.func
        in_a_worker = property(lambda source: usual(source) and ".zip" not in source.spec)
        monkeypatch.setattr(SpecSource, "runs_users_code", in_a_worker)


@pytest.fixture
def mastermind(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder. Its words are split at spaces."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(line, *more, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data), "utf-8"))
        capsys.readouterr()
        code = main.main([*line.split(), *map(str, more)])
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def endpoint(monkeypatch):
    monkeypatch.delenv("OPENAI_BASE_URL", raising=False)
    monkeypatch.setenv("OPENAI_API_KEY", "sk-not-a-real-key")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(referee, "FAULT_PAUSES", (0,) * 4)
    for kind in ("fault", "content filter", "server error"):
        monkeypatch.setitem(PAUSES, kind, (0,) * len(PAUSES[kind]))
    with Endpoint() as server:
        yield server
