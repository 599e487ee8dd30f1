"""The native vector environment as a Stable-Baselines3 `VecEnv`."""

import time
from copy import deepcopy
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv

from mm_gym.envs.vector import BY_GAME, SPACES, MastermindVectorEnv
from mm_gym.runtime.errors import BadInput, require_extra
from mm_gym.wrappers import layers

require_extra("rl", "SB3VecEnv")

from stable_baselines3.common.monitor import Monitor  # noqa: E402
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices  # noqa: E402

__all__ = ["SB3VecEnv"]

# Gymnasium's vector wrappers that cannot work here, why, and what to do.
# They go by name, since some need other packages to be imported.
_WHOLE = "takes the restart of one game for a restart of all"
_REFUSED = {
    "NormalizeReward": f"{_WHOLE}. Use VecNormalize(SB3VecEnv(env), norm_obs=False)",
    "NormalizeObservation": f"{_WHOLE}. Use VecNormalize(SB3VecEnv(FlattenObservation(env)))",
    "RecordVideo": f"{_WHOLE}. Use VecVideoRecorder(SB3VecEnv(env), ...)",
    "DictInfoToList": "does what SB3VecEnv does itself. Leave it out",
    "ArrayConversion": "hides the NumPy arrays that Stable-Baselines3 needs. Leave it out",
    "NumpyToTorch": "hides the NumPy arrays that Stable-Baselines3 needs. Leave it out",
}


_ONE_RESULT_A_GAME = *BY_GAME, "rows"
_STATELESS = "compute_reward"  # Stable-Baselines3's replay buffer for HER asks game 0 for it


def _check(env: VectorEnv) -> None:
    games = getattr(env, "unwrapped", None)
    if not isinstance(games, MastermindVectorEnv):
        raise BadInput(f"SB3VecEnv adapts gym.make_vec(id, num_envs) of ours, not {env}.")
    if games.autoreset_mode is AutoresetMode.SAME_STEP:
        raise BadInput("SB3VecEnv restarts finished games itself. Leave out autoreset_mode.")
    for kind in (kind for layer in layers(env) for kind in type(layer).__mro__):
        if kind.__module__.startswith("gymnasium.") and (name := kind.__name__) in _REFUSED:
            raise BadInput(f"under SB3VecEnv, Gymnasium's vector {name} {_REFUSED[name]}.")


def _by_game(info: dict[str, Any], games: int) -> list[dict[str, Any]]:
    """Split a vector environment's info. A key without a mask belongs to every game."""
    infos: list[dict[str, Any]] = [{} for _ in range(games)]
    for key, values in info.items():
        if key.startswith("_") and key[1:] in info:
            continue
        if isinstance(values, dict):
            values = _by_game(values, games)
        elif not isinstance(values, np.ndarray) or values.shape[:1] != (games,):
            values = [values] * games
        elif values.ndim == 1:
            values = values.tolist()
        mask = info.get(f"_{key}")
        for game in range(games) if mask is None else np.flatnonzero(mask).tolist():
            infos[game][key] = values[game]
    return infos


def _of_game(observations: Any, game: int) -> Any:
    if isinstance(observations, dict):
        return {key: _of_game(values, game) for key, values in observations.items()}
    return observations[game].copy()


def _replace(observations: Any, restarted: Any, dones: np.ndarray) -> Any:
    """Take the finished games' observations from a partial reset, and keep the others."""
    if isinstance(observations, dict):
        return {key: _replace(observations[key], restarted[key], dones) for key in observations}
    observations[dones] = restarted[dones]
    return observations


