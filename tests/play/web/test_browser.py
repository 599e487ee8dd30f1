"""The page in a real Chromium, with each figure checked. `make test-browser` runs this."""

import json
import shutil
from pathlib import Path

import pytest
import twin
from served_page import served

from mm_gym import Board
from mm_gym.agents import Judge
from mm_gym.play.watching import seeded

pytestmark = pytest.mark.browser
BOARD = Board(6, 4)
STRATEGIES = Path(__file__).parents[3] / "docs/strategies"


@pytest.fixture(scope="module")
def site():
    with served() as site:
        site.ask("review")  # which waits for the engine
        yield site


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, site):
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    ours = site.url, "file:", "data:"
    page.on("request", lambda sent: sent.url.startswith(ours) or faults.append(sent.url))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()
    assert faults == []


def code_in(page, selector):
    return page.locator(f"{selector} .code").first.get_attribute("data-code")


def test_a_game_by_tapping_and_by_keyboard_and_its_review(page, site):
    secret = BOARD.text(seeded(BOARD, 5)[0])
    page.goto(f"{site.url}#play?game=5")
    for symbol in "1122":
        page.click(f"#color-{symbol}")
    page.click("#enter")
    page.get_by_text("Guess 2 of 12").wait_for()
    page.click("#ask-hint")
    hint = code_in(page, "#hint")
    page.keyboard.type(hint)
    page.keyboard.press("Enter")
    page.get_by_text("Guess 3 of 12").wait_for()
    page.go_back()
    page.get_by_text("Guess 2 of 12").wait_for()
    page.go_forward()
    page.reload()
    page.get_by_text("Guess 3 of 12").wait_for()
    page.keyboard.type(secret)
    page.keyboard.press("Enter")
    page.wait_for_selector(".verdict")

    rows = [(guess, *BOARD.score(guess, secret)) for guess in ("1122", hint, secret)]
    replies = [keys.get_attribute("aria-label") for keys in page.locator(".row .keys").all()]
    assert replies == [f"{black} black, {white} white" for _, black, white in rows]
    regrets = [move.regret for move in Judge(BOARD).grade(rows)]
    assert page.locator(".lost").all_inner_texts() == [f"{regret:.2f}" for regret in regrets]
    lucks = [
        float(text.replace("\N{MINUS SIGN}", "-"))
        for text in page.locator(".luck").all_inner_texts()
    ]
    assert regrets[1] == 0
    assert 5625 / 1296 + sum(regrets) - sum(lucks) == pytest.approx(3, abs=0.02)


def test_a_row_that_is_scored_wrongly_is_marked_and_mended(page, site):
    page.goto(f"{site.url}#solve")
    page.get_by_text("Paste a written game").click()
    page.fill("#written", "<img src=x>\n1122 0B0W\n3344 1B0W")
    page.click("#read")
    page.get_by_text("taken as a title: '<img src=x>'").wait_for()
    for symbol in "1213":
        page.click(f"#color-{symbol}")
    page.check("input[name=Black][value='2']")
    page.click("#enter")
    page.wait_for_selector(".suspect")
    assert page.locator(".suspect .number").all_inner_texts() == ["1", "3"]
    page.click("#mend-3-0-1")
    rows = [((0, 0, 1, 1), 0, 0), ((2, 2, 3, 3), 1, 0), ((0, 1, 0, 2), 0, 1)]
    assert page.inner_text("#remaining") == f"{len(twin.fitting(BOARD, rows))} codes remain."
    assert Judge(BOARD).regrets(rows)[BOARD.index(code_in(page, "#hint"))] == 0


def test_stepping_through_the_papers_agents(page, site):
    page.goto(f"{site.url}#watch?game=3&secret=3632")
    page.focus("#next")
    page.keyboard.press("Enter")
    page.get_by_text("Move 2", exact=True).wait_for()
    assert page.evaluate("document.activeElement.id") == "next"
    assert page.locator("[data-agent] h2").all_inner_texts() == ["random", "knuth", "sa", "merc"]
    knuth = page.locator("[data-agent=knuth]")
    first, second = (each.get_attribute("data-code") for each in knuth.locator(".row .code").all())
    rows = [(BOARD.decode(guess), *BOARD.score(guess, "3632")) for guess in (first, second)]
    sizes = sorted(map(len, twin.parts(rows[1][0], twin.fitting(BOARD, rows[:1]))))
    assert sorted(map(int, knuth.locator(".size").all_inner_texts())) == sizes
    assert knuth.locator(".played td").last.inner_text() == str(sizes[-1])
    assert knuth.locator(".regret").inner_text() == f"{Judge(BOARD).grade(rows)[1].regret:.3f}"


def test_walking_a_strategy_and_changing_the_board(page, site):
    page.goto(f"{site.url}#strategy?agent=knuth-1977")
    assert f"{5801 / 1296:.3f} guesses on average, and 5 at worst" in page.inner_text("#outlook")
    page.click("[data-reply='1,0']")
    page.get_by_text("256 codes left").wait_for()
    assert code_in(page, "#next-guess") == "1344"  # Knuth 1977
    page.click("#board")
    page.fill("#colors", "4")
    page.check("#rule-b")
    page.click("#set-board")
    page.get_by_role("button", name="2 black").first.wait_for()


def test_the_file_of_the_largest_tree(page, mastermind):
    saved = STRATEGIES / "8x5.json"
    assert mastermind("tree --out t.html --agent", saved).code == 0
    page.goto(Path("t.html").resolve().as_uri())
    assert "32,768 codes left. From here it takes 5.44" in page.inner_text("#outlook")
    node, board = json.loads(saved.read_text())["tree"], Board(8, 5)
    for turn in range(1, 9):
        assert code_in(page, "#next-guess") == node["guess"]
        reply = "{},{}".format(*board.score(node["guess"], "87125"))
        if reply == "5,0":
            break
        page.click(f"[data-reply='{reply}']")
        page.locator(".row").nth(turn - 1).wait_for()
        node = node["next"][reply]
    assert node["guess"] == "87125"
    page.emulate_media(media="print")
    assert page.is_visible(".on-paper")
    assert not page.is_visible("#next-guess")


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ("play?board=6x4&game=5&guesses=1122_3344", "Guess 3 of 12"),
        ("solve?board=6x4&rows=1122.0.2_3344.0.0", "24 codes remain."),
        ("watch?board=4x3&game=3&secret=123&agents=shapiro+merc&step=2", "shapiro"),
        ("strategy?board=6x4&agent=knuth-1977&replies=0.0", "256"),
    ],
)
def test_a_link_of_0_3_0_opens(page, site, link, shown):
    page.goto(f"{site.url}#{link}")
    page.get_by_text(shown).locator("visible=true").first.wait_for()
