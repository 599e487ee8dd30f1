import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
import twin
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st

from mm_gym import MastermindEnv, wrappers

SIZES = {
    "Mastermind-v0": 1296,
    "Mastermind-4x4-v0": 256,
    "Mastermind-5x4-v0": 625,
    "Mastermind-6x4-v0": 1296,
    "Mastermind-7x4-v0": 2401,
    "Mastermind-8x5-v0": 32768,
    "BullsAndCows-v0": 5040,
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("mode", ["index", "pegs"])
@pytest.mark.parametrize("name", SIZES)
def test_every_id_passes_the_checker(name, mode):
    env = gym.make(name, action_mode=mode)
    assert env.unwrapped.board.size == SIZES[name]
    assert env.observation_space.dtype == np.int32
    check_env(env.unwrapped)


@given(twin.boards(700), st.sampled_from([1, 3, 12, None]), st.booleans(), st.data())
def test_a_game_follows_the_contract(board, limit, by_pegs, data):
    env = MastermindEnv(
        board.colors, board.pegs, board.repeats, limit, "pegs" if by_pegs else "index"
    )
    codes, height = twin.codes(board), limit or 12
    secret = data.draw(st.sampled_from(codes))
    observation, _ = env.reset(options={"secret": secret})
    rows, handed_out = [], [(observation, [0] * len(observation))]
    for guess in data.draw(st.lists(st.sampled_from(codes), min_size=15, max_size=15)):
        action = np.array(guess) if by_pegs else codes.index(guess)
        observation, reward, terminated, truncated, info = env.step(action)
        black, white = twin.score(guess, secret)
        rows.append((guess, black, white))
        cells = [cell + 1 for code, *reply in rows[-height:] for cell in (*code, *reply)]
        handed_out.append((observation, cells + [0] * (height * (board.pegs + 2) - len(cells))))
        won, full = guess == secret, len(rows) == limit
        last = {"is_success": won, "secret": codes.index(secret)} if won or full else {}
        assert observation in env.observation_space
        assert reward == -1 - (full and not won)
        assert terminated == (won or full)
        assert not truncated
        assert info == {"black": black, "white": white, **last}
        if data.draw(st.booleans()):
            fits = twin.fitting(board, rows)
            places = [(peg, color) for peg in range(board.pegs) for color in range(board.colors)]
            by_place = [any(code[peg] == color for code in fits) for peg, color in places]
            mask = by_place if by_pegs else [code in fits for code in codes]
            assert env.action_masks().tolist() == mask
        if terminated:
            with pytest.raises(ResetNeeded):
                env.step(action)
            break
    assert all(array.tolist() == cells for array, cells in handed_out)


@pytest.mark.parametrize(
    ("mode", "action"),
    [("index", bad) for bad in (-1, 1296, 2**70, 1.0, "1122", None, [0, 0, 1, 1])]
    + [("pegs", bad) for bad in (7, [0, 0, 1], [0, 0, 1, 6], [0, 0, 1, -1], [0.5] * 4)],
)
def test_a_bad_action_changes_nothing(mode, action):
    env = gym.make("Mastermind-6x4-v0", action_mode=mode, render_mode="ansi")
    env.reset(seed=0)
    before = env.render()
    with pytest.raises(ValueError, match="not in"):
        env.step(action)
    assert env.render() == before


@pytest.mark.parametrize(
    "keywords", [{"max_guesses": 0}, {"action_mode": "peg"}, {"colors": 1}, {"render_mode": "x"}]
)
def test_bad_keywords_are_named(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        MastermindEnv(**keywords)


def test_a_seed_fixes_the_secret_through_np_random():
    env = gym.make("Mastermind-6x4-v0", max_guesses=1)
    expected = np.random.default_rng(5)
    for seed in (5, None, None):
        env.reset(seed=seed)
        assert env.step(0)[4]["secret"] == expected.integers(1296)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_by_itself(clone):
    env = gym.make("Mastermind-6x4-v0")
    env.reset(seed=1, options={"secret": "3456"})
    env.step(7)
    other = clone(env)
    observation, _, over, _, _ = other.step(env.unwrapped.board.index("3456"))
    assert over
    assert observation[:18].tolist() == [1, 1, 2, 2, 1, 1, 3, 4, 5, 6, 5, 1] + [0] * 6
    observation, _, over, _, _ = env.step(0)
    assert not over
    assert observation[:18].tolist() == [1, 1, 2, 2, 1, 1] + [1] * 6 + [0] * 6
    assert env.np_random.random() == other.np_random.random()


@pytest.mark.parametrize("mode", ["ansi", "rgb_array"])
def test_the_secret_is_covered_until_the_end(mode):
    frames = []
    for secret in ("3456", "6543"):  # both reply (0, 0) to 1122
        env = gym.make("Mastermind-6x4-v0", render_mode=mode, max_guesses=2)
        env.reset(options={"secret": secret})
        for _ in range(2):
            env.step(7)
            frames.append(env.render())
    assert np.array_equal(frames[0], frames[2])
    assert not np.array_equal(frames[1], frames[3])


def test_human_mode_prints_the_board(capsys):
    env = gym.make("Mastermind-6x4-v0", render_mode="human")
    env.reset(options={"secret": "1213"})
    env.step(7)
    assert capsys.readouterr().out.endswith("secret  ? ? ? ?\n     1  1 1 2 2  BWW.\n\n")


def test_wrappers_show_the_candidates():
    env = gym.make("Mastermind-6x4-v0")
    env = wrappers.InformationGainReward(wrappers.MaskInfo(wrappers.CandidateObservation(env)))
    observation, info = env.reset(options={"secret": "3456"})
    assert observation.sum() == info["action_mask"].sum() == 1296
    observation, reward, _, _, info = env.step(7)
    assert observation in env.observation_space
    assert observation.sum() == info["action_mask"].sum() == 4**4
    assert reward == pytest.approx(-1 + np.log2(1296 / 256))
    assert observation[env.action_space.sample(info["action_mask"])]


def test_masks_are_refused_on_a_board_too_large_to_list():
    env = MastermindEnv(12, 8)
    env.reset()
    with pytest.raises(ValueError, match="429,981,696"):
        env.action_masks()
