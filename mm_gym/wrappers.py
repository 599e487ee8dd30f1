"""Other views of the game, each for a single and for a vector environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from mm_gym import batch
from mm_gym.env import MastermindEnv
from mm_gym.errors import BadInput
from mm_gym.vector import MastermindVectorEnv

__all__ = [
    "CandidateObservation",
    "InformationGainReward",
    "MaskInfo",
    "VectorCandidateObservation",
    "VectorInformationGainReward",
    "VectorMaskInfo",
]

Reset = tuple[Any, dict[str, Any]]
Step = tuple[Any, Any, Any, Any, dict[str, Any]]


class _View:
    """The part of a wrapper that is the same for one game and for many."""

    env: Any

    def _attach(self, env: Any, kind: type[MastermindEnv] | type[MastermindVectorEnv]) -> None:
        if not isinstance(env.unwrapped, kind):
            raise BadInput(
                f"{type(self).__name__} wraps a {kind.__name__}, not {env.unwrapped}. "
                "Use the Vector wrappers with gym.make_vec and the others with gym.make."
            )
        batch.check_listable(env.unwrapped.board, type(self).__name__, "Use a smaller board.")

    def action_masks(self) -> np.ndarray:
        """Pass the masks on, for libraries that look for them on the outermost wrapper."""
        return self.env.unwrapped.action_masks()


class _Single(_View, gymnasium.Wrapper, RecordConstructorArgs):
    def __init__(self, env: gymnasium.Env) -> None:
        self._attach(env, MastermindEnv)
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)


class _Vector(_View, VectorWrapper):
    def __init__(self, env: VectorEnv) -> None:
        self._attach(env, MastermindVectorEnv)
        VectorWrapper.__init__(self, env)


class _Candidates(_View):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        _, info = self.env.reset(seed=seed, options=options)
        return self.env.unwrapped.candidates().view(np.int8), info

    def step(self, action: Any) -> Step:
        _, reward, terminated, truncated, info = self.env.step(action)
        return self.env.unwrapped.candidates().view(np.int8), reward, terminated, truncated, info


class CandidateObservation(_Candidates, _Single):
    """Observe a `MultiBinary` over all codes: 1 for those that fit every reply."""

    def __init__(self, env: gymnasium.Env) -> None:
        super().__init__(env)
        self.observation_space = spaces.MultiBinary(self.env.unwrapped.board.size)


class VectorCandidateObservation(_Candidates, _Vector):
    """`CandidateObservation` for a vector environment."""

    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env)
        self.single_observation_space = spaces.MultiBinary(self.env.unwrapped.board.size)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)


class _Masks(_View):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, info | self._mask_info()

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward, terminated, truncated, info | self._mask_info()

    def _mask_info(self) -> dict[str, np.ndarray]:
        return {"action_mask": self.action_masks().view(np.int8)}


class MaskInfo(_Masks, _Single):
    """Put the action mask in `info["action_mask"]`, as int8, the type `Discrete.sample` takes."""


class VectorMaskInfo(_Masks, _Vector):
    """`MaskInfo` for a vector environment."""

    def _mask_info(self) -> dict[str, np.ndarray]:
        return super()._mask_info() | {"_action_mask": np.ones(self.num_envs, bool)}


class _Gain(_View):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        result = self.env.reset(seed=seed, options=options)
        self._bits = self._uncertainty()
        return result

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        before, self._bits = self._bits, self._uncertainty()
        # Uncertainty rises only when a vector environment starts a new game, which earns nothing.
        gain = np.maximum(before - self._bits, 0)
        return (
            observation,
            reward + (gain if gain.ndim else float(gain)),
            terminated,
            truncated,
            info,
        )

    def _uncertainty(self) -> np.ndarray:
        return np.log2(np.count_nonzero(self.env.unwrapped.candidates(), axis=-1))


class InformationGainReward(_Gain, _Single):
    """Add to each reward the bits learned: log2(candidates before / candidates after).

    The bits of a won game always sum to log2(number of codes), so wins keep their ranking.
    """


class VectorInformationGainReward(_Gain, _Vector):
    """`InformationGainReward` for a vector environment."""
