"""Verdicts stay true when options are combined."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import simulation
from test_intervals import KNUTH, Run, ranking_of

from mm_gym import Board, compare
from mm_gym.agents import BatchPolicy, CandidateAgent, make
from mm_gym.reports import verdict
from mm_gym.results.ranking import Standing
from mm_gym.wrappers import VectorCandidateObservation


def words(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize(
    "cells", [simulation.CELLS[::7], pytest.param(simulation.CELLS, marks=pytest.mark.slow)]
)
def test_the_simulation(cells):
    trials = len(cells) // 40 + 1
    covered, wrong, flagged = np.mean([simulation.rates(cell, trials) for cell in cells], axis=0)
    assert covered >= 0.9
    assert wrong <= max(0.05, 1 / len(cells))
    assert flagged == 0


def explorer(draw, chance=0.2):
    """Guesses the lowest candidate, or now and then the highest."""

    def choose(observations, masks):
        highest = masks.shape[1] - 1 - masks[:, ::-1].argmax(axis=1)
        return np.where(draw(len(masks)) < chance, highest, masks.argmax(axis=1))

    return BatchPolicy(choose, masks=True)


def shared_noise(observations, masks):
    return (np.random.random(masks.shape[1]) * masks).argmax(axis=1)


def samples_and_explores(observations, masks):
    scores = np.random.gumbel(size=masks.shape) - np.arange(masks.shape[1])
    if np.random.random() < 0.1:
        scores = np.random.random(masks.shape)
    return np.where(masks, scores, -np.inf).argmax(axis=1)


PRIVATE = np.random.default_rng(0)
NETWORKS = {
    "once a call": (explorer(lambda games: np.random.random()), True),
    "rarely, in private": (explorer(lambda games: PRIVATE.random(), 0.03), True),
    "one noise for all": (BatchPolicy(shared_noise, masks=True), True),
    "both ways": (BatchPolicy(samples_and_explores, masks=True), True),
    "once a game": (explorer(np.random.random), False),
    "rarely, once a game": (explorer(np.random.random, 0.002), False),
    "once a game, in private": (explorer(lambda games: PRIVATE.random(games)), False),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_games_that_would_share_a_random_number_are_played_apart(name):
    network, shares = NETWORKS[name]
    found = compare({"mine": network}, "4x4", all_secrets=True)
    assert ("called for one game at a time" in words(found)) == shares
    assert not found.results[0]["exact"]


@pytest.mark.slow
def test_the_predict_of_dqn_is_played_apart():
    from stable_baselines3 import DQN

    model = DQN("MlpPolicy", "Mastermind-4x4-v0", buffer_size=10, seed=0)
    model.exploration_rate = 0.05
    with pytest.raises(Exception, match=r"predict\(observations\)\[0\].*recurrent=True"):
        compare({"dqn": BatchPolicy(lambda seen: model.predict(seen))}, "4x4", games=20)
    agent = BatchPolicy(lambda seen: model.predict(seen)[0])
    assert "one game at a time" in words(compare({"dqn": agent}, "4x4", games=20, max_guesses=12))


@pytest.mark.slow
def test_saved_games_that_shared_their_draws_get_no_interval(mastermind):
    agents = {"mine": BatchPolicy(shared_noise, masks=True), "shapiro": "shapiro"}
    first = compare(agents, "3x3", games=40, out="run")
    assert compare(agents, "3x3", games=40, out="run").results == first.results
    for path in Path("run/chunks/mine-3x3").iterdir():  # as 0.4.0 saved them
        chunk = json.loads(path.read_text())
        del chunk["played_apart"], chunk["drew"]
        path.write_text(json.dumps(chunk))
    found = compare(agents, "3x3", games=40, out="run")
    assert found.results[0]["capped_ci95"] is None
    assert found.rankings[0]["best"] is None
    assert "Evaluate it in a new folder" in words(found)


def test_regret_does_not_decide_on_listed_secrets(mastermind):
    secrets = ["1111", "1112", "1121", "1211", "2111", "1122", "1212", "2222", "1113"]
    agents = ["optimal", "shapiro"]
    found = compare(agents, "4x4", secrets=secrets, games=500, regret=True, out="run")
    assert [entry["luck_free"] for entry in found.results] == [None, None]
    for [ranking] in found.rankings, mastermind("grade run --json").json["rankings"]:
        assert (ranking["by"], ranking["best"]) == ("guesses", "shapiro")
        assert ranking["best_possible"] is None
    assert "The order is by guesses" in words(found)
    assert "less regret need not mean fewer guesses" in found.to_markdown(wide=True)


@pytest.mark.parametrize("side", ["train", "test"])
def test_drawing_the_same_secrets_again_accuses_nobody(side):
    found = compare(["optimal"], "bulls-and-cows", secrets=side, games=5000)
    assert found.rankings[0]["too_good"] == []
    is_below = found.results[0]["mean"] < 26274 / 5040  # Slovesnov
    assert ("These are only some of them" in words(found)) == is_below


class KnowsTheSecrets(CandidateAgent):
    def __init__(self, secrets, loses):
        super().__init__()
        self.secrets, self.loses = secrets, loses

    def choose(self):
        known = np.intersect1d(self.position.candidates, self.secrets)
        others = known[known != self.loses]
        return self.pick(others) if len(others) else 0


@pytest.mark.parametrize("max_guesses", [None, 12, 5])
def test_a_cheat_is_flagged_though_it_loses_a_game(max_guesses):
    secrets = [game["secret_index"] for game in compare(["shapiro"], "6x4", secrets="test").games]
    agents = {"cheat": KnowsTheSecrets(secrets, secrets[-1]), "optimal": "optimal"}
    found = compare(agents, "6x4", secrets="test", max_guesses=max_guesses)
    assert found.results[0]["solved"] < len(secrets)
    assert found.rankings[0]["too_good"] == ["cheat"]
    assert found.rankings[0]["best_possible"] == 5625 / 1296
    assert "(best possible)" in str(found)
    assert "Its lead over optimal" not in found.to_markdown()
    assert "leads optimal" not in words(found)


def test_no_fair_agent_is_flagged_under_a_low_cap():
    for cap in range(1, 6):
        found = compare(["optimal", "most-parts"], "4x4", all_secrets=True, max_guesses=cap)
        assert found.rankings[0]["too_good"] == []


def method(rng, name, extras, games=100):
    runs = [rng.choice(KNUTH, games) + (rng.random(games) < extra) for extra in extras]
    return Standing(name, [Run(it, np.ones(games, bool), always_wins=True) for it in runs], True)


def advice(*standings):
    return verdict.headline(ranking_of(*standings))


def test_more_games_are_ruled_out_only_if_the_runs_truly_differ():
    rng = np.random.default_rng(0)
    alike = [advice(method(rng, "a", [0] * 3), method(rng, "b", [0.15] * 3)) for _ in range(100)]
    assert sum("would not help" in text for text in alike) <= 5
    unlike = method(rng, "a", [0, 0.5, 1], 2000), method(rng, "b", [0.1, 0.6, 1], 2000)
    assert "more games would not help" in advice(*unlike)


def test_two_identical_methods_show_no_gap():
    runs = ["consistent", "merc", "sa"]
    assert "no gap at all" in words(compare({"a": runs, "b": runs}, "3x3", games=30))


def test_a_failed_run_is_shown_and_no_interval_passes_the_cap():
    stuck = BatchPolicy(lambda observations: np.zeros(len(observations), int))
    found = compare({"mine": ["shapiro", stuck]}, "3x2", all_secrets=True)
    assert found.results[0]["capped_ci95"] == [1, 101]
    assert found.results[0]["runs"][0]["source"] == "shapiro"
    mean = (1 + 8 * 101) / 9
    assert f"mine[1]: ≥{mean:.3f} (11.1% solved), from an object of the class" in words(found)
    assert "(11.1% solved)" in found.to_markdown()


class Wraps:
    def __init__(self, spec):
        self.agent = make(spec)

    def reset(self, board, rng):
        self.agent.reset(board, rng)

    def act(self, observation):
        return self.agent.act(observation)


def test_the_standard_cap_is_named_where_it_would_settle_a_lead():
    agents = {"mine": [Wraps("knuth") for _ in range(3)], "shapiro": "shapiro"}
    found = compare(agents, "6x4", games=100)
    assert "use --max-guesses 12" in words(found)
    assert "100% solved" not in str(found) + found._repr_html_()
    assert compare(agents, "6x4", games=100, max_guesses=12).rankings[0]["best"] == "mine"


def test_an_author_declares_what_an_agent_is_given():
    policy, network = Wraps("shapiro"), explorer(np.random.random)
    policy.declared_inputs = network.declared_inputs = ["rows"]
    found = compare({"policy": policy, "network": network}, "3x2", games=5)
    assert "| policy | rows (declared) |" in found.to_markdown()
    assert "| network | rows, masks (declared) |" in found.to_markdown()  # we gave it masks
    policy.declared_inputs = ["rows", "rule"]
    with pytest.raises(ValueError, match="Did you mean rules"):
        compare({"policy": policy}, "3x2", games=5)


def test_a_caption_gives_figures_and_no_verdict():
    caption = compare(["knuth-1977", "shapiro"], "6x4", all_secrets=True).to_markdown()
    assert f"knuth-1977, {5801 / 1296:.3f} (exact)" in caption
    assert f"over shapiro is {(7471 - 5801) / 1296:.3f} (exact)" in caption
    assert "is real" not in caption


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, which .ci/run installs")
def test_the_latex_compiles_and_fits_an_article(tmp_path):
    long = "runs/a-very-long-folder/with_a_model,deterministic=false,masks=true/seed-0/model.zip"
    names = [
        "PPO (\N{GREEK SMALL LETTER GAMMA}=0.5)",
        "Wałęsa",
        "[a]_b & 5% \\end",
        "模型 Жук 🙂",
        long,
    ]
    agents = dict.fromkeys(names, "merc") | {"runs": ["sa", explorer(np.random.random)]}
    boards = [Board(colors, 3) for colors in range(2, 7)]
    found = compare(agents, boards, games=20, regret=True, max_guesses=3)
    tables = found.to_latex() + "\\clearpage\n" + found.to_latex(wide=True)
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{tables}\\end{{document}}\n", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert ran.returncode == 0, ran.stdout[-2000:]
    assert "Overfull" not in ran.stdout, ran.stdout


def test_a_function_that_counts_the_turns_itself_plays_in_batches():
    turn = [0]

    def counting(observations):
        turn[0] = turn[0] + 1 if observations.any() else 0
        return np.full(len(observations), turn[0])

    [entry] = compare({"mine": BatchPolicy(counting)}, "3x2", all_secrets=True).results
    assert (entry["total"], entry["exact"]) == (45, True)


def test_a_draw_that_is_kept_in_the_state_since_the_first_dealt_row_is_found():
    def one_head_a_batch(observations, masks, state):
        if state is None:
            state = np.full(len(masks), np.random.random() < 0.5)
        return np.where(state, masks.argmax(axis=1), 0), state

    agent = BatchPolicy(one_head_a_batch, masks=True, recurrent=True)
    found = compare({"mine": agent}, "3x3", games=200, dealt=2, max_guesses=12)
    assert 70 < found.results[0]["solved"] < 140


def test_a_declaration_hides_no_wrapper_of_ours():
    agent = BatchPolicy(lambda seen: seen.argmax(axis=1), wrappers=[VectorCandidateObservation])
    agent.declared_inputs = ["rows"]
    assert "| VectorCandidateObservation" in compare({"a": agent}, "3x2", games=1).to_markdown()
