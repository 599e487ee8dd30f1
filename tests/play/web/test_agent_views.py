"""The Watch and Strategy views and the choice of a board, in a browser."""

import json
from pathlib import Path

import pytest
import twin
from browsing import (
    BOARD,
    choose_board,
    code_in,
    enter,
    is_on_screen,
    rows_in,
    see,
    server_away,
    settle,
    try_again,
    visit,
)

from mm_gym import Board
from mm_gym.agents import Judge

pytestmark = pytest.mark.browser
STRATEGIES = Path(__file__).parents[3] / "docs/strategies"


def agents_in(tab):
    settle(tab)
    return tab.locator("[data-agent] h2").all_inner_texts()


def test_stepping_through_the_papers_agents(tab, site):
    visit(tab, site, "watch?game=3&secret=3632")
    tab.focus("#next")
    tab.keyboard.press("Enter")
    see(tab, "Move 2")
    assert tab.evaluate("document.activeElement.id") == "next"
    assert agents_in(tab) == ["random", "knuth", "sa", "merc"]
    knuth = tab.locator("[data-agent=knuth]")
    guesses = knuth.locator(".row .code").all_text_contents()
    rows = [(BOARD.decode(guess), *BOARD.score(guess, "3632")) for guess in guesses]
    sizes = sorted(map(len, twin.parts(rows[1][0], twin.fitting(BOARD, rows[:1]))))
    assert sorted(map(int, knuth.locator(".size").all_inner_texts())) == sizes
    assert knuth.locator(".played td").last.inner_text() == str(sizes[-1])
    assert knuth.locator(".regret").inner_text() == f"{Judge(BOARD).grade(rows)[1].regret:.3f}"


def use_board(tab, colors, pegs):
    tab.click("#board")
    tab.fill("#colors", str(colors))
    tab.fill("#pegs", str(pegs))
    tab.click("#set-board")
    tab.wait_for_url(f"**board={colors}x{pegs}*")


def test_the_chosen_agents_hold_on_a_board_that_was_visited_before(tab, site):
    visit(tab, site, "watch?board=4x3")
    use_board(tab, 3, 3)
    tab.select_option("#agent-0", "shapiro")
    tab.select_option("#agent-2", "")
    use_board(tab, 4, 3)
    assert agents_in(tab) == ["shapiro", "knuth", "merc"]
    visit(tab, site, "watch?board=4x3&game=3&agents=entropy")
    assert agents_in(tab) == ["entropy"]
    tab.click("#leave-link")
    assert agents_in(tab) == ["shapiro", "knuth", "merc"]

    tab.click("#tab-strategy")
    use_board(tab, 3, 3)
    tab.select_option("#agent", "entropy")
    tab.go_back()
    see(tab, "64 codes left")
    assert tab.input_value("#agent") == "entropy"


def test_a_forbidden_secret_stays_in_its_entry(tab, site):
    visit(tab, site, "watch?board=4x3n")
    tab.get_by_text("Choose the secret yourself").click()
    enter(tab, "121")
    see(tab, "cannot have the same color twice")
    assert code_in(tab, ".composer") == "121"
    tab.keyboard.press("Backspace")
    enter(tab, "4")
    settle(tab)
    assert code_in(tab, "#secret") == "124"


def test_walking_a_strategy_and_changing_the_board(tab, site):
    visit(tab, site, "strategy?agent=knuth-1977")
    assert f"{5801 / 1296:.3f} guesses on average, and 5 at worst" in tab.inner_text("#outlook")
    tab.click("[data-reply='1,0']")
    see(tab, "256 codes left")
    assert code_in(tab, "#next-guess") == "1344"  # Knuth 1977
    tab.click("#board")
    tab.fill("#colors", "4")
    tab.check("#rule-z")
    tab.click("#set-board")
    see(tab, "“No leading zero” needs 10 colors")
    tab.reload()
    tab.uncheck("#rule-z")
    tab.check("#rule-b")
    with server_away(tab):
        tab.click("#set-board")
        see(tab, "does not answer")
    try_again(tab)
    see(tab, "4 colors, 4 pegs, black pegs only")
    choose_board(tab, "6x4")
    see(tab, "256 codes left")


def test_a_double_click_is_one_reply_and_the_whole_strategy_is_printed(tab, site):
    visit(tab, site, "strategy?agent=knuth-1977")
    tab.dblclick("[data-reply='0,0']", delay=50)
    assert len(rows_in(tab)) == 1
    tab.click("[data-reply='4,0']")
    for button in "#tree-start", "#tree-back":  # either may come to lie under the second click
        tab.dispatch_event(button, "click", {"detail": 2})
    see(tab, "Solved in 2 guesses")
    assert is_on_screen(tab, "#next-guess")
    tab.emulate_media(media="print")
    assert "Play 1122." in tab.inner_text(".on-paper")
    tab.emulate_media(media="screen")
    tab.click("#tree-start")
    assert rows_in(tab) == []


def test_the_file_of_the_largest_tree(tab, mastermind):
    saved = STRATEGIES / "8x5.json"
    assert mastermind("tree --out t.html --agent", saved).code == 0
    tab.goto(Path("t.html").resolve().as_uri())
    assert "32,768 codes left. From here it takes 5.44" in tab.inner_text("#outlook")
    node, board = json.loads(saved.read_text())["tree"], Board(8, 5)
    for turn in range(1, 9):
        assert code_in(tab, "#next-guess") == node["guess"]
        reply = "{},{}".format(*board.score(node["guess"], "87125"))
        if reply == "5,0":
            break
        tab.click(f"[data-reply='{reply}']")
        tab.locator(".row").nth(turn - 1).wait_for()
        node = node["next"][reply]
    assert node["guess"] == "87125"
    tab.emulate_media(media="print")
    assert tab.is_visible(".on-paper")
    assert not tab.is_visible("#next-guess")
