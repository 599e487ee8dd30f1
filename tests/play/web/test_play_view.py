"""The Play view in a browser, with each figure checked."""

import datetime
import json
from pathlib import Path

import pytest
from browsing import (
    BOARD,
    choose_board,
    code_in,
    copied_by,
    enter,
    is_on_screen,
    rows_in,
    secret_of,
    see,
    server_away,
    settle,
    try_again,
    visit,
)

from mm_gym.agents import Judge

pytestmark = pytest.mark.browser


def scored(game, *guesses):
    return [(guess, *BOARD.score(guess, secret_of(game))) for guess in guesses]


def win(tab, site, game):
    visit(tab, site, f"play?game={game}")
    enter(tab, "1122")
    enter(tab, secret_of(game))
    see(tab, "Solved in 2 guesses")


def record_lines(tab):
    settle(tab)
    return [line.split("\t") for line in tab.locator("#record-card tbody tr").all_inner_texts()]


def test_a_game_by_tapping_and_by_keyboard_and_its_review(tab, site):
    visit(tab, site, "play?game=5")
    for symbol in "1122":
        tab.click(f"#color-{symbol}")
    tab.click("#enter")
    tab.click("#ask-hint")
    hint = code_in(tab, "#hint")
    enter(tab, hint)
    visit(tab, site, "play?game=5&guesses=1122")  # an earlier address takes no guess back
    tab.wait_for_url(f"**1122_{hint}")
    tab.reload()
    see(tab, "Guess 3 of 12")
    enter(tab, secret_of(5))
    assert tab.inner_text(".verdict").startswith("Played with 1 hint:")
    tab.keyboard.press("Enter")  # one too many
    assert "solved 1 of 1 game" in tab.inner_text("#record")
    assert tab.is_visible("text=Solved in 3 guesses")

    rows = scored(5, "1122", hint, secret_of(5))
    assert rows_in(tab) == rows
    regrets = [move.regret for move in Judge(BOARD).grade(rows)]
    assert tab.locator(".lost").all_inner_texts() == [f"{regret:.2f}" for regret in regrets]
    lucks = [text.replace("\N{MINUS SIGN}", "-") for text in tab.locator(".luck").all_inner_texts()]
    assert regrets[1] == 0
    assert 5625 / 1296 + sum(regrets) - sum(map(float, lucks)) == pytest.approx(3, abs=0.02)


def test_a_game_outlasts_tabs_reloads_and_the_same_board(tab, site):
    visit(tab, site, "play?game=6")
    enter(tab, "1122")
    tab.keyboard.type("34")
    choose_board(tab, "6x4")
    tab.click("#tab-solve")
    tab.reload()
    tab.click("#tab-play")
    assert (rows_in(tab), code_in(tab, ".composer")) == (scored(6, "1122"), "34")
    second = tab.context.new_page()
    second.goto(site.url)
    see(second, "Guess 2 of 12")
    second.keyboard.press("Backspace")
    second.keyboard.press("Backspace")
    enter(second, secret_of(6))
    see(tab, "Solved in 2 guesses")


def test_try_again_sends_the_guess_and_then_the_hint(tab, site):
    visit(tab, site, "play?game=5")
    with server_away(tab):
        enter(tab, "1122")
        tab.click("#ask-hint")
        see(tab, "does not answer")
        tab.click("#tab-solve")
        tab.click("#tab-play")
        see(tab, "does not answer")
    try_again(tab)
    assert rows_in(tab) == scored(5, "1122")
    assert tab.is_visible("#hint")


def test_keys_typed_while_a_guess_is_on_its_way_are_kept(tab, site):
    visit(tab, site, "play?game=5")
    held = []
    tab.route("**/api/play", lambda route: held.append(route))
    enter(tab, "1122")
    enter(tab, "3344")
    tab.keyboard.type("55")
    assert tab.locator(".unanswered").count() == 2
    while len(held) < 2:
        tab.wait_for_timeout(20)
    held[-1].continue_()
    assert (rows_in(tab), code_in(tab, ".composer")) == (scored(5, "1122", "3344"), "55")


def test_a_guess_typed_after_the_winning_one_does_not_count(tab, site):
    visit(tab, site, "play?game=5")
    with server_away(tab):
        enter(tab, secret_of(5))
        enter(tab, "1122")
        see(tab, "does not answer")
    try_again(tab)
    see(tab, "Solved in 1 guess")
    assert record_lines(tab)[0][1] == "1"


@pytest.mark.parametrize("own", [[], ["1122"], ["3344"]])
def test_a_friends_code_of_the_day_leaves_ones_own_alone(tab, site, own):
    tab.clock.set_fixed_time(datetime.datetime(2031, 3, 1, 12))
    game = "2031030100"
    visit(tab, site, "play")
    tab.click("#daily")
    for guess in own:
        enter(tab, guess)
    visit(tab, site, f"play?game={game}&guesses=1122_5566")
    assert "someone else" in tab.inner_text("#whose")
    assert rows_in(tab) == scored(game, "1122", "5566")
    tab.click("#leave-link")
    assert rows_in(tab) == scored(game, *own)
    enter(tab, secret_of(game))
    [[name, guesses, *_]] = record_lines(tab)
    assert (name, guesses) == ("Code of the day 2031-03-01", str(len(own) + 1))
    assert copied_by(tab, "#share").startswith(
        f"Mastermind, code of the day 2031-03-01: {guesses}/"
    )


