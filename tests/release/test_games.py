"""An agent and a seed give the same games in every release."""

import json
from pathlib import Path

import numpy as np
import pytest
from recording import guesses_of

from mm_gym.agents import BatchPolicy
from mm_gym.experiments import compare

STORED = Path(__file__).parents[1] / "stored"
FILES = {"0.1.0": "games-0.1.0.json"}
FILES |= {release: f"{release}/games.json" for release in ("0.2.0", "0.3.0", "0.4.0")}
GAMES = {release: json.loads((STORED / file).read_text()) for release, file in FILES.items()}


def totals(agents, board, **keywords):
    results = compare(list(agents), board, seed=7, **keywords).results
    return {entry["agent"]: entry["total"] for entry in results}


@pytest.mark.parametrize(
    ("release", "spec"),
    [(release, spec) for release in GAMES for spec in GAMES[release]["guesses"]],
)
def test_the_guesses(release, spec, monkeypatch):
    monkeypatch.chdir((STORED / FILES[release]).parent)  # where that release's models are
    for board, games in GAMES[release]["guesses"][spec].items():
        assert guesses_of(spec, board, len(games)) == games


def test_the_totals_of_random_games():
    expected = GAMES["0.1.0"]["totals"]
    assert totals(expected, "6x4", games=40) == expected


@pytest.mark.parametrize("board", GAMES["0.3.0"]["totals"])
def test_the_totals_under_house_rules(board):
    expected = GAMES["0.3.0"]["totals"][board]
    assert totals(expected, board, games=20) == expected


def test_the_totals_on_all_secrets():
    expected = GAMES["0.3.0"]["totals on all secrets of 4x3"]
    assert totals(expected, "4x3", all_secrets=True) == expected


def test_the_totals_on_the_test_secrets():
    expected = GAMES["0.4.0"]["totals on test secrets"]
    assert totals(expected, "5x4", secrets="test") == expected


def test_the_total_of_a_network_that_draws_for_each_game():
    def drawn(observations, masks):
        return (np.random.random(masks.shape) * masks).argmax(axis=1)

    found = compare({"drawn": BatchPolicy(drawn, masks=True)}, "4x4", games=300, seed=7)
    assert found.results[0]["total"] == GAMES["0.4.0"]["total of a batch that draws"]


@pytest.mark.parametrize(("spec", "total"), [("optimal", 5625), ("lookahead", 5629)])
def test_a_search_may_choose_anew_but_never_worse(mastermind, spec, total):
    [entry] = mastermind(f"evaluate --agent {spec} --board 6x4 --all-secrets --json").results
    assert 5625 <= entry["total"] <= total
