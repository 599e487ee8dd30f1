"""Training Stable-Baselines3 and sb3-contrib models, with checkpoints to resume from."""

import copy
import io
import logging
import pickle
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import torch
from gymnasium import spaces
from gymnasium.vector import VectorEnv, VectorObservationWrapper
from gymnasium.vector.utils import batch_space
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN
from stable_baselines3.common.buffers import ReplayBuffer
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure

from mm_gym import wrappers
from mm_gym.agents.neural.graph_policy import GraphPolicy
from mm_gym.agents.neural.model_file import RECORD_FORMAT, load_model
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.agents.neural.views import one_hot
from mm_gym.agents.neural.weights import save_weights
from mm_gym.agents.wrappers import VectorRegretReward
from mm_gym.board import Board
from mm_gym.envs.memory import MastermindMemoryVectorEnv
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.evaluation.store import versions
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import atomically, write_atomically
from mm_gym.training.curriculum import Curriculum
from mm_gym.training.curve import Point, measure, save_curve
from mm_gym.training.hold_out import Split
from mm_gym.training.recipes import RECIPES
from mm_gym.training.vec_env import SB3VecEnv

_log = logging.getLogger(__name__)
_WRAPPERS: dict[str, Callable[[VectorEnv], VectorEnv]] = {
    "candidates": wrappers.VectorCandidateObservation,
    "color-shares": wrappers.VectorColorShares,
    "newest-row": wrappers.VectorNewestRow,
    "information-gain": wrappers.VectorInformationGainReward,
    "regret": VectorRegretReward,
}


def _curve(model: Any) -> list[Point]:
    dealt = model.mm_gym_run.get("dealt") or 0
    return [Point(*point)._replace(dealt=dealt) for point in model.mm_gym_run["curve"]]


class _Checkpoints(BaseCallback):
    """Evaluates and saves between updates, when the model is in a state to resume from."""

    def __init__(
        self, folder: Path, split: Split, every: int, advance: Callable[[int, str], None]
    ) -> None:
        super().__init__()
        self._folder, self._split, self._every, self._advance = folder, split, every, advance

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        curve = self.model.mm_gym_run["curve"]  # type: ignore[attr-defined]
        if not curve or self.model.num_timesteps // self._every > curve[-1][0] // self._every:
            self._save()
        self._advance(self.model.num_timesteps, str(_curve(self.model)[-1]))

    def _on_training_end(self) -> None:
        self._save()

    def _save(self) -> None:
        model: Any = self.model
        board = Board.parse(model.mm_gym_run["board"])
        dealt = model.mm_gym_run.get("dealt") or 0
        point = measure(player_of(model), board, model.num_timesteps, self._split.held_out, dealt)
        model.mm_gym_run["curve"].append(point.stored)
        model.logger.record("eval/solved", point.solved / point.games)
        model.logger.record("eval/capped_mean", point.capped_mean)
        model.logger.dump(model.num_timesteps)
        if isinstance(model, DQN):
            with atomically(self._folder / "replay.pkl") as stream:
                pickle.dump(model.replay_buffer, stream)
        if isinstance(model.policy, GraphPolicy):
            _save_graph_weights(self._folder / "weights.npz", model)
        saved = io.BytesIO()
        model.save(saved)
        write_atomically(self._folder / "model.zip", saved.getvalue())
        save_curve(self._folder, board, _curve(model), isinstance(model, MaskablePPO))


def _save_graph_weights(path: Path, model: Any) -> None:
    """These need no pickle, and are the form in which `learned-graph` ships."""
    keys = "board", "seed", "wrappers", "curriculum", "mix", "dealt"
    about = {key: model.mm_gym_run.get(key) for key in keys}
    about |= {"steps": model.num_timesteps, "versions": versions("torch", "stable-baselines3")}
    arrays = {name: it.numpy() for name, it in model.policy.network.state_dict().items()}
    save_weights(path, "learned-graph", about, arrays)


