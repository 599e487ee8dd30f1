"""A Stable-Baselines3 or sb3-contrib model as a policy."""

import contextlib
import copy
import os
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from mm_gym import batch
from mm_gym.agents.agent import Agent, what_is_given
from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.agents.learned_graph import GraphPlayer
from mm_gym.agents.neural.model_file import RECORD_FORMAT, load_model
from mm_gym.agents.neural.views import View, boards_of, plays_pegs, views_of
from mm_gym.board import Board, Row
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import check_format

LstmState = tuple[np.ndarray, ...] | None  # each part is shaped (layers, games, units)
_LIBRARIES = "stable_baselines3.", "sb3_contrib."


def _copy_to_play(model: Any) -> Any:
    """Return a model that can be played, and trained on by its owner, without the other knowing."""
    import torch

    # What the last training step left behind cannot be copied, and is not needed.
    left_out: dict[int, Any] = {}
    for module in model.policy.modules():
        for value in vars(module).values():
            if isinstance(value, torch.optim.Optimizer):
                left_out[id(value)] = None
            for part in (value, *getattr(value, "__dict__", {}).values()):
                if isinstance(part, torch.Tensor) and not part.is_leaf:
                    left_out[id(part)] = part.detach()
    action_dist = getattr(model.policy, "action_dist", None)
    if action_dist is not None:
        left_out[id(vars(action_dist).get("distribution"))] = None
    own = copy.copy(model)
    own.policy = copy.deepcopy(model.policy, left_out).cpu()
    own.action_space = copy.deepcopy(model.action_space)
    own._last_obs = copy.deepcopy(model._last_obs)
    own._vec_normalize_env = copy.deepcopy(model._vec_normalize_env)  # its statistics alone
    return own


def player_of(source: Any, deterministic: bool | None = None, masks: bool | None = None) -> Agent:
    """Return the agent that plays a model.

    Args:
        source: A zip's path, or a model in memory.
        deterministic: Take the likeliest action, or with False sample it. By default only a model
            of color shares samples: a useless guess leaves that view as it was, and would repeat.
        masks: Whether a MaskablePPO model gets the candidates as its mask.
    """
    is_file = isinstance(source, str | os.PathLike)
    model = load_model(Path(source)) if is_file else _copy_to_play(source)
    name = os.fspath(source) if is_file else Agent.name
    from mm_gym.agents.neural.graph_policy import (
        GraphPolicy,
    )  # only now is PyTorch known to be there

    if not isinstance(model.policy, GraphPolicy) or masks:
        return SavedModel(model, name, deterministic, masks)
    board = Board(model.policy.colors, model.policy.pegs)
    if record := getattr(model, "mm_gym_run", None):
        board = Board.parse(record["board"])
    return GraphPlayer(model.policy.network, deterministic is not False, board)


