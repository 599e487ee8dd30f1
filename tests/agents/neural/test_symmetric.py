import copy
import itertools
import tracemalloc
from collections import Counter

import gymnasium as gym
import numpy as np
import pytest
import torch
import twin
from gymnasium.wrappers.vector import TransformObservation
from hypothesis import given, settings
from hypothesis import strategies as st
from stable_baselines3 import A2C, DQN, PPO

from mm_gym import Board, batch, wrappers
from mm_gym.agents.networks import SymmetricPolicy, SymmetricQPolicy
from mm_gym.agents.neural import symmetric_loops
from mm_gym.agents.neural.pair_classes import pair_classes
from mm_gym.agents.neural.saved_model import player_of
from mm_gym.agents.neural.symmetric import SymmetricNetwork, _SumOverRows
from mm_gym.board import Row
from mm_gym.envs.observation import write_rows
from mm_gym.experiments.vec_env import SB3VecEnv
from mm_gym.runtime.errors import BadInput
from mm_gym.training.recipes import RECIPES


def random_network(board, seed):
    network, rng = SymmetricNetwork(board), np.random.default_rng(seed)
    for weights in network.parameters():
        weights.data = torch.tensor(rng.normal(0, 0.01, weights.shape), dtype=torch.float32)
    return network


def random_games(board, rng, count):
    codes = [board.decode(code) for code in rng.integers(board.size, size=4 * count).tolist()]
    return [
        [Row(guess, *board.score(guess, secret)) for guess in codes[4 * game + 1 :][: game % 4]]
        for game, secret in enumerate(codes[::4])
    ]


def shown(board, games):
    return torch.tensor(np.array([write_rows(board, rows, 5) for rows in games]))


@pytest.mark.parametrize("name", ["3x3", "4x2", "2x4", "4x3n", "3x1"])
def test_the_classes_are_the_orbits_of_pairs(name):
    board = Board.parse(name)
    codes = [board.decode(index) for index in range(board.size)]
    images = np.array(
        [
            [codes.index(tuple(colors[code[place]] for place in places)) for code in codes]
            for colors in itertools.permutations(range(board.colors))
            for places in itertools.permutations(range(board.pegs))
        ]
    )
    first = (images[:, :, None] * board.size + images[:, None]).min(axis=0)
    assert np.array_equal(
        pair_classes(board).ravel(), np.unique(first, return_inverse=True)[1].ravel()
    )


@pytest.mark.slow
@settings(max_examples=10)
@given(twin.boards(130), st.integers(0, 1000))
def test_the_symmetries_change_nothing(board, seed):
    rng, network = np.random.default_rng(seed), random_network(board, seed)
    colors, places = rng.permutation(board.colors), rng.permutation(board.pegs)

    def moved(code):
        return tuple(colors[np.array(code)[places]].tolist())

    games = random_games(board, rng, 24)
    others = [[row._replace(guess=moved(row.guess)) for row in rows[::-1]] for rows in games]
    image = [board.index(moved(board.decode(code))) for code in range(board.size)]
    scores, values = network(shown(board, games))
    # One at a time, as the games of a batch share work.
    alone = [network(shown(board, [rows])) for rows in others]
    other_scores, other_values = map(torch.cat, zip(*alone, strict=True))
    torch.testing.assert_close(other_scores[:, image], scores, atol=1e-3, rtol=1e-4)
    torch.testing.assert_close(other_values, values)


def test_the_compiled_loops_match_plain_ones():
    board, rng = Board(5, 4), np.random.default_rng(0)
    classes, caps = pair_classes(board), np.array([1, 4, 64], np.int32)
    groups = (rng.random(classes.max() + 1) ** 8 * 6).astype(np.uint8)  # one group is over a byte
    likely = rng.random((3, board.size)) < [[0.01], [0.1], [0.9]]
    found = symmetric_loops.capped_sizes(
        classes, groups, likely, caps, np.arange(3).repeat(3).reshape(3, 3)
    )
    for codes, sums in zip(likely, found, strict=True):
        parts = [Counter(groups[related].tolist()).values() for related in classes[codes].T]
        expected = np.array([[sum(min(n / cap, 1) for n in ns) for ns in parts] for cap in caps])
        np.testing.assert_allclose(sums, expected - expected.max(axis=1)[:, None], atol=1e-5)

    rows = np.array([[0, 7, 1], [0, 99, 2], [1, 7, 1]])
    terms = torch.rand(3, len(groups), requires_grad=True)
    ours = _SumOverRows.apply(terms, classes, rows, 3)
    each = terms[rows[:, 2:], classes[rows[:, 1]].astype(int)]
    plain = torch.zeros(3, board.size).index_add(0, torch.tensor(rows[:, 0]), each)
    slopes = torch.rand(3, board.size)
    torch.testing.assert_close(ours, plain)
    torch.testing.assert_close(*(torch.autograd.grad(s, terms, slopes) for s in (ours, plain)))


