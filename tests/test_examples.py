"""Runs each example as a user would."""

import re
import runpy
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def output_of(capsys):
    def run(script):
        runpy.run_path(EXAMPLES / script, run_name="__main__")
        return capsys.readouterr().out

    return run


def test_an_agent_of_your_own_loses_to_knuth(output_of):
    out = output_of("own_agent.py")
    assert re.search(r"^mine +100%", out, re.MULTILINE)
    assert "knuth-1977 is best" in " ".join(out.split())


def test_the_trained_model_solves_what_the_untrained_one_cannot(output_of):
    solved = dict(re.findall(r"^(\w*trained) +([\d.]+)%", output_of("train_sb3.py"), re.MULTILINE))
    assert float(solved["untrained"]) < 20
    assert float(solved["trained"]) > 80


def test_masked_ppo_beats_its_masks_over_three_seeds(output_of):
    assert re.search(
        r"^\| \**masked PPO\** \| rows, masks \| 3 \|.*\n\| consistent",
        output_of("masked_ppo.py"),
        re.M,
    )


def test_the_notebook_runs_and_is_stored_with_its_pictures():
    notebook = nbformat.read(EXAMPLES / "the_paper.ipynb", as_version=4)
    assert nbformat.writes(notebook).count('"image/png"') == 2
    NotebookClient(notebook, timeout=600).execute()
    assert "4 of 4 means agree" in nbformat.writes(notebook)


def test_the_gru_learns_what_its_twin_without_memory_cannot(output_of, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["memory_gru.py", "--seeds", "1", "--updates", "500"])
    out = output_of("memory_gru.py")
    means = dict(re.findall(r"^(GRU|no memory) +[\d.]+% +≥?([\d.]+)", out, re.MULTILINE))
    assert float(means["GRU"]) < float(means["no memory"]) - 1
    assert Path("memory.png").exists()
