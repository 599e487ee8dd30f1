"""Games that a `BatchPolicy` plays side by side."""

import contextlib
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.vector import VectorEnv

from mm_gym import batch
from mm_gym.board import Board, Row
from mm_gym.envs.vector import MastermindVectorEnv
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.wrappers import mask_maker

if TYPE_CHECKING:
    from mm_gym.agents.batch_policy import BatchPolicy


def cells_of(board: Board, rows: Sequence[Row]) -> np.ndarray:
    """Return rows as an array with one line each: the colors from 0, black and white."""
    cells = [(*row.guess, row.black, row.white) for row in rows]
    return np.array(cells, np.int32).reshape(-1, board.pegs + 2)


class BatchGames:
    """Shows a policy its games, and keeps its state. It is told the replies, and no secret.

    Args:
        policy: Has been reset for its board.
        max_guesses: The rows of the board, or None for no limit.
        dealt: The rows that the games start with, shaped (games, rows, colors and reply).
        apart: Call the policy's function for one game at a time.
    """

    def __init__(
        self, policy: "BatchPolicy", max_guesses: int | None, dealt: np.ndarray, apart: bool = False
    ) -> None:
        self._policy, self._apart = policy, apart
        # Whatever may keep a state sees the dealt rows one by one, as in the memory environments.
        may_keep_state = policy.recurrent or policy.wrappers
        self.rows_shown = min(dealt.shape[1], 1) if may_keep_state else dealt.shape[1]
        self._games = _WithoutSecrets(policy.board, max_guesses, dealt[:, : self.rows_shown])
        self._env: VectorEnv = self._games
        for wrapper in policy.wrappers:
            self._env = wrapper(self._env)
        if self._env.single_action_space != self._games.single_action_space:
            raise BadInput(
                f"a wrapper of {policy.name} changes the actions. Leave it out, and let the "
                "function return indices or rows of colors."
            )
        self._see(self._env.reset()[0])
        self._all = np.arange(len(dealt))

        # The states are kept by call: one for the whole batch, or one for each game that is apart.
        # Each is kept with the games that it is of: as it was before this turn, and after it.
        self._states: dict[int, tuple[np.ndarray, Any]] = {}
        self._next_states: dict[int, tuple[np.ndarray, Any]] = {}
        self.show(dealt[:, self.rows_shown :])

    def choose(self, games: np.ndarray) -> np.ndarray:
        """Return the index of the next guess in each of these games, which are in rising order."""
        actions = self._call(games)
        sizes = [1] * len(games) if self._apart else [len(games)]
        return np.concatenate([*map(self._indices_of, actions, sizes)])

    def advance(self, guesses: np.ndarray, black: np.ndarray, white: np.ndarray) -> None:
        """Add a row to every game."""
        self._games.told = black.astype(np.int32), white.astype(np.int32)
        self._see(self._env.step(guesses)[0])
        self._states, self._next_states = self._next_states, {}
        self.rows_shown += 1

    def show(self, rows: np.ndarray) -> None:
        """Add rows whatever the policy would guess. They are shaped as `dealt` is."""
        for row in rows.swapaxes(0, 1):
            if self._policy.recurrent and not self._next_states:
                self._call(self._all)  # for its state
            self.advance(batch.encode(self._policy.board, row[:, :-2].T), row[:, -2], row[:, -1])

    def _see(self, observations: Any) -> None:
        self._observations, self._masks = observations, None
        if self._policy.masks:
            self._masks = np.asarray(mask_maker(self._env).action_masks())

    def _call(self, games: np.ndarray) -> list[Any]:
        """Return the actions from each call of the function that these games take."""
        calls = {int(game): game[None] for game in games} if self._apart else {0: games}
        torch = sys.modules.get("torch")
        with torch.no_grad() if torch else contextlib.nullcontext():
            return [self._call_once(key, some) for key, some in calls.items()]

    def _call_once(self, key: int, games: np.ndarray) -> Any:
        policy, state = self._policy, None
        if key in self._states:
            games_then, state = self._states[key]
            state = _of_games(state, games_then.searchsorted(games))
        observations = _of_games(self._observations, games)
        returned = policy.answer(observations, _of_games(self._masks, games), state)
        if not policy.recurrent:
            return returned
        if not (isinstance(returned, tuple) and len(returned) == 2):
            raise Failure(f"{policy.name} is recurrent, so it must return (actions, state).")
        self._check_state(returned[1], len(games))
        self._next_states[key] = games, returned[1]
        return returned[0]

    def _check_state(self, state: Any, games: int) -> None:
        if isinstance(state, Mapping | tuple | list):
            for part in state.values() if isinstance(state, Mapping) else state:
                self._check_state(part, games)
        elif state is not None and tuple(getattr(state, "shape", ())[:1]) != (games,):
            raise Failure(
                f"{self._policy.name} returned a state shaped {tuple(np.shape(state))} for {games} "
                "games. Put the games on the first axis of each array. PyTorch's GRU and LSTM "
                "have them on the second, so transpose their states."
            )

    def _indices_of(self, returned: Any, games: int) -> np.ndarray:
        name, board = self._policy.name, self._policy.board
        if _is_actions_and_state(returned, games):
            raise Failure(
                f"{name} returned a pair, such as (actions, state). Return the actions alone, as "
                "in model.predict(observations)[0], or give BatchPolicy recurrent=True."
            )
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

    def __init__(self, board: Board, max_guesses: int | None, dealt: np.ndarray) -> None:
        super().__init__(len(dealt), **board.keywords, max_guesses=max_guesses)
        self._dealt = dealt

    def reset(self, **keywords: Any) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(**keywords)
        for row in self._dealt.swapaxes(0, 1):
            self._write(row + 1)
        return self._observe(), {}

    def _replies(self, guess_bits: np.ndarray) -> tuple[np.ndarray, ...]:
        return self.told

    def _next_deals(self, games: np.ndarray, secret: int | None = None) -> tuple[np.ndarray, None]:
        return np.zeros_like(games), None


def _is_actions_and_state(returned: Any, games: int) -> bool:
    """Tell such a pair from a tuple that holds the actions of two games."""
    if not (isinstance(returned, tuple) and len(returned) == 2):
        return False
    first, second = (getattr(part, "shape", type(part)) for part in returned)
    return games != 2 or first != second


def _of_games(values: Any, places: np.ndarray) -> Any:
    """Copy some games' part of an array, or of each array in a tuple, list or dict."""
    if isinstance(values, Mapping):
        return {key: _of_games(part, places) for key, part in values.items()}
    if isinstance(values, tuple | list):
        build = getattr(values, "_make", type(values))  # a named tuple keeps its class
        return build(_of_games(part, places) for part in values)
    return None if values is None else values[places]
