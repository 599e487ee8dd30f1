import base64
import csv
import errno
import html
import json
import os
import re
import signal
import statistics
from pathlib import Path

import pytest
from processes import ended, hold_games, start, wait_until

from mm_gym.experiments import compare

HELD_RUN = "evaluate --agent held.py:Held --board 4x4 --games 160 --json"
RUN = "evaluate --agent sa --agent entropy --board 4x4 --games 64 --json"


def games_in(folder):
    with Path(folder, "games.csv").open(newline="") as stream:
        return list(csv.DictReader(stream))


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_folder_holds_results_games_trees_and_a_report(mastermind):
    ran = mastermind(f"{RUN} --out run")
    assert ran.results == mastermind(RUN).results
    stored = json.loads(Path("run/results.json").read_text())
    assert stored["format"] == 1
    assert stored["seed"] == 0
    assert stored["results"] == ran.json["results"]
    assert stored["options"]["games"] == 64
    assert {"mm-gym", "numpy", "gymnasium"} <= stored["versions"].keys()
    assert [path.name for path in Path("run/trees").iterdir()] == ["entropy-4x4.json"]

    games = games_in("run")
    sa, entropy = games[:64], games[64:]
    assert [game["secret"] for game in sa] == [game["secret"] for game in entropy]
    assert sum(int(game["guesses"]) for game in sa) == ran.results[0]["total"]
    gaps = [int(a["guesses"]) - int(b["guesses"]) for a, b in zip(sa, entropy, strict=True)]
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert f"<td>{statistics.mean(gaps):.3f}, real<" in page
    assert [url[:5] for url in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:"] * 4


@pytest.mark.slow
def test_names_stay_text(mastermind):
    name = "=1+1 <img src=x onerror=alert(1)> [bold] $\\frac$.py"
    Path(name).write_text("from mm_gym.agents import make\ndef build(): return make('sa')")
    ran = mastermind("evaluate --board 4x4 --games 5 --out run --agent", f"{name}:build")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert name in ran.out
    assert "<img src=x" not in page
    assert html.escape(name) in page
    assert games_in("run")[0]["agent"] == f"'{name}:build"


def test_a_folder_with_something_else_in_it_is_left_alone(mastermind):
    mastermind(f"{RUN} --out run")
    before = snapshot("run")
    assert mastermind(f"{RUN} --seed 1 --out run").refused("different run", "seed")
    assert mastermind(f"{RUN} --out run/trees").refused("other files")
    assert mastermind(f"{RUN} --out run/games.csv").refused("cannot use")
    assert snapshot("run") == before


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_run_resumes_and_redoes_only_what_is_missing(mastermind, tmp_path, jobs):
    hold_games(tmp_path)
    process = start(f"{HELD_RUN} --out run --jobs {jobs}")
    wait_until(lambda: Path("waiting").exists() and len([*Path("run").glob("chunks/*/[0-9]*")]) > 1)
    assert mastermind(f"{HELD_RUN} --out run").refused("another run")
    workers = process.children()
    process.kill()
    process.communicate()
    wait_until(lambda: all(map(ended, workers)))

    first, *whole = sorted(Path("run").glob("chunks/*/[0-9]*"))
    first.write_text(first.read_text()[:30])
    for name in ("hold", "games"):
        Path(name).unlink()
    resumed = mastermind(f"{HELD_RUN} --out run")
    assert len(Path("games").read_text()) == 160 - 10 * len(whole)
    assert resumed.results == mastermind(f"{HELD_RUN} --out unbroken").results
    assert games_in("run") == games_in("unbroken")

    Path("held.py").write_text(Path("held.py").read_text().replace("consistent", "sa"))
    assert mastermind(f"{HELD_RUN} --out run").refused("file has changed")


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_leaves_no_traceback_and_no_worker(mastermind, tmp_path, jobs):
    hold_games(tmp_path)
    process = start(f"{HELD_RUN} --jobs {jobs}")
    wait_until(Path("waiting").exists)
    workers = process.children()
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate()
    assert process.returncode == 1
    assert out == ""
    assert err.splitlines()[-1] == "Stopped."
    assert "Traceback" not in err
    wait_until(lambda: all(map(ended, workers)))


@pytest.mark.slow
def test_a_full_disk_keeps_what_was_saved(mastermind, monkeypatch):
    room = iter(range(25))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        failed = mastermind(f"{RUN} --out run")
    assert failed.code == 1
    assert "No space left" in failed.err
    kept = snapshot("run")
    assert mastermind(f"{RUN} --out run").results == mastermind(RUN).results
    assert len(kept) >= 25
    assert kept.items() <= snapshot("run").items()


def test_a_refused_run_leaves_its_folder_free(mastermind):
    run = "evaluate --board 3x3 --games 5 --out run --agent optimal,depth="
    assert mastermind(f"{run}2").refused("Raise depth")
    assert mastermind(f"{run}4").code == 0


def test_a_closed_pipe_does_not_cost_the_files(mastermind):
    process = start("evaluate --agent random --board 3x2 --games 5 --out run")
    process.stdout.close()
    assert "Traceback" not in process.stderr.read()
    assert len(games_in("run")) == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        {"guesses": [-50] * 4},
        {"guesses": [0] * 4},
        {"guesses": [10**30] * 4},
        {"solved": [False] * 4},
        {"secrets": [0] * 4},
        {"seconds": float("nan")},
        {"moves": [[0]] * 4},
        {"moves": 7},
    ],
)
def test_a_chunk_that_cannot_be_right_is_played_again(mastermind, damage):
    whole = mastermind(f"{RUN} --out run").results
    chunk = Path("run/chunks/sa-4x4/0.json")
    chunk.write_text(json.dumps(json.loads(chunk.read_text()) | damage))
    assert mastermind(f"{RUN} --out run").results == whole
    assert all(json.loads(chunk.read_text())[key] != value for key, value in damage.items())


