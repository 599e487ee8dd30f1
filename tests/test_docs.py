"""Runs every example in the README and the docs, in order, page by page."""

import doctest
import itertools
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import generate
import pytest

import mm_gym.agents
import mm_gym.theory
import mm_gym.wrappers
from mm_gym.agents.catalog import CATALOG
from mm_gym.agents.spec import options_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]
QUICK = "get-help-in-a-game.md", "grading.md"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# `make test` has run these by the time it gets here, and test_package.py installs the wheel.
SET_UP = ("make ", "pip ", "python3 -m venv", "source ")
# Long runs are cut down to size; all else about a command stays as it is written.
SMALLER = [
    (r"(evaluate(?!.*(--all-secrets|--list)).*)", r"\1 --games 10"),
    (r"(train(?!.*--seeds)\b.*)", r"\1 --board 3x2 --steps 500"),
    (r"(train .*--seeds.*)", r"\1 --steps 500"),
    (r"ladder.*", "ladder --learner a2c --board 3x2 --steps 500 --seeds 1"),
    (r"(?<=--board )(8x5|7x4)", "4x3"),
    (r"benchmark.*", "benchmark regret --games 10"),
]

# What each kind of command has to print.
EXPECTED = {
    "evaluate": r"\n\S+ +[\d.]+% +≥?\d+\.\d+ ",  # an agent, its share solved and its mean
    "--json": r'"format": 1',
    "--list": r"\nmerc +\w",
    "train": r"after [\d,]+ steps: solved \d+ of \d+",
    "ladder": r"\| 3x2 \| 500 \| 2.333 \| a2c \| [\d.]+ \| ≥?\d",
    "play": r"Solved in \d+ guess|Not solved. The secret was",
    "hint": r"codes? remains?",
    "grade": r"Lost in all: \d|\n\S+ .*[\d.]+% +\d+ +≥?\d+\.\d+",
    "dataset": r"train(.jsonl|-v0): [1-9]",
    "benchmark": r"grading 10 games of merc .* [\d.]+x",
    "prove": r"1123 +5,6\d\d +\w+\n",
    "check": r"If they hold, the best total on 6x4 is 5,625",
    "tree": r"4.340 guesses on average, and 6 at worst",
    "partitions": r"largest +625 +317 +256 +276 +312",  # the paper's Table II
}
PUBLIC_NAMES = [
    *(f"mm_gym:{name}" for name in mm_gym.__all__),
    *(f"mm_gym.agents:{name}" for name in mm_gym.agents.__all__),
    *(f"mm_gym.theory:{name}" for name in mm_gym.theory.__all__),
    *(f"mm_gym.wrappers:{name}" for name in mm_gym.wrappers.__all__ if "Vector" not in name),
    "mm_gym.agents.networks:GraphPolicy",
    "mm_gym.agents.networks:SymmetricPolicy",
    "mm_gym.agents.networks:Soap",
    "mm_gym.envs.memory:MastermindMemoryEnv",
    "mm_gym.agents.wrappers:RegretReward",
    "mm_gym.experiments:compare",
    "mm_gym.experiments:Comparison",
    "mm_gym.experiments.language:regret_reward",
    "mm_gym.experiments.language:TrainingGame",
    "mm_gym.experiments.vec_env:SB3VecEnv",
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), (file, anchor)


@pytest.mark.parametrize("file", generate.PAGES)
def test_the_generated_pages_are_up_to_date(file):
    written = (generate.FOLDER / file).read_text(encoding="utf-8")
    assert written == generate.PAGES[file](), "run make docs"


@pytest.mark.slow
@pytest.mark.own_process
def test_the_readmes_ppo_learns_and_its_zip_plays_the_same_in_a_worker(mastermind):
    blocks = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    [script] = [body for _, _, body in blocks if ".learn(" in body]
    names = {}
    exec(script.replace("PPO(", "PPO(seed=0, policy=").replace(", env, **", ", env=env, **"), names)
    names["model"].save("model.zip")
    agents = {"here": names["model"], "in a worker": "model.zip"}
    here, there = mm_gym.compare(agents, games=200, max_guesses=12).results
    assert here["solved"] >= 180
    assert here["histogram"] == there["histogram"]


@pytest.mark.parametrize(
    "page",
    [pytest.param(it, marks=() if it.name in QUICK else pytest.mark.slow) for it in PAGES],
    ids=lambda page: page.name,
)
def test_examples_run(page, mastermind, endpoint):
    """A block marked `bash` needs tools or time that the suite does not have."""
    text = page.read_text(encoding="utf-8").replace("http://127.0.0.1:8000/v1", endpoint.url)
    for language, title, body in BLOCK.findall(text):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            names = {"__name__": "__main__"}  # each one has to run when it is pasted alone
            exec(compile(re.sub(r"learn\([\d_]+\)", "learn(0)", body), page.name, "exec"), names)
        elif language == "sh":
            for line in body.replace("\\\n", "").splitlines():
                if not line.startswith(SET_UP):
                    run_command(shlex.join(shlex.split(line, comments=True)), mastermind)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def run_command(line, mastermind):
    for pattern, smaller in SMALLER:
        line = re.sub(pattern, smaller, line)
    program, *words = shlex.split(line)
    if program == "python":
        command = Path(words[0]).stem
        out = subprocess.check_output([sys.executable, ROOT / words[0], *words[1:]], text=True)
    else:
        assert program == "mastermind"
        command, out = words[0], output_of(words, mastermind)
    kind = next((flag for flag in ("--json", "--list") if flag in words), command)
    assert re.search(EXPECTED[kind], out), (line, out)
    if command == "evaluate":
        agents = [agent for flag, agent in itertools.pairwise(words) if flag == "--agent"]
        assert all(agent.rpartition("name=")[2] in out for agent in agents), (line, out)


def output_of(words, mastermind):
    if "--scheduler" in words:
        from distributed import LocalCluster

        address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=1, threads_per_worker=1, **address) as cluster:
            ran = mastermind("", *words, "--scheduler", cluster.scheduler_address)
    else:
        ran = mastermind("", *words)
    assert ran.code == 0, (words, ran.err)
    return ran.out


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_a_public_name_has_an_example_that_runs(name):
    public = pkgutil.resolve_name(name)
    module = sys.modules[public.__module__]
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public, name, module):
        runner.run(example)
    assert runner.failures == 0
    assert runner.tries > 0


def test_the_table_of_agents_has_every_agent_and_option():
    text = (ROOT / "docs/reference/agents.md").read_text(encoding="utf-8")
    for name, entry in CATALOG.items():
        row = re.search(rf"^\| `{name}` \|.*", text, re.MULTILINE)
        assert row, f"docs/reference/agents.md needs a row for {name}"
        assert all(f"`{option.name}" in row[0] for option in options_of(entry.build))
