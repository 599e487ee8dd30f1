"""The wheel, installed away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from served_page import Page

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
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

    run("env/bin/mastermind", "tree", "--agent", "shapiro", "--board", "3x2", "--out", "t.html")
    words = ["env/bin/mastermind", "web", "--port", "0", "--no-browser"]
    with subprocess.Popen(words, cwd=tmp_path, text=True, stdout=subprocess.PIPE) as server:
        try:
            page = Page(server)
            for file in (ROOT / "mm_gym/play/web/static").iterdir():
                assert page.request(f"/{file.name}") == (200, file.read_bytes())
            assert page.ask("position", rows=[["1122", 0, 0]])["remaining"] == 256
        finally:
            server.terminate()
