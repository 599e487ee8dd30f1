"""A deterministic model's guesses in many positions at once, the same as it makes one by one.

A network's sums are rounded differently in a batch than in a single call. That matters only where
the two best guesses are all but tied, so there the single call is made, and it decides.
"""

from typing import Any

import numpy as np

from mm_gym.agents.batch_policy import CELLS_AT_ONCE, BatchPolicy
from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.agents.neural.saved_model import LstmState, SavedModel
from mm_gym.batch import pack_reply
from mm_gym.board import Row
from mm_gym.wrappers import VectorNewestRow

_NEAR_TIE = 1e-5  # as a share of the scores' size, which is about 80 times float32's precision


class DependsOnBatch(Exception):
    """The network's scores differ in a batch by more than rounding, as a noisy one's do."""


class ModelBatch(BatchPolicy):
    """A saved model as a `BatchPolicy`.

    Games with the same rows so far share a *position*, which is put to the network only once.
    """

    deterministic = True

    def __init__(self, model: SavedModel) -> None:
        super().__init__(self.answer, model.sees_candidates, [VectorNewestRow], recurrent=True)
        self._model, self.name = model, model.name
        self.admit(model.board)

    @property
    def batch_size(self) -> int:
        return max(2, CELLS_AT_ONCE // self._model.cells_a_position)

    def answer(self, observations: Any, masks: np.ndarray | None, state: Any) -> Any:
        """The state of a game is its number, which tells us the games that are still going on."""
        games = np.arange(len(observations)) if state is None else state
        if state is None:
            examples = self._start(len(games))
        if observations.any():
            examples = self._advance(games, (observations - 1).astype(np.uint8))
        self._candidates = None if masks is None else masks[examples]
        if self._rows.shape[1] < self._model.first_turn_seen:
            return None, games  # a dealt row, after which no guess is asked for
        return self._choose()[self._position_of[games]], games

    def _start(self, games: int) -> np.ndarray:
        """Put the games in the position with no rows. Return one of the games in each position.

        Dealt games part at their first guess, so each of them starts in a position of its own.
        """
        positions = games if self._model.dealt else 1
        self._position_of = np.arange(games) % positions
        self._rows = np.empty((positions, 0, self.board.pegs + 2), np.uint8)  # colors and reply
        self._state: LstmState = None
        # For each position, the next turn that single calls have to see, and their state.
        self._single: list[tuple[int, LstmState]] = [(self._model.first_turn_seen, None)]
        self._single *= positions
        return np.arange(positions)

    def _advance(self, games: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """A position and a reply make a new position. Return one of the games in each."""
        black, white = rows[:, -2], rows[:, -1]
        before = self._position_of[games]
        keys = 256 * before + pack_reply(self.board, black, white)
        _, examples, after = np.unique(keys, return_index=True, return_inverse=True)
        self._position_of[games] = after

        parents = before[examples]
        self._rows = np.concatenate([self._rows[parents], rows[examples, None]], axis=1)
        self._single = [self._single[parent] for parent in parents.tolist()]
        if self._state is not None:
            self._state = tuple(part[:, parents] for part in self._state)
        return examples

    def _choose(self) -> np.ndarray:
        """Return the guess for each position."""
        with global_random_state_kept():
            scores, state_after = self._scores(slice(None), self._state)
            tolerance = _NEAR_TIE * (1 + scores.nan_to_num(neginf=0).abs().amax(dim=(1, 2)))
            self._check_last_position(scores[-1], float(tolerance[-1]))
        self._state = state_after

        best_two = scores.topk(2, dim=-1)
        actions = best_two.indices[..., 0].numpy()
        lead = (best_two.values[..., 0] - best_two.values[..., 1]).amin(dim=1)
        is_clear = (lead > tolerance).numpy()  # and so not NaN either
        guesses = np.empty(len(actions), np.int64)
        guesses[is_clear] = self._model.indices_of(actions[is_clear])
        for position in np.flatnonzero(~is_clear).tolist():
            guesses[position] = self._choose_singly(position)
        return guesses

    def _scores(self, positions: slice, state: LstmState) -> tuple[Any, LstmState]:
        candidates = None if self._candidates is None else self._candidates[positions]
        inputs = self._model.inputs(self._rows[positions], candidates)
        return action_scores(self._model.model.policy, *inputs, state)

    def _check_last_position(self, in_batch: Any, tolerance: float) -> None:
        """Make sure that one position's scores are the same alone as they were in the batch."""
        import torch

        alone, _ = self._scores(slice(-1, None), self._state_of_single_calls(-1))
        if not torch.allclose(alone[0], in_batch, rtol=0, atol=tolerance / 2):
            raise DependsOnBatch

    def _choose_singly(self, position: int) -> int:
        state = self._state_of_single_calls(position)
        return self._model.guess_after(self._rows_of(position), state)

    def _state_of_single_calls(self, position: int) -> LstmState:
        """Return the state that a recurrent policy would have, had it played this game alone."""
        if not self._model.is_recurrent:
            return None
        rows = self._rows_of(position)
        turns_done, state = self._single[position]
        for turn in range(turns_done, len(rows)):
            state = self._model.state_after(rows[:turn], state)
        self._single[position] = len(rows), state
        return state

    def _rows_of(self, position: int) -> list[Row]:
        rows = self._rows[position].tolist()
        return [Row(tuple(guess), black, white) for *guess, black, white in rows]


# The numbers whose largest a Stable-Baselines3 policy plays: its logits or its Q-values.
#
# `predict` gives only the action. The scores also tell how close the runner-up was.

_MASKED = -1e7  # sb3-contrib gives a masked action the logit -1e8


def action_scores(
    policy: Any, observations: np.ndarray, masks: np.ndarray | None, state: LstmState
) -> tuple[Any, LstmState]:
    """Return a tensor of scores, and a recurrent policy's next state.

    The scores are shaped (games, 1, codes), or with `pegs` actions (games, pegs, colors). A masked
    action's is -inf.
    """
    import torch
    from sb3_contrib.ars.policies import ARSPolicy
    from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy
    from sb3_contrib.qrdqn.policies import QRDQNPolicy
    from stable_baselines3.dqn.policies import DQNPolicy

    policy.set_training_mode(False)
    with torch.no_grad():
        seen, _ = policy.obs_to_tensor(observations)
        if isinstance(policy, DQNPolicy):
            return policy.q_net(seen)[:, None], None
        if isinstance(policy, QRDQNPolicy):
            return policy.quantile_net(seen).mean(dim=1)[:, None], None
        if isinstance(policy, ARSPolicy):
            features = policy.extract_features(seen, policy.features_extractor)
            return policy.action_net(features)[:, None], None
        if isinstance(policy, RecurrentActorCriticPolicy):
            layers, _, units = policy.lstm_hidden_state_shape
            state = state or (np.zeros((layers, len(observations), units), np.float32),) * 2
            hidden, cell = map(torch.tensor, state)
            none_restart = torch.zeros(len(observations))
            distribution, after = policy.get_distribution(seen, (hidden, cell), none_restart)
            return _logits(distribution), tuple(part.numpy() for part in after)
        if masks is None:
            return _logits(policy.get_distribution(seen)), None
        logits = _logits(policy.get_distribution(seen, masks))
        return logits.masked_fill(logits < _MASKED, -torch.inf), None


def _logits(distribution: Any) -> Any:
    """Return logits that are 0 for the likeliest action."""
    import torch

    # sb3-contrib's class for `pegs` actions has its list under another name.
    parts = getattr(distribution, "distributions", None) or distribution.distribution
    if isinstance(parts, list):
        logits = torch.stack([part.logits for part in parts], dim=1)
    else:
        logits = parts.logits[:, None]
    return logits - logits.amax(dim=-1, keepdim=True)
