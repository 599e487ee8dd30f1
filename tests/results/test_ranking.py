"""There is one ranking, and every view shows it."""

import json
import random
import re
from pathlib import Path

import pytest

from mm_gym.agents import Agent, make
from mm_gym.experiments import compare


class Plays:
    """A built-in agent inside a class of which nothing is known. It may give up some games."""

    def __init__(self, spec, gives_up=lambda rng: False):
        self.agent, self.gives_up = make(spec), gives_up

    def reset(self, board, rng):
        self.has_given_up = self.gives_up(rng)
        self.agent.reset(board, rng)

    def act(self, observation):
        return 0 if self.has_given_up else self.agent.act(observation)


class Remembers:
    """Begins with the code after its last secret."""

    last = -1

    def reset(self, board, rng):
        self.board, self.codes = board, range(board.size)

    def act(self, observation):
        for guess, *reply in self.board.rows(observation)[-1:]:
            self.codes = [c for c in self.codes if self.board.score(guess, c) == tuple(reply)]
        self.last = next((code for code in self.codes if code > self.last), self.codes[0])
        return self.last


def words(text):
    return " ".join(str(text).split())


def order_in(text, names):
    return sorted(names, key=lambda name: re.search(rf"\b{name}\b", text).start())


@pytest.mark.slow
def test_every_view_has_the_same_order_though_one_agent_fails(mastermind):
    flaky = Plays("shapiro", lambda rng: rng.random() < 0.1)
    agents = {"flaky": flaky, "entropy": "entropy", "optimal": "optimal"}
    found = compare(agents, "5x4", games=60, regret=True, out="run")
    [ranking] = found.rankings
    order = ["optimal", "entropy", "flaky"]
    assert ranking["order"] == order
    assert ranking["by"] == "regret"
    assert ranking["cap"] == 100
    assert [row["rank"] for row in found.table] == [3, 2, 1]
    assert json.loads(Path("run/results.json").read_text())["rankings"] == [ranking]
    files = [Path("run", name).read_text("utf-8") for name in ("table.md", "table.tex")]
    assert files == [found.to_markdown(), found.to_latex()]
    report = Path("run/report.html").read_text("utf-8").partition("<table")[2]
    for view in (str(found), *files[:1], files[1].partition("toprule")[2], report):
        assert order_in(view, order) == order
    assert order_in(mastermind("grade run").out, order) == order
    [graded] = mastermind("grade run --json").json["rankings"]
    assert graded["leads"][1].pop("ci95") == pytest.approx(ranking["leads"][1]["ci95"])
    assert [graded[key] for key in ("cap", "by", "order", "best")] == [
        ranking[key] for key in ("cap", "by", "order", "best")
    ]


@pytest.mark.parametrize("games", [2, 10, 25])
def test_the_headline_and_the_pairs_agree(games):
    found = compare(["optimal", "shapiro"], "4x4", games=games, regret=True)
    is_best = found.rankings[0]["best"] == "optimal"
    assert ("optimal is best" in words(found)) == is_best
    assert ("real" in str(found).splitlines()[-1]) == is_best
    assert is_best or f"takes about {found.rankings[0]['leads'][0]['games_needed']}" in words(found)


def test_a_leader_whose_mean_is_a_lower_bound_is_not_called_best():
    found = compare(["most-parts", "shapiro"], "6x4", all_secrets=True, max_guesses=4)
    assert found.rankings[0]["order"] == ["most-parts", "shapiro"]
    assert found.rankings[0]["best"] is None
    assert "only a lower bound" in words(found)
    assert "is real" not in words(found)


def test_an_exact_row_has_no_width():
    [row] = compare(["knuth-1977"], "4x4", all_secrets=True, regret=True).table
    assert row["exact"]
    for name in ("capped", "solved", "share_solved", "regret", "luck_free"):
        assert row[f"{name}_ci95_low"] == row[f"{name}_ci95_high"]


def test_a_default_cap_comes_with_the_figure_for_the_standard_turns():
    text = words(compare({"stuck": Plays("shapiro", lambda rng: True)}, "3x2", all_secrets=True))
    assert f"≥{(1 + 8 * 101) / 9:.3f}" in text
    assert "Under the standard 12 turns" in text
    assert f"stuck has ≥{(1 + 8 * 13) / 9:.3f}" in text