def test_a_challenge_puts_no_game_aside_and_ones_own_link_can_be_played_on(tab, site):
    visit(tab, site, "play?game=5&guesses=1122")
    tab.click("#take-over")
    enter(tab, "3344")
    win(tab, site, 6)
    assert "solved 1 of 2 games" in tab.inner_text("#record")
    tab.click("#leave-link")
    assert rows_in(tab) == scored(5, "1122", "3344")


def test_new_game_asks_first_and_counts_the_game_as_unsolved(tab, site):
    win(tab, site, 5)
    visit(tab, site, "play?game=6")
    enter(tab, "1122")
    tab.once("dialog", lambda dialog: dialog.dismiss())
    tab.click("#new-game")
    assert rows_in(tab) == scored(6, "1122")
    tab.once("dialog", lambda dialog: dialog.accept())
    tab.click("#new-game")
    assert rows_in(tab) == []
    assert "solved 1 of 2 games" in tab.inner_text("#record")
    assert is_on_screen(tab, "#turn h2")
    assert is_on_screen(tab, "#enter")


def test_grades_follow_a_game_that_was_left_and_its_row_opens_its_review(tab, site):
    with server_away(tab, "review"):
        win(tab, site, 5)
        tab.click("#new-game")
        assert record_lines(tab)[0][3:] == ["", ""]
    tab.reload()
    lost = sum(move.regret for move in Judge(BOARD).grade(scored(5, "1122", secret_of(5))))
    assert record_lines(tab)[0][3] == f"{lost:.2f}"
    tab.click("#record-card a")
    see(tab, f"cost {lost:.2f} extra guesses")


def test_giving_up_and_sharing(tab, site):
    tab.on("dialog", lambda dialog: dialog.accept())
    visit(tab, site, "play?game=4")
    tab.click("#give-up")
    assert code_in(tab, "#secret") == secret_of(4)
    assert record_lines(tab) == []  # no guess was made
    visit(tab, site, "play?game=5")
    enter(tab, "1122")
    tab.click("#give-up")
    assert tab.inner_text(".verdict").startswith("Not solved:")
    see(tab, "works only on this computer")
    shared = copied_by(tab, "#share")
    assert shared.startswith("Mastermind: X/12")
    assert shared.endswith("#play?board=6x4&game=5")
    assert not {secret_of(5), "1122"} & set(shared.split())
    tab.goto(shared.split()[-1])
    see(tab, "You gave up")


def test_the_record_is_saved_and_loaded_as_a_file(tab, site, tmp_path):
    win(tab, site, 5)
    saved = record_lines(tab)
    see(tab, "On another port")
    with tab.expect_download() as download:
        tab.click("#save-record")
    record = json.loads(Path(download.value.path()).read_text())
    tab.evaluate("localStorage.clear()")
    win(tab, site, 6)
    damaged = {"board=6x4&game=7": {"guesses": 3}}
    for contents, said in [
        ("1122 0B2W", "not a record"),
        (json.dumps(record | {"games": record["games"] | damaged}), "not a record"),
        (json.dumps(record | {"format": 3}), "Upgrade mm-gym"),
        (json.dumps(record), "Loaded 1 game"),
        (json.dumps(record), "Loaded 0 games"),
    ]:
        (tmp_path / "record.json").write_text(contents)
        tab.set_input_files("#record-file", tmp_path / "record.json")
        see(tab, said)
    assert record_lines(tab)[1:] == saved
    tab.locator("#record-card a").last.click()
    assert rows_in(tab) == scored(5, "1122", secret_of(5))


def test_how_to_play_tells_the_chosen_rules_and_a_forbidden_guess_stays(tab, site):
    visit(tab, site, "play?board=10x4nz")
    for rule in "4 digits, each from 0 to 9", "No digit appears twice", "starts with 0", "a bull":
        see(tab, rule)
    enter(tab, "1231")
    see(tab, "cannot have the same digit twice")
    assert (rows_in(tab), code_in(tab, ".composer")) == ([], "1231")
    visit(tab, site, "play?board=6x4b")
    see(tab, "no white key pegs")


def test_the_hint_of_a_long_game_comes_into_sight(tab, site):
    visit(tab, site, f"play?game=5&guesses={'_'.join(['1122'] * 11)}")
    tab.click("#take-over")
    tab.click("#ask-hint")
    settle(tab)
    assert is_on_screen(tab, "#hint")


def test_a_browser_that_stores_nothing_says_so_and_still_plays(tab, site):
    tab.add_init_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    win(tab, site, 5)
    see(tab, "does not let the page store")
