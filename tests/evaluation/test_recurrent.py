"""Networks with a state, and networks that are told their board."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import FlattenObservation
from sb3_contrib import RecurrentPPO
from stable_baselines3 import PPO

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy
from mm_gym.agents.networks import Soap
from mm_gym.experiments import memoryless
from mm_gym.wrappers import VectorNewestRow

BOARD = Board(3, 3)


def own_loop(name, found, game, act, *wrappers, dealt=2):
    """Play one of the games as a user's script would. Return the guesses that were played."""
    env = gym.make(name, **BOARD.keywords, dealt=dealt)
    for wrapper in wrappers:
        env = wrapper(env)
    start = {"guesses": [row[0] for row in found.dealt_rows(game)]}
    observation, _ = env.reset(options=start | {"secret": found.games[game]["secret"]})
    guesses, state, over = [], None, False
    while not over:
        action, state = act(observation, state)
        observation, _, over, _, info = env.step(action)
        guesses += [BOARD.text(action)] if info else []
    return guesses


def hashing(rows, state):
    """Its guess depends on every row that it has seen, and on their order."""
    total, (count,) = (state["total"], state["rest"]) if state else (0, (torch.zeros(len(rows)),))
    total = (7 * total + rows @ np.arange(1, 6)) % 1009
    count += 1  # in place
    return (total + count.long().numpy()) % 27, {"total": total, "rest": (count,)}


@pytest.mark.parametrize("dealt", [0, 1, 3])
def test_a_recurrent_function_plays_the_games_of_the_memory_environment(dealt):
    agent = BatchPolicy(hashing, wrappers=[VectorNewestRow], recurrent=True)
    found = compare({"net": agent}, BOARD, games=25, dealt=dealt, max_guesses=12)
    assert 0 < found.results[0]["solved"] < 25
    assert found.results[0]["given"]["memory"]

    def in_a_batch_of_one(row, state):
        actions, state = hashing(row[None], state)
        return actions[0], state

    def as_a_policy(observation, has_begun):
        if not has_begun:
            agent.reset(BOARD, np.random.default_rng(0))
        return agent.act(observation), True

    for game in range(25):
        ours = [move[0] for move in found.moves("net", game)]
        assert ours == own_loop("MastermindMemory-v0", found, game, in_a_batch_of_one, dealt=dealt)
        assert ours == own_loop("Mastermind-v0", found, game, as_a_policy, dealt=dealt)


def test_a_state_is_kept_for_each_game_that_is_played_apart():
    def counting(observations, state):
        count = np.zeros(len(observations), int) if state is None else state + 1
        return (count + 13 * (np.random.random() < 0.3)) % 27, count

    found = compare({"net": BatchPolicy(counting, recurrent=True)}, BOARD, games=9, max_guesses=12)
    assert "one game at a time" in " ".join(str(found).split())
    for game in range(9):
        for turn, move in enumerate(found.moves("net", game)):
            assert BOARD.index(move[0]) in (turn, turn + 13)


@pytest.mark.parametrize(
    ("name", "algorithm", "policy"),
    [
        ("MastermindMemory-v0", RecurrentPPO, "MlpLstmPolicy"),
        ("Mastermind-v0", RecurrentPPO, "MlpLstmPolicy"),
        ("MastermindMemory-v0", PPO, "MlpPolicy"),
    ],
)
def test_a_model_plays_dealt_games_as_it_does_in_its_environment(name, algorithm, policy):
    env = FlattenObservation(gym.make(name, **BOARD.keywords, dealt=2))
    model = algorithm(policy, env, seed=0)
    for games in 1, 8:  # one by one, and in a batch
        found = compare({"model": model}, BOARD, games=games, dealt=2, max_guesses=12)
        expected = own_loop(
            name,
            found,
            games - 1,
            lambda seen, state: model.predict(seen, state, deterministic=True),
            FlattenObservation,
        )
        assert [move[0] for move in found.moves("model", games - 1)] == expected


