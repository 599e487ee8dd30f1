"""tests/stored holds what each release wrote. Add to it with each new format; never edit it."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import pytest

from mm_gym.agents import BatchPolicy
from mm_gym.experiments import compare

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def unpack(mastermind):
    """Copy a release's files to the working folder."""
    return lambda release: shutil.copytree(STORED / release, ".", dirs_exist_ok=True)


def within(old, new):
    """Tell whether `new` has all that `old` has. A later release may add keys."""
    if isinstance(old, dict):
        kept = [key for key in old if not key.endswith("ci95")]  # those were too narrow
        return old.keys() <= new.keys() and all(within(old[key], new[key]) for key in kept)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    if isinstance(old, float):  # sums may be taken in another order
        return old == pytest.approx(new, rel=1e-12)
    return old == new


def reopen(folder, agents, board, **keywords):
    """Run again what a folder holds. The times must be the same too, so nothing was played."""
    results = json.loads(Path(folder, "results.json").read_text())["results"]
    games = Path(folder, "games.csv").read_text()
    found = compare(agents, board, out=folder, **keywords)
    assert within(results, found.results), (results, found.results)
    assert Path(folder, "games.csv").read_text() == games
    return found


def trains_on(mastermind, folder, flags):
    """Extend a training run, and return the steps that it has then."""
    before = Path(folder, "evaluations.csv").read_text().splitlines()
    assert mastermind(f"train {flags} --out {folder}").code == 0
    after = Path(folder, "evaluations.csv").read_text().splitlines()
    assert after[: len(before)] == before
    return int(after[-1].split(",")[0])


def test_a_tree_and_weights(mastermind, unpack):
    unpack("format-1")
    agents = "--agent run/trees/optimal-3x2.json --agent learned,weights=learned.npz"
    agents += " --agent learned,weights=trained-learned/weights.npz"
    results = mastermind(f"evaluate {agents} --all-secrets --json").results
    assert [entry["total"] for entry in results] == [21, 21, 21]


@pytest.mark.parametrize(
    ("release", "folder", "agents", "board", "keywords"),
    [
        ("format-1", "run", ["sa", "optimal"], "3x2", {"games": 2}),
        ("0.2.0", "graded-run", ["sa", "shapiro"], "3x3", {"games": 3, "regret": True}),
        ("0.3.0", "graded-run", ["sa", "shapiro"], "3x3", {"games": 3, "regret": True}),
        ("0.3.0", "all-secrets-run", ["consistent"], "2x2", {"all_secrets": True}),
    ],
)
def test_a_finished_run_and_an_unfinished_one(unpack, release, folder, agents, board, keywords):
    unpack(release)
    reopen(folder, agents, board, **keywords)
    games = Path(folder, "games.csv").read_text()
    for name in ("results.json", "games.csv", f"chunks/{agents[0]}-{board}/1.json"):
        Path(folder, name).unlink()
    compare(agents, board, out=folder, **keywords)
    assert Path(folder, "games.csv").read_text() == games


def test_a_plain_model_plays_and_trains_on(mastermind, unpack):
    unpack("format-1")
    [entry] = compare(["trained/model.zip"], all_secrets=True).results
    assert entry["board"] == "3x2"
    assert entry["solved"] == 9
    assert entry["total"] == 21
    flags = "--algo ppo --board 3x2 --wrapper candidates --steps 8192"
    assert trains_on(mastermind, "trained", flags) == 8192


