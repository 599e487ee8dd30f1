import gymnasium as gym
import numpy as np
import pytest
import twin
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board, MastermindVectorEnv, wrappers

VIEWS = ["NewestRow", "CandidateObservation", "MaskInfo", "InformationGainReward"]


def plain(value):
    """Return a result as lists, whatever the types of its arrays."""
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, tuple) or (value is not None and value.dtype == object):
        return [plain(part) for part in value]
    return None if value is None else np.round(1.0 * value, 9).tolist()


@given(
    twin.boards(130) | st.sampled_from([Board(12, 8), Board(20, 5, False), Board(8, 4)]),
    st.sampled_from([1, 3, 12, None]),
    st.sampled_from(["index", "pegs"]),
    st.lists(st.sampled_from(VIEWS), unique=True).map(lambda some: sorted(some, key=VIEWS.index)),
    st.sampled_from(AutoresetMode),
    st.sampled_from([None, 2, 3]),
    st.sampled_from([None, [1], [1, 0, 1]]),
    st.integers(0, 1000),
    st.sampled_from([0, 0, 1, 2, 5]),
    st.sampled_from(["Mastermind-v0", "MastermindMemory-v0"]),
)
@settings(max_examples=150)
def test_it_plays_the_same_games_as_single_environments(
    board, limit, mode, views, autoreset, time_limit, secrets, seed, dealt, name
):
    listable = board.size < 5000
    views = [view for view in views if listable or view == "NewestRow"]
    keywords = {"colors": board.colors, "pegs": board.pegs, "repeats": board.repeats}
    keywords |= {"max_guesses": limit, "action_mode": mode, "render_mode": "ansi"}
    keywords |= {"max_episode_steps": time_limit, "secrets": secrets}
    keywords |= {"dealt": min(dealt, (limit or 12) - 1)}
    singles, restarts = [getattr(wrappers, view) for view in views], {"autoreset_mode": autoreset}
    slow = gym.make_vec(name, 3, "sync", restarts, singles, **keywords)
    fast = gym.make_vec(name, 3, **restarts, **keywords)
    for view in views:
        fast = getattr(wrappers, f"Vector{view}")(fast)
    assert isinstance(fast.unwrapped, MastermindVectorEnv)
    assert fast.metadata == slow.metadata
    assert fast.observation_space == slow.observation_space

    assert plain(fast.reset(seed=seed)) == plain(slow.reset(seed=seed))
    slow.action_space.seed(seed + 100)
    kept = []
    for step in range(30):
        actions = slow.action_space.sample()
        kept.append((result := fast.step(actions), plain(slow.step(actions))))
        assert fast.render() == slow.render()
        if listable and step % 4 == 0:
            assert plain(fast.unwrapped.call("action_masks")) == plain(slow.call("action_masks"))
        some = (result[2] | result[3]) & (autoreset is AutoresetMode.DISABLED)
        if some.any():
            with pytest.raises(ResetNeeded, match="reset_mask"):
                fast.step(actions)
        some |= np.array([True, False, True]) & (step == 20)
        if some.any():
            options = {"reset_mask": some} | [{}, {"secret": 1}, {"secret": 1, "guesses": [0]}][
                seed % (2 if limit == 1 else 3)
            ]
            ours, theirs = (env.reset(options=options.copy())[0] for env in (fast, slow))
            assert data_equivalence(ours, theirs)
    assert all(plain(ours) == theirs for ours, theirs in kept)


def test_generators_are_read_and_set_as_in_single_environments():
    def secrets(env):
        infos = [env.step(np.zeros(3, int))[4] for _ in range(10)]
        return [info["secret"].tolist() for info in infos[::2]]

    found = []
    for mode in (None, "sync"):
        env = gym.make_vec("Mastermind-6x4-v0", 3, mode, max_guesses=1)
        env.reset(seed=3)
        seen = [secrets(env), env.get_attr("np_random_seed"), env.get_attr("board")]
        seen += [[rng.random() for rng in env.get_attr("np_random")], secrets(env)]
        env.set_attr("np_random", [np.random.default_rng(seed) for seed in range(3)])
        seen += [secrets(env), env.get_attr("action_space")]
        shared = np.random.default_rng(9)
        if mode:
            env.set_attr("np_random", shared)
        else:
            env.np_random = shared
        found.append([*seen, secrets(env), shared.random()])
    assert found[0] == found[1]


def test_only_the_listed_secrets_are_drawn_and_the_masks_do_not_tell():
    env = gym.make_vec("Mastermind-6x4-v0", 50, max_guesses=1, secrets=["1122", 9, (5, 5, 5, 5)])
    env.reset(seed=0)
    assert env.action_masks().all()
    assert set(env.step(np.zeros(50, int))[4]["secret"]) == {7, 9, 1295}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"secrets": "1122"}, "list of codes"),
        ({"secrets": 5}, "list of codes"),
        ({"secrets": []}, "1 to"),
        ({"secrets": [1296]}, "0 to 1,295"),
        ({"secrets": [True]}, "whole number"),
        ({"autoreset_mode": "same-step"}, "Did you mean SameStep"),
        ({"max_episode_steps": 0}, "max_episode_steps"),
    ],
)
def test_bad_keywords_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        gym.make_vec("Mastermind-6x4-v0", 2, **keywords)


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize("view", VIEWS)
def test_the_mask_of_a_users_wrapper_is_passed_on(view, vector):
    class EvenCodes(gym.vector.VectorWrapper if vector else gym.Wrapper):
        def action_masks(self):
            return self.unwrapped.action_masks() * (1 - np.arange(256) % 2)

    prefix = "Vector" * vector
    env = (gym.make_vec if vector else gym.make)("Mastermind-4x4-v0")
    env = getattr(wrappers, prefix + view)(EvenCodes(env))
    _, info = getattr(wrappers, f"{prefix}MaskInfo")(env).reset(seed=0)
    assert info["action_mask"].ravel().tolist() == [1, 0] * 128


def test_the_newest_row_is_all_that_is_shown():
    env = wrappers.NewestRow(gym.make("Mastermind-6x4-v0"))
    assert env.reset(options={"secret": "3632"})[0].tolist() == [0] * 6
    env.step(0)
    assert env.step(7)[0].tolist() == [1, 1, 2, 2, 2, 1]  # Knuth's 1122, one black
    with pytest.raises(ValueError, match="needs the rows"):
        wrappers.NewestRow(wrappers.CandidateObservation(env))


def test_secrets_stay_in_step_over_many_games():
    envs = [gym.make_vec("Mastermind-6x4-v0", 2, m, max_guesses=1) for m in (None, "sync")]
    secrets = []
    for env in envs:
        env.reset(seed=3)
        infos = [env.step(np.zeros(2, int))[4] for _ in range(1200)]
        secrets.append([info["secret"].tolist() for info in infos[::2]])
    assert secrets[0] == secrets[1]


@pytest.mark.parametrize("actions", [[0, 1296], [-1, 0], [0], [0.0, 1.0], [[0, 1]]])
def test_a_bad_batch_changes_no_game(actions):
    env = gym.make_vec("Mastermind-6x4-v0", 2, render_mode="ansi")
    env.reset(seed=0)
    before = env.render()
    with pytest.raises(ValueError, match="0 to 1295"):
        env.step(actions)
    assert env.render() == before
