import json
import math
import statistics
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents.catalog import CATALOG
from mm_gym.results.match import Match, Outcome
from mm_gym.results.result import Result, Traits
from mm_gym.results.summary import Summary

OWN = """
class Counting:
    def __init__(self, step=1):
        self.step = step
    def reset(self, board, rng):
        print("chatter")
        self.next = -self.step
    def act(self, observation):
        self.next += self.step
        return self.next

class Lucky(Counting):
    def reset(self, board, rng):
        self.next = int(rng.integers(board.size)) - 1

class Settled(Counting):
    size = 0
    def reset(self, board, rng):
        self.next = self.size = self.size or board.size
    def act(self, observation):
        self.next = (self.next - 1) % self.size
        return self.next

class Broken(Counting):
    def act(self, observation):
        return 1 // int(observation[0] == 0)

class NoPolicy:
    pass
"""


@pytest.fixture(autouse=True)
def own_agents(tmp_path):
    (tmp_path / "own.py").write_text(OWN)


@pytest.mark.slow
def test_each_board_gets_a_new_agent(mastermind):
    agents = "--agent own.py:Settled --agent optimal --agent lookahead"
    results = mastermind(f"evaluate {agents} --board 5x1 --board 6x4 --all-secrets --json").results
    assert [entry["total"] for entry in results] == [15, 15, 15, sum(range(101)), 5625, 5629]


def test_a_few_games_of_one_length_do_not_refute_the_paper():
    result = Result(Match("knuth", Board(6, 4), games=3), Traits(), "knuth")
    for chunk in result.match.chunks():
        result.add(chunk, Outcome([0], [5], [True], 0.0))
    error = 0.7322 * math.sqrt(1 / 3 + 1 / 5000)
    assert result.paper["z"] == pytest.approx((5 - 4.468) / error)


def test_no_flags_print_all_of_table_iii(mastermind):
    ran = mastermind("evaluate --games 30")
    for colors in (6, 5, 4):
        assert f"{colors} colors, 4 pegs" in ran.out
    assert ran.out.count("paper ") == 12 + 1  # the rows, and SA's footnote
    assert "of 12 means agree" in ran.out
    assert "639.9" in ran.out


def test_the_json_has_the_contracts_shape_and_z_counts_both_samples(mastermind):
    document = mastermind(
        "evaluate --agent merc --agent consistent --board 6x4 --games 99 --json"
    ).json
    merc, control = document["results"]
    assert document["format"] == 1
    assert " ".join(merc) == (
        "agent board seed games solved total mean median std max ci95 histogram seconds paper"
        " cap capped_mean capped_ci95 solved_ci95 exact always_wins secrets dealt given"
    )
    z = (merc["mean"] - 4.714) / math.sqrt(merc["std"] ** 2 / 99 + 0.8954**2 / 5000)
    paper = {"mean": 4.714, "max": 7, "median": 5, "std": 0.8954, "z": pytest.approx(z)}
    assert merc["paper"] == paper
    assert control["paper"] is None


def test_the_verdict_comes_from_z(mastermind):
    assert "differs" in mastermind("evaluate --agent sa,neighbors=all --board 6x4 --games 99").out
    assert "agrees" in mastermind("evaluate --agent knuth --board 6x4 --games 99").out


@given(st.lists(st.integers(1, 40), min_size=2))
def test_statistics_match_the_standard_library(lengths):
    result = Result(Match("agent", Board(6, 4), cap=100), Traits())
    result.add(
        range(len(lengths) + 1), Outcome([], [*lengths, 100], [True] * len(lengths) + [False], 0.0)
    )
    [entry] = Summary([result]).entries
    assert entry["games"] == len(lengths) + 1
    assert entry["solved"] == len(lengths)
    assert entry["capped_mean"] == pytest.approx(statistics.mean([*lengths, 101]))
    assert entry["capped_ci95"][0] < entry["capped_mean"] < entry["capped_ci95"][1]
    assert entry["median"] == statistics.median(lengths)
    assert entry["max"] == max(lengths)
    assert entry["std"] == pytest.approx(statistics.stdev(lengths))
    assert entry["ci95"][0] <= statistics.mean(lengths) <= entry["ci95"][1]


@pytest.mark.slow
def test_results_depend_on_the_seed_and_not_on_jobs_or_company(mastermind):
    run = "evaluate --games 70 --json --agent sa --board 5x4"
    [alone] = mastermind(run).results
    assert alone in mastermind(f"{run} --agent knuth --board 4x4 --jobs 2").results
    assert alone["histogram"] != mastermind(f"{run} --seed 1").results[0]["histogram"]


@pytest.mark.slow
def test_a_random_first_guess_is_not_the_secret(mastermind):
    run = "evaluate --agent own.py:Lucky --board 6x4 --games 300 --max-guesses 1 --json"
    assert mastermind(run).results[0]["solved"] < 4


@pytest.mark.parametrize("spec", ["own.py:Counting", "own:Counting"])
def test_your_own_agent(mastermind, spec):
    [entry] = mastermind(f"evaluate --agent {spec} --board 3x3 --all-secrets --json").results
    assert entry["solved"] == 27
    assert entry["total"] == 27 * 28 // 2


