"""A network that knows the game's symmetries, and has to learn the rest from rewards.

Renaming colors, reordering positions and reordering rows change nothing. So it sees a pair of
codes only as its class under those symmetries, and learns one number for each class and reply.

1. Belief. Each row adds to every code the log-probability that the pair's class has the row's
   reply. A row can so rule a code out, but never in.
2. Division. Each guess sorts the likeliest codes into groups, by the reply that their class with
   it makes likeliest. Learned weights say what the sizes of the groups are worth.

Saved models hold only the weights, so a change to what they mean takes a new `FORMAT`.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot

from mm_gym.agents.neural import symmetric_loops
from mm_gym.agents.neural.pair_classes import MAX_CODES, indices_of, pair_classes
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.runtime.errors import BadInput

FORMAT = 1
# Adam moves each weight by about the learning rate. These let the usual 3e-4 suit a table.
_REPLY_GAIN, _SHARPNESS_GAIN, _GAIN = 200, 10, 30
_DEEPEST = 4.0  # no reply's log-probability falls further below its class's likeliest
_LIKELY = 3.0  # a likely code is within this of the likeliest, in log-probability
_MOST_DIVIDED = 320  # more likely codes than this take too long to divide
_CAPS = 2 ** np.arange(7, dtype=np.int32)  # a size is worth a weighted sum of min(size / cap, 1)
_DOUBLINGS = MAX_CODES.bit_length()


class _SumOverRows(torch.autograd.Function):
    """Add up `terms[reply, class]` over each game's rows, for every code."""

    @staticmethod
    def forward(ctx: Any, terms: Tensor, classes: np.ndarray, rows: np.ndarray, games: int) -> Any:
        ctx.inputs = terms.shape, classes, rows
        sums = np.zeros((games, len(classes)), np.float32)
        symmetric_loops.sum_rows(classes, terms.numpy(force=True), rows, sums)
        return torch.from_numpy(sums).to(terms.device)

    @staticmethod
    def backward(ctx: Any, *slopes: Tensor) -> Any:
        shape, classes, rows = ctx.inputs
        terms = np.zeros(shape, np.float32)
        symmetric_loops.add_to_terms(classes, terms, rows, slopes[0].contiguous().numpy(force=True))
        return torch.from_numpy(terms).to(slopes[0].device), None, None, None


