"""Verdicts under every combination of options, for agents whose true means are worked out apart.

Run `python tests/results/simulation.py TRIALS` for the whole table. The tests run a few trials.

Both agents guess the lowest candidate, but now and then waste a turn on their last guess again.
They do so equally often, so any winner is a wrong one, and both are honest.
"""

import itertools
import math
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))
import twin

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy, CandidateAgent

BOARD, GAMES, RUNS = Board(4, 3), 100, 3
LISTED = ["111", "112", "121", "211", "222", "122"]
WASTE = 0.25  # the chance of wasting a turn. That of a training run is drawn from 0.1 to 0.4
SECRETS = {
    "all": {"all_secrets": True},
    "sampled": {"games": GAMES},
    "split": {"games": GAMES, "secrets": "test"},
    "listed": {"games": GAMES, "secrets": LISTED},
    "dealt": {"games": GAMES, "dealt": 1},
}


class Cell(NamedTuple):
    secrets: str
    regret: bool
    rows: int  # a board of 4 rows cuts many games off, and one of 12 hardly any
    runs: int
    draws: str  # the first agent's: for each "game", or once for a "batch"


CELLS = [*itertools.product(SECRETS, (False, True), (4, 12), (1, RUNS), ("game", "batch"))]
CELLS = [Cell(*cell) for cell in CELLS]


def network(waste, draws):
    def choose(observations, masks):
        rows = observations.reshape(len(masks), -1, 5)
        played = np.count_nonzero(rows[:, :, -1], axis=1)
        last = (rows[np.arange(len(masks)), played - 1, :3] - 1) @ [16, 4, 1]
        wastes = np.random.random(len(masks) if draws == "game" else 1) < waste
        return np.where(wastes & (played > 0), last, masks.argmax(axis=1))

    return BatchPolicy(choose, masks=True)


class Wasteful(CandidateAgent):
    def __init__(self, waste):
        super().__init__()
        self.waste = waste

    def choose(self):
        if self.rows and self.rng.random() < self.waste:
            return self.board.index(self.rows[-1].guess)
        return int(self.position.candidates[0])


@cache
def useful_guesses(secrets):
    """Return, for each equally likely start, the guesses that the lowest candidate needs."""
    codes = twin.codes(BOARD)
    if secrets == "split":
        played = compare(["shapiro"], BOARD, secrets="test").games
        codes = [codes[game["secret_index"]] for game in played]
    if secrets == "listed":
        codes = [BOARD.decode(code) for code in LISTED]
    starts = [(secret, []) for secret in codes]
    if secrets == "dealt":
        starts = [(secret, [guess]) for secret, guess in itertools.permutations(codes, 2)]
    lengths = []
    for secret, dealt in starts:
        candidates, guesses = twin.codes(BOARD), [*dealt]
        while secret not in guesses:
            for guess in guesses[-1:]:
                reply = twin.score(guess, secret)
                candidates = [it for it in candidates if twin.score(guess, it) == reply]
            guesses.append(candidates[0])
        lengths.append(len(guesses) - len(dealt))
    return np.bincount(lengths) / len(lengths)


@cache
def true_mean(secrets, cap, runs):
    """The wasted turns have a negative binomial distribution. No first row can be wasted."""
    wastes = np.linspace(0.1, 0.4, 301) if runs > 1 else np.array([WASTE])
    mean = cap + 1.0
    for length, share in enumerate(useful_guesses(secrets)):
        at_risk = length - (secrets != "dealt")
        for wasted in range(cap + 1 - length if share else 0):
            ways = math.comb(at_risk + wasted - 1, wasted) if at_risk else wasted == 0
            chance = np.mean(ways * wastes**wasted * (1 - wastes) ** at_risk)
            mean -= share * chance * (cap + 1 - length - wasted)
    return mean


def trial(cell, seed):
    """Return whether each interval held its truth, a winner was named, and an agent was flagged."""
    agents = {"network": network(WASTE, cell.draws), "class": Wasteful(WASTE)}
    if cell.runs > 1:
        ours, theirs = np.random.default_rng(seed).uniform(0.1, 0.4, (2, cell.runs))
        agents = {"network": [network(it, cell.draws) for it in ours]}
        agents["class"] = [Wasteful(it) for it in theirs]
    options = SECRETS[cell.secrets] | {"regret": cell.regret, "max_guesses": cell.rows}
    found = compare(agents, BOARD, seed=seed, **options)
    covered = []
    for entry in found.results:
        truth = true_mean(cell.secrets, entry["cap"], cell.runs)
        intervals = [entry["capped_ci95"]]
        if entry.get("luck_free") and cell.rows == 12:
            intervals.append(entry["luck_free"]["ci95"])
        covered += [low <= truth <= high for low, high in intervals]
    [ranking] = found.rankings
    return np.mean(covered), ranking["leads"][0]["ci95"][0] > 0, bool(ranking["too_good"])


def rates(cell, trials):
    first = CELLS.index(cell) * 10**6
    return np.mean([trial(cell, first + seed) for seed in range(trials)], axis=0)


if __name__ == "__main__":
    print("secrets regret rows runs draws covered wrong-lead flagged")
    for cell in CELLS:
        print(*cell, *(f"{rate:.3f}" for rate in rates(cell, int(sys.argv[1]))), flush=True)