@pytest.mark.slow
def test_an_agent_that_repeats_itself_is_cut_off_and_counted(mastermind):
    run = "evaluate --agent own.py:Counting,step=0 --board 3x3 --all-secrets"
    assert "3.7% ≥97.296" in " ".join(mastermind(run).out.split())  # (1 + 26 * 101) / 27
    [entry] = mastermind(f"{run} --json").results
    assert entry["games"] == 27
    assert entry["solved"] == 1
    assert entry["total"] == 1
    assert entry["cap"] == 100
    assert entry["capped_mean"] == 2627 / 27


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_agents_error_shows_its_own_traceback_and_the_game(mastermind, jobs):
    ran = mastermind(f"evaluate --agent own.py:Broken --board 6x4 --games 1 --jobs {jobs}")
    assert ran.code == 1
    assert all(text in ran.err for text in ("in game 0 on 6x4", 'own.py", line', "ZeroDivision"))
    assert "play.py" not in ran.err


def test_an_action_off_the_board_is_the_agents_fault(mastermind):
    ran = mastermind("evaluate --agent own.py:Counting,step=5000 --board 6x4")
    assert ran.code == 1
    assert "returned 5000 in game 0" in ran.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--agent mrec", "Did you mean merc?"),
        ("--agent sa,alfa=2", "Did you mean alpha?"),
        ("--agent sa,alpha=much", "must be a number"),
        ("--agent sa,alpha=nan", "from 0 up"),
        ("--agent sa,neighbors=al", "Did you mean all?"),
        ("--agent knuth,merc", "each agent by itself"),
        ("--agent knuth,opening=1177", "no color '7'"),
        ("--agent sa:alpha=1.5", "Write sa,alpha=1.5"),
        ("--agent learned,weights=a,b/w.npz", "cannot read a,b/w.npz"),
        ("--agent own:Counting,model=a.zip", "unknown Counting option 'model'"),
        ("--agent runs/lr=1,seed=2/model.zip", "cannot read runs/lr=1,seed=2/model.zip"),
        ("--agent missing.py:Agent", "cannot read missing.py"),
        ("--agent own.py:Countnig", "Did you mean Counting?"),
        ("--agent own.py:NoPolicy", "reset(board, rng)"),
        ("--agent no_such_module:Agent", "no module"),
        ("--agent knuth-1977 --board 12x8", "429,981,696"),
        ("--agent optimal,book=false --board 8x5", "force=true"),
        ("--agent learned-raw --board 5x4", "made for 6x4"),
        ("--agent genetic --board 12x8 --all-secrets", "--games"),
        ("--board 4x6n", "colors x pegs"),
        ("--games -5", "--games must be"),
        ("--games many", "--games"),
        ("--jobs 0", "--jobs must be"),
        ("--seed -1", "--seed must be"),
        ("--gmaes 5", "Did you mean --games?"),
        ("--scheduler somewhere", "tcp://HOST:PORT"),
    ],
)
def test_bad_input_names_the_cause_and_the_cure(mastermind, words, message):
    assert mastermind(f"evaluate {words}").refused(message)


@pytest.mark.parametrize(
    ("words", "extra"),
    [("train --algo ppo", "rl"), ("evaluate --scheduler tcp://127.0.0.1:1", "cluster")],
)
def test_a_missing_extra_gives_the_install_command(mastermind, monkeypatch, words, extra):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert mastermind(words).refused(f'pip install ".[{extra}]"')


def test_the_list_has_every_agent(mastermind):
    listed = [line.split()[0] for line in mastermind("evaluate --list").out.splitlines()[2:]]
    assert listed == list(CATALOG)


@pytest.fixture
def saved_tree(mastermind):
    assert mastermind("evaluate --agent optimal --board 4x3 --all-secrets --out run").code == 0
    return Path("run/trees/optimal-4x3.json")


def test_a_saved_tree_plays_again_on_its_own_board_only(mastermind, saved_tree):
    assert (
        mastermind(f"evaluate --agent {saved_tree} --all-secrets --json").results[0]["total"] == 206
    )
    assert mastermind(f"evaluate --agent {saved_tree} --board 6x4").refused("made for 4x3")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda tree: tree.update(format=2), "Upgrade"),
        (lambda tree: tree.update(board="5x3"), "not the possible ones"),
        (lambda tree: tree["tree"]["next"].popitem(), "not the possible ones"),
        (lambda tree: tree["tree"].update(guess="999"), "no color"),
        (lambda tree: tree.update(tree=[]), "missing"),
        (lambda tree: tree.clear(), "no format"),
    ],
)
def test_a_damaged_tree_is_refused(mastermind, saved_tree, damage, message):
    text = saved_tree.read_text()
    damage(tree := json.loads(text))
    saved_tree.write_text(json.dumps(tree))
    assert mastermind(f"evaluate --agent {saved_tree}").refused(str(saved_tree), message)
    saved_tree.write_text(text[:-20])
    assert mastermind(f"evaluate --agent {saved_tree}").refused("damaged")


@pytest.mark.parametrize("flags", ["--games 1", "--games 50 --max-guesses 3"])
def test_no_verdict_from_one_game_or_from_the_solved_games_alone(mastermind, flags):
    assert "verdict" not in mastermind(f"evaluate --agent merc --board 4x4 {flags}").out


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_each_agent_imports_from_its_own_folder(mastermind, jobs):
    lazy = OWN.replace("self.next += self.step", "import stride; self.next += stride.STEP")
    for step in (0, 1):
        Path(f"v{step}").mkdir()
        Path(f"v{step}/agent.py").write_text(lazy)
        Path(f"v{step}/stride.py").write_text(f"STEP = {step}")
    run = "evaluate --agent v1/agent.py:Counting --agent v0/agent.py:Counting,step=0"
    run += f" --board 3x2 --all-secrets --json --jobs {jobs} --out run"
    assert [entry["solved"] for entry in mastermind(run).results] == [9, 1]
    Path("v0/stride.py").write_text("STEP = 2")
    assert mastermind(run).refused("file has changed")
