"""The Solve view in a browser, with each count checked against a brute force."""

from urllib.parse import urlsplit

import pytest
from browsing import (
    BOARD,
    choose_board,
    code_in,
    count_fitting,
    draft_in,
    enter,
    is_on_screen,
    paste,
    rows_in,
    see,
    server_away,
    settle,
    try_again,
    visit,
)
from served_page import served

from mm_gym import Board
from mm_gym.agents import Judge

pytestmark = pytest.mark.browser
TWO_ROWS = [("1122", 0, 2), ("3344", 0, 0)]


def holds(tab, rows, board=BOARD, symbols=None):
    """Tell whether the page shows these rows, and the number of codes that fit them."""
    assert rows_in(tab) == rows
    return tab.inner_text("#remaining") == f"{count_fitting(rows, board, symbols):,} codes remain."


def test_a_row_that_is_added_while_the_server_is_stopped_keeps_its_counts(tab):
    with served() as first:
        visit(tab, first, "solve")
        tab.keyboard.type("123412")
    tab.click("#enter")
    see(tab, "does not answer")
    with served(f"--port {urlsplit(first.url).port}"):
        try_again(tab)
        assert holds(tab, [("1234", 1, 2)])


def test_the_row_in_the_making_outlasts_reloads_views_boards_and_a_change_of_another(tab, site):
    visit(tab, site, "solve")
    enter(tab, "112202")
    tab.keyboard.type("123412")
    tab.reload()
    tab.click("#tab-play")
    tab.go_back()
    choose_board(tab, "8x5")
    assert draft_in(tab) == ("", 0, 0)
    choose_board(tab, "6x4")
    tab.click("#edit-1")
    tab.check("input[name=White][value='1']")
    tab.reload()
    assert draft_in(tab) == ("1122", 0, 1)
    tab.click("#enter")
    assert draft_in(tab) == ("1234", 1, 2)
    assert holds(tab, [("1122", 0, 1)])


def test_a_link_never_overwrites_ones_own_board(tab, site):
    visit(tab, site, "solve")
    enter(tab, "123412")
    own_address = tab.url
    visit(tab, site, "solve?rows=1122.0.2")
    assert "from a link" in tab.inner_text("#whose")
    enter(tab, "334400")
    tab.click("#tab-watch")
    tab.click("#tab-solve")
    assert holds(tab, TWO_ROWS)
    tab.goto(own_address)
    assert holds(tab, [("1234", 1, 2)])
    assert not tab.is_visible("#whose")
    tab.get_by_text("Open the one with 2 rows").click()
    tab.click("#adopt")
    assert holds(tab, TWO_ROWS)
    tab.click("#undo")
    assert holds(tab, [("1234", 1, 2)])


@pytest.mark.parametrize("link", ["rows=1127.0.0", "rows=1122.0", "rows=1122.9.0"])
def test_a_damaged_link_offers_the_way_back(tab, site, link):
    visit(tab, site, "solve")
    enter(tab, "123412")
    visit(tab, site, f"solve?{link}")
    tab.get_by_text("Leave this link").click()
    see(tab, "Your board")
    assert holds(tab, [("1234", 1, 2)])


@pytest.mark.parametrize("counts", ["31", "23", "70"])
def test_an_impossible_count_is_named_and_not_added(tab, site, counts):
    visit(tab, site, "solve")
    enter(tab, f"1234{counts}")
    see(tab, f"{counts[0]} black and {counts[1]} white cannot happen")
    assert rows_in(tab) == []
    enter(tab, "12")
    assert holds(tab, [("1234", 1, 2)])


def test_a_won_game_ends_with_its_review(tab, site):
    visit(tab, site, "solve?rows=1122.0.2")
    enter(tab, "251540")
    regrets = [move.regret for move in Judge(BOARD).grade([("1122", 0, 2), ("2515", 4, 0)])]
    see(tab, "The game is won")
    settle(tab)
    assert tab.locator(".lost").all_inner_texts() == [f"{regret:.2f}" for regret in regrets]


