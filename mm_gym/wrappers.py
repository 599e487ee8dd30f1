"""Other views of the game, each for a single and for a vector environment."""

from collections.abc import Iterator
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from mm_gym import batch
from mm_gym.envs.observation import observation_space
from mm_gym.envs.single import MastermindEnv
from mm_gym.envs.text import MastermindTextEnv
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.runtime.errors import BadInput

__all__ = [
    "CandidateObservation",
    "ColorShares",
    "InformationGainReward",
    "MaskInfo",
    "NewestRow",
    "VectorCandidateObservation",
    "VectorColorShares",
    "VectorInformationGainReward",
    "VectorMaskInfo",
    "VectorNewestRow",
]

Reset = tuple[Any, dict[str, Any]]
Step = tuple[Any, Any, Any, Any, dict[str, Any]]


def layers(env: Any) -> Iterator[Any]:
    """Yield an environment's wrappers from the outside in, and then the environment itself."""
    while env is not env.unwrapped:
        yield env
        env = env.env
    yield env


def mask_maker(env: Any) -> Any:
    """Return the outermost layer that has masks of its own: a user's wrapper, or the game."""
    passed_on = WrapperBase.action_masks
    for layer in layers(env):
        masks = getattr(layer, "action_masks", None)
        if masks is not None and getattr(masks, "__func__", None) is not passed_on:
            break
    return layer


class WrapperBase:
    """The part of a wrapper that is the same for one game and for many."""

    env: Any
    _lists_codes = True
    _takes_text = False  # it can wrap the text game too

    def _attach(self, env: Any, kind: type[MastermindEnv] | type[MastermindVectorEnv]) -> None:
        is_text = isinstance(env.unwrapped, MastermindTextEnv)
        if not (isinstance(env.unwrapped, kind) or (is_text and self._takes_text)):
            name, cure = type(self).__name__, "Make the environment with one of our ids."
            if isinstance(env.unwrapped, MastermindVectorEnv):
                cure = f"For gym.make_vec, use Vector{name}."
            elif isinstance(env.unwrapped, MastermindEnv):
                cure = f"For gym.make, use {name.removeprefix('Vector')}."
            raise BadInput(f"{name} wraps a {kind.__name__}, not {env.unwrapped}. {cure}")
        if self._lists_codes:
            batch.check_listable(env.unwrapped.board, type(self).__name__, "Use a smaller board.")

    def action_masks(self) -> np.ndarray:
        """Pass the masks on, for libraries that look for them on the outermost wrapper."""
        return mask_maker(self.env).action_masks()


class SingleGameWrapper(WrapperBase, gymnasium.Wrapper, RecordConstructorArgs):
    def __init__(self, env: gymnasium.Env) -> None:
        self._attach(env, MastermindEnv)
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)


class ManyGamesWrapper(WrapperBase, VectorWrapper):
    def __init__(self, env: VectorEnv) -> None:
        self._attach(env, MastermindVectorEnv)
        VectorWrapper.__init__(self, env)


