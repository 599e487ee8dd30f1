"""The page's server, without a browser."""

import contextlib
import itertools
import math
import pickle
import re
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import twin
from processes import ended, wait_until
from served_page import served

from mm_gym import Board
from mm_gym.play.watching import seeded
from mm_gym.play.web.requests import Request
from mm_gym.play.web.wording import in_the_pages_words
from mm_gym.play.web.workers import Workers
from mm_gym.runtime.errors import BadInput, Kind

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
        ("strategy", {"agent": "entropy", "board": "10x7"}, "131,072 at most"),
        ("strategy", {"agent": "merc"}, "random numbers"),
        ("read", {"text": "1122 0 0", "retyped": [[1]]}, "a line's number"),
        ("read", {"text": "1122 0 0", "retyped": [[1, "x" * 1001]]}, "1,000 characters"),
        ("read", {"text": "1122 0 0", "meanings": [["x", "blue"]]}, "A meaning is"),
        ("read", {"text": "x" * 140_000}, "bytes"),
    ]:
        assert cause in page.ask(task, **fields)["refusal"]
    [passage] = page.ask("read", text="1122 \ud800 <script> foo bar baz")["passages"]
    assert "cannot read" in passage["why"]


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
    assert "to prove it the best" in page.ask("hint", board="9x5")["reason"]


def test_watching_shows_each_split(page):
    board = Board(4, 3)
    [game] = page.ask("watch", board="4x3", secret="341", agents=["merc"])["games"]
    rows = []
    for move in game["moves"]:
        guess = board.decode(move["row"][0])
        sizes = map(len, twin.parts(guess, twin.fitting(board, rows)))
        assert sorted(part[2] for part in move["parts"]) == sorted(sizes)
        rows.append((guess, *move["row"][1:]))


@pytest.mark.slow
def test_a_slow_search_holds_up_nothing_and_ctrl_c_ends_it():
    with served() as page:
        page.ask("review")

        def slow():
            with contextlib.suppress(OSError, ValueError):
                page.ask("strategy", agent="optimal,depth=8", board="6x5")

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


def test_a_class_on_watch_is_queued_and_answered(page):
    games = ["1", "1", "1", "1", *"23456789"]
    with ThreadPoolExecutor(len(games)) as viewers:
        answers = [*viewers.map(lambda game: page.ask("watch", game=game, agents=["sa"]), games)]
    assert all(answer["games"][0]["moves"] for answer in answers)
    assert answers[0] == answers[3]


@pytest.mark.slow
def test_behind_a_proxy_and_with_a_request_that_never_ends():
    with served("--public-url https://Hub.example:443/user/proxy/8642/") as page:
        origin = "https://hub.example"
        for host in {}, {"Host": "hub.example"}:
            for path in "", "/user/proxy/8642":
                assert page.request(f"{path}/api/board", "{}", Origin=origin, **host)[0] == 200
                assert page.request(f"{path}/style.css", **host)[0] == 200
        assert page.request("/api/board", "{}", Origin="https://other.example")[0] == 403
        assert page.request("/", Host="other.example")[0] == 403
        address = urlsplit(page.url)
        with socket.create_connection((address.hostname, address.port)) as half:
            half.sendall(
                b"POST /api/board HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
            )
            page.ask("board")
            page.process.send_signal(signal.SIGINT)
            assert page.process.wait(20) == 0
        assert "Traceback" not in page.process.stderr.read()


def test_counts_are_true_or_called_rough(page):
    rows = [["11223344", 1, 2]]
    first, second = page.ask("review", board="12x8", rows=rows * 2)["moves"]
    assert first["codes"] == f"{12**8:,} codes"
    assert re.fullmatch(r"about \d\d,000,000 codes", second["codes"])
    assert page.ask("position", board="17x15")["count"] == f"{17**15:,} codes remain."


@pytest.mark.parametrize(
    ("task", "fields", "words", "cure"),
    [
        ("board", {"board": "6.5x4"}, "There is no board called “6.5x4”.", None),
        ("board", {"board": "6x4z"}, "needs 10 colors", None),
        ("board", {"board": "3x4n"}, "3 colors cannot fill 4 pegs", None),
        ("board", {"board": "35x15"}, "A board of 35 colors, 15 pegs has too many", None),
        ("position", {"board": "12x8b"}, f"has {12**8:,} codes. With black pegs only", "board"),
        ("strategy", {"agent": "optimal", "board": "9x5"}, "optimal may need hours", "board"),
        ("strategy", {"agent": "entropy", "board": "10x7"}, "131,072 at most", "board"),
        ("strategy", {"agent": "learned-raw", "board": "3x3"}, "board of 3 colors", "board"),
        ("read", {"text": "1122 BW", "legend": "what"}, "The legend: ", None),
        ("read", {"text": "1122 BW", "names": "a,b"}, "you have named 2", None),
    ],
)
def test_a_refusal_is_in_the_pages_words(page, task, fields, words, cure):
    answer = page.ask(task, **fields)
    assert words in answer["refusal"]
    assert answer["cure"] == cure
    assert not re.search(r"--|`|force=|(?<!“6\.)\b\d+x\d", answer["refusal"])


