"""A real server and a real model, which plays nonsense. `make test-served` runs this."""

import os
import runpy
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from processes import wait_until

pytestmark = pytest.mark.served


def test_a_served_model_that_cannot_play_loses_its_turns(mastermind, monkeypatch):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/grpo/prepare.py"))
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]

    def listening():
        assert server.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.setenv(name, "127.0.0.1")
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    program = Path(sys.executable).with_name("transformers")
    words = [program, "serve", "--host", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(words, env=os.environ | {"HF_HUB_OFFLINE": "1"}) as server:
        try:
            wait_until(listening)
            agent = f"llm,model=./base,url=http://127.0.0.1:{port}/v1,max_tokens=4,temperature=0"
            ran = mastermind(f"evaluate --agent {agent} --games 1 --max-guesses 2 --regret --json")
        finally:
            server.kill()
    [entry] = ran.results
    assert entry["solved"] == 0
    assert entry["replies"]["unreadable"] == 2
    assert entry["regret"]["mean"] == 2
    assert entry["replies"]["input_tokens"] > 400