class _Flattened(VectorObservationWrapper):
    """What Gymnasium's `FlattenObservation` gives, for all games at once."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._sizes = env.single_observation_space.nvec
        self.single_observation_space = spaces.flatten_space(env.single_observation_space)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def observations(self, observations: Any) -> Any:
        return one_hot(observations, self._sizes)


def _environment(run: dict[str, Any], split: Split, games: int, board: Board) -> SB3VecEnv:
    secrets = split.trained_on if str(board) == run["board"] else None
    by_pegs = run["policy"] == "graph" or "color-shares" in run["wrappers"]
    mode = "pegs" if by_pegs else "index"
    dealt = run["dealt"] or 0
    # The newest row alone would hide all dealt rows but the last, so they are shown one at a time.
    is_memory_game = dealt and "newest-row" in run["wrappers"]
    kind = MastermindMemoryVectorEnv if is_memory_game else MastermindVectorEnv
    env: VectorEnv = kind(games, **board.keywords, action_mode=mode, secrets=secrets, dealt=dealt)
    for name in run["wrappers"]:
        env = _WRAPPERS[name](env)
    seen = env.single_observation_space
    if run["algo"] == "recurrent-ppo" and isinstance(seen, spaces.MultiDiscrete):
        env = _Flattened(env)  # RecurrentPPO cannot be built on a MultiDiscrete
    return SB3VecEnv(env)


def _read_replay(path: Path, empty: ReplayBuffer) -> ReplayBuffer:
    try:
        with path.open("rb") as stream:
            replay = pickle.load(stream)
        if replay.observations.shape != empty.observations.shape:
            raise ValueError("it is another run's")
    except (OSError, MemoryError):
        raise
    except Exception as error:  # unpickling can raise anything
        raise BadInput(
            f"{path} is damaged ({type(error).__name__}: {str(error)[:100]}). "
            "Delete it to go on with an empty replay buffer."
        ) from None
    return replay


def _resume(folder: Path, run: dict[str, Any], env: SB3VecEnv) -> Any:
    model = load_model(folder / "model.zip", env)
    record = getattr(model, "mm_gym_run", {})
    if any(record.get(key) != value for key, value in run.items()):
        raise BadInput(f"{folder / 'model.zip'} was not saved by this run. Change `out`.")
    model.set_random_seed((run["seed"] + model.num_timesteps) % 2**32)  # not the same games again
    if isinstance(model, DQN) and (folder / "replay.pkl").exists():
        assert model.replay_buffer is not None
        model.replay_buffer = _read_replay(folder / "replay.pkl", model.replay_buffer)
    return model


def train(
    folder: Path,
    run: dict[str, Any],
    split: Split,
    steps: int,
    every: int,
    advance: Callable[[int, str], None],
) -> list[Point]:
    """Train to `steps` in all, going on from the folder's checkpoint if it has one."""
    torch.set_num_threads(1)  # so that a seed gives one result, whatever the cores
    algorithm, games, settings = RECIPES[run["algo"], run["policy"] or "mlp"]
    environment = partial(_environment, run, split, games)
    env = environment(Board.parse(run["board"]))
    if (folder / "model.zip").exists():
        model = _resume(folder, run, env)
    else:
        model = algorithm(env=env, seed=run["seed"], device="cpu", **copy.deepcopy(settings))
        model.mm_gym_run = run | {"format": RECORD_FORMAT, "curve": []}  # saved with the weights
    if model.num_timesteps < steps:
        # The library's CSV writer starts its file afresh, so each stretch gets a folder.
        logs = folder / "logs" / f"from-{model.num_timesteps}"
        with closing(configure(str(logs), ["csv", "tensorboard"])) as logger:
            model.set_logger(logger)
            checkpoints = _Checkpoints(folder, split, every, advance)
            if run["policy"] == "graph":
                _follow_curriculum(model, environment, steps, checkpoints)
            else:
                model.learn(
                    steps - model.num_timesteps,
                    checkpoints,
                    log_interval=1000 if isinstance(model, DQN) else 5,  # episodes, or else updates
                    reset_num_timesteps=False,
                )
    return _curve(model)


def _follow_curriculum(
    model: Any, environment: Callable[[Board], SB3VecEnv], steps: int, checkpoints: _Checkpoints
) -> None:
    record = model.mm_gym_run
    climb = [*map(Board.parse, record["curriculum"])]
    mix = [*map(Board.parse, [record["board"], *(record["mix"] or ())])]
    curriculum = Curriculum(model, climb, mix, environment, record.get("rung", 0))
    checkpoints.init_callback(model)
    while model.num_timesteps < steps:
        checkpoints.on_rollout_start()
        curriculum.learn_one_rollout(steps)
        record["rung"] = curriculum.rung
    checkpoints.on_training_end()
    if curriculum.rung < len(climb):
        _log.warning(f"The steps ran out on {curriculum.board}, before the curriculum's end.")
