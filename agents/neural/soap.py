"""SOAP (Vyas et al. 2024): Adam, along the principal axes of each matrix's gradients.

Adam scales every weight's step on its own, though the gradients of a layer's weights are strongly
correlated. SOAP first rotates a matrix's gradient so that its rows are uncorrelated, and so are its
columns. That costs little in a small network, and makes far more of each noisy batch.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim.optimizer import ParamsT

from mm_gym.runtime.errors import BadInput

_STEPS_BETWEEN_AXES = 10
_SMALLEST_DECAYED = 16  # rows and columns; narrower layers are the inputs and the outputs
_USUAL = {"betas": (0.9, 0.99), "eps": 1e-8}

State = dict[str, Any]


class Soap(torch.optim.Optimizer):
    """A PyTorch optimizer that often learns this game where Adam stalls.

    It keeps two square matrices for each weight matrix, one for its rows and one for its columns.
    So it suits layers of up to about a thousand units.

    Args:
        params: The weights, or dicts of them with settings of their own, as in `torch.optim`.
        lr: The learning rate.
        weight_decay: As in `torch.optim.AdamW`, for matrices of at least 16 rows and columns.
        betas: How much is kept at each step of the mean gradient, and of its second moments.
        eps: Is added to the denominator, as in Adam.

    Example:
        >>> layer = torch.nn.Linear(3, 2)
        >>> optimizer = Soap(layer.parameters(), lr=0.01)
        >>> layer(torch.ones(3)).sum().backward()
        >>> optimizer.step()
    """

    def __init__(
        self,
        params: ParamsT,
        lr: float = 3e-3,
        weight_decay: float = 0.1,
        betas: tuple[float, float] = (0.9, 0.99),
        eps: float = 1e-8,
    ) -> None:
        if not (min(lr, weight_decay, eps) >= 0 and all(0 <= beta < 1 for beta in betas)):
            raise BadInput(
                "Soap takes an lr, a weight_decay and an eps of at least 0, and betas from 0 to "
                f"below 1. It was given {lr}, {weight_decay}, {eps} and {betas}."
            )
        settings = {"lr": lr, "weight_decay": weight_decay, "betas": betas, "eps": eps}
        super().__init__(params, settings)

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        for group in self.param_groups:  # an optimizer that 0.4.0 saved has neither setting
            group.update(_USUAL | group)

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Update the weights. Any `closure` is called first, and its loss is returned."""
        with torch.enable_grad():
            loss = None if closure is None else closure()
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is not None:
                    self._update(weight, weight.grad, group)
        return loss

    def _update(self, weight: Tensor, gradient: Tensor, group: dict[str, Any]) -> None:
        # A bias is a matrix of one row, and a convolution has a row for each of its outputs.
        gradient = torch.atleast_2d(gradient.to_dense()).flatten(1)
        if not self.state[weight]:
            self.state[weight] = _first_state(gradient)
        state = self.state[weight]
        direction = _direction(state, gradient, group["betas"], group["eps"])
        if weight.ndim >= 2:
            _follow_axes(state, gradient, memory=group["betas"][1])
        if min(gradient.shape) >= _SMALLEST_DECAYED:
            weight.mul_(1 - group["lr"] * group["weight_decay"])
        weight.sub_(direction.view_as(weight), alpha=group["lr"])


def _first_state(gradient: Tensor) -> State:
    state: State = {"step": 0}
    state["mean"], state["square"] = torch.zeros_like(gradient), torch.zeros_like(gradient)
    for side, size in zip(("row", "column"), gradient.shape, strict=True):
        state[f"{side}_covariance"] = gradient.new_zeros(size, size)
        state[f"{side}_axes"] = gradient.new_ones(size).diag()
    return state


def _direction(state: State, gradient: Tensor, betas: tuple[float, float], eps: float) -> Tensor:
    """Return Adam's step, worked out along the axes."""
    momentum, memory = betas
    left, right = state["row_axes"], state["column_axes"]
    state["step"] += 1
    state["mean"].lerp_(gradient, 1 - momentum)
    state["square"].lerp_((left.T @ gradient @ right) ** 2, 1 - memory)
    mean = left.T @ state["mean"] @ right / (1 - momentum ** state["step"])
    square = state["square"] / (1 - memory ** state["step"])
    return left @ (mean / (square.sqrt() + eps)) @ right.T


def _follow_axes(state: State, gradient: Tensor, memory: float) -> None:
    """Update the covariances, and now and then the axes, which are their eigenvectors."""
    state["row_covariance"].lerp_(gradient @ gradient.T, 1 - memory)
    state["column_covariance"].lerp_(gradient.T @ gradient, 1 - memory)
    if state["step"] % _STEPS_BETWEEN_AXES != 1:
        return
    left = _eigenvectors(state["row_covariance"])
    right = _eigenvectors(state["column_covariance"])
    turn_left, turn_right = left.T @ state["row_axes"], state["column_axes"].T @ right
    state["square"] = turn_left**2 @ state["square"] @ turn_right**2
    state["row_axes"], state["column_axes"] = left, right


def _eigenvectors(covariance: Tensor) -> Tensor:
    # In single precision, the solver may not converge on a matrix that is nearly singular.
    return torch.linalg.eigh(covariance.cpu().double()).eigenvectors.to(covariance)