class SavedModel(Agent):
    """Shows a model what it was trained on. `player_of` explains the arguments.

    After `admit`, `given` says what the model is shown, and under "assumed" what nothing in it
    confirms.
    """

    max_codes = None
    dealt = 0  # the rows that its games start with: as in its training, or as the evaluator says

    def __init__(
        self, model: Any, name: str, deterministic: bool | None, masks: bool | None
    ) -> None:
        super().__init__()
        from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
        from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy

        self.model, self.name, self._asked_to_be_deterministic = model, name, deterministic
        self.is_recurrent = isinstance(model.policy, RecurrentActorCriticPolicy)
        maskable = isinstance(model.policy, MaskableActorCriticPolicy)
        if masks and not maskable:
            raise BadInput(
                f"{self.name} is a {type(model).__name__} model, and only MaskablePPO takes masks. "
                "Leave out masks=true."
            )
        self._masked = maskable if masks is None else masks
        self._record = getattr(model, "mm_gym_run", None)
        if self._record and self._record.get("dealt"):
            self.dealt = self._record["dealt"]
        self._masks_assumed = maskable and masks is None and not self._record
        self.only_board = self._own_board()

    def admit(self, board: Board) -> None:
        super().admit(board)
        self._by_pegs = plays_pegs(board, self.model.action_space)
        self._view = self._only_view(board)
        asked = self._asked_to_be_deterministic
        self.deterministic = not self._view.shares if asked is None else asked
        self.sees_candidates = self._masked or not self._view.height
        if self.sees_candidates:
            batch.check_listable(board, self.name, "Try the agent genetic.")
        self.given = self._what_it_is_given()

    def suits(self, board: Board) -> bool:
        if self._record or not board.has_house_rules:
            return super().suits(board)
        return True  # its spaces cannot show such a rule, and `admit` checks that they fit

    def _own_board(self) -> Board | None:
        """Return the board that the model was trained on, unless its spaces suit several."""
        if self._record:
            check_format(self._record, Path(self.name), "trained model", RECORD_FORMAT)
            return Board.parse(str(self._record.get("board")))
        boards = list(boards_of(self.model.observation_space, self.model.action_space))
        if len(boards) > 1:
            boards = [board for board in boards if self._views(board)]
        return boards[0] if len(boards) == 1 else None

    def _only_view(self, board: Board) -> View:
        seen, actions = self.model.observation_space, self.model.action_space
        plays_codes = self._by_pegs or actions == spaces.Discrete(board.size)
        if not (plays_codes and views_of(board, seen)):
            raise BadInput(
                f"{self.name} was not trained on {board}: it takes {type(seen).__name__}"
                f"{seen.shape} and plays {actions}. Give its board; if it used a wrapper of "
                "your own, write a small Policy around it."
            )
        views = self._views(board)
        if len(views) != 1:
            raise BadInput(
                f"{self.name} may have been trained on observations that were changed after "
                "FlattenObservation, as VecNormalize and VecFrameStack do, and a model does not "
                "record how. Write a small Policy that changes them in the same way."
            )
        return views[0]

    def _what_it_is_given(self) -> dict[str, Any]:
        given = what_is_given("model", view=self._view.name, masks=self._masked)
        if not self.deterministic:
            given["sampled"] = True
        if self._masked and self._by_pegs:
            given["masks_by_peg"] = True
        assumed = []
        if self._view.flattened:
            given["flattened"] = True
            if not self._record:
                assumed.append("view")
        if self._masks_assumed:
            assumed.append("masks")
        if any(kind.__module__.startswith("mm_gym.") for kind in type(self.model.policy).__mro__):
            given["symmetric"] = True
        if self.is_recurrent:
            given["memory"] = True
        if self._normalizer():
            given["normalized"] = True
        return given | {"assumed": assumed}

    @property
    def plays_in_batches(self) -> bool:
        """Whether it takes the likeliest action in the library's way, as `ModelBatch` needs."""
        methods = self.model.predict, self.model.policy.predict, self.model.policy._predict
        is_stock = all(getattr(it, "__module__", "").startswith(_LIBRARIES) for it in methods)
        return self.deterministic and is_stock

    @property
    def cells_a_position(self) -> int:
        """About how many numbers one position takes, in its observation or in its scores."""
        board = self.board
        one_hot_rows = (self._view.height or 0) * (board.pegs + 2) * (board.colors + 1)
        if self._by_pegs and not self.sees_candidates:
            return one_hot_rows
        return max(one_hot_rows, board.size)

    @property
    def first_turn_seen(self) -> int:
        """How many rows the board has when the model first sees it.

        A recurrent model of the newest row sees each dealt row, as in the memory environments.
        """
        sees_each_row = self.is_recurrent and self._view.height == 1
        return min(self.dealt, 1) if sees_each_row else self.dealt

    def begin(self) -> None:
        super().begin()
        self._state: LstmState = None
        self._turns_seen = 0

    def choose(self) -> int:
        # A recurrent policy must pass through every turn. Sampled play repeats them, as each draws.
        turn = len(self.rows)
        if not self.deterministic or self._turns_seen > turn:
            self._state, self._turns_seen = None, 0
        with self._seeded():
            first = min(max(self._turns_seen, self.first_turn_seen), turn)
            first = first if self.is_recurrent else turn
            for shown in range(first, turn + 1):
                action, self._state = self._predict(self.rows[:shown], self._state)
        self._turns_seen = turn + 1
        return int(self.indices_of(action.reshape(1, -1))[0])

    def guess_after(self, rows: Sequence[Row], state: LstmState) -> int:
        """Return the guess of one call of a deterministic model."""
        with self._seeded():
            action, _ = self._predict(rows, state)
        return int(self.indices_of(action.reshape(1, -1))[0])

    def state_after(self, rows: Sequence[Row], state: LstmState) -> LstmState:
        """Return the state that one call leaves a deterministic, recurrent model in."""
        return self._predict(rows, state)[1]

    def indices_of(self, actions: np.ndarray) -> np.ndarray:
        """Return the codes' indices for actions shaped (games, 1), or (games, pegs)."""
        if not self._by_pegs:
            return actions[:, 0]
        codes = actions.tolist()
        for rule in filter(None, map(self.board.broken_rule, codes)):
            raise BadInput(
                f"{self.name}'s guess {rule}, and so has no index on {self.board}. "
                'Train it with action_mode="index".'
            )
        return np.array([self.board.index(code) for code in codes], np.int64)

    @contextlib.contextmanager
    def _seeded(self) -> Iterator[None]:
        """Seed every generator that the library draws from, for one move."""
        import torch

        with global_random_state_kept():
            if self.deterministic:
                torch.default_generator.manual_seed(0)  # for a network that is noisy even so
            else:
                seed = int(self.rng.integers(2**63))
                torch.default_generator.manual_seed(seed)
                random.seed(seed)
                np.random.seed(self.rng.integers(2**32))  # DQN explores with NumPy's global state
                self.model.action_space.seed(int(self.rng.integers(2**32)))
            yield

    def _normalizer(self) -> Any:
        """Return the `VecNormalize` that a model in memory still has, if it changes its view."""
        statistics = self.model.get_vec_normalize_env()
        return statistics if statistics and statistics.norm_obs else None

    def _views(self, board: Board) -> list[View]:
        """Return the views that fit the model's space, and the last observations that it saw."""
        model = self.model
        views = views_of(board, model.observation_space)
        if self._record or not isinstance(model.observation_space, spaces.Box):
            return views
        last = model._last_original_obs if self._normalizer() else model._last_obs
        if last is None:
            # Only VecNormalize makes an on-policy algorithm keep original observations.
            normalized = model._last_original_obs is not None and hasattr(model, "n_steps")
            return [] if normalized else views
        return [view for view in views if all(map(view.could_show, last))]

    def _predict(self, rows: Sequence[Row], state: LstmState) -> tuple[np.ndarray, LstmState]:
        """Call the model for one game."""
        board = self.board
        cells = np.array([(*row.guess, row.black, row.white) for row in rows], np.uint8)
        candidates = None
        if self.sees_candidates:
            candidates = batch.as_mask(board, batch.fitting(board, rows))[None]
        shown, masks = self.inputs(cells.reshape(1, len(rows), board.pegs + 2), candidates)
        keywords = {} if masks is None else {"action_masks": masks}
        return self.model.predict(shown, state, deterministic=self.deterministic, **keywords)

    def inputs(
        self, rows: np.ndarray, candidates: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the observations of a batch of games, and their masks if the model takes any."""
        shown = self._view.show(rows, candidates)
        normalizer = self._normalizer()
        if normalizer:
            shown = normalizer.normalize_obs(shown)
        if not self._masked or candidates is None:
            return shown, None
        if self._by_pegs:
            return shown, batch.peg_masks(self.board, candidates)
        return shown, candidates
