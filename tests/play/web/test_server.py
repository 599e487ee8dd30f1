"""The page's server, without a browser."""

import contextlib
import signal
import threading
from pathlib import Path

import pytest
import twin
from processes import ended, wait_until
from served_page import served

from mm_gym import Board
from mm_gym.play.watching import seeded

pytestmark = pytest.mark.xdist_group("web")


@pytest.fixture(scope="module")
def page():
    with served() as page:
        yield page


def test_it_answers_its_own_page_alone(page):
    assert page.url.startswith("http://127.0.0.1:")
    assert page.request("/")[0] == page.request("/app.js", Origin=page.url[:-1])[0] == 200
    for headers in (
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
    ):
        assert page.request("/api/board", "{}", **headers)[0] == 403
    assert page.request("/../server.py")[0] == 404


@pytest.mark.parametrize(
    "agent",
    [
        "my.py:Agent",
        "os:getcwd",
        "m.zip",
        "t.json",
        "llm,model=m",
        "learned,weights=w.npz",
        7,
        "optimal,force=true",
        "lookahead,width=999",
        "genetic,population=99999",
        "sa,alpha=x.py:A",
    ],
)
def test_a_request_names_only_built_in_agents_with_bounded_options(page, agent):
    assert "refusal" in page.ask("watch", agents=[agent])
    assert "refusal" in page.ask("strategy", agent=agent)


def test_bad_or_large_requests_are_refused_in_words(page):
    for task, fields, cause in [
        ("play", {"guesses": ["1127"]}, "colors 1 to 6"),
        ("play", {"board": "10x4nz", "guesses": ["0123"]}, "starts with 0"),
        ("hint", {"rows": [["1122", 0, 0]] * 41}, "at most 40"),
        ("hint", {"rows": [["1122", None, 0]]}, "whole number"),
        ("watch", {"agents": ["sa"] * 5}, "at most 4"),
        ("strategy", {"agent": "entropy", "board": "10x7"}, "limit 131,072"),
        ("strategy", {"agent": "merc"}, "random numbers"),
        ("read", {"text": "1122 \ud800 <script>"}, "cannot read"),
        ("read", {"text": "x" * 140_000}, "bytes"),
    ]:
        assert cause in page.ask(task, **fields)["refusal"]


def test_the_secret_is_told_only_at_the_end_and_hints_have_no_regret(page):
    board = Board(6, 4)
    for game in range(5):
        guesses, state = [], {"rows": [], "secret": None}
        while state["secret"] is None:
            guesses.append(page.ask("hint", rows=state["rows"])["guess"])
            state = page.ask("play", game=str(game), guesses=guesses)
        assert state["secret"] == guesses[-1] == board.text(seeded(board, game)[0])
        review = page.ask("review", rows=state["rows"])
        assert {move["regret"] for move in review["moves"]} == {0}
        assert 5625 / 1296 - sum(m["luck"] for m in review["moves"]) == pytest.approx(len(guesses))
    assert "to prove it the best" in page.ask("hint", board="8x5")["reason"]


def test_watching_shows_each_split(page):
    board = Board(4, 3)
    [game] = page.ask("watch", board="4x3", secret="341", agents=["merc"])["games"]
    rows = []
    for move in game["moves"]:
        guess = board.decode(move["row"][0])
        sizes = map(len, twin.parts(guess, twin.fitting(board, rows)))
        assert sorted(part[2] for part in move["parts"]) == sorted(sizes)
        rows.append((guess, *move["row"][1:]))


def test_a_slow_search_holds_up_nothing_and_ctrl_c_ends_it():
    with served() as page:
        page.ask("review")

        def slow():
            with contextlib.suppress(OSError, ValueError):
                page.ask("strategy", agent="optimal", board="6x5")

        searching = threading.Thread(target=slow)
        searching.start()

        def seconds_worked():
            return sum(child.cpu_times().user for child in page.process.children())

        before = seconds_worked()
        wait_until(lambda: seconds_worked() > before + 0.5)
        assert page.ask("hint")["guess"] == "1123"
        assert searching.is_alive()
        workers = page.process.children()
        page.process.send_signal(signal.SIGINT)
        assert page.process.wait(10) == 0
        wait_until(lambda: all(map(ended, workers)))
        searching.join()


def test_a_tree_file_keeps_names_as_text_and_takes_any_deterministic_policy(mastermind):
    Path("<b>.py").write_text(
        "from mm_gym.agents import make\n"
        "class First:\n"
        "    def __init__(self):\n"
        "        agent = make('shapiro')\n"
        "        self.reset, self.act = agent.reset, agent.act\n"
        "class Stuck(First):\n"
        "    def __init__(self):\n"
        "        self.reset, self.act = print, lambda observation: 0\n"
    )
    ran = mastermind("tree --agent <b>.py:First --board 3x3 --out t.html")
    assert ran.out == mastermind("tree --agent shapiro --board 3x3 --out t.html").out
    mastermind("tree --agent <b>.py:First --board 2x2 --out t.html")
    assert "<b>" not in Path("t.html").read_text()
    assert "does not win" in mastermind("tree --agent <b>.py:Stuck --board 2x1 --out t.html").err
    assert mastermind("tree --agent sa --out t.html").refused("random numbers")
