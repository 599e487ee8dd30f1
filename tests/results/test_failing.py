"""Failing must never look like winning."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.agents import Judge, make
from mm_gym.experiments import compare
from mm_gym.grading.records import grade_game
from mm_gym.grading.tally import Tally, figures_of_groups
from mm_gym.notation.palette import Palette
from mm_gym.results.lengths import Lengths
from mm_gym.runtime.progress import silent
from mm_gym.training.curve import Point


class GivesUp:
    """Plays like Knuth, and from some guess on repeats its last."""

    def __init__(self, after):
        self.knuth, self.after = make("knuth-1977"), after

    def reset(self, board, rng):
        self.knuth.reset(board, rng)
        self.turn = 0

    def act(self, observation):
        self.turn += 1
        if self.turn <= self.after:
            self.last = self.knuth.act(observation)
        return self.last


def words(found):
    return " ".join(str(found).split())


@pytest.mark.slow
def test_an_agent_that_gives_up_is_behind_one_that_does_not():
    found = compare({"quitter": GivesUp(4), "steady": "knuth-1977"}, "6x4", all_secrets=True)
    # Knuth 1977 solves 602 secrets within four guesses, in 2331 guesses, and all in 5801.
    capped = (2331 + 694 * 101) / 1296
    assert [entry["capped_mean"] for entry in found.results] == [capped, 5801 / 1296]
    assert f"quitter 46.4% ≥{capped:.3f}" in words(found)
    lead = f"lead of at least {capped - 5801 / 1296:.3f} guesses a game over quitter (46.4% solved"
    page = found._repr_html_()
    for text in (words(found), page):
        assert "steady is best" in text
        assert lead in text
        assert "3.872" not in text
    assert "paper" not in page.partition("</style>")[2]
    assert "unsolved after 100 guesses" in page
    charts = [base64.b64decode(image) for image in re.findall(r'base64,([^"]*)', page)]
    assert sum(b"unsolved" in chart for chart in charts) == 2


@pytest.mark.slow
def test_a_model_that_never_guesses_is_behind_random(endpoint):
    endpoint.script = lambda request: "no idea"
    agents = {"mute": f"llm,model=m,url={endpoint.url}", "blind": "random"}
    found = compare(agents, "4x3", games=30, regret=True)
    mute, blind = found.results
    assert mute["cap"] == 12
    assert mute["capped_mean"] == 13
    assert blind["cap"] is None
    assert blind["capped_mean"] == blind["mean"] > 13
    counted = [min(game["guesses"], 13) for game in found.games[30:]]
    assert f"≥{sum(counted) / 30:.3f}" in words(found)
    assert found.rankings[0]["order"] == ["blind", "mute"]
    judge = Judge(Board(4, 3))
    moves = [move for game in range(30) for move in judge.grade(found.moves("blind", game)[:12])]
    more = 12 - sum(move.regret for move in moves) / 30
    assert re.search(rf"blind \(.*?\) mute \(0% solved within 12\) {more:.3f}", words(found))


def test_a_bound_below_the_optimum_is_put_down_to_the_cap():
    assert "so low a cap" not in words(compare(["knuth"], "6x4", games=50))
    assert "so low a cap" in words(compare(["knuth"], "6x4", games=50, max_guesses=2))


@pytest.mark.parametrize(
    ("agents", "keywords", "verdict"),
    [
        (["knuth-1977", "shapiro"], {"all_secrets": True}, "is real: every secret was played"),
        (["shapiro", "shapiro,opening=1111"], {"all_secrets": True}, "ties for best"),
        (["knuth", "sa"], {"games": 200}, "is real: too large to be chance"),
        (["knuth", "sa"], {"games": 3}, "3 games are too few"),
        (["shapiro", "shapiro,opening=1111"], {"games": 40}, "could be chance"),
        (["shapiro", "knuth"], {"games": 2, "max_guesses": 1}, "No game was solved"),
    ],
)
def test_the_headline_says_whether_a_difference_is_real(agents, keywords, verdict):
    assert verdict in words(compare(agents, "6x4", **keywords))


def test_one_game_has_no_interval():
    [entry] = compare(["knuth"], "4x3", games=1, regret=True).results
    assert [entry["ci95"], entry["regret"]["ci95"], entry["luck_free"]["ci95"]] == [None] * 3


def test_the_results_make_a_flat_frame():
    found = compare(["knuth", "shapiro"], "4x4", games=20, regret=True)
    frame = pandas.DataFrame(found.table)
    assert not [
        cell for row in found.table for cell in row.values() if isinstance(cell, dict | list)
    ]
    assert list(frame["regret_ci95_high"]) == [
        entry["regret"]["ci95"][1] for entry in found.results
    ]
    assert list(frame["paper_mean"].isna()) == [False, True]


@pytest.mark.parametrize("keywords", [{"games": 9}, {"all_secrets": True}])
def test_any_games_moves_can_be_had(keywords):
    board = Board(6, 3)  # where random's games may be too long to keep
    found = compare({"a": "random", "b": "knuth-1977", "c": GivesUp(2)}, board, **keywords)
    for game in found.games[::5]:
        moves = found.moves(game["agent"], game["game"])
        assert len(moves) == game["guesses"]
        assert (moves[-1][0] == game["secret"]) == game["solved"]
        assert all(board.score(guess, game["secret"]) == (b, w) for guess, b, w in moves)
    with pytest.raises(ValueError, match="game must be"):
        found.moves("a", 216)


@given(st.lists(st.integers(1, 30), min_size=1), st.integers(1, 30), st.integers(1, 30), st.data())
def test_failing_more_games_never_lowers_a_mean(lengths, own_cap, rivals_cap, data):
    def figures(solved):
        guesses = np.array(solved + [own_cap] * (len(lengths) - len(solved)))
        shown = Lengths.of(guesses, np.arange(len(lengths)) < len(solved), min(own_cap, rivals_cap))
        within_12 = [n for n in solved if n <= 12]
        point = Point(0, len(lengths), len(within_12), sum(within_12))
        return shown.mean, shown.median, shown.longest, shown.unsolved, point.capped_mean

    fewer = [length for length in lengths if data.draw(st.booleans())]
    assert all(a <= b for a, b in zip(figures(lengths), figures(fewer), strict=True))


@settings(max_examples=15)
@given(st.integers(1, 4), st.integers(1, 3), st.integers(2, 8), st.integers(0, 99))
def test_giving_up_sooner_never_lowers_a_result(after, sooner, cap, seed):
    agents = {"later": GivesUp(after + sooner), "sooner": GivesUp(after)}
    later, early = compare(agents, "4x3", games=8, seed=seed, max_guesses=cap, regret=True).results
    assert later["capped_mean"] <= early["capped_mean"]
    assert later["regret"]["mean"] <= early["regret"]["mean"] + 1e-9


@given(
    st.lists(st.integers(0, 26), max_size=15),
    st.integers(0, 26),
    st.integers(0, 15),
    st.integers(1, 14),
)
def test_cutting_a_recorded_game_short_never_lifts_its_player(guesses, secret, kept, cap):
    board = Board(3, 3)
    guesses = guesses[: guesses.index(secret) + 1] if secret in guesses else guesses
    rows = [(guess, *board.score(guess, secret)) for guess in guesses]

    def figures(rows):
        tally = Tally(cap)
        tally.add(grade_game(Palette(board, None), rows, False, silent))
        [group] = figures_of_groups(*tally.rankings())
        return group["capped_mean"], group["capped_regret"]["mean"], -group["solved_within_cap"]

    assert all(a <= b + 1e-9 for a, b in zip(figures(rows), figures(rows[:kept]), strict=True))


def test_grade_ranks_a_player_who_gives_up_last(mastermind):
    games = {"quits": [["1123", 0, 0]], "wins": [["1111", 0, 0], ["2345", 4, 0]], "silent": []}
    lines = [json.dumps({"board": "6x4", "by": by, "rows": rows}) for by, rows in games.items()]
    Path("games.jsonl").write_text("\n".join(lines))
    rows = [line.split()[1:6] for line in mastermind("grade games.jsonl --by by").out.splitlines()]
    assert rows[2][:4] == ["wins", "100%", "1", "2.000"]
    assert rows[3:5] == [
        ["quits", "0%", "1", "≥13.000", "≥11.000"],
        ["silent", "0%", "1", "≥13.000", "≥12.000"],
    ]


def test_no_column_of_the_frame_passes_the_solved_games_off_as_all():
    [row] = compare(["knuth-1977"], "6x4", all_secrets=True, max_guesses=3).table
    assert not {"mean", "total", "median", "std", "max", "ci95_low"} & row.keys()
    # Knuth 1977: 69 secrets fall within three guesses, and take 199 in all.
    assert row["solved_mean"] == 199 / 69
    assert row["capped_mean"] == (199 + 4 * 1227) / 1296
    assert row["capped_ci95_low"] == row["capped_mean"] == row["capped_ci95_high"]
