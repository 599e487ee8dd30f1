import socket
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster
from processes import hold_games, start, wait_until

from mm_gym.evaluation.backends import cluster as clusters
from mm_gym.experiments import compare

pytestmark = pytest.mark.xdist_group("cluster")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
STEPPING = """
class Agent:
    def reset(self, board, rng):
        self.next = 0
    def act(self, observation):
        import helper
        self.next += helper.STEP
        return self.next - helper.STEP
"""
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    """Its worker starts in another folder than any test's, so files reach it through Dask alone."""
    with LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as started:
        yield started


def games_in(folder):
    return Path(folder, "games.csv").read_text()


def test_the_results_are_the_same_though_a_worker_is_killed(cluster, mastermind):
    hold_games(Path.cwd())
    Path("mine.py").write_text("from held import Held")
    run = "evaluate --agent mine.py:Held --agent shapiro --agent optimal --board 5x4 --games 160"
    run += " --regret"
    process = start(f"{run} --scheduler {cluster.scheduler_address} --out run")
    wait_until(Path("waiting").exists)
    psutil.Process(cluster.workers[0].pid).kill()
    Path("hold").unlink()
    _, err = process.communicate()
    assert process.returncode == 0, err
    mastermind(f"{run} --out here")
    assert games_in("run") == games_in("here")


@pytest.mark.own_process
def test_threads_share_no_random_state_and_objects_travel(cluster, mastermind):
    class Local:
        def reset(self, board, rng):
            self.codes = iter(rng.permutation(board.size))

        def act(self, observation):
            return next(self.codes)

    pytest.importorskip("stable_baselines3").PPO("MlpPolicy", "Mastermind-4x4-v0", seed=0).save(
        "model.zip"
    )
    agents = {"model": "model.zip,deterministic=false", "object": Local()}
    there = compare(agents, games=48, max_guesses=6, scheduler=cluster.scheduler_address)
    assert there.games == compare(agents, games=48, max_guesses=6).games


def test_the_agent_that_is_named_is_the_one_that_plays(cluster, mastermind):
    for step in (0, 1):
        Path(f"v{step}").mkdir()
        Path(f"v{step}/agent.py").write_text(STEPPING)
        Path(f"v{step}/helper.py").write_text(f"STEP = {step}")
    Path("edited.py").write_text(STEPPING)
    Path("helper.py").write_text("STEP = 1")
    run = f"evaluate --board 3x2 --all-secrets --json --scheduler {cluster.scheduler_address}"
    agents = "--agent edited:Agent --agent v0/agent.py:Agent --agent v1/agent.py:Agent"
    assert [entry["solved"] for entry in mastermind(f"{run} {agents}").results] == [9, 1, 9]
    Path("helper.py").write_text("STEP = 0")
    assert mastermind(f"{run} --agent edited:Agent").results[0]["solved"] == 1


def test_a_worker_with_another_version_is_refused(cluster, mastermind):
    import mm_gym

    def claim(version):
        __import__("mm_gym").__version__ = version

    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(1)
        client.run(claim, "0.0.7")
        ran = mastermind(f"evaluate --games 5 --scheduler {cluster.scheduler_address}")
        client.run(claim, mm_gym.__version__)
    assert ran.refused("the worker at", "0.0.7", mm_gym.__version__)


def test_a_run_ends_when_its_last_worker_is_gone(monkeypatch):
    monkeypatch.setattr(clusters, "WORKER_SECONDS", 1)
    keywords = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    with LocalCluster(**keywords, **LOOPBACK) as small, pytest.raises(Exception, match="no worker"):
        compare(
            ["sa"],
            ["4x4"],
            games=50_000,
            scheduler=small.scheduler_address,
            progress=lambda *_: small.scale(0),
        )


@pytest.mark.parametrize(
    ("scheme", "cause"), [("tcp", "no Dask scheduler"), ("tls", "certificates")]
)
def test_an_unreachable_scheduler(mastermind, scheme, cause):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{silent.getsockname()[1]}"
        assert mastermind(f"evaluate --games 5 --scheduler {address}").refused(cause)


def test_dealt_games_are_the_same_on_a_cluster(cluster, mastermind):
    run = "evaluate --agent sa --agent optimal --board 4x3 --games 40 --dealt 2 --regret --json"
    there = mastermind(f"{run} --scheduler {cluster.scheduler_address}").results
    assert there == mastermind(run).results