def zeros(observations):
    return np.zeros(len(observations), int)


@pytest.mark.parametrize(
    ("function", "recurrent", "cure"),
    [
        (lambda seen: (zeros(seen), None), False, "recurrent=True"),
        (lambda seen, state: zeros(seen), True, r"must return \(actions, state\)"),
        (lambda seen, state: (zeros(seen), torch.zeros(1, len(seen), 4)), True, "first axis"),
    ],
)
def test_a_wrong_return_names_its_cure(function, recurrent, cure):
    with pytest.raises(Exception, match=cure):
        compare({"net": BatchPolicy(function, recurrent=recurrent)}, BOARD, games=5)


def test_a_function_is_kept_to_its_boards_or_told_them(caplog):
    only = BatchPolicy(zeros, boards=["4x4", "3x2"])
    assert [it["board"] for it in compare({"net": only}, games=2).results] == ["4x4", "3x2"]
    with pytest.raises(ValueError, match="plays only 4x4 and 3x2"):
        compare({"net": only}, "6x4", games=2)
    last = BatchPolicy(lambda seen, board: zeros(seen) + board.size - 1, pass_board=True)
    found = compare({"net": last}, ["4x4", "6x4"], games=1)
    assert [found.moves("net", 0, board)[0][0] for board in ("4x4", "6x4")] == ["4444", "6666"]
    assert "not told which" not in caplog.text
    compare({"net": BatchPolicy(zeros)}, ["4x4", "6x4"], games=1)
    assert "not told which" in caplog.text


def test_a_table_over_the_newest_row_passes_the_plain_game_and_fails_the_memory_game():
    board = Board(4, 4)
    table, opening = memoryless.table_of_a_strategy(board)
    plain = compare({"table": memoryless.as_agent(board, table, opening)}, board, all_secrets=True)
    assert plain.results[0]["total"] < 1.03 * 905  # the optimum, from mmstrat

    table = memoryless.improved(board, table, turns=10, rounds=20)
    agent = memoryless.as_agent(board, table, opening)
    found = compare({"table": agent}, board, dealt=2, games=2000, max_guesses=12)
    mean = found.results[0]["capped_mean"]
    assert mean == pytest.approx(memoryless.follow(board, table, 10)[2], abs=0.08)
    assert mean > 1.5 * found.rankings[0]["best_possible"]


def test_soap_keeps_the_contract_of_an_optimizer():
    torch.manual_seed(0)
    layer, inputs = torch.nn.Conv1d(2, 3, 2), torch.randn(16, 2, 4)
    optimizer = Soap([{"params": layer.parameters(), "eps": 1e-5}], lr=0.03, eps=1e-7)

    def closure():
        optimizer.zero_grad()
        loss = layer(inputs).square().mean()
        loss.backward()
        return loss

    losses = [optimizer.step(closure).item() for _ in range(60)]
    assert losses[-1] < losses[0] / 20
    Soap(layer.parameters()).load_state_dict(optimizer.state_dict())
    with pytest.raises(ValueError, match="at least 0"):
        Soap(layer.parameters(), lr=-1)
    PPO("MlpPolicy", "Mastermind-4x4-v0", policy_kwargs={"optimizer_class": Soap})


def test_a_wrapper_that_keeps_a_state_sees_every_row():
    class Counts(gym.vector.VectorObservationWrapper):
        seen = 0

        def observations(self, observations):
            self.seen += 1
            return np.full((self.num_envs, 1), self.seen)

    agent = BatchPolicy(lambda seen: seen[:, 0], wrappers=[Counts])
    found = compare({"stack": agent}, BOARD, games=1, dealt=3, max_guesses=4)
    assert BOARD.index(found.moves("stack", 0)[0][0]) == 3
    agent.reset(BOARD, np.random.default_rng(0))
    observation, _ = gym.make("Mastermind-v0", **BOARD.keywords, dealt=3).reset(seed=0)
    assert agent.act(observation) == 4  # the empty board too, as for a game that it began