def test_guesses_are_drawn_with_the_probabilities_that_are_reported():
    board = Board(3, 2)
    policy = A2C(SymmetricPolicy, gym.make("Mastermind-v0", colors=3, pegs=2), seed=0).policy
    policy.mlp_extractor.network = random_network(board, 0)
    ours = policy.get_distribution(shown(board, [[Row((0, 1), 0, 1)]]).repeat(4000, 1))
    guesses, theirs = ours.sample(), ours.distribution
    torch.testing.assert_close(ours.log_prob(guesses), theirs.log_prob(guesses))
    torch.testing.assert_close(ours.entropy(), theirs.entropy())
    assert (guesses.bincount(minlength=9) / 4000 - theirs.probs[0]).abs().max() < 0.03


@pytest.mark.slow
def test_it_learns_as_well_when_black_and_white_are_swapped(monkeypatch):
    for owner, name in [(batch, "score"), (batch, "fitting"), (Board, "score")]:
        monkeypatch.delattr(owner, name)  # nor can it be using the rules
    totals = []
    for columns in ([0, 1, 2, 3, 4], [0, 1, 2, 4, 3]):

        def view(cells, columns=columns):
            return cells.reshape(-1, 12, 5)[..., columns].reshape(cells.shape)

        games = TransformObservation(gym.make_vec("Mastermind-v0", 256, colors=4, pegs=3), view)
        settings = RECIPES["ppo", "symmetric"].settings
        model = PPO(env=SB3VecEnv(games), seed=0, **settings).learn(40_000)
        env, total = gym.make("Mastermind-v0", colors=4, pegs=3), 0
        for secret in range(64):
            (cells, _), over = env.reset(options={"secret": secret}), False
            while not over:
                guess, _ = model.predict(view(cells), deterministic=True)
                cells, reward, over, _, _ = env.step(guess)
                total -= reward
        totals.append(total)
    lexical = sum(twin.lengths(Board(4, 3), lambda candidates: candidates[0]))
    assert max(totals) < 0.95 * lexical
    assert min(totals) >= 206  # the optimum


def test_what_it_cannot_take_is_refused_before_memory_is_taken():
    tracemalloc.start()
    with pytest.raises(BadInput, match=r"5,040 \(limit 4,096\)"):
        PPO(SymmetricPolicy, gym.make("BullsAndCows-v0"), n_steps=64)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5040**2
    for env in (
        gym.make("Mastermind-4x4-v0", action_mode="pegs"),
        wrappers.CandidateObservation(gym.make("Mastermind-4x4-v0")),
    ):
        with pytest.raises(BadInput, match="Leave out"):
            PPO(SymmetricPolicy, env)


def test_weights_of_a_newer_format_are_refused(tmp_path):
    model = PPO(SymmetricPolicy, gym.make("Mastermind-v0", colors=3, pegs=2))
    model.policy.mlp_extractor.network.format += 1
    model.save(tmp_path / "model.zip")
    with pytest.raises(BadInput, match="format 2"):
        player_of(tmp_path / "model.zip")


@pytest.mark.filterwarnings("ignore")
def test_tracing_and_exporting_are_refused():
    network, observation = SymmetricNetwork(Board(4, 3)), torch.zeros(1, 60)
    for trace in (torch.jit.trace, torch.export.export):
        with pytest.raises(Exception, match="cannot be traced or exported"):
            trace(network, (observation,))


@pytest.mark.parametrize(("algorithm", "policy"), [(PPO, SymmetricPolicy), (DQN, SymmetricQPolicy)])
def test_a_deep_copy_clamps_its_own_weights(algorithm, policy):
    more = {"buffer_size": 10} if algorithm is DQN else {}
    original = algorithm(policy, gym.make("Mastermind-v0", colors=3, pegs=2), **more).policy
    copied = copy.deepcopy(original)
    tables = [
        next(weights for name, weights in each.named_parameters() if name.endswith("replies"))
        for each in (original, copied)
    ]
    for table in tables:
        table.data[0, 0] = -1
    copied.optimizer.step()
    assert [table.data[0, 0].item() for table in tables] == pytest.approx([-1, -4 / 200])