class SymmetricNetwork(nn.Module):
    """Turns a batch of observations into a score for every guess, and a value."""

    format: Tensor
    shape_of: Tensor  # each code's shape, such as aabc: the class of its pair with itself
    in_shape: Tensor

    def __init__(self, board: Board) -> None:
        super().__init__()
        self.board = board
        classes = pair_classes(board)
        shape_of = torch.from_numpy(np.unique(classes.diagonal(), return_inverse=True)[1])
        self.register_buffer("format", torch.tensor(FORMAT))
        self.register_buffer("shape_of", shape_of, persistent=False)
        self.register_buffer("in_shape", one_hot(shape_of).T.float(), persistent=False)
        self.register_load_state_dict_post_hook(_check_format)

        def table(*shape: int) -> nn.Parameter:
            return nn.Parameter(torch.zeros(shape))

        self.replies = table((board.pegs + 1) ** 2, int(classes.max()) + 1)
        self.sharpness = table(1)
        self.opening = table(len(self.in_shape))
        self.value_by_turn = table(DEFAULT_ROWS + 1, 1)
        # Or else a shape that rules out too much, for want of practice, would pass for a good one.
        self.value_by_row = table(len(self.in_shape), len(self.replies), 1)
        # These two are read by the number of likely codes, and have a last row that always counts.
        self.worth = table(_DOUBLINGS + 1, 2 + len(_CAPS))
        self.value_by_count = table(_DOUBLINGS + 1, 1)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        _refuse_tracing()
        rows = self._read(observations)
        turns = self.turns(observations).clamp(max=DEFAULT_ROWS)
        belief = self._belief(rows, len(observations))
        likely = belief.numpy(force=True) > -_LIKELY
        count = torch.from_numpy(np.count_nonzero(likely, axis=1)).to(belief.device)
        doublings = torch.arange(_DOUBLINGS, device=belief.device)
        near = (1 - (count.log2()[:, None] - doublings).abs()).relu()
        by_count = _GAIN * nn.functional.pad(near, (0, 1), value=1)
        trust, bonus, worth = (by_count @ self.worth).split([1, 1, len(_CAPS)], dim=1)

        # Where the second layer speaks, the belief may count for less: a guess that cannot win
        # is then free to be the best.
        divided = (count > 2) & (count <= _MOST_DIVIDED)
        scores = belief * torch.where(divided[:, None], torch.sigmoid(trust + 2), 1)
        scores.addcmul_(bonus, torch.from_numpy(likely.astype(np.float32)).to(belief.device))
        games = divided.nonzero()[:, 0]
        sizes = self._divide(rows, likely, games.numpy(force=True)).to(belief.device)
        scores.index_add_(0, games, (worth[games, None] @ sizes)[:, 0])
        scores.addmm_(_GAIN * self.opening * (turns == 0)[:, None], self.in_shape)

        game, guess, reply = torch.from_numpy(rows).to(belief.device).T
        by_rows = self.value_by_row[self.shape_of[guess], reply] / turns[game, None]
        value = _GAIN * self.value_by_turn[turns].index_add(0, game, by_rows)
        return scores, value + by_count @ self.value_by_count

    def turns(self, observations: Tensor) -> Tensor:
        """Return the number of rows played."""
        return observations[:, :: self.board.pegs + 2].count_nonzero(dim=1)

    def clamp_replies(self, *_: object) -> None:
        """Call this after each update. A rare class that sank early would never climb back."""
        with torch.no_grad():
            self.replies.clamp_(min=self.replies.amax(dim=0) - _DEEPEST / _REPLY_GAIN)

    def _read(self, observations: Tensor) -> np.ndarray:
        """Return the rows that have been played, each as (game, guess, reply)."""
        board = self.board
        cells = observations.numpy(force=True).reshape(len(observations), -1, board.pegs + 2)
        game, turn = cells[..., 0].nonzero()
        played = cells[game, turn].T.astype(np.int64) - 1
        guess = indices_of(board, played[:-2])
        reply = played[-2] * (board.pegs + 1) + played[-1]
        # The compiled loops check no index.
        if ((guess >= board.size) | (reply < 0) | (reply >= len(self.replies))).any():
            raise BadInput(f"the symmetric network was given rows that {board} cannot have.")
        return np.stack([game, guess, reply], axis=1)

    def _belief(self, rows: np.ndarray, games: int) -> Tensor:
        """Return each code's log-probability, less the likeliest one's."""
        terms = (_REPLY_GAIN * self.replies).log_softmax(dim=0)
        terms = terms * (_SHARPNESS_GAIN * self.sharpness).exp()
        belief = _SumOverRows.apply(terms, pair_classes(self.board), rows, games)
        return belief - belief.detach().amax(dim=1, keepdim=True)

    def _divide(self, rows: np.ndarray, likely: np.ndarray, games: np.ndarray) -> Tensor:
        """Return the sizes of the groups that each guess makes, shaped (games, caps, guesses)."""
        classes = pair_classes(self.board)
        likeliest = self.replies.numpy(force=True).argmax(axis=0)
        groups = np.unique(likeliest, return_inverse=True)[1].astype(np.uint8)
        # Games of one row have the most codes, and are all alike but for their shape and reply.
        start, end = (np.searchsorted(rows[:, 0], games + step) for step in (0, 1))
        single = (end - start == 1).nonzero()[0]
        _, guess, reply = rows[start[single]].T
        kind = classes[guess, guess] + len(groups) * reply
        _, first, which = np.unique(kind, return_index=True, return_inverse=True)
        twins = np.arange(len(games)).repeat(3).reshape(-1, 3)
        twins[single] = np.stack([single[first[which]], guess[first[which]], guess], axis=1)
        return torch.from_numpy(
            symmetric_loops.capped_sizes(classes, groups, likely[games], _CAPS, twins)
        )


def _refuse_tracing() -> None:
    """A trace would freeze whatever the NumPy loops returned for the example that it was given."""
    if torch.jit.is_tracing() or torch.compiler.is_exporting():
        raise BadInput(
            "the symmetric network cannot be traced or exported (torch.jit.trace, torch.export, "
            "ONNX): it calls NumPy, so a traced copy would play wrongly. Use model.save instead."
        )


def _check_format(network: SymmetricNetwork, _: object) -> None:
    if network.format != FORMAT:
        raise BadInput(
            f"this symmetric network has format {int(network.format)} and this release reads "
            f"{FORMAT}. Upgrade mm-gym."
        )
