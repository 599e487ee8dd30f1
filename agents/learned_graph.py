"""`learned-graph`: one network for every board, trained from rewards alone."""

import copy
from typing import Any

import numpy as np

from mm_gym.agents.agent import what_is_given
from mm_gym.agents.batch_policy import CELLS_AT_ONCE, BatchPolicy
from mm_gym.agents.neural.weights import check_shapes, load_weights
from mm_gym.board import Board
from mm_gym.runtime.errors import BadInput, require_extra


class GraphPlayer(BatchPolicy):
    """Plays a copy of a trained network, on any board.

    Args:
        network: A `GraphNetwork`.
        deterministic: Take each peg's likeliest color. With False, sample it.
        board: The board to play unless another is named.
    """

    knows_its_board = True
    usual_reason = "A network that learned from rewards alone chose it, peg by peg."

    def __init__(
        self, network: Any, deterministic: bool = True, board: Board | None = None
    ) -> None:
        super().__init__(self._choose)
        # In double precision, so that neither the batch nor the processor changes a guess.
        self._network = copy.deepcopy(network).cpu().double()
        self.deterministic, self.only_board = deterministic, board
        self.given = what_is_given("model") | {"symmetric": True}

    def suits(self, board: Board) -> bool:
        return True

    @property
    def batch_size(self) -> int:
        return max(1, CELLS_AT_ONCE // (256 * self.board.colors * self.board.pegs))

    def _choose(self, observations: np.ndarray) -> np.ndarray:
        import torch

        from mm_gym.agents.neural.graph import likeliest, sample

        board, games = self.board, np.arange(len(observations))
        if self.deterministic:  # games in the same position get the same guess
            observations, games = np.unique(observations, axis=0, return_inverse=True)
        used = torch.zeros((len(observations), board.colors), dtype=torch.bool)

        needs_first_peg = torch.full((len(used),), not board.leading_zero)

        def choose_an_allowed_color(peg: Any, log_chances: Any) -> Any:
            forbidden = used & (not board.repeats)
            forbidden[:, 0] |= needs_first_peg & (peg == 0)
            needs_first_peg[peg == 0] = False
            is_last_for_it = needs_first_peg & ((~forbidden[:, 1:]).sum(dim=1) == 1)
            forbidden[is_last_for_it, 1:] = True  # the first peg cannot take the 0 instead
            allowed = log_chances.masked_fill(forbidden, -torch.inf).log_softmax(dim=1)
            colors = (likeliest if self.deterministic else sample)(peg, allowed)
            used[torch.arange(len(used)), colors] = True
            return colors

        seen = torch.as_tensor(observations)
        guesses = self._network(seen, board.colors, board.pegs, choose_an_allowed_color)
        return guesses.colors.numpy()[games.ravel()]


class LearnedGraph(GraphPlayer):
    """Plays the shipped weights, or a `weights` file of `train --policy graph`."""

    def __init__(self, weights: str | None = None) -> None:
        require_extra("rl", "learned-graph")
        import torch

        from mm_gym.agents.neural.graph import GraphNetwork

        _, arrays = load_weights(weights, "learned-graph")
        with torch.random.fork_rng(devices=[]):  # its first weights are random
            network = GraphNetwork()
        shapes = {name: tuple(weight.shape) for name, weight in network.state_dict().items()}
        check_shapes("learned-graph", arrays, shapes)
        network.load_state_dict({name: torch.as_tensor(it) for name, it in arrays.items()})
        super().__init__(network)
        self._is_shipped = weights is None

    def admit(self, board: Board) -> None:
        super().admit(board)
        if self._is_shipped and not board.whites:  # it would take the 0 whites for a clue
            raise BadInput(
                f"the shipped weights of {self.name} learned with white pegs, and {board} has "
                "none. Train the policy graph there, and give its file as weights=FILE."
            )