@pytest.mark.parametrize(
    ("release", "more_flags", "solved", "total"),
    [("0.2.0", "", 27, 83), ("0.3.0", "--hold-out 0.2", 26, 75)],
)
def test_a_symmetric_model_plays_and_trains_on(
    mastermind, unpack, release, more_flags, solved, total
):
    unpack(release)
    [entry] = compare(["symmetric/model.zip"], all_secrets=True, max_guesses=12).results
    assert entry["board"] == "3x3"
    assert entry["solved"] == solved
    assert entry["total"] == total
    flags = f"--algo ppo --policy symmetric --board 3x3 --steps 9000 {more_flags}"
    assert trains_on(mastermind, "symmetric", flags) == 10240


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_a_language_models_run(mastermind, unpack, release):
    unpack(release)
    before = Path("model-run/transcripts.jsonl").read_text().splitlines()
    graded = mastermind("grade model-run/transcripts.jsonl --json").json
    run = json.loads(Path("model-run/run.json").read_text())
    agents = {name: run["specs"].get(name, name) for name in run["agents"]}
    model = reopen("model-run", agents, "3x2", games=2, regret=True).results[0]
    after = Path("model-run/transcripts.jsonl").read_text().splitlines()
    assert [*map(within, map(json.loads, before), map(json.loads, after))] == [True, True]
    assert graded["groups"][0]["regret_a_game"]["mean"] == pytest.approx(model["regret"]["mean"])


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_an_objects_run(monkeypatch, unpack, release):
    unpack(release)
    sys.path.insert(0, str(Path.cwd()))
    monkeypatch.delitem(sys.modules, "stored_agent", raising=False)
    wrapped = importlib.import_module("stored_agent").Wrapped
    with pytest.raises(ValueError, match="has changed"):
        compare({"mine": wrapped("random")}, "3x3", games=4, out="object-run")
    for _ in range(2):
        reopen("object-run", {"mine": wrapped("consistent")}, "3x3", games=4)


def test_a_half_finished_search(mastermind, unpack):
    unpack("0.2.0")
    ran = mastermind("evaluate --agent optimal --board 6x4 --all-secrets --json --out search")
    assert ran.results[0]["total"] == 5625  # Koyama and Lai 1993


def test_a_half_finished_proof(mastermind, unpack):
    unpack("0.3.0")
    before = Path("proof/5x4.txt").read_text()
    assert "none is below 2,440" in mastermind("prove proof/5x4.txt --up-to 0").out
    assert Path("proof/5x4.txt").read_text() == before
    assert "The best total on 5x4 is 2,463" in mastermind("prove proof/5x4.txt").out  # mmstrat
    assert mastermind("check proof/5x4.txt").code == 0


def test_a_graph_model_and_its_weights_play_and_train_on(mastermind, unpack):
    unpack("0.4.0")
    agents = ["graph/model.zip", "learned-graph,weights=graph/weights.npz"]
    for entry in compare(agents, "3x2", all_secrets=True, max_guesses=12).results:
        assert (entry["solved"], entry["total"]) == (3, 6)  # the last line of its evaluations.csv
    assert trains_on(mastermind, "graph", "--policy graph --board 3x2 --steps 3072") == 3072


@pytest.mark.slow
def test_a_half_finished_suite(unpack):
    unpack("0.4.0")
    saved = {path: path.read_bytes() for path in Path("suite-run/chunks").rglob("*.json")}
    found = compare(["consistent"], suite="standard-1", out="suite-run", jobs=1)
    expected = json.loads(Path("games.json").read_text())["totals of standard-1"]
    assert {entry["board"]: entry["total"] for entry in found.results} == expected
    assert all(path.read_bytes() == content for path, content in saved.items())


@pytest.mark.slow
def test_a_run_with_a_list_of_networks(monkeypatch, unpack):
    unpack("0.4.0")
    sys.path.insert(0, str(Path.cwd()))
    monkeypatch.delitem(sys.modules, "stored_functions", raising=False)
    functions = importlib.import_module("stored_functions")
    runs = [BatchPolicy(it, masks=True) for it in (functions.lowest, functions.drawn)]
    with pytest.raises(ValueError, match="has changed"):
        compare({"net": runs[::-1], "shapiro": "shapiro"}, "3x2", games=4, out="method-run")
    reopen("method-run", {"net": runs, "shapiro": "shapiro"}, "3x2", games=4)


@pytest.mark.slow
@pytest.mark.own_process
@pytest.mark.parametrize(
    ("model", "solved", "total"),
    [("format-1/trained", 9, 21), ("0.3.0/symmetric", 26, 75), ("0.4.0/graph", 3, 6)],
)
def test_each_kind_of_model_plays_in_a_worker_as_users_meet_it(model, solved, total):
    [entry] = compare([STORED / model / "model.zip"], all_secrets=True, max_guesses=12).results
    assert (entry["solved"], entry["total"]) == (solved, total)
