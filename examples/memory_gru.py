"""A GRU learns `MastermindMemory-4x4-v0` from the exact teacher, in plain PyTorch.

The network plays games, and at each position that it reaches, `Judge.label` names a best guess.
The teacher sees the whole board. The network sees one row at a time, so it has to remember.
Its twin is the same network, with its state wiped before each row.
"""

import argparse
import time

import gymnasium as gym
import numpy as np
import torch
from torch import nn
from torch.nn.functional import cross_entropy, one_hot

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy, Judge
from mm_gym.agents.networks import Soap
from mm_gym.wrappers import VectorNewestRow

DEALT = {"4x4": 2, "6x4": 2, "8x5": 3}
GAMES = 128  # in each update
TURNS = 5  # of each game, in training
UNITS = 128
LEARNING_RATE = 4e-3
SHARE_OF_BEST = 0.15  # in each target; the rest is spread over the codes that still fit
GAIN = 4  # a GRU's state lies between -1 and 1, and sharp scores need larger numbers


class Network(nn.Module):
    def __init__(self, board: Board, remembers: bool) -> None:
        super().__init__()
        self.remembers = remembers
        self.values = max(board.colors, board.pegs + 1) + 1  # that a number in a row can take
        inputs = (board.pegs + 2) * self.values
        self.encoder = nn.Sequential(
            nn.Linear(inputs, UNITS), nn.ReLU(), nn.Linear(UNITS, UNITS), nn.ReLU()
        )
        self.gru = nn.GRUCell(UNITS, UNITS)
        self.scores = nn.Linear(UNITS, board.size)

    def forward(
        self, rows: np.ndarray, state: torch.Tensor | None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """Return a score for each code, and the next state."""
        seen = one_hot(torch.as_tensor(rows).long(), self.values).flatten(1).float()
        state = self.gru(self.encoder(seen), state if self.remembers else None)
        return self.scores(GAIN * state), state

    def choose(
        self, rows: np.ndarray, state: torch.Tensor | None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        scores, state = self(rows, state)
        return scores.argmax(dim=1), state


def loss_of_new_games(network: Network, games: gym.vector.VectorEnv, judge: Judge) -> torch.Tensor:
    """Play a game in each environment, and return how far the network was from its teacher."""
    rows, _ = games.reset()
    boards = rows  # every row so far, for the teacher alone
    playing, state, losses = np.arange(GAMES), None, []
    dealt = games.spec.kwargs["dealt"]
    for step in range(1, dealt + TURNS):
        scores, state = network(rows[playing], state)
        # A best guess is one code of many. So the network also learns which codes still fit,
        # which tells it far more in each position.
        candidates = torch.as_tensor(games.unwrapped.candidates()[playing]).float()
        targets = candidates / candidates.sum(dim=1, keepdim=True)
        if step >= dealt:  # the earlier steps only show a row
            best = torch.as_tensor(judge.label(boards[playing]).best)
            targets = targets.lerp(one_hot(best, judge.board.size).float(), SHARE_OF_BEST)
        losses.append(cross_entropy(scores, targets, reduction="none"))

        actions = np.zeros(GAMES, int)
        actions[playing] = scores.argmax(dim=1).numpy()
        rows, _, over, _, _ = games.step(actions)
        boards = np.concatenate([boards, rows], axis=1)
        goes_on = ~over[playing]
        playing, state = playing[goes_on], state[goes_on]
        if not len(playing):
            break
    return torch.cat(losses).mean()


def train(board: str, seed: int, updates: int, remembers: bool = True) -> BatchPolicy:
    start = time.process_time()
    torch.manual_seed(seed)
    games = gym.make_vec(f"MastermindMemory-{board}-v0", GAMES, dealt=DEALT[board])
    games.reset(seed=seed * GAMES)  # each game takes the seed after the last
    judge = Judge(games.unwrapped.board)
    network = Network(judge.board, remembers)
    optimizer = Soap(network.parameters(), LEARNING_RATE, weight_decay=0.01)
    schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, 0.02, updates)
    for _ in range(updates):
        optimizer.zero_grad()
        loss_of_new_games(network, games, judge).backward()
        optimizer.step()
        schedule.step()
    print(f"Seed {seed}, memory {remembers}: {time.process_time() - start:.0f} s", flush=True)

    policy = BatchPolicy(network.choose, wrappers=[VectorNewestRow], recurrent=True, boards=[board])
    if not remembers:
        policy = BatchPolicy(
            lambda rows: network.choose(rows, None)[0], wrappers=[VectorNewestRow], boards=[board]
        )
    return policy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--board", choices=DEALT, default="4x4")
    parser.add_argument("--updates", type=int, default=4500)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    torch.set_num_threads(1)

    agents = {
        "GRU": [train(args.board, seed, args.updates) for seed in range(args.seeds)],
        "no memory": train(args.board, 0, args.updates, remembers=False),
    }
    found = compare(agents, [args.board], dealt=DEALT[args.board], games=2000, max_guesses=12)
    print(found)
    found.figure().savefig("memory.png", dpi=150)


if __name__ == "__main__":
    main()
