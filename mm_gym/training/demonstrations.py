"""An agent's games as a Minari dataset, for offline RL.

Minari's own collector wants the same `info` keys from `reset` and from every step, which the
environment does not give. So the episodes are put together here.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer
from minari.dataset.minari_storage import MinariStorage

from mm_gym import __version__
from mm_gym.envs.dealing import Deal
from mm_gym.game import fits
from mm_gym.results.match import Match, Moves

_SCRATCH = ".unfinished"  # hidden from Minari, and under one name so that the next run clears it
_BATCH = 2**22  # bytes that are written at once
_OVERHEAD = 32_000  # bytes that HDF5 takes for an episode beside its observations, at most
_SPARE = 2**18  # bytes by which HDF5's index of the episodes may grow at once


def write_episodes(
    folder: Path,
    part: str,
    match: Match,
    games: Iterable[tuple[Deal, Moves]],
    unseen_secrets: str | list[int] | None,
) -> int:
    """Write the dataset mastermind/PART-v0 under a folder, whole or not at all.

    Args:
        folder: A folder that no other run is writing to.
        part: "train" or "test".
        match: What was played.
        games: Each game's start and its moves.
        unseen_secrets: Those of the environment for evaluation, if some were not trained on.

    Returns:
        The number of games. With none, no dataset is left.
    """
    name, scratch = f"mastermind/{part}-v0", folder.absolute() / _SCRATCH
    keywords: dict[str, Any] = match.board.keywords | {"max_guesses": match.max_guesses}
    keywords |= {"dealt": match.dealt} if match.dealt else {}
    # Both parts name an environment with all secrets, as Minari combines only datasets that agree.
    env = gymnasium.make("Mastermind-v0", **keywords)
    about = {
        "dataset_id": name,
        "algorithm_name": match.agent,
        "minari_version": minari.__version__,
        "description": f"Games of {match.agent} on {match.board}, from mm-gym {__version__}.",
    }
    if unseen_secrets is not None:
        assert env.spec is not None
        for_evaluation = replace(env.spec, kwargs=env.spec.kwargs | {"secrets": unseen_secrets})
        about["eval_env_spec"] = for_evaluation.to_json()

    # A killed run leaves its scratch folder. Release 0.4.0 gave each a random name.
    for left in [scratch, *(it.parents[2] for it in folder.glob(".*/new/data/main_data.hdf5"))]:
        shutil.rmtree(left, ignore_errors=True)
    try:
        data = scratch / "new/data"  # absolute, since Minari mistakes a relative path
        data.mkdir(parents=True)
        storage = MinariStorage.new(data, env.observation_space, env.action_space, env.spec)
        storage.update_metadata(about)
        _add_episodes(storage, (_episode(env, *game) for game in games))
        count = storage.total_episodes
        if (folder / name).exists():
            shutil.move(folder / name, scratch / "old")
        if count:
            (folder / name).parent.mkdir(exist_ok=True)
            data.parent.rename(folder / name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return count


def _add_episodes(storage: MinariStorage, episodes: Iterator[EpisodeBuffer]) -> None:
    """HDF5 crashes the process when a write fails. So the room for each batch is taken first.

    A full disk is then an ordinary error, and HDF5 gives back the room that it does not use.
    """
    file = storage.data_path / "main_data.hdf5"
    _lengthen(file, _SPARE)
    file.write_bytes(b"")
    storage.update_episodes([])  # which writes the file's header
    for batch, size in _batches(episodes):
        _lengthen(file, _SPARE + size)
        storage.update_episodes(batch)


def _batches(episodes: Iterable[EpisodeBuffer]) -> Iterator[tuple[list[EpisodeBuffer], int]]:
    """Yield some episodes at a time, with the most bytes that they can take."""
    batch, size = [], 0
    for episode in episodes:
        batch.append(episode)
        size += _OVERHEAD + 2 * np.asarray(episode.observations).nbytes  # in chunks, partly filled
        if size >= _BATCH:
            yield batch, size
            batch, size = [], 0
    yield batch, size


def _lengthen(file: Path, size: int) -> None:
    try:
        with file.open("ab") as stream:
            stream.write(bytes(size))
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file.parents[3])) from None


def _episode(env: Any, deal: Deal, moves: Moves) -> EpisodeBuffer:
    """Its infos are about the guess that led to each observation, so the first of each is 0."""
    options: dict[str, Any] = {"secret": deal.secret}
    options |= {"guesses": list(deal.guesses)} if deal.guesses else {}
    board, (observation, _) = env.unwrapped.board, env.reset(options=options)
    observations, steps = [observation], []
    infos = [(0, 0, 0)]
    for guess in moves:
        could_win = fits(board, env.unwrapped.rows(), board.decode(guess))
        observation, reward, terminated, truncated, info = env.step(guess)
        observations.append(observation)
        steps.append((reward, terminated, truncated))
        infos.append((info["black"], info["white"], could_win))
    rewards, terminations, truncations = map(list, zip(*steps, strict=True))
    return EpisodeBuffer(
        options=options,
        observations=observations,
        actions=moves,
        rewards=rewards,
        terminations=terminations,
        truncations=truncations,
        infos=dict(zip(["black", "white", "in_mask"], np.array(infos, np.int8).T, strict=True)),
    )
