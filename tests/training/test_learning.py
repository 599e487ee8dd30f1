import csv
import re
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import twin
from processes import start, wait_until
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_checker import check_env
from test_env import SIZES

from mm_gym import Board, batch, wrappers
from mm_gym.agents import make
from mm_gym.envs.options import Setting
from mm_gym.evaluation.play import play_chunks
from mm_gym.results.match import Match

SHORT = {"n_steps": 16, "batch_size": 16}
SHAPED = "--wrapper candidates --wrapper information-gain"
STOCK = {
    PPO: SHORT,
    MaskablePPO: SHORT,
    A2C: {},
    DQN: {"learning_starts": 8, "buffer_size": 100},
    QRDQN: {"learning_starts": 8, "buffer_size": 100},
    RecurrentPPO: SHORT,
}


def curve(folder):
    with Path(folder, "evaluations.csv").open(newline="") as stream:
        return [{key: int(value) for key, value in row.items()} for row in csv.DictReader(stream)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mode", ["index", "pegs"])
@pytest.mark.parametrize("name", SIZES)
def test_every_id_passes_the_stable_baselines3_checker(name, mode):
    assert check_env(gym.make(name, action_mode=mode), skip_render_check=False) is None


def own_loop(model, env):
    """Play every secret as a user's script would. Return the lengths of the games won."""
    lengths = []
    for secret in range(env.unwrapped.board.size):
        observation, _ = env.reset(options={"secret": secret})
        state, over, turns = None, False, 0
        while not over:
            masked = isinstance(model, MaskablePPO)
            masks = {"action_masks": env.unwrapped.action_masks()} if masked else {}
            action, state = model.predict(observation, state, deterministic=True, **masks)
            observation, _, over, _, info = env.step(action)
            turns += 1
        lengths += [turns] * info["is_success"]
    return lengths


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "mode", "view"),
    [(algorithm, "index", None) for algorithm in STOCK if algorithm is not RecurrentPPO]
    + [(MaskablePPO, "pegs", None), (RecurrentPPO, "index", wrappers.CandidateObservation)],
)
def test_a_stock_model_trains_and_is_evaluated_as_it_plays(mastermind, algorithm, mode, view):
    env = gym.make("Mastermind-v0", colors=3, pegs=3, max_guesses=8, action_mode=mode)
    env = view(env) if view else env
    policy = "MlpLstmPolicy" if algorithm is RecurrentPPO else "MlpPolicy"
    model = algorithm(policy, env, seed=0, **STOCK[algorithm]).learn(32)
    model.save("model.zip")
    lengths = own_loop(model, env)
    run = "evaluate --agent model.zip --max-guesses 8 --all-secrets --json --board"
    [entry] = mastermind(f"{run} 3x3").results
    assert entry["solved"] == len(lengths)
    assert entry["total"] == sum(lengths)
    assert mastermind(f"{run} 6x4").refused("model.zip", "6x4")


def test_damaged_models_and_weights_are_refused(mastermind):
    PPO("MlpPolicy", "Mastermind-4x4-v0").save("model.zip")
    Path("model.zip").write_bytes(Path("model.zip").read_bytes()[:5000])
    assert mastermind("evaluate --agent model.zip").refused("model.zip is damaged")
    assert mastermind("evaluate --agent learned,weights=model.zip").refused("damaged")
    np.savez("pickled.npz", header=np.array([{}], object))
    assert mastermind("evaluate --agent learned,weights=pickled.npz").refused("damaged")