def test_wins_after_the_standard_turns_come_with_the_standard_figures():
    class Counting(Agent):
        def choose(self):
            return len(self.rows)

    text = words(compare({"counting": Counting(), "random": "random"}, "4x2", all_secrets=True))
    assert f"counting has ≥{(sum(range(1, 13)) + 4 * 13) / 16:.3f} and solves 75.0%" in text
    assert "random has ≥" not in text  # it has no cap, and always wins in the end


@pytest.mark.parametrize(
    ("agent", "exact"),
    [
        (Plays("knuth-1977"), True),
        (Plays("consistent"), False),
        (Plays("knuth-1977", lambda rng: rng.random() < 1e-9), False),
        (Plays("knuth-1977", lambda rng: random.random() < 1e-9), False),
        (Remembers(), False),
    ],
)
def test_a_class_of_ones_own_is_exact_if_chance_had_no_part(agent, exact):
    found = compare({"mine": agent, "shapiro": "shapiro"}, "4x3", all_secrets=True)
    assert found.results[0]["exact"] == exact
    assert not exact or "mine is best" in words(found)


def test_all_secrets_are_shuffled_and_each_keeps_its_game():
    agents = {"mine": Plays("consistent"), "built-in": "consistent", "cheat": Remembers()}
    found = compare(agents, "4x4", all_secrets=True)
    assert [game["secret_index"] for game in found.games] == [*range(256)] * 3
    assert all(found.moves("mine", game) == found.moves("built-in", game) for game in range(256))
    assert found.results[2]["total"] > 905  # the optimum
    assert found.rankings[0]["too_good"] == []


class Foresees:
    """Has been told the secrets, in their order."""

    def __init__(self, secrets):
        self.secrets = secrets

    def reset(self, board, rng):
        self.secret, *self.secrets = self.secrets

    def act(self, observation):
        return self.secret


def test_an_agent_that_beats_the_optimum_is_named_and_is_not_best():
    secrets = [game["secret"] for game in compare(["shapiro"], "4x4", games=40).games]
    found = compare({"seer": Foresees(secrets), "optimal": "optimal"}, "4x4", games=40)
    assert found.rankings[0]["too_good"] == ["seer"]
    assert found.rankings[0]["best"] is None
    for view in (str(found), found.to_latex(), found.to_markdown(), found._repr_html_()):
        assert "seer beats the best possible mean" in words(view)


def test_a_list_is_judged_over_its_runs(mastermind):
    runs = ["shapiro", "knuth-1977", "most-parts"]
    totals = [7471, 5801, 5668]
    found = compare({"mixed": runs, "entropy": "entropy"}, "6x4", all_secrets=True)
    mixed = found.results[0]
    assert [run["total"] for run in mixed["runs"]] == totals
    assert mixed["capped_mean"] == pytest.approx(sum(totals) / 3 / 1296)
    margin = 4.302653 * 1004.7718 / 3**0.5 / 1296  # Student's t for 2 degrees of freedom
    assert mixed["capped_ci95"][1] - mixed["capped_mean"] == pytest.approx(margin, rel=1e-3)
    assert found.rankings[0]["best"] is None
    assert "only more runs can show it" in words(found)
    assert len(found.moves("mixed[1]", 0)) == found.games[1296]["guesses"]
    flags = "--agent entropy --board 6x4 --all-secrets --json --out run --runs mixed"
    ran = mastermind(f"evaluate {flags}", *runs)
    assert ran.json["rankings"] == found.rankings


def test_one_run_gives_no_verdict_on_its_method():
    found = compare({"one": ["knuth-1977"], "shapiro": "shapiro"}, "4x3", all_secrets=True)
    assert found.results[0]["capped_ci95"] is None
    assert found.rankings[0]["best"] is None


def test_names_stay_text_in_a_papers_tables():
    found = compare({"[a]_b & 5% |x| \\end": "shapiro"}, "3x2", games=2)
    assert r"{[}a{]}\_b \& 5\% \textbar{}x\textbar{} \textbackslash{}end &" in found.to_latex()
    assert r"| \[a\]\_b \& 5% \|x\| \\end |" in found.to_markdown()
