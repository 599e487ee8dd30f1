"""`mastermind dataset --form minari`, read back by Minari itself."""

import os
import resource
import shutil
import subprocess
from pathlib import Path

import minari
import numpy as np
import pytest
from processes import MAIN, start, wait_until

from mm_gym.experiments import compare

RUN = "dataset --agent knuth-1977 --form minari --out data"
STORED = Path(__file__).parents[1] / "stored/0.4.0/minari"


@pytest.fixture
def written(mastermind, monkeypatch):
    """Write datasets, point Minari at the folder that is printed, and return them by part."""

    def write(flags):
        ran = mastermind(f"{RUN} {flags}")
        assert ran.code == 0, ran.err
        monkeypatch.setenv("MINARI_DATASETS_PATH", ran.out.rpartition(" to ")[2].strip(".\n"))
        names = minari.list_local_datasets()
        return {name[len("mastermind/") : -3]: minari.load_dataset(name) for name in names}

    return write


def options_of(dataset):
    return [it["options"] for it in dataset.storage.get_episode_metadata(dataset.episode_indices)]


def replay(env, episode, options):
    assert np.array_equal(env.reset(options=options)[0], episode.observations[0])
    for turn, action in enumerate(episode.actions, start=1):
        assert episode.infos["in_mask"][turn] == env.unwrapped.action_masks()[action]
        observation, reward, terminated, *_ = env.step(action)
        assert np.array_equal(observation, episode.observations[turn])
        assert (reward, terminated) == (episode.rewards[turn - 1], turn == len(episode))


def secrets_drawn_by(env):
    """Play to the end with one code, for 100 seeds."""
    found = set()
    for seed in range(100):
        env.reset(seed=seed)
        while "secret" not in (info := env.step(0)[-1]):
            pass
        found.add(info["secret"])
    return found


@pytest.mark.parametrize(("rows", "dealt"), [(12, 0), (2, 0), (4, 2), (2, 1)])
def test_every_episode_replays_from_its_own_options_even_if_lost(written, rows, dealt):
    for _ in range(2):  # the second run replaces the first
        [dataset] = written(
            f"--board 3x2 --hold-out 0 --max-guesses {rows} --dealt {dealt}"
        ).values()
    found = compare(["knuth-1977"], "3x2", all_secrets=True, max_guesses=rows, dealt=dealt)
    assert [len(episode) for episode in dataset] == [game["guesses"] for game in found.games]
    env = dataset.recover_environment()
    assert np.count_nonzero(env.reset()[0].reshape(rows, -1)[:, 0]) == dealt
    for episode, options in zip(dataset, options_of(dataset), strict=True):
        replay(env, episode, options)


@pytest.mark.parametrize("flags", ["", "--dealt 1", "--secrets train", "--secrets mine.txt"])
def test_the_environment_for_evaluation_draws_no_secret_of_training(written, flags):
    Path("mine.txt").write_text("11\n23\n")
    parts = written(f"--board 3x2 --max-guesses 3 {flags}")
    trained_on = {options["secret"] for options in options_of(parts["train"])}
    for dataset in parts.values():
        drawn = secrets_drawn_by(dataset.recover_environment(eval_env=True))
        assert drawn == {*range(9)} - trained_on


def test_minari_combines_the_two_parts_in_the_folder_that_is_printed(written):
    parts = written("--board 3x2")
    assert (len(parts["train"]), len(parts["test"])) == (7, 2)
    assert len(minari.combine_datasets([*parts.values()], "both-v0")) == 9


def test_a_dataset_of_0_4_0_loads_and_recovers_its_environment(mastermind, monkeypatch):
    shutil.copytree(STORED, "data")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(Path("data").resolve()))
    old = minari.load_dataset("mastermind/train-v0")
    assert (old.total_episodes, old.total_steps) == (4, 8)
    env = old.recover_environment()
    for episode in old:
        replay(env, episode, {"secret": episode.actions[-1]})
    again = "dataset --agent shapiro --board 2x2 --hold-out 0 --form minari --out data"
    assert mastermind(f"{again} --dealt 1").refused("different run")
    assert mastermind(again).code == 0
    assert minari.load_dataset("mastermind/train-v0").spec.env_spec == old.spec.env_spec


def test_more_games_than_fit_a_disk_are_refused(mastermind):
    assert mastermind(f"{RUN} --games 100001").refused("23 kB", "100,000")


@pytest.mark.slow
@pytest.mark.parametrize("room", [100_000, 9_000_000])
def test_a_write_that_fails_is_one_line_and_leaves_nothing(tmp_path, room):
    """A limit on the size of a file fails a write as a full disk does."""
    ran = subprocess.run(
        [*MAIN, *RUN.split(), "--agent", "shapiro"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, ran.stderr.count("\n")) == (1, 1)
    assert "File too large" in ran.stderr
    assert {path.name for path in (tmp_path / "data").iterdir()} <= {"run.json", ".lock"}


@pytest.mark.slow
def test_the_next_run_clears_what_a_killed_one_left(mastermind):
    run = f"{RUN} --agent shapiro --games 600"
    process = start(run)
    wait_until(lambda: [*Path("data").glob(".*/new/data/*.hdf5")])
    process.kill()
    process.communicate()
    shutil.copytree(next(Path("data").glob(".*/new")), "data/.k3x9_0ab/new")  # as 0.4.0 named it
    assert mastermind(run).code == 0
    assert [path.name for path in Path("data").iterdir() if path.is_dir()] == ["mastermind"]
