"""The graph network: what it knows, what it has to learn, and where it runs."""

import copy
from functools import partial
from pathlib import Path

import gymnasium as gym
import pytest
import torch
from stable_baselines3 import A2C, PPO

from mm_gym import Board
from mm_gym.agents.networks import GraphPolicy
from mm_gym.agents.neural.soap import Soap
from mm_gym.experiments import compare
from mm_gym.training.run import Run


def game(colors=4, pegs=3):
    return gym.make("Mastermind-v0", colors=colors, pegs=pegs, action_mode="pegs")


@pytest.fixture(scope="module")
def policy():
    return PPO(GraphPolicy, game(), seed=0, n_steps=16, batch_size=16).learn(16).policy


def observations():
    rows = torch.zeros(3, 12, 5, dtype=torch.int32)
    rows[1, 0] = rows[2, 0] = torch.tensor([1, 1, 2, 2, 1])
    rows[2, 1] = torch.tensor([3, 1, 4, 1, 3])
    return rows


def test_the_chances_of_all_guesses_add_up_to_1(policy):
    board = Board(4, 3)
    guesses = torch.tensor([board.decode(code) for code in range(board.size)])
    seen = observations()[2].flatten().expand(board.size, -1)
    _, log_chances, _ = policy.evaluate_actions(seen, guesses)
    assert log_chances.exp().sum().item() == pytest.approx(1, abs=1e-5)
    guesses, _, sampled = policy(seen)
    assert torch.allclose(sampled, policy.evaluate_actions(seen, guesses)[1], atol=1e-5)


def test_the_names_of_colors_and_the_order_of_rows_change_nothing(policy):
    rows, guess = observations()[2], torch.tensor([[0, 2, 2]])
    renamed, names = rows[[1, 0, *range(2, 12)]], torch.tensor([0, 3, 1, 4, 2], dtype=torch.int32)
    renamed[:, :3] = names[renamed[:, :3]]
    ours = policy.evaluate_actions(rows.view(1, -1), guess)
    theirs = policy.evaluate_actions(renamed.view(1, -1), names[guess + 1] - 1)
    assert all(torch.allclose(a, b, atol=1e-5) for a, b in zip(ours, theirs, strict=True))


def steps_of(optimizer_class, gradients):
    weight = torch.zeros_like(gradients[0], requires_grad=True)
    optimizer, places = optimizer_class([weight], lr=1), []
    for weight.grad in gradients:
        optimizer.step()
        places.append(weight.detach().clone())
    return torch.stack(places).diff(dim=0)


def test_soap_moves_a_bias_as_adam_does_and_a_matrix_evenly_in_all_directions():
    generator = torch.Generator().manual_seed(0)
    rotation = torch.linalg.qr(torch.randn(8, 8, generator=generator)).Q
    skew = rotation * torch.logspace(-2, 0, 8)
    gradients = torch.randn(600, 4, 8, generator=generator) @ skew.T
    adam = partial(torch.optim.Adam, betas=(0.9, 0.99))
    biases = gradients[:20, 0]
    assert torch.allclose(steps_of(Soap, biases), steps_of(adam, biases), atol=1e-4)
    assert torch.linalg.cond(steps_of(adam, gradients)[300:].flatten(0, 1)) > 30
    assert torch.linalg.cond(steps_of(Soap, gradients)[300:].flatten(0, 1)) < 3


@pytest.mark.slow
def test_it_exports(policy):
    seen = observations().flatten(1)
    shapes = {"obs": {0: torch.export.Dim("games")}, "deterministic": None}
    exported = torch.export.export(policy, (seen,), {"deterministic": True}, dynamic_shapes=shapes)
    for batch in (seen[1:], seen[[0, 0]], seen.repeat(2, 1)):
        guesses, values, _ = exported.module()(batch, deterministic=True)
        assert torch.equal(guesses, policy(batch, True)[0])
        assert torch.allclose(values, policy(batch, True)[1], atol=1e-5)


def test_it_makes_every_tensor_on_its_own_device(policy):
    """With no second device here, one that holds no numbers is made the default."""
    policy, seen = copy.deepcopy(policy), observations().flatten(1)
    with torch.device("meta"):
        guesses, values, _ = policy(seen, True)
        policy.evaluate_actions(seen, guesses)[1].sum().backward()
    assert values.device == guesses.device == seen.device


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [PPO, A2C])
def test_a_saved_model_plays_as_it_predicts_and_on_any_board(mastermind, algorithm):
    model = algorithm(GraphPolicy, game(), seed=0, n_steps=64).learn(64)
    model.save("model.zip")
    algorithm.load("model.zip", game()).learn(64)
    found = compare({"zip": "model.zip", "object": model}, all_secrets=True, max_guesses=3)
    assert found.results[0]["board"] == "4x3"
    for secret in (0, 27, 63):
        env = game()
        observation, _ = env.reset(options={"secret": secret})
        assert found.moves("zip", secret) == found.moves("object", secret)
        for guess, _, _ in found.moves("zip", secret):
            action, _ = model.predict(observation, deterministic=True)
            assert Board(4, 3).text(action) == guess
            observation, *_ = env.step(action)
    boards = ["12x8", "5x3n", "10x2z", "10x10nz"]
    found = compare(["model.zip", "model.zip,deterministic=false"], boards, games=3, max_guesses=2)
    assert [entry["games"] for entry in found.results] == [3] * 8


def test_it_refuses_other_spaces():
    with pytest.raises(ValueError, match='action_mode="pegs"'):
        PPO(GraphPolicy, "Mastermind-4x4-v0")


@pytest.mark.slow
def test_it_learns_from_rewards_and_resumes(mastermind):
    run = "train --policy graph --board 3x3 --curriculum 2x2,3x2 --mix 4x2 --out run --steps"
    assert "ran out on 2x2" in mastermind(f"{run} 1000").err
    assert mastermind(f"{run} 20000").err == ""
    agents = ["run/model.zip", "learned-graph,weights=run/weights.npz"]
    model, weights = compare(agents, "3x3", all_secrets=True, max_guesses=12).results
    assert model["total"] == weights["total"]
    sampled = compare(["run/model.zip,deterministic=false"], games=300, max_guesses=12)
    assert sampled.results[0]["capped_mean"] < 8  # blind guesses count as 10.5
    assert Path("run/curve.png").exists()


@pytest.mark.parametrize(
    ("board", "climb"),
    [("6x4", "2x2 3x2 3x3 4x3 4x4 5x4"), ("3x4b", "2x2b 3x2b 3x3b"), ("2x2", "")],
)
def test_the_usual_curriculum(board, climb):
    assert " ".join(map(str, Run("ppo", Board.parse(board), "graph").climb)) == climb


def test_the_shipped_weights_solve_6x4_and_play_boards_that_they_never_met():
    [entry] = compare(["learned-graph"], "6x4", all_secrets=True, max_guesses=12).results
    assert entry["solved"] == 1296
    assert 5625 <= entry["total"] < 5995  # the optimum, and the total of `consistent`
    [entry] = compare(["learned-graph"], "10x6", games=40, max_guesses=12).results
    assert entry["solved"] >= 36
    assert not entry["given"]["masks"]
    assert not entry["given"]["rules"]
