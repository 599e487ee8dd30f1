"""The example's scripts, with a real model and TRL. `make test-training` runs this."""

import re
import runpy
from pathlib import Path

import pytest

pytestmark = pytest.mark.training
ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/reference/datasets.md"


def test_grpo_takes_steps_on_games_of_several_turns(mastermind):
    text = PAGE.read_text(encoding="utf-8")
    for line in re.findall(r"^mastermind (dataset .*)", text, re.MULTILINE):
        assert mastermind(line).code == 0
    for name in "prepare.py", "tune.py":
        names = runpy.run_path(str(ROOT / "examples/grpo" / name))

    steps = [step for step in names["on_games"].state.log_history if "reward" in step]
    assert len(steps) == 2
    assert max(step["tools/call_frequency"] for step in steps) > 1
    assert all(-4 <= step["reward"] <= 0 for step in steps)
    assert max(step["reward"] for step in steps) > -4  # some guess was scored
    assert -1 <= names["on_positions"].state.log_history[0]["reward"] <= 0


def test_data_with_nothing_held_out_loads(mastermind):
    from datasets import load_dataset

    mastermind("dataset --board 3x2 --hold-out 0 --out whole")
    assert load_dataset("whole").num_rows == {"train": 9}
