"""`GraphNetwork` as a policy for Stable-Baselines3.

Saved models hold the path of this class, so this module keeps its name.
"""

from typing import Any

from gymnasium import spaces

from mm_gym.agents.neural.views import board_of_pegs, views_of
from mm_gym.runtime.errors import BadInput, require_extra

require_extra("rl", "GraphPolicy")

from stable_baselines3.common.policies import ActorCriticPolicy  # noqa: E402
from torch import Tensor  # noqa: E402

from mm_gym.agents.neural import graph  # noqa: E402
from mm_gym.agents.neural.soap import Soap  # noqa: E402


class GraphPolicy(ActorCriticPolicy):
    """For `PPO` and `A2C` with `action_mode="pegs"`. Its `state_dict` fits every board.

    It has no use for `net_arch`. Its optimizer is `Soap`, unless `optimizer_class` names another,
    as `A2C` does by default.

    Example:
        >>> import gymnasium as gym
        >>> from stable_baselines3 import PPO
        >>> small = PPO(GraphPolicy, gym.make("Mastermind-4x4-v0", action_mode="pegs"))
        >>> large = PPO(GraphPolicy, gym.make("Mastermind-8x5-v0", action_mode="pegs"))
        >>> large.policy.load_state_dict(small.policy.state_dict())
        <All keys matched successfully>
    """

    network_class: Any = graph.GraphNetwork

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
        keywords.setdefault("optimizer_class", Soap)
        super().__init__(observation_space, action_space, lr_schedule, **keywords)
        self.colors, self.pegs = board.colors, board.pegs

    def _build(self, lr_schedule: Any) -> None:
        self.network = self.network_class()
        optimizer: Any = self.optimizer_class
        self.optimizer = optimizer(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """Return each game's guess as colors, its value, and the guess's log-probability."""
        guesses = self._guess(obs, graph.likeliest if deterministic else graph.sample)
        return guesses.colors, guesses.values, _log_probability(guesses)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The entropy is that of each peg, given the pegs that were in fact chosen before it."""
        guesses = self._guess(obs, lambda peg, _: actions.long().gather(1, peg[:, None])[:, 0])
        entropy = graph.entropy(guesses.log_chances).sum(dim=1)
        return guesses.values, _log_probability(guesses), entropy

    def predict_values(self, obs: Any) -> Tensor:
        return self.network.read(obs, self.colors, self.pegs).values

    def get_distribution(self, obs: Any) -> Any:
        raise BadInput(
            "GraphPolicy chooses each peg in view of those before it, so it has no one "
            "distribution. Use evaluate_actions for the probability of a guess."
        )

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self(observation, deterministic)[0]

    def _guess(self, observations: Tensor, choose: graph.Choose) -> graph.Guesses:
        return self.network(observations, self.colors, self.pegs, choose)


def _log_probability(guesses: graph.Guesses) -> Tensor:
    return guesses.log_chances.gather(2, guesses.colors[:, :, None]).sum(dim=(1, 2))