@pytest.mark.slow
def test_training_improves_a_policy(mastermind):
    assert mastermind("train --algo ppo --board 3x2 --steps 40000 --out run").code == 0
    first, *_, last = curve("run")
    assert first["solved"] < last["solved"] == 9
    assert 21 <= last["total"] <= 27  # the optimum is 21; trying the codes in turn takes 45
    logs = {path.name[:10] for path in Path("run/logs").glob("*/*")}
    assert logs == {"progress.c", "events.out"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "flags"),
    [
        *((algo, SHAPED) for algo in ("maskable-ppo", "a2c", "dqn")),
        *((algo, "--policy symmetric") for algo in ("ppo", "maskable-ppo", "dqn")),
        ("recurrent-ppo", "--wrapper newest-row"),
        ("ppo", "--wrapper regret"),
        ("ppo", "--wrapper color-shares"),
    ],
)
def test_evaluation_rebuilds_the_view_that_a_run_used(mastermind, algo, flags):
    assert mastermind(f"train --algo {algo} --board 3x3 --steps 500 --out run {flags}").code == 0
    run = "evaluate --agent run/model.zip --all-secrets --max-guesses 12 --json"
    [entry], last = mastermind(run).results, curve("run")[-1]
    assert entry["board"] == "3x3"
    assert entry["solved"] == last["solved"]
    assert entry["total"] == last["total"]
    assert mastermind(f"train --algo {algo} --board 3x3 --out run").refused("different run")


@pytest.mark.slow
def test_training_resumes_after_a_kill(mastermind):
    run = "train --algo dqn --board 3x2 --eval-every 1000 --out run --steps"
    process = start(f"{run} 100000000")
    wait_until(lambda: Path("run/evaluations.csv").exists() and len(curve("run")) > 2)
    process.kill()
    process.communicate()
    before = curve("run")
    goal = before[-1]["steps"] + 3200
    assert mastermind(f"{run} {goal}").code == 0
    after = curve("run")
    assert after[: len(before)] == before
    assert after[-1]["steps"] == goal == DQN.load("run/model.zip").num_timesteps

    replay = Path("run/replay.pkl")
    replay.write_bytes(replay.read_bytes()[:1000])
    assert mastermind(f"{run} {goal + 32}").refused("replay.pkl is damaged", "Delete it")
    replay.unlink()
    assert mastermind(f"{run} {goal + 32}").code == 0


@pytest.mark.parametrize("algo", ["ppo", "learned", "learned-raw"])
def test_held_out_secrets_are_tested_on_and_never_trained_on(mastermind, monkeypatch, algo):
    drawn, make_setting = set(), Setting.__init__

    def spy(self, *arguments):
        make_setting(self, *arguments)
        drawn.update(() if self.secrets is None else self.secrets.tolist())

    monkeypatch.setattr(Setting, "__init__", spy)
    ran = mastermind(f"train --algo {algo} --board 3x3 --steps 2000 --hold-out 0.3 --out run")
    board, last = Board(3, 3), curve("run")[-1]
    held = {board.index(code) for code in Path("run/held-out.txt").read_text().split()}
    assert len(held) == last["held_out_games"] == 8
    assert drawn == (set() if algo == "learned" else {*range(27)} - held)
    spec = "run/model.zip" if algo == "ppo" else f"{algo},weights=run/weights.npz"
    [outcome] = play_chunks(make(spec), Match(algo, board, max_guesses=12, cap=12), [range(27)])
    won = [outcome.guesses[secret] for secret in held if outcome.solved[secret]]
    assert last["held_out_solved"] == len(won)
    assert last["held_out_total"] == sum(won)
    assert f"held out: solved {len(won)} of 8" in ran.out
    assert f"trained on: solved {sum(outcome.solved) - len(won)} of 19" in ran.out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("a2c --policy graph", "for ppo"),
        ("ppo --policy graph --board 6x4n", "rules n and z"),
        ("ppo --policy graph --curriculum 2x2,three", "cannot read the board"),
        ("ppo --curriculum 2x2", "for the policy graph"),
        ("dqn --wrapper color-shares", "Use ppo"),
        ("ppo --hold-out 1", "each side"),
        ("ppo --hold-out nan", "each side"),
        ("ppo --hold-out 0.0001", "each side"),
        ("ppo --policy symetric", "Did you mean symmetric"),
        ("ppo --policy symmetric --board 8x5", "limit 4,096"),
        ("ppo --policy symmetric --wrapper newest-row", "reads every row"),
        ("recurrent-ppo --policy symmetric", "Leave out --policy"),
        ("ppo --wrapper candidates --wrapper newest-row", "Keep one"),
        ("ppo --wrapper regret --wrapper information-gain", "Keep one"),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_it_begins(mastermind, flags, words):
    assert mastermind(f"train --algo {flags}").refused(words)
    assert not Path("runs").exists()


