"""An agent that is a function over many games, as a network is."""

import contextlib
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from mm_gym import batch
from mm_gym.agents.agent import Agent, what_is_given
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.wrappers import mask_maker

CELLS_AT_ONCE = 2**22  # games times the numbers that each takes, about
_MOST_SCORES = 2**14  # on a larger board, a network is unlikely to score every code


class BatchPolicy(Agent):
    """Makes an agent of a function that chooses the guesses of many games in one call.

    Args:
        function: Takes the observations of any number of games, as the vector environment gives
            them. Returns one action a game, as indices or as rows of colors counted from 0, in a
            NumPy array or a tensor. PyTorch's gradients are off while it runs.
        masks: Whether the function takes a second argument: booleans shaped (games, codes), true
            for the codes that can still be the secret.
        wrappers: Vector wrappers for the observations to pass through, the innermost first.

    Example:
        >>> from mm_gym.experiments import compare
        >>> lowest = BatchPolicy(lambda observations, masks: masks.argmax(axis=1), masks=True)
        >>> compare({"lowest": lowest}, ["6x4"], all_secrets=True).results[0]["total"]
        7471
    """

    max_codes = None

    def __init__(
        self,
        function: Callable[..., Any],
        masks: bool = False,
        wrappers: Iterable[Callable[[VectorEnv], VectorEnv]] = (),
    ) -> None:
        super().__init__()
        self.function, self.masks = function, bool(masks)
        self.wrappers = [*wrappers] if isinstance(wrappers, Iterable) else [wrappers]
        if not callable(function):
            raise BadInput(f"BatchPolicy takes a function of the observations, not {function!r}.")
        if not all(map(callable, self.wrappers)):
            raise BadInput("give `wrappers` as classes or functions, such as [VectorNewestRow].")
        names = [getattr(wrapper, "__name__", type(wrapper).__name__) for wrapper in self.wrappers]
        self.given = what_is_given(
            "function", view="wrapped" if names else "rows", masks=self.masks
        )
        self.given |= {"wrappers": names, "assumed": ["rules"]}

    def admit(self, board: Board) -> None:
        super().admit(board)
        if self.masks:
            batch.check_listable(board, f"the mask of {self.name}", "Use a smaller board.")

    @property
    def batch_size(self) -> int:
        """How many games fit in a modest amount of memory."""
        scores = self.board.size if self.masks else min(self.board.size, _MOST_SCORES)
        return max(1, CELLS_AT_ONCE // max(scores, 1024))

    def answer(self, observations: Any, masks: np.ndarray | None, games: np.ndarray) -> Any:
        """Return the actions for some games of a `Batch`, which `games` numbers."""
        return self.function(observations, masks) if self.masks else self.function(observations)

    def act(self, observation: np.ndarray) -> int:
        self._height = np.size(observation) // (self.board.pegs + 2)
        return super().act(observation)

    def choose(self) -> int:
        """Play a single game, as a batch of one."""
        alone = Batch(self, 1, None if self._height == DEFAULT_ROWS else self._height)
        for guess, black, white in self.rows:
            alone.advance(np.array([self.board.index(guess)]), np.array([black]), np.array([white]))
        return int(alone.choose(np.array([0]))[0])


class Batch:
    """Games that a `BatchPolicy` plays side by side. It is told their replies, and no secret."""

    def __init__(self, policy: BatchPolicy, games: int, max_guesses: int | None) -> None:
        self._policy = policy
        self._games = _WithoutSecrets(games, **policy.board.keywords, max_guesses=max_guesses)
        self._env: VectorEnv = self._games
        for wrapper in policy.wrappers:
            self._env = wrapper(self._env)
        if self._env.single_action_space != self._games.single_action_space:
            raise BadInput(
                f"a wrapper of {policy.name} changes the actions. Leave it out, and let the "
                "function return indices or rows of colors."
            )
        self._observations, _ = self._env.reset()

    def choose(self, games: np.ndarray) -> np.ndarray:
        """Return the index of the next guess in each of these games."""
        masks = None
        if self._policy.masks:
            masks = np.asarray(mask_maker(self._env).action_masks())[games]
        torch = sys.modules.get("torch")
        with torch.no_grad() if torch else contextlib.nullcontext():
            actions = self._policy.answer(_of_games(self._observations, games), masks, games)
        return self._indices_of(actions, len(games))

    def advance(self, guesses: np.ndarray, black: np.ndarray, white: np.ndarray) -> None:
        """Add a row to every game."""
        self._games.told = black.astype(np.int32), white.astype(np.int32)
        self._observations, *_ = self._env.step(guesses)

    def _indices_of(self, returned: Any, games: int) -> np.ndarray:
        name, board = self._policy.name, self._policy.board
        actions = np.asarray(returned.cpu() if hasattr(returned, "cpu") else returned)
        shapes = (games,), (games, 1), (games, board.pegs)
        if actions.dtype.kind not in "iu" or actions.shape not in shapes:
            raise Failure(
                f"{name} returned {actions.dtype} shaped {actions.shape} for {games} games of "
                f"{board}. Return whole numbers: indices shaped {shapes[0]}, or colors counted "
                f"from 0 shaped {shapes[2]}."
            )
        indices = actions.ravel() if actions.size == games else batch.encode(board, actions.T)
        for game in np.flatnonzero((indices < 0) | (indices >= board.size))[:1]:
            raise Failure(
                f"{name} returned {actions[game].tolist()}, which is no code of {board}. An index "
                f"runs from 0 to {board.size - 1}, and colors from 0 to {board.colors - 1}."
            )
        return indices.astype(np.int64)


class _WithoutSecrets(MastermindVectorEnv):
    """A vector environment that is told each reply, so that no wrapper can find a secret in it."""

    told: tuple[np.ndarray, np.ndarray]

    def _replies(self, guess_bits: np.ndarray) -> tuple[np.ndarray, ...]:
        return self.told

    def _next_deals(self, games: np.ndarray, secret: int | None = None) -> tuple[np.ndarray, None]:
        return np.zeros_like(games), None


def _of_games(observations: Any, games: np.ndarray) -> Any:
    """Pick some games' observations, which a wrapper may have nested."""
    if isinstance(observations, dict):
        return {key: _of_games(part, games) for key, part in observations.items()}
    if isinstance(observations, tuple):
        return tuple(_of_games(part, games) for part in observations)
    return observations[games]
