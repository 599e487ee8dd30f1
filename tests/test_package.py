"""The wheel, installed away from the checkout, and the files that earlier releases stored."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

from mm_gym.experiments import baseline, games

ROOT = Path(__file__).parent.parent


def test_the_wheel_runs_outside_the_checkout_without_pytorch(tmp_path):
    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, text=True)

    unbuilt = shutil.ignore_patterns(".*", "build", "runs", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=unbuilt)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", ".", "source")
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        tops = {name.split("/")[0] for name in archive.namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"mm_gym"}

    # The new environment borrows this one's libraries, but not its mm_gym or its PyTorch.
    venv.create(tmp_path / "env")
    python = tmp_path / "env/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel)
    [packages] = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (packages / "torch.py").write_text("raise ImportError")
    words = "evaluate --agent learned-raw --agent random --games 5 --json --out run"
    results = json.loads(run("env/bin/mastermind", *words.split()))["results"]
    assert [entry["solved"] for entry in results] == [5, 5]
    assert (tmp_path / "run/report.html").exists()
    assert (packages / "mm_gym/agents/shipped/learned.npz").exists()


def test_files_in_format_1_open_whole(mastermind, monkeypatch):
    """tests/stored holds what a release wrote. Add to it with each new format; never edit it."""
    shutil.copytree(ROOT / "tests/stored/format-1", ".", dirs_exist_ok=True)
    agents = "--agent run/trees/optimal-3x2.json --agent learned,weights=learned.npz"
    tree, learned = mastermind(f"evaluate {agents} --all-secrets --json").results
    assert tree["total"] == learned["total"] == 21

    stored = json.loads(Path("run/results.json").read_text())["results"]
    monkeypatch.delattr(games, "play")  # so that every game has to come from the folder
    run = "evaluate --agent sa --agent optimal --board 3x2 --games 2 --json --out run"
    assert mastermind(run).json["results"] == stored


def test_the_benchmarks_baseline_is_knuths_strategy():
    assert baseline.minimax_total(6, 4, opening=7) == 5801