class SB3VecEnv(VecEnv):
    """Adapts what `gym.make_vec` returns, with or without vector wrappers.

    A finished game restarts in the same step, by `reset(options={"reset_mask": ...})`, which a
    wrapper that keeps state must honor. Its info then holds `terminal_observation`, and `episode`
    statistics as `Monitor` would give them. Attributes and methods, MaskablePPO's masks among
    them, come from the outermost wrapper that has them.

    Example:
        >>> import gymnasium
        >>> env = SB3VecEnv(gymnasium.make_vec("Mastermind-6x4-v0", num_envs=8))
        >>> env.reset().shape
        (8, 72)
    """

    def __init__(self, env: VectorEnv) -> None:
        _check(env)
        self.env, self._games = env, cast(MastermindVectorEnv, env.unwrapped)
        super().__init__(env.num_envs, env.single_observation_space, env.single_action_space)
        self.metadata = env.metadata | self.metadata  # for render_fps
        del self.metadata["autoreset_mode"]
        self._returns = np.zeros(env.num_envs)
        self._lengths = np.zeros(env.num_envs, int)
        self._began = time.time()

    def reset(self) -> np.ndarray:
        seeds: Any = self._seeds
        options = self._options[0] or None
        if any((own or None) != options for own in self._options):
            raise BadInput("SB3VecEnv takes one set of reset options for all games.")
        observations, info = self.env.reset(seed=seeds, options=options)
        self.reset_infos = _by_game(info, self.num_envs)
        self._reset_seeds()
        self._reset_options()
        self._returns[:] = self._lengths[:] = 0
        return deepcopy(observations)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, info = self.env.step(self._actions)
        observations = deepcopy(observations)  # a wrapper may write the next batch over this one
        dones = terminated | truncated
        infos = _by_game(info, self.num_envs)
        self._returns += rewards
        self._lengths += 1
        if dones.any():
            restarted, info = self.env.reset(options={"reset_mask": dones.copy()})
            reset_infos, seconds = _by_game(info, self.num_envs), time.time() - self._began
            for game in dones.nonzero()[0].tolist():
                self.reset_infos[game] = reset_infos[game]
                infos[game]["terminal_observation"] = _of_game(observations, game)
                infos[game]["TimeLimit.truncated"] = not terminated[game]
                episode = {"r": self._returns.item(game), "l": self._lengths.item(game)}
                infos[game].setdefault("episode", episode | {"t": seconds})
            observations = _replace(observations, restarted, dones)
            self._returns[dones] = self._lengths[dones] = 0
        return observations, rewards.astype(np.float32), dones, infos

    def action_masks(self) -> np.ndarray:
        return self._owner("action_masks").action_masks()

    def close(self) -> None:
        self.env.close()

    def get_images(self) -> list[np.ndarray | None]:
        pictures: Any = self.env.render()
        return list(pictures)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        games = self._games_at(indices)
        name = f"single_{attr_name}" if attr_name in SPACES else attr_name
        if name in ("np_random", "np_random_seed"):  # each game has its own
            values = self._games.call(name)
            return [values[game] for game in games]
        return [getattr(self._owner(name), name) for _ in games]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if self._are_all_games(indices, attr_name):
            setattr(self._owner(attr_name), attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        """Call a method once. Each game gets the result, or its part of masks, rows or pictures.

        Any other method acts on all games, so `indices` that leave some out are refused.
        """
        games, split = self._games_at(indices), method_name in _ONE_RESULT_A_GAME
        if not (split or method_name == _STATELESS or self._are_all_games(games, method_name)):
            return []
        result = getattr(self._owner(method_name), method_name)(*args, **keywords)
        return [result[game] if split else result for game in games]

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [wrapper_class is Monitor for _ in self._games_at(indices)]

    def _games_at(self, indices: VecEnvIndices) -> list[int]:
        """Return the games that `indices` name, which may count from the end as a list's do."""
        return [range(self.num_envs)[index] for index in self._get_indices(indices)]

    def _are_all_games(self, indices: VecEnvIndices, name: str) -> bool:
        """Tell whether `indices` name all games or none. Only some of them are refused."""
        count = len({*self._games_at(indices)})
        if 0 < count < self.num_envs:
            raise BadInput(
                f"the games of a vector environment share {name}, so `indices` cannot pick some of "
                "them. Leave it out, or use Stable-Baselines3's make_vec_env for separate games."
            )
        return count > 0

    def _owner(self, name: str) -> Any:
        owners = (layer for layer in layers(self.env) if hasattr(layer, name))
        return next(owners, self.env.unwrapped)
