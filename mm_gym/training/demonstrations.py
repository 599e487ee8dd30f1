"""An agent's games as a Minari dataset, for offline RL.

Minari's own collector wants the same `info` keys from `reset` and from every step, which the
environment does not give. So the episodes are put together here.
"""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import gymnasium
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer
from minari.dataset.minari_storage import MinariStorage

from mm_gym import __version__
from mm_gym.game import fits
from mm_gym.results.match import Match, Moves


def write_episodes(
    folder: Path, part: str, match: Match, games: Iterable[tuple[int, Moves]]
) -> int:
    """Write the dataset mastermind/PART-v0 under a folder, whole or not at all.

    Each game is its secret and its moves. Return their number; with none, no dataset is left.
    """
    name = f"mastermind/{part}-v0"
    env = gymnasium.make("Mastermind-v0", **match.board.keywords, max_guesses=match.max_guesses)
    about = {
        "dataset_id": name,
        "algorithm_name": match.agent,
        "minari_version": minari.__version__,
    }
    about["description"] = f"Games of {match.agent} on {match.board}, from mm-gym {__version__}."
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
        data = Path(scratch, "new", "data").absolute()  # Minari mistakes a relative path
        data.mkdir(parents=True)
        storage = MinariStorage.new(data, env.observation_space, env.action_space, env.spec)
        storage.update_metadata(about)
        storage.update_episodes(_episode(env, *game) for game in games)
        count = storage.total_episodes
        if (folder / name).exists():
            shutil.move(folder / name, Path(scratch, "old"))
        if count:
            (folder / name).parent.mkdir(exist_ok=True)
            data.parent.rename(folder / name)
    return count


def _episode(env: Any, secret: int, moves: Moves) -> EpisodeBuffer:
    """Its infos are about the guess that led to each observation, so the first of each is 0."""
    board, (observation, _) = env.unwrapped.board, env.reset(options={"secret": secret})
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
        observations=observations,
        actions=moves,
        rewards=rewards,
        terminations=terminations,
        truncations=truncations,
        infos=dict(zip(["black", "white", "in_mask"], np.array(infos, np.int8).T, strict=True)),
    )
