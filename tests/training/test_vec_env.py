import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers as single
from gymnasium.wrappers import vector
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from mm_gym import wrappers
from mm_gym.experiments.vec_env import SB3VecEnv
from mm_gym.runtime.errors import BadInput

SMALL = {"colors": 3, "pegs": 2, "max_guesses": 3}


def twins(library, name, *arguments):
    ours = library is wrappers
    one, many = getattr(library, name), getattr(library if ours else vector, "Vector" * ours + name)
    return lambda env: one(env, *arguments), lambda env: many(env, *arguments)


TWINS = {
    "none": (lambda env: env, lambda env: env),
    **{name: twins(wrappers, name) for name in wrappers.__all__ if "Vector" not in name},
    "flatten": twins(single, "FlattenObservation"),
    "dtype": twins(single, "DtypeObservation", np.int64),
    "observation": twins(single, "TransformObservation", lambda cells: cells // 2, None),
    "action": twins(single, "TransformAction", lambda action: 8 - action, None),
    "reward": twins(single, "TransformReward", lambda reward: 2 * reward),
    "clip": twins(single, "ClipReward", -1.5, 0),
    "statistics": twins(single, "RecordEpisodeStatistics", 100, "own"),
}


@pytest.mark.parametrize("time_limit", [None, 2])
@pytest.mark.parametrize("name", TWINS)
def test_it_matches_stable_baselines3s_own_vec_env(name, time_limit):
    one, many = TWINS[name]
    keywords = SMALL | {"max_episode_steps": time_limit}
    theirs = DummyVecEnv([lambda: Monitor(one(gym.make("Mastermind-v0", **keywords)))] * 4)
    ours = SB3VecEnv(many(gym.make_vec("Mastermind-v0", 4, **keywords)))
    ours.seed(7), theirs.seed(7)
    assert np.array_equal(ours.reset(), theirs.reset())
    for actions in np.random.default_rng(0).integers(9, size=(30, 4)):
        (*arrays, infos), (*expected, expected_infos) = ours.step(actions), theirs.step(actions)
        for info in (*infos, *expected_infos):
            info.get("own", {}).pop("t", None)
            if episode := info.get("episode"):
                episode.update(r=round(episode["r"], 3), t=0)
            info.setdefault("TimeLimit.truncated", False)
        np.testing.assert_equal((arrays, infos), (expected, list(expected_infos)))
        np.testing.assert_equal(get_action_masks(ours), get_action_masks(theirs))


@pytest.mark.parametrize(
    ("wrapper", "cure"),
    [
        (vector.NormalizeReward, "VecNormalize"),
        (vector.NormalizeObservation, "VecNormalize"),
        (vector.DictInfoToList, "Leave it out"),
    ],
)
def test_a_wrapper_that_would_go_wrong_is_refused(wrapper, cure):
    with pytest.raises(BadInput, match=cure):
        SB3VecEnv(wrappers.VectorMaskInfo(wrapper(gym.make_vec("Mastermind-v0", 2, **SMALL))))


def test_the_cure_for_normalizing_works():
    ours = SB3VecEnv(vector.FlattenObservation(gym.make_vec("Mastermind-v0", 4, **SMALL)))
    theirs = DummyVecEnv(
        [lambda: single.FlattenObservation(gym.make("Mastermind-v0", **SMALL))] * 4
    )
    results = []
    for env in map(VecNormalize, (ours, theirs)):
        env.seed(0)
        env.reset()
        results.append([env.step(np.arange(4) + step % 5)[:3] for step in range(20)])
    np.testing.assert_equal(*results)


def test_it_asks_the_users_wrapper_first():
    class Mine(gym.vector.VectorWrapper):
        level = 1

        def action_masks(self):
            return np.eye(2, 9, dtype=bool)

    inner = Mine(gym.make_vec("Mastermind-v0", 2, render_mode="rgb_array", **SMALL))
    env = SB3VecEnv(vector.ClipReward(inner, -1, 0))
    env.reset()
    env.set_attr("level", 2)
    assert inner.level == 2
    assert env.get_attr("level") == [2, 2]
    assert get_action_masks(env).tolist() == env.action_masks().tolist() == np.eye(2, 9).tolist()
    assert env.metadata["render_fps"] == 2
    with pytest.raises(BadInput, match="autoreset_mode"):
        SB3VecEnv(gym.make_vec("Mastermind-v0", 2, autoreset_mode="SameStep"))


@pytest.mark.parametrize("indices", [None, 0, -1, [2, 0], [2, 1, 0], []])
def test_indices_are_honored_as_in_stable_baselines3_or_refused(indices):
    ours = SB3VecEnv(gym.make_vec("Mastermind-v0", 3, **SMALL))
    theirs = DummyVecEnv([lambda: gym.make("Mastermind-v0", **SMALL)] * 3)

    def answers(env):
        env.seed(3)
        env.reset()
        env.step(np.arange(3))
        found = [env.env_method(name, indices=indices) for name in ("action_masks", "rows")]
        return found + [env.get_attr(name, indices) for name in ("board", "np_random_seed")]

    def secrets_after_setting_them(env):
        env.env_method("set_secrets", ["33"], indices=indices)
        env.seed(0)
        return env.reset(), env.step(np.full(3, 8))[2]

    np.testing.assert_equal(answers(ours), answers(theirs))
    if indices in (None, [2, 1, 0], []):
        np.testing.assert_equal(*map(secrets_after_setting_them, (ours, theirs)))
        return
    for call in secrets_after_setting_them, lambda env: env.set_attr("level", 1, indices):
        with pytest.raises(BadInput, match="cannot pick some"):
            call(ours)
    with pytest.raises(IndexError):
        ours.get_attr("board", 3)