def test_the_ladder_tabulates_its_runs(mastermind):
    ran = mastermind("ladder --learner a2c --board 3x2 --steps 500 --seeds 2 --out all")
    ends = [curve(f"all/a2c-3x2-500-{seed}")[-1] for seed in (0, 1)]
    mean = sum(end["total"] + 13 * (9 - end["solved"]) for end in ends) / 18
    [*rung, _, means] = ran.out.splitlines()[2].strip("| ").split(" | ")
    mark = "≥" if any(end["solved"] < 9 for end in ends) else ""
    assert rung == ["3x2", "500", "2.333", "a2c"]
    assert means.split()[0] == f"{mark}{mean:.3f}"
    assert mastermind("ladder --board 5x3").refused("--steps")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "board", "steps"), [("learned", "4x4", 400_000), ("learned-raw", "3x3", 500_000)]
)
def test_the_shipped_agents_learn_from_scratch(mastermind, algo, board, steps):
    assert mastermind(f"train --algo {algo} --board {board} --steps {steps} --out run").code == 0
    run = f"evaluate --board {board} --all-secrets --json --agent {algo},weights=run/weights.npz"
    [entry], rules = mastermind(run).results, Board.parse(board)
    assert entry["solved"] == rules.size
    assert entry["total"] == curve("run")[-1]["total"]
    assert entry["total"] < 0.95 * sum(twin.lengths(rules, lambda candidates: candidates[0]))


def test_learned_raw_trains_on_any_budget(mastermind):
    assert mastermind("train --algo learned-raw --board 3x2 --steps 1").code == 0


def test_learned_raw_never_calls_the_rules(monkeypatch):
    for owner, name in [(batch, "score"), (batch, "fitting"), (Board, "score")]:
        monkeypatch.delattr(owner, name)
    match = Match("raw", Board(6, 4), games=20, cap=100)
    [outcome] = play_chunks(make("learned-raw"), match, [range(20)])
    assert all(outcome.solved)


@pytest.mark.slow
def test_several_seeds_end_with_the_command_that_judges_them_together(mastermind):
    ran = mastermind("train --algo a2c --board 3x2 --steps 500 --seeds 2 --hold-out 0.3")
    assert ran.out.count("held out: solved") == 2
    assert Path("runs/a2c-seeds/curve.png").exists()
    [entry] = mastermind(ran.out.splitlines()[-1].removeprefix("mastermind"), "--json").results
    assert entry["agent"] == "a2c"
    assert [run["games"] for run in entry["runs"]] == [9, 9]
    held_out = "runs/a2c-seeds/seed-1/held-out.txt"
    flags = f"--agent runs/a2c-seeds/seed-1/model.zip --secrets {held_out} --max-guesses 12"
    [entry] = mastermind(f"evaluate {flags} --json").results
    assert f"held out: solved {entry['solved']} of 3" in ran.out.partition("seed 1")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "view"),
    [
        ("--algo recurrent-ppo --wrapper newest-row --wrapper regret", "newest-row"),
        ("--algo maskable-ppo --hold-out 0.3", "rows"),
        ("--policy graph --curriculum none", "rows"),
    ],
)
def test_a_run_on_dealt_games_ends_where_its_model_then_plays(mastermind, flags, view):
    command = f"train {flags} --board 3x2 --dealt 2 --out run --steps"
    assert mastermind(f"{command} 1000").code == 0
    trained = mastermind(f"{command} 3000").out
    solved, mean = re.findall(r"steps: solved (\d) of 9, .*?([\d.]+)\n", trained)[-1]
    [entry] = mastermind(trained.splitlines()[-1].removeprefix("mastermind"), "--json").results
    assert (entry["solved"], f"{entry['capped_mean']:.3f}") == (int(solved), mean)
    assert (entry["dealt"], entry["cap"], entry["given"]["view"]) == (2, 10, view)
    assert mastermind(f"{command} 3000 --dealt 1").refused("dealt 2, not 1")


def test_the_learners_of_whole_strategies_refuse_dealt_games(mastermind):
    assert mastermind("train --algo learned --dealt 2").refused("Leave out --dealt")
