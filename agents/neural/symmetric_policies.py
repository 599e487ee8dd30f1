"""`SymmetricNetwork` as a policy for stock algorithms.

Saved models hold the paths of these classes, so this module keeps its name.
"""

from typing import Any, Self

from gymnasium import spaces

from mm_gym.agents.neural.views import boards_of
from mm_gym.runtime.errors import BadInput, require_extra

require_extra("rl", "SymmetricPolicy")

import torch  # noqa: E402
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy  # noqa: E402
from stable_baselines3.common.distributions import CategoricalDistribution  # noqa: E402
from stable_baselines3.common.policies import ActorCriticPolicy  # noqa: E402
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork  # noqa: E402
from torch import Tensor, nn  # noqa: E402

from mm_gym.agents.neural.symmetric import SymmetricNetwork  # noqa: E402

__all__ = ["SymmetricMaskablePolicy", "SymmetricPolicy", "SymmetricQPolicy"]

_STUCK = 6  # rows without a win
_MARGIN = 1.0  # in log-probability
_Q_SCALE = 0.1  # guesses, for one unit of score
_NEGLIGIBLE = -60.0  # smaller probabilities are denormal floats, which are slow


def _network(seen: spaces.Space, actions: spaces.Space) -> SymmetricNetwork:
    boards = list(boards_of(seen, actions)) if isinstance(seen, spaces.MultiDiscrete) else []
    if not boards:
        raise BadInput(
            "the symmetric network reads a Mastermind board's rows and plays a code's index, and "
            f"this environment shows {type(seen).__name__}{seen.shape} and plays {actions}. "
            "Leave out action_mode, and any wrapper that changes the observation."
        )
    return SymmetricNetwork(boards[0])


def _clamp_after_each_step(policy: Any, network: Any) -> None:
    """A copied or pickled optimizer has lost its hooks, so a copy of a policy calls this again."""
    if policy.optimizer is not None:  # a copy that only plays has none
        policy.optimizer.register_step_post_hook(network.clamp_replies)


class _Exploring(nn.Module):
    """In a game that is stuck, keeps the best code of every shape close behind the best of all.

    Rare shapes, such as the codes of one color, fall behind while the common ones are learned, and
    would never be tried again. The likeliest guess stays the same.
    """

    def __init__(self, network: SymmetricNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        network = self.network
        scores, value = network(observations)
        stuck = (network.turns(observations) >= _STUCK).nonzero()[:, 0]
        if len(stuck):
            some = scores.detach().index_select(0, stuck)
            best = some.new_full((len(stuck), len(network.in_shape)), -torch.inf)
            best.scatter_reduce_(1, network.shape_of.expand_as(some), some, "amax")
            behind = best.amax(dim=1, keepdim=True) - best
            scores.index_add_(0, stuck, (behind - _MARGIN).relu() @ network.in_shape)
        return scores, value


class _Categorical(CategoricalDistribution):
    """Draws one random number for a guess, where PyTorch's draws one for every code."""

    def proba_distribution(self, action_logits: Tensor) -> Self:
        self._logits = action_logits.log_softmax(dim=1)
        return self

    @property
    def distribution(self) -> Any:  # type: ignore[override]
        """PyTorch's own, for code that reads its `probs`."""
        return torch.distributions.Categorical(logits=self._logits)

    def log_prob(self, actions: Tensor) -> Tensor:
        return self._logits.gather(1, actions.long().view(-1, 1))[:, 0]

    def entropy(self) -> Tensor:
        return -(self._chances() * self._logits).sum(dim=1)

    def mode(self) -> Tensor:
        return self._logits.argmax(dim=1)

    def sample(self) -> Tensor:
        below = self._chances().cumsum(dim=1)
        return torch.searchsorted(below, (1 - torch.rand_like(below[:, :1])) * below[:, -1:])[:, 0]

    def _chances(self) -> Tensor:
        return self._logits.clamp(min=_NEGLIGIBLE).exp()


class _ActorCritic:
    """Puts the network in the place of all of a policy's layers."""

    mlp_extractor: Any
    action_net: Any
    value_net: Any

    def _build(self: Any, lr_schedule: Any) -> None:
        if not self.share_features_extractor:
            raise BadInput(
                "the symmetric network is one piece. Leave out share_features_extractor."
            )
        self.mlp_extractor = _Exploring(_network(self.observation_space, self.action_space))
        self.action_net = self.value_net = nn.Identity()
        self.optimizer = self.optimizer_class(
            self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs
        )
        _clamp_after_each_step(self, self.mlp_extractor.network)

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        nn.Module.__setstate__(self, state)
        _clamp_after_each_step(self, self.mlp_extractor.network)

    def extract_features(self, obs: Any, features_extractor: Any = None) -> Any:
        return obs

    def get_distribution(self: Any, obs: Any, action_masks: Any = None) -> Any:
        distribution = self._get_action_dist_from_latent(self.mlp_extractor(obs)[0])
        if action_masks is not None:
            distribution.apply_masking(action_masks)
        return distribution

    def predict_values(self: Any, obs: Any) -> Tensor:
        return self.mlp_extractor(obs)[1]


class SymmetricPolicy(_ActorCritic, ActorCriticPolicy):
    """For `PPO` and `A2C`, on boards of up to 4,096 codes. It has no use for `net_arch`.

    It cannot be traced or exported, since its network calls NumPy.

    Example:
        >>> from stable_baselines3 import PPO
        >>> model = PPO(SymmetricPolicy, "Mastermind-4x4-v0", max_grad_norm=1000)
        >>> observation = model.get_env().reset()
        >>> model.predict(observation)[0].shape
        (1,)
    """

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_dist = _Categorical(self.mlp_extractor.network.board.size)


class SymmetricMaskablePolicy(_ActorCritic, MaskableActorCriticPolicy):
    """For `MaskablePPO`."""


class _QNetwork(QNetwork):
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.q_net = nn.Sequential(_network(self.observation_space, self.action_space))

    def forward(self, obs: Any) -> Tensor:
        scores, value = self.q_net(obs)
        return value + _Q_SCALE * scores


class SymmetricQPolicy(DQNPolicy):
    """For `DQN`: a guess's Q-value is the network's value plus a share of its score."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        _clamp_after_each_step(self, self.q_net.q_net[0])

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        _clamp_after_each_step(self, self.q_net.q_net[0])

    def make_q_net(self) -> QNetwork:
        return _QNetwork(**self._update_features_extractor(self.net_args)).to(self.device)
