"""The names, arguments and flags of every release. Add to these lists; never take from them."""

import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import pytest

from mm_gym import Board

ROOT = Path(__file__).parents[2]
SETTING = "colors pegs repeats max_guesses action_mode render_mode secrets"
RULES = "whites leading_zero"
WRAPPERS = ["CandidateObservation", "MaskInfo", "InformationGainReward", "NewestRow"]
WRAPPERS += ["ColorShares"]
POLICIES = ["SymmetricPolicy", "SymmetricMaskablePolicy", "SymmetricQPolicy"]
SPACES = "observation_space action_space lr_schedule"
COMPARE = "agents boards games all_secrets seed max_guesses regret jobs out scheduler progress"
COMPARE += " secrets suite"
TASK = "board games seed max_guesses history"
# Each name that a release's docs show, and the parameters that it begins with.
NAMES = {
    "mm_gym:Board": f"colors pegs repeats {RULES}",
    "mm_gym:Board.parse": "text",
    "mm_gym:Board.index": "self code",
    "mm_gym:Board.text": "self code",
    "mm_gym:Board.decode": "self code",
    "mm_gym:Board.score": "self guess secret",
    "mm_gym:Policy.reset": "self board rng",
    "mm_gym:Policy.act": "self observation",
    "mm_gym:MastermindEnv": f"{SETTING} {RULES}",
    "mm_gym:MastermindEnv.action_masks": "self",
    "mm_gym:MastermindEnv.candidates": "self",
    "mm_gym:MastermindEnv.sample_mask": "self",
    "mm_gym:MastermindEnv.set_secrets": "self codes",
    "mm_gym:MastermindTextEnv": f"colors pegs repeats max_guesses render_mode secrets {RULES}",
    "mm_gym:MastermindVectorEnv": f"num_envs {SETTING} max_episode_steps autoreset_mode {RULES}",
    "mm_gym:MastermindVectorEnv.action_masks": "self",
    "mm_gym:MastermindVectorEnv.call": "self name",
    "mm_gym:MastermindVectorEnv.get_attr": "self name",
    "mm_gym:MastermindVectorEnv.set_attr": "self name values",
    "mm_gym.theory:legal_replies": "board",
    "mm_gym.theory:codes_by_color_count": "board",
    "mm_gym.theory:partition_sizes": "board guess",
    "mm_gym.theory:lower_bound": "board",
    **{f"mm_gym.wrappers:{kind}{name}": "env" for name in WRAPPERS for kind in ("", "Vector")},
    "mm_gym.agents:make": "spec",
    "mm_gym.agents:PartitionStrategy": "rule opening pool ties",
    "mm_gym.agents:Agent": "opening",
    "mm_gym.agents:CandidateAgent": "opening",
    "mm_gym.agents:Strategy.decide": "self position",
    "mm_gym.agents:BatchPolicy": "function masks wrappers",
    "mm_gym.agents:Judge": "board progress",
    "mm_gym.agents:Judge.grade": "self rows",
    "mm_gym.agents:Judge.regrets": "self rows",
    "mm_gym.agents.wrappers:RegretReward": "env",
    "mm_gym.agents.wrappers:VectorRegretReward": "env",
    **{f"mm_gym.agents.networks:{name}": SPACES for name in POLICIES},
    # Saved models hold these paths.
    **{f"mm_gym.agents.neural.symmetric_policies:{name}": SPACES for name in POLICIES},
    "mm_gym.agents.networks:GraphPolicy": SPACES,
    "mm_gym.agents.neural.graph_policy:GraphPolicy": SPACES,
    "mm_gym.agents.neural.soap:Soap": "params lr weight_decay",
    "mm_gym.experiments:compare": COMPARE,
    "mm_gym.experiments:Comparison.moves": "self agent game board",
    "mm_gym.experiments:Comparison.to_latex": "self",
    "mm_gym.experiments:Comparison.to_markdown": "self",
    "mm_gym.experiments.vec_env:SB3VecEnv": "env",
    "mm_gym.experiments.language:regret_reward": "completions board rows",
    "mm_gym.experiments.language:TrainingGame.reset": "self board secret max_guesses",
    "mm_gym.experiments.language:TrainingGame.guess": "self code",
    "mm_gym.experiments.language:TrainingGame.get_reward": "self",
    "mm_gym.experiments.language.inspect_task:mastermind": TASK,
}
FLAGS = {
    "evaluate": "agent board games all-secrets seed max-guesses regret jobs json out scheduler "
    "list runs secrets suite",
    "train": "algo policy board steps seed wrapper hold-out eval-every out seeds curriculum mix",
    "ladder": "learner board steps seeds out",
    "web": "port host no-browser",
    "tree": "agent board out",
    "play": "board colors agent max-guesses seed secret",
    "hint": "board colors legend agent json",
    "grade": "board colors legend by max-guesses json",
    "dataset": "agent board form games hold-out seed max-guesses out",
    "prove": "board pool depth merge opening up-to sample jobs scheduler megabytes",
    "check": "tree sample candidates seconds seed",
    "benchmark": "games mmstrat",
}
IDS = {
    **{f"Mastermind-{board}-v0": board for board in ("4x4", "5x4", "6x4", "7x4", "8x5")},
    "BullsAndCows-v0": "10x4n",
    "Mastermind-v0": "6x4",
    "MastermindText-v0": "6x4",
}


@pytest.mark.parametrize("name", NAMES)
def test_python_names(name):
    promised = NAMES[name].split()
    assert [*inspect.signature(pkgutil.resolve_name(name)).parameters][: len(promised)] == promised


@pytest.mark.parametrize("command", FLAGS)
def test_flags(mastermind, capsys, command):
    with pytest.raises(SystemExit):
        mastermind(f"{command} --help")
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= {*capsys.readouterr().out.split()}


@pytest.mark.parametrize("name", IDS)
def test_environment_ids(name):
    assert gym.make(name).unwrapped.board == Board.parse(IDS[name])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "words", "expected"),
    [
        ("evaluate", "--agent shapiro --board 6x4 --all-secrets", "7471"),
        ("train", "--algo learned --board 3x2 --steps 100", "solved 9 of 9"),
        ("partitions", "--guess 1122", "256"),
    ],
)
def test_scripts_run_by_path(tmp_path, script, words, expected):
    command = [sys.executable, ROOT / f"experiments/{script}.py", *words.split()]
    assert expected in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, mm_gym.agents; mm_gym.agents.make('random'); "
    script += "print({'numba', 'torch', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