def test_a_row_that_is_scored_wrongly_is_marked_and_mended(tab, site):
    visit(tab, site, "solve")
    paste(tab, "<img src=x>\n1122 0B0W\n3344 1B0W")
    see(tab, "taken as a title: '<img src=x>'")
    for symbol in "1213":
        tab.click(f"#color-{symbol}")
    tab.check("input[name=Black][value='2']")
    tab.click("#enter")
    settle(tab)
    assert tab.locator(".suspect").count() == 1
    tab.get_by_text("Larger slips").click()
    tab.click("#mend-3-0-1")
    rows = [("1122", 0, 0), ("3344", 1, 0), ("1213", 0, 1)]
    assert holds(tab, rows)
    assert Judge(BOARD).regrets(rows)[BOARD.index(code_in(tab, "#hint"))] == 0


def test_a_hint_is_for_the_next_row_while_another_is_being_changed(tab, site):
    visit(tab, site, "solve?rows=1122.0.2")
    tab.click("#edit-1")
    hint = code_in(tab, "#hint")
    tab.click("#use-hint")
    tab.focus("input[name=Black]:checked")
    enter(tab, "1")
    assert rows_in(tab) == [("1122", 0, 2), (hint, 1, 0)]


def test_a_lock_counts_from_zero_on_a_french_keyboard(tab, site):
    visit(tab, site, "solve")
    choose_board(tab, "10x3")
    for key, digit in zip("è_à&à", "78010", strict=True):
        tab.dispatch_event("body", "keydown", {"key": key, "code": f"Digit{digit}"})
    tab.keyboard.press("Enter")
    assert holds(tab, [("780", 1, 0)], Board(10, 3), "0123456789")


def test_a_long_board_keeps_its_answer_in_sight_and_refuses_row_41(tab, site):
    visit(tab, site, f"solve?rows={'_'.join(['1122.0.2'] * 40)}")
    enter(tab, "1122")
    tab.get_by_text("at most 40 rows").scroll_into_view_if_needed()
    assert len(rows_in(tab)) == 40
    assert is_on_screen(tab, "#hint")


def test_black_and_white_differ_in_forced_colors(tab, site):
    tab.emulate_media(forced_colors="active", color_scheme="dark")
    visit(tab, site, "solve?rows=1234.1.1")
    fill = "element => getComputedStyle(element).backgroundColor"
    fills = {tab.locator(f".row {part}").evaluate(fill) for part in (".keys", ".black", ".white")}
    assert len(fills) == 3


# Pasted games


def test_the_answers_about_one_game_do_not_hold_for_the_next(tab, site):
    visit(tab, site, "solve")
    paste(tab, "1122 +--")
    tab.get_by_label("“-”").select_option("white")
    tab.click("#answer")
    assert holds(tab, [("1122", 1, 2)])
    paste(tab, "1234 BB--")
    assert holds(tab, [("1234", 2, 0)])
    see(tab, "A dash is read as no key peg")


def test_the_names_and_the_legend_of_one_game_are_set_aside_for_the_next(tab, site):
    visit(tab, site, "solve")
    tab.get_by_text("Paste a written game").click()
    tab.fill("#color-names", "0,1,2,3,4,5")
    tab.fill("#legend", "- = white")
    paste(tab, "0011 B-")
    paste(tab, "0011 B-\n2233 -")  # the same game, a row later
    assert holds(tab, [("0011", 1, 1), ("2233", 0, 1)], symbols="012345")
    see(tab, "read with your legend: - = white")
    paste(tab, "- = none\n1234 BB--")
    assert holds(tab, [("1234", 2, 0)])
    assert tab.inner_text(".palette").split() == [*"123456"]
    tab.click("#use-again")
    assert tab.input_value("#color-names") == "0,1,2,3,4,5"