def test_every_kind_of_refusal_has_words_for_the_page():
    values = {"board": Board(6, 4), "limit": 9, "colors": 3, "pegs": 4, "number": 1}
    values |= dict.fromkeys(["text", "who", "quoted", "word"], "{x}")
    for kind in Kind:
        error = pickle.loads(pickle.dumps(BadInput("for a terminal").of_kind(kind, **values)))
        assert "for a terminal" not in in_the_pages_words(error).lower()


def test_the_readers_remarks_name_the_rules_as_the_page_does(page):
    for text, rule in ("No zero first\n1234 1B0W", "No leading zero"), ("1234 1 correct", "Black"):
        [note] = page.ask("read", board="10x4", text=text)["game"]["notes"]
        assert f"the rule “{rule}" in note
    [passage] = page.ask("read", board="6x4b", text="1234 1B1W", board_is_right=True)["passages"]
    assert "the rule “Black pegs only”" in passage["why"]


@pytest.mark.parametrize(
    ("board", "text", "boards", "suggestions"),
    [
        ("6x4", "0123 1B0W\n4455 0B1W", ["10x4"], ["0,1,2,3,4,5"]),
        ("6x4", "ABCD 1B0W\nEEFF 0B1W", [], ["A,B,C,D,E,F"]),
        ("6x4", "1 2 3 4 5 1 2", ["8x5", "6x5"], []),
        ("6x4", "12345 1 toro 1 vaca", ["8x5", "6x5"], []),
        ("6x4", "682 1B0W\n206 0B2W", ["10x3"], []),
        ("6x4", "A game of 12x6\n123ABC 1B0W", ["12x6"], []),
        ("6x4", "rojo verde azul azul 1B0W", [], []),
        ("6x4b", "1122 1B1W", ["6x4"], []),
    ],
)
def test_guesses_that_do_not_fit_lead_to_the_board_or_the_colors(
    page, board, text, boards, suggestions
):
    asked = page.ask("read", board=board, text=text)
    assert asked["question"] == "board"
    assert ([each["name"] for each in asked["boards"]], asked["suggestions"]) == (
        boards,
        suggestions,
    )


@pytest.mark.parametrize(
    ("names", "labels", "keys"),
    [
        ("0,1,2", ["0", "1", "2"], ["0", "1", "2"]),
        ("c,b,a", ["c", "b", "a"], ["C", "B", "A"]),
        ("gold,green,red", ["Go", "Gr", "Re"], ["1", "2", "3"]),
        ("light blue,light green,red", ["Lb", "Lg", "Re"], ["1", "2", "3"]),
        ("2,3,10", ["2", "3", "10"], ["2", "3", ""]),
        ("green,grey,gold", ["1", "2", "3"], ["1", "2", "3"]),
    ],
)
def test_a_peg_shows_its_own_name_and_no_key_types_another_peg(page, names, labels, keys):
    colors = page.ask("board", board="3x3", names=names)["colors"]
    assert [(color["label"], color["key"]) for color in colors] == [*zip(labels, keys, strict=True)]


def test_a_hints_reason_writes_codes_in_the_persons_names(page):
    rows = [["1122", 0, 2], ["3344", 0, 0], ["2515", 1, 1]]
    plain, named = (page.ask("hint", rows=rows, names=names) for names in ("", "a,b,c,d,e,f"))
    assert named["guess"] == plain["guess"]
    in_letters = re.sub(
        r"\b\d{4}\b",
        lambda code: code[0].translate(dict(zip(b"123456", "abcdef", strict=True))),
        plain["summary"],
    )
    assert named["summary"] == in_letters != plain["summary"]


def test_a_named_color_is_drawn_in_that_color_and_ten_colors_differ(page):
    usual = page.ask("board", board="10x3")["colors"]
    own = page.ask("board", board="3x3", names="blue,Red,white")["colors"]
    assert [color["fill"] for color in own] == [usual[2]["fill"], usual[0]["fill"], "#ffffff"]
    assert all(color["name"] for color in usual)
    fills = [bytes.fromhex(color["fill"][1:]) for color in usual]
    assert min(math.dist(*pair) for pair in itertools.combinations(fills, 2)) > 60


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


@pytest.mark.slow
def test_optimal_is_watched_from_the_book_before_the_engine_is_ready(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    board, request = Board(6, 4), Request({"agents": ["optimal"], "secret": "3632", "digits": True})
    deadline = time.monotonic() + 120
    with contextlib.closing(Workers()) as workers:  # never started, so never ready
        [game] = workers.call("watch", request, lambda: time.monotonic() > deadline)["games"]
    assert game["solved"]
    rows = []
    for move in game["moves"]:
        assert (move["regret"], move["exact"]) == (0, True)
        assert move["candidates"] == len(twin.fitting(board, rows))
        guess, black, white = move["row"]
        rows.append((board.decode(board.index(guess)), black, white))
    assert not (tmp_path / "cache").exists()