class _Observation(WrapperBase):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._show(observation), info

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        if "final_obs" in info:
            games, final = info["_final_obs"].nonzero()[0], info["final_obs"].copy()
            for game, shown in zip(games, self._show_final(final[games]), strict=True):
                final[game] = shown
            info = info | {"final_obs": final}
        return self._show(observation), reward, terminated, truncated, info

    def _set_space(self: Any, space: spaces.Space) -> None:
        if isinstance(self, VectorWrapper):
            self.single_observation_space = space
            space = batch_space(space, self.num_envs)
        self.observation_space = space

    def _show(self, observation: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _show_final(self, observations: np.ndarray) -> np.ndarray:
        return self._show(np.stack(list(observations)))


class _Candidates(_Observation):
    def __init__(self, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        self._set_space(spaces.MultiBinary(env.unwrapped.board.size))

    def _show(self, observation: np.ndarray) -> np.ndarray:
        return self.env.unwrapped.candidates().view(np.int8)

    def _show_final(self, observations: np.ndarray) -> np.ndarray:
        return self.env.unwrapped.final_candidates().view(np.int8)


class CandidateObservation(_Candidates, SingleGameWrapper):
    """Observe a `MultiBinary` over all codes: 1 for those that fit every reply.

    Args:
        env: A Mastermind game, with or without other wrappers.

    Example:
        >>> env = CandidateObservation(gymnasium.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(options={"secret": "3456"})
        >>> int(env.step(7)[0].sum())  # 1122 gets no key peg, which leaves the codes of 3 to 6
        256
    """


class VectorCandidateObservation(_Candidates, ManyGamesWrapper):
    """`CandidateObservation` for a vector environment."""


class _Shares(_Observation):
    def __init__(self, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        self._board = board = env.unwrapped.board
        self._set_space(spaces.Box(0, 1, (board.pegs * board.colors,), np.float32))

    def _show(self, observation: np.ndarray) -> np.ndarray:
        return batch.color_shares(self._board, self.env.unwrapped.candidates())

    def _show_final(self, observations: np.ndarray) -> np.ndarray:
        return batch.color_shares(self._board, self.env.unwrapped.final_candidates())


class ColorShares(_Shares, SingleGameWrapper):
    """Observe, for each peg, the share of the codes that fit which have each color there.

    That is pegs x colors floats, flat. Finding the codes that fit is part of the game, so this
    view does part of an agent's reasoning for it.

    Args:
        env: A Mastermind game, with or without other wrappers.

    Example:
        >>> env = ColorShares(gymnasium.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(options={"secret": "3456"})
        >>> env.step(7)[0][:6].tolist()  # 1122 gets no key peg, so the first peg is 3, 4, 5 or 6
        [0.0, 0.0, 0.25, 0.25, 0.25, 0.25]
    """


class VectorColorShares(_Shares, ManyGamesWrapper):
    """`ColorShares` for a vector environment."""


class _Newest(_Observation):
    _lists_codes = False

    def __init__(self, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        if env.observation_space != env.unwrapped.observation_space:
            raise BadInput(
                f"{type(self).__name__} needs the rows, and {env} shows something else. "
                "Put it inside any wrapper that changes the observation."
            )
        self._width = env.unwrapped.board.pegs + 2
        self._set_space(observation_space(env.unwrapped.board, 1))

    def _show(self, observation: np.ndarray) -> np.ndarray:
        rows = observation.reshape(*observation.shape[:-1], -1, self._width)
        newest = np.count_nonzero(rows[..., -1], axis=-1) - 1  # of an empty board, an empty row
        return rows[newest].copy() if rows.ndim == 2 else rows[np.arange(len(rows)), newest]


class NewestRow(_Newest, SingleGameWrapper):
    """Observe the last guess and its reply only.

    This is no test of memory. The agent sees its own last guess, so it can keep its place in that
    guess, and a table from the newest row to the next guess plays almost optimally. Use the
    `MastermindMemory` environments to test memory.

    Args:
        env: A Mastermind game, with or without other wrappers.

    Example:
        >>> env = NewestRow(gymnasium.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(options={"secret": "3456"})
        >>> env.step(7)[0].tolist()  # 1122, then 0 black and 0 white, each plus 1
        [1, 1, 2, 2, 1, 1]
    """


class VectorNewestRow(_Newest, ManyGamesWrapper):
    """`NewestRow` for a vector environment."""


class _Masks(WrapperBase):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, info | self._mask_info()

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward, terminated, truncated, info | self._mask_info()

    def _mask_info(self) -> dict[str, np.ndarray]:
        return {"action_mask": np.asarray(self.action_masks(), bool).view(np.int8)}


class MaskInfo(_Masks, SingleGameWrapper):
    """Put the action mask in `info["action_mask"]`, as int8, the type `Discrete.sample` takes.

    Args:
        env: A Mastermind game, with or without other wrappers.

    Example:
        >>> env = MaskInfo(gymnasium.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(options={"secret": "3456"})
        >>> int(env.step(7)[-1]["action_mask"].sum())
        256
    """


class VectorMaskInfo(_Masks, ManyGamesWrapper):
    """`MaskInfo` for a vector environment."""

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = super().step(action)
        # A user's wrapper cannot be asked for its mask of a game that has been restarted.
        if "final_info" in info and isinstance(games := mask_maker(self), MastermindVectorEnv):
            ended, masks = info["_final_info"], np.zeros_like(info["action_mask"])
            masks[ended] = games.final_action_masks()
            final = {"action_mask": masks, "_action_mask": ended.copy()}
            info["final_info"] = info["final_info"] | final
        return observation, reward, terminated, truncated, info

    def _mask_info(self) -> dict[str, np.ndarray]:
        return super()._mask_info() | {"_action_mask": np.ones(self.num_envs, bool)}


def _uncertainty(candidates: np.ndarray) -> np.ndarray:
    return np.log2(np.bitwise_count(np.packbits(candidates, axis=-1)).sum(axis=-1))


class _Gain(WrapperBase):
    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        result = self.env.reset(seed=seed, options=options)
        self._bits = _uncertainty(self.env.unwrapped.candidates())
        return result

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        before = self._bits
        after = self._bits = _uncertainty(self.env.unwrapped.candidates())
        if "final_info" in info:
            after = after.copy()
            after[info["_final_info"]] = _uncertainty(self.env.unwrapped.final_candidates())
        # A step that starts a new game, or that shows a dealt row, earns nothing.
        gain: Any = np.where(self.env.unwrapped.guessed, before - after, 0)
        if gain.ndim == 0:  # a single game's reward is a plain float
            gain = float(gain)
        return observation, reward + gain, terminated, truncated, info


class InformationGainReward(_Gain, SingleGameWrapper):
    """Add to each reward the bits learned: log2(candidates before / candidates after).

    The bits of a won game always sum to log2(candidates at its start), so wins keep their ranking.

    Args:
        env: A Mastermind game, with or without other wrappers.

    Example:
        >>> env = InformationGainReward(gymnasium.make("Mastermind-6x4-v0"))
        >>> observation, info = env.reset(options={"secret": "3456"})
        >>> round(env.step(7)[1], 2)  # -1 + log2(1296 / 256)
        1.34
    """


class VectorInformationGainReward(_Gain, ManyGamesWrapper):
    """`InformationGainReward` for a vector environment."""
