"""A saved Stable-Baselines3 or sb3-contrib model as a policy. Loading one runs its pickled code."""

import contextlib
import importlib
import io
import json
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from mm_gym import batch
from mm_gym.agents.base import Agent
from mm_gym.board import Board
from mm_gym.errors import BadInput, require_extra
from mm_gym.files import read_bytes
from mm_gym.observation import Row, observation_space, write_rows

MAX_BYTES = 2**30

# A zip does not name its algorithm. The first of these marks found in its data tells it.
_ALGORITHMS = [
    ("sb3_contrib.common.maskable", "sb3_contrib", "MaskablePPO"),
    ("_last_lstm_states", "sb3_contrib", "RecurrentPPO"),
    ("sb3_contrib.qrdqn", "sb3_contrib", "QRDQN"),
    ("cg_max_steps", "sb3_contrib", "TRPO"),
    ("n_delta", "sb3_contrib", "ARS"),
    ("target_update_interval", "stable_baselines3", "DQN"),
    ("clip_range", "stable_baselines3", "PPO"),
    ("gae_lambda", "stable_baselines3", "A2C"),
]


def load_model(path: Path, **keywords: Any) -> Any:
    """Load a model with whichever algorithm saved it."""
    stream = io.BytesIO(read_bytes(path, MAX_BYTES))
    require_extra("rl", f"loading {path}")
    try:
        with zipfile.ZipFile(stream) as archive:
            data = json.loads(archive.read("data"))
        marks = [*data, *(v.get("__module__", "") for v in data.values() if isinstance(v, dict))]
        module, name = next(
            (module, name)
            for mark, module, name in _ALGORITHMS
            if any(found.startswith(mark) for found in marks)
        )
        stream.seek(0)
        with warnings.catch_warnings(action="ignore"):
            return getattr(importlib.import_module(module), name).load(
                stream, device="cpu", **keywords
            )
    except Exception as error:  # unpickling can raise anything
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise BadInput(
            f"{path} is damaged or not a Stable-Baselines3 model ({cause}). Save it again."
        ) from None


def _board_of(model: Any) -> Board | None:
    """Return the board that a model was trained on, if its record or its spaces tell."""
    if record := getattr(model, "mm_gym_run", None):
        return Board.parse(record["board"])
    seen, actions = model.observation_space, model.action_space
    if isinstance(seen, spaces.MultiDiscrete) and seen.nvec.ndim == 1:
        colors = int(seen.nvec[0]) - 1
        for pegs in range(1, len(seen.nvec) - 1):
            for repeats in (True, False):
                with contextlib.suppress(BadInput):
                    board = Board(colors, pegs, repeats)
                    height = max(1, len(seen.nvec) // (pegs + 2))
                    shown = observation_space(board, height).nvec
                    if np.array_equal(seen.nvec, shown) and actions == spaces.Discrete(board.size):
                        return board
    return None


class SavedModel(Agent):
    """Shows a model the view it was trained on: the rows or the candidates, and masks."""

    max_codes = None
    finishes = False

    def __init__(self, source: Any, deterministic: bool = True) -> None:
        super().__init__()
        if isinstance(source, Path):
            source = load_model(source, custom_objects={"buffer_size": 1})
        self._model = source
        self.deterministic = deterministic
        self.only_board = _board_of(source)
        self._sees_candidates = isinstance(source.observation_space, spaces.MultiBinary)
        self._masked = type(source).__name__ == "MaskablePPO"
        if self._sees_candidates or self._masked:
            self.max_codes = batch.MAX_LISTED

    def admit(self, board: Board) -> None:
        super().admit(board)
        seen, actions = self._model.observation_space, self._model.action_space
        self._height = max(1, int(np.prod(seen.shape or 0)) // (board.pegs + 2))
        if self._sees_candidates:
            sees_board = seen.shape == (board.size,)
        else:
            shown = observation_space(board, self._height).nvec
            sees_board = np.array_equal(getattr(seen, "nvec", ()), shown)
        self._by_pegs = np.array_equal(getattr(actions, "nvec", ()), [board.colors] * board.pegs)
        if not (sees_board and (self._by_pegs or actions == spaces.Discrete(board.size))):
            raise BadInput(
                f"{self.name} was not trained on {board}: it takes {type(seen).__name__}"
                f"{seen.shape} and plays {actions}. Give its --board; if it used a wrapper of "
                "your own, write a small Policy around it."
            )

    def choose(self) -> int:
        import torch

        # A recurrent model has to see the game from its start.
        recurrent = hasattr(self._model.policy, "lstm_actor")
        state = None
        with torch.random.fork_rng(devices=[], enabled=not self.deterministic):
            if not self.deterministic:
                torch.manual_seed(int(self.rng.integers(2**63)))
                np.random.seed(self.rng.integers(2**32))  # DQN explores with NumPy's global state
                self._model.action_space.seed(int(self.rng.integers(2**32)))
            for turn in range(0 if recurrent else len(self.rows), len(self.rows) + 1):
                action, state = self._predict(self.rows[:turn], state)
        if not self._by_pegs:
            return int(action)
        if not self.board.repeats and len(set(action.tolist())) < self.board.pegs:
            raise BadInput(
                f"{self.name} guessed a repeated color, which has no index on {self.board}. "
                'Train it with action_mode="index".'
            )
        return self.board.index(action)

    def _predict(self, rows: list[Row], state: Any) -> tuple[np.ndarray, Any]:
        board, keywords = self.board, {}
        view = write_rows(board, rows, self._height)
        if self._sees_candidates or self._masked:
            fits = batch.as_mask(board, batch.fitting(board, rows))
            view = fits.view(np.int8) if self._sees_candidates else view
            if self._masked:
                keywords["action_masks"] = batch.peg_masks(board, fits) if self._by_pegs else fits
        return self._model.predict(view, state, deterministic=self.deterministic, **keywords)
