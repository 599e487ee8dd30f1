"""`GraphNetwork` as a policy for Stable-Baselines3, and the optimizer that trains it best.

Saved models hold the paths of these classes, so this module keeps its name.
"""

from collections.abc import Iterable
from typing import Any

from gymnasium import spaces

from mm_gym.agents.neural.views import board_of_pegs, views_of
from mm_gym.errors import BadInput, require_extra

require_extra("rl", "GraphPolicy")

import torch  # noqa: E402
from stable_baselines3.common.policies import ActorCriticPolicy  # noqa: E402
from torch import Tensor  # noqa: E402

from mm_gym.agents.neural.graph import Choose, GraphNetwork, Guesses, likeliest, sample  # noqa: E402

_SMALLEST_MATRIX = 16  # rows and columns; Adam takes the layers that are narrower
_MOMENTUM = 0.9


class Muon(torch.optim.Adam):
    """Moves each hidden matrix equally far in all directions of its gradient (Jordan et al. 2024).

    Adam moves the other weights. PyTorch's own Muon takes matrices only, and Stable-Baselines3 has
    room for one optimizer.
    """

    def __init__(self, params: Iterable[Tensor], lr: float, matrix_decay: float = 0.1) -> None:
        super().__init__(params, lr, betas=(0.9, 0.99))
        self.param_groups[0]["matrix_decay"] = matrix_decay

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        [group] = self.param_groups
        for weight in group["params"]:
            if weight.grad is None or weight.ndim != 2 or min(weight.shape) < _SMALLEST_MATRIX:
                continue
            state = self.state[weight]
            if not state:  # Adam looks for a step in every state that it loads
                state.update(step=torch.zeros(()), momentum=torch.zeros_like(weight))
            state["momentum"].lerp_(weight.grad, 1 - _MOMENTUM)
            direction = _orthogonal(weight.grad.lerp(state["momentum"], _MOMENTUM))
            as_far_as_adam = 0.2 * max(weight.shape) ** 0.5
            weight.mul_(1 - group["lr"] * group["matrix_decay"])
            weight.sub_(direction, alpha=group["lr"] * as_far_as_adam)
            weight.grad = None  # so that Adam leaves it alone
        super().step()


def _orthogonal(matrix: Tensor) -> Tensor:
    """Bring a matrix's singular values near 1, by five steps of Newton and Schulz's iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


class GraphPolicy(ActorCriticPolicy):
    """For `PPO` and `A2C` with `action_mode="pegs"`. Its `state_dict` fits every board.

    It has no use for `net_arch`. Its optimizer is `Muon`, unless `optimizer_class` names another.

    Example:
        >>> import gymnasium as gym
        >>> from stable_baselines3 import PPO
        >>> small = PPO(GraphPolicy, gym.make("Mastermind-4x4-v0", action_mode="pegs"))
        >>> large = PPO(GraphPolicy, gym.make("Mastermind-8x5-v0", action_mode="pegs"))
        >>> large.policy.load_state_dict(small.policy.state_dict())
        <All keys matched successfully>
    """

    network_class: type[torch.nn.Module] = GraphNetwork

    def __init__(
        self,
        observation_space: spaces.Space,
        action_space: spaces.Space,
        lr_schedule: Any,
        **keywords: Any,
    ) -> None:
        board = board_of_pegs(action_space)
        views = views_of(board, observation_space) if board else []
        if board is None or not any(view.height and not view.flattened for view in views):
            raise BadInput(
                "GraphPolicy reads a Mastermind board's rows and plays pegs, and this environment "
                f"shows {type(observation_space).__name__}{observation_space.shape} and plays "
                f'{action_space}. Give action_mode="pegs", and no wrapper that changes the rows.'
            )
        keywords.setdefault("optimizer_class", Muon)
        super().__init__(observation_space, action_space, lr_schedule, **keywords)
        self.colors, self.pegs = board.colors, board.pegs

    def _build(self, lr_schedule: Any) -> None:
        self.network = self.network_class()
        optimizer: Any = self.optimizer_class
        self.optimizer = optimizer(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """Return each game's guess as colors, its value, and the guess's log-probability."""
        guesses = self._guess(obs, likeliest if deterministic else sample)
        return guesses.colors, guesses.values, _log_probability(guesses)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The entropy is that of each peg, given the pegs that were in fact chosen before it."""
        guesses = self._guess(obs, lambda peg, _: actions[:, peg].long())
        entropy = -(guesses.log_chances.exp() * guesses.log_chances).sum(dim=(1, 2))
        return guesses.values, _log_probability(guesses), entropy

    def predict_values(self, obs: Any) -> Tensor:
        return self._guess(obs, likeliest).values

    def get_distribution(self, obs: Any) -> Any:
        raise BadInput(
            "GraphPolicy chooses each peg in view of those before it, so it has no one "
            "distribution. Use evaluate_actions for the probability of a guess."
        )

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self(observation, deterministic)[0]

    def _guess(self, observations: Tensor, choose: Choose) -> Guesses:
        return self.network(observations, self.colors, self.pegs, choose)


def _log_probability(guesses: Guesses) -> Tensor:
    return guesses.log_chances.gather(2, guesses.colors[:, :, None]).sum(dim=(1, 2))
