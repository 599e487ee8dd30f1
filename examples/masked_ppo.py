"""Masked PPO in plain PyTorch, on the vector environment. It needs the `rl` extra.

The mask allows only the codes that fit every row so far. That alone wins every game on 4x3, so
what the network learns is to win in fewer guesses. This trains three seeds, and compares them with
a random choice among the same codes, which is the agent `consistent`.
"""

import gymnasium as gym
import numpy as np
import torch
from gymnasium.vector import AutoresetMode, VectorEnv
from torch import Tensor, nn
from torch.distributions import Categorical

from mm_gym.agents import BatchPolicy
from mm_gym.experiments import compare

TURNS = 6
GAMES = 256  # played side by side
STEPS = 8  # of each game, between two updates
UPDATES = 40
EPOCHS = 4
CLIP = 0.2
ENTROPY_BONUS = 0.01


class ActorCritic(nn.Module):
    def __init__(self, envs: VectorEnv) -> None:
        super().__init__()
        sizes = envs.single_observation_space.nvec
        self.values_a_cell = int(sizes.max())
        self.body = nn.Sequential(nn.Linear(len(sizes) * self.values_a_cell, 128), nn.ReLU())
        self.actor = nn.Linear(128, int(envs.single_action_space.n))
        self.critic = nn.Linear(128, 1)

    def forward(self, observations: Tensor, masks: Tensor) -> tuple[Categorical, Tensor]:
        one_hot = nn.functional.one_hot(observations.long(), self.values_a_cell)
        hidden = self.body(one_hot.flatten(1).float())
        logits = self.actor(hidden).masked_fill(~masks, -1e9)
        return Categorical(logits=logits, validate_args=False), self.critic(hidden).squeeze(1)

    def choose(self, observations: np.ndarray, masks: np.ndarray) -> Tensor:
        """Return the likeliest guess of each game."""
        policy, _ = self(torch.as_tensor(observations), torch.as_tensor(masks))
        return policy.mode


def current_masks(envs: VectorEnv) -> Tensor:
    return torch.tensor(envs.unwrapped.action_masks())


@torch.no_grad()
def collect(
    envs: VectorEnv, network: ActorCritic, observations: Tensor
) -> tuple[list[Tensor], Tensor, float]:
    """Play STEPS turns. Return the batch, the last observations and the guesses a game."""
    turns, outcomes = [], []
    for _ in range(STEPS):
        masks = current_masks(envs)
        policy, values = network(observations, masks)
        actions = policy.sample()
        turns.append((observations, masks, actions, policy.log_prob(actions), values))
        following, rewards, terminated, truncated, _ = envs.step(actions.numpy())
        outcomes.append((torch.tensor(rewards).float(), torch.tensor(terminated | truncated)))
        observations = torch.tensor(following)

    # A turn's return is the rest of its game's rewards. The critic values an unfinished game.
    _, rest = network(observations, current_masks(envs))
    returns = []
    for rewards, ended in reversed(outcomes):
        rest = rewards + rest * ~ended
        returns.insert(0, rest)

    batch = [torch.cat(column) for column in zip(*turns, strict=True)]
    games_ended = sum(int(ended.sum()) for _, ended in outcomes)
    return [*batch, torch.cat(returns)], observations, GAMES * STEPS / games_ended


def update(network: ActorCritic, optimizer: torch.optim.Optimizer, batch: list[Tensor]) -> None:
    observations, masks, actions, old_log_probs, old_values, returns = batch
    advantages = returns - old_values
    advantages = (advantages - advantages.mean()) / advantages.std()
    for _ in range(EPOCHS):
        policy, values = network(observations, masks)
        ratio = (policy.log_prob(actions) - old_log_probs).exp()
        clipped = ratio.clamp(1 - CLIP, 1 + CLIP)
        gain = torch.min(ratio * advantages, clipped * advantages).mean()
        value_error = (values - returns).square().mean()
        loss = value_error / 2 - gain - ENTROPY_BONUS * policy.entropy().mean()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()


def train(seed: int) -> ActorCritic:
    torch.manual_seed(seed)
    envs = gym.make_vec(
        "mm_gym:Mastermind-v0",
        num_envs=GAMES,
        colors=4,
        pegs=3,
        max_guesses=TURNS,
        autoreset_mode=AutoresetMode.SAME_STEP,  # so that every step is a guess
    )
    network = ActorCritic(envs)
    optimizer = torch.optim.Adam(network.parameters(), lr=3e-3)
    observations = torch.tensor(envs.reset(seed=seed * GAMES)[0])  # each game takes the next seed
    for number in range(1, UPDATES + 1):
        batch, observations, guesses = collect(envs, network, observations)
        update(network, optimizer, batch)
        if number % 10 == 0:
            print(f"seed {seed}, update {number}: about {guesses:.2f} guesses a game")
    return network


def main() -> None:
    runs = [BatchPolicy(train(seed).choose, masks=True) for seed in range(3)]
    agents = {"masked PPO": runs, "consistent": "consistent"}
    found = compare(agents, ["4x3"], games=5000, max_guesses=TURNS)
    print()
    print(found.to_markdown())  # or to_latex()


if __name__ == "__main__":
    main()