def test_an_answer_outlasts_a_typo_an_outage_and_a_reload(tab, site):
    visit(tab, site, "solve")
    written = "1122 <b>zilch</b>\n3344 <b>zilch</b>"
    paste(tab, written)
    tab.get_by_label("“zilch”").select_option("other")
    with server_away(tab):
        tab.click("#answer")
        see(tab, "does not answer")
        assert tab.get_by_label("“zilch”").input_value() == "other"
    try_again(tab)
    assert tab.inner_text(".unread") == written
    rows = tab.get_by_label("Type all the rows")
    rows.fill("1122 0B2W; 334 0B0W")
    tab.click("#answer")
    see(tab, "Your answer:")
    tab.reload()
    assert (tab.inner_text(".unread"), rows.input_value()) == (written, "1122 0B2W; 334 0B0W")
    rows.fill("1122 0B2W; 3344 0B0W")
    with server_away(tab):
        tab.click("#answer")
        see(tab, "does not answer")
    try_again(tab)
    assert holds(tab, TWO_ROWS)
    assert tab.input_value("#written") == written
    tab.click("#read")
    tab.wait_for_selector("#answer")
    tab.fill("#written", "1122 0B2W")
    assert tab.locator("#answer").count() == 0  # its answers would apply to other lines


def test_the_symbols_0_to_5_are_shown_and_typed_everywhere(tab, site):
    visit(tab, site, "solve")
    paste(tab, "0011 0B2W")
    tab.click("#names-0")
    settle(tab)
    enter(tab, "223300")
    assert holds(tab, [("0011", 0, 2), ("2233", 0, 0)], symbols="012345")
    shown = code_in(tab, "#hint")
    assert Judge(BOARD).regrets(TWO_ROWS)[BOARD.index([*map(int, shown)])] == 0
    listed = tab.locator(".code-list .code").all_text_contents()
    assert len(listed) == 24
    assert {*"".join(listed)} == {*"0145"}
    second = tab.context.new_page()
    second.goto(tab.url)
    assert rows_in(second) == rows_in(tab)


def test_unknown_colors_are_asked_about(tab, site):
    visit(tab, site, "solve")
    paste(tab, "teal teal gold gold 0B2W")
    assert "key pegs" not in tab.inner_text("#about-board")
    tab.get_by_label("names of all 6 colors").fill("teal,gold")
    tab.click("#answer")
    see(tab, "you have named 2")
    tab.fill("#color-names", "teal,gold,red,navy,white,black")
    tab.click("#read")
    assert holds(tab, [("TTGG", 0, 2)], symbols="TGRNWB")


def test_a_game_for_another_board_is_offered_that_board(tab, site):
    visit(tab, site, "solve")
    enter(tab, "112202")
    paste(tab, "12378 1B2W\n11223 0B1W")
    tab.click("#read-on-8x5")
    tab.wait_for_selector("#color-8")
    assert holds(tab, [("12378", 1, 2), ("11223", 0, 1)], Board(8, 5))
    tab.go_back()
    assert holds(tab, TWO_ROWS[:1])


def test_the_page_asks_what_unknown_words_mean(tab, site):
    visit(tab, site, "solve?board=bulls-and-cows")
    paste(tab, "1234 1 vaca\n5678 1 toro\n4901 1 toro 2 vacas")
    tab.get_by_label("“vaca”").select_option("white")
    tab.get_by_label("“toro”").select_option("black")
    tab.click("#answer")
    rows = [("1234", 0, 1), ("5678", 1, 0), ("4901", 1, 2)]
    assert holds(tab, rows, Board.parse("bulls-and-cows"))


@pytest.mark.parametrize(("answer", "reply"), [("#keep", (0, 2)), ("#swap", (2, 0))])
def test_the_page_asks_whether_cows_are_in_the_right_place(tab, site, answer, reply):
    visit(tab, site, "solve")
    paste(tab, "1234 2 cows, 0 bulls")
    assert tab.inner_text(".unread") == "1234: 0 in the right place, 2 in the wrong place"
    tab.click(answer)
    assert holds(tab, [("1234", *reply)])