@pytest.mark.slow
def test_each_version_that_works_on_a_run_is_recorded(mastermind, monkeypatch):
    for version in ("7.0", "8.0", "8.0"):
        monkeypatch.setattr("mm_gym.evaluation.store.__version__", version)
        mastermind(f"{RUN} --out run")
    history = json.loads(Path("run/results.json").read_text())["all_versions"]
    assert [versions["mm-gym"] for versions in history] == ["7.0", "8.0"]
    assert "mm-gym 7.0" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_users_matplotlib_settings_do_not_reach_the_report(mastermind, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "a_notebooks_backend")
    Path("matplotlibrc").write_text("text.usetex: True\naxes.facecolor: 123456")
    process = start("evaluate --agent random --board 3x2 --games 5 --out run")
    assert process.wait() == 0, process.stderr.read()
    images = re.findall(r"base64,([^\"]*)", Path("run/report.html").read_text(encoding="utf-8"))
    assert [b"123456" in base64.b64decode(image) for image in images] == [False] * 3


def test_a_failed_report_does_not_cost_the_results(mastermind, monkeypatch):
    def fail(*arguments):
        raise RuntimeError("no fonts")

    monkeypatch.setattr("mm_gym.reports.charts.histograms", fail)
    ran = mastermind(f"{RUN} --out run")
    assert ran.code == 1
    assert "no fonts" in ran.err
    assert len(json.loads(Path("run/results.json").read_text())["results"]) == 2


@pytest.mark.slow
def test_a_search_that_is_stopped_resumes_from_its_subproblems(mastermind):
    def stop(done, total, note):
        if "opening 3" in note:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(["lookahead"], "6x4", all_secrets=True, out="run", progress=stop)
    journal = Path("run/chunks/lookahead-6x4/search.jsonl")
    lines = journal.read_text().splitlines()
    lines[1] = re.sub(r'"answer":\[\d+', '"answer":[1', lines[1])
    journal.write_text("\n".join(lines)[:-9])
    run = "evaluate --agent lookahead --board 6x4 --all-secrets --json --out"
    resumed = mastermind(f"{run} run")
    assert f"Resuming: {len(lines) - 3} subproblems" in resumed.err
    assert resumed.results[0]["total"] == mastermind(f"{run} whole").results[0]["total"]
    trees = {Path(name, "trees/lookahead-6x4.json").read_text() for name in ("run", "whole")}
    assert len(trees) == 1
