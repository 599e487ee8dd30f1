"""A seeded random person uses the page. A plain model says what has to be on the screen."""

import logging
import random
from collections import defaultdict
from dataclasses import dataclass, field

import pytest
import twin
from browsing import code_in, count_fitting, draft_in, rows_in, secret_of, settle

from mm_gym import Board

pytestmark = pytest.mark.browser
STEPS = 70
BOARDS = {"6x4": "123456", "10x3": "0123456789"}  # with the symbols that the page shows


@dataclass
class Entered:
    """All that was entered in Solve or in Play, on one board."""

    rows: list = field(default_factory=list)
    text: str = ""
    counts: list = field(default_factory=lambda: [0, 0])


class Person:
    def __init__(self, tab, site, seed):
        self.tab, self.site, self.rng = tab, site, random.Random(seed)
        self.entered = defaultdict(Entered)  # by view and board
        self.written = ""
        self.unread = None  # the board and the rows of a paste that has not been answered
        self.is_server_away = False
        self.history = {tab: [("solve", "6x4")]}  # each tab's views and boards, for Back
        self.secrets = {name: self.any_code(name) for name in BOARDS}  # on the real boards
        tab.context.route(
            "**/api/*", lambda route: route.abort() if self.is_server_away else route.continue_()
        )
        tab.goto(f"{site.url}#solve")

    view = property(lambda self: self.history[self.tab][-1][0])
    name = property(lambda self: self.history[self.tab][-1][1])
    board = property(lambda self: Board.parse(self.name))
    here = property(lambda self: self.entered[self.view, self.name])

    def any_code(self, name):
        return "".join(self.rng.choices(BOARDS[name], k=Board.parse(name).pegs))

    def secret(self):
        if self.view == "solve":
            return self.secrets[self.name]
        colors = self.board.decode(
            secret_of(self.tab.url.split("game=")[1].split("&")[0], self.board)
        )
        return "".join(BOARDS[self.name][color] for color in colors)

    def goes_to(self, view, name):
        if (view, name) != (self.view, self.name):
            self.history[self.tab].append((view, name))

    # What the person may do. A step that makes no sense at the moment does nothing.

    def type_a_peg(self):
        if len(self.here.text) < self.board.pegs:
            symbol = self.rng.choice(BOARDS[self.name])
            self.tab.click(f"#color-{symbol}")
            self.here.text += symbol

    def erase(self):
        self.tab.focus("#enter")
        self.tab.keyboard.press("Backspace")
        self.here.text = self.here.text[:-1]

    def choose_a_count(self):
        if self.view == "solve":
            kind, count = self.rng.randrange(2), self.rng.randrange(self.board.pegs)
            self.tab.check(f"#{['black', 'white'][kind]} [value='{count}']")
            self.here.counts[kind] = count

    def add_a_row(self):
        here = self.here
        guess = (here.text + self.any_code(self.name))[: self.board.pegs]
        if guess == self.secret() or len(here.rows) == 11:
            return
        reply = twin.score(guess, self.secret())
        self.tab.focus("#enter")
        counts = "{}{}".format(*reply) if self.view == "solve" else ""
        self.tab.keyboard.type(guess[len(here.text) :] + counts)
        self.tab.keyboard.press("Enter")
        self.entered[self.view, self.name] = Entered([*here.rows, (guess, *reply)])

    def write_a_game(self):
        if self.view != "solve":
            return None
        guesses = {self.any_code(self.name) for _ in range(2)} - {self.secret()}
        rows = [(guess, *twin.score(guess, self.secret())) for guess in sorted(guesses)]
        self.written, self.unread = "\n".join("{} {}B{}W".format(*row) for row in rows), None
        if not self.tab.is_visible("#written"):
            self.tab.get_by_text("Paste a written game").click()
        self.tab.fill("#written", self.written)
        return rows

    def paste_a_game(self):
        if rows := self.write_a_game():
            self.tab.click("#read")
            self.unread = self.name, rows

    def change_the_view(self):
        view = self.rng.choice(["play", "solve"])
        self.tab.click("#tab-strategy")
        self.tab.go_back()
        self.tab.click(f"#tab-{view}")
        self.goes_to(view, self.name)

    def change_the_board(self):
        if not self.is_server_away:
            name = self.rng.choice([*BOARDS])
            self.tab.click("#board")
            self.tab.click(f"#game-{name}")
            self.goes_to(self.view, name)

    def go_back(self):
        if self.history[self.tab][1:] and not self.is_server_away:
            self.history[self.tab].pop()
            self.tab.go_back()

    def reload(self):
        if not self.is_server_away:
            self.tab.reload()

    def look_at_a_link(self):
        guess = self.any_code(self.name)
        fields = f"board={self.name}&digits=1&game=5&guesses={guess}&rows={guess}.0.0"
        self.tab.goto(f"{self.site.url}#{self.view}?{fields}")
        self.tab.wait_for_selector("#leave-link")
        self.tab.go_back()

    def use_the_other_tab(self):
        others = [tab for tab in self.history if tab is not self.tab]
        if others:
            self.tab = others[0]
            self.tab.bring_to_front()
            self.tab.evaluate("dispatchEvent(new Event('focus'))")  # a headless browser sends none
        elif not self.is_server_away:
            place, self.tab = self.history[self.tab][-1], self.tab.context.new_page()
            self.history[self.tab] = [place]
            self.tab.goto(f"{self.site.url}#{place[0]}?board={place[1]}&digits=1")

    def stop_or_start_the_server(self):
        for tab in self.history:
            settle(tab)
        self.is_server_away = not self.is_server_away

    def check(self):
        tab, here = self.tab, self.here
        settle(tab)
        again = tab.get_by_role("button", name="Try again")
        if not self.is_server_away and again.count():
            again.first.click()
            settle(tab)
        if self.view == "play":
            answered = len(rows_in(tab)) - tab.locator(".unanswered").count()
            assert [guess for guess, *_ in rows_in(tab)] == [guess for guess, *_ in here.rows]
            assert rows_in(tab)[:answered] == here.rows[:answered]
            assert self.is_server_away or answered == len(here.rows)
            assert code_in(tab, ".composer") == here.text
            return
        if self.unread and self.unread[0] == self.name and not self.is_server_away:
            here.rows, self.unread = self.unread[1], None
        assert rows_in(tab) == here.rows
        assert draft_in(tab) == (here.text, *here.counts)
        assert tab.input_value("#written") == self.written
        fitting = count_fitting(here.rows, self.board, BOARDS[self.name])
        said = "The secret is" if fitting == 1 else f"{fitting:,} codes remain."
        answer = tab.inner_text("#answer-card")
        assert answer.startswith(said) or (self.is_server_away and answer.startswith("The server"))


@pytest.mark.parametrize("seed", range(3))
def test_all_that_was_entered_stays_and_each_count_is_true(tab, site, seed):
    person = Person(tab, site, seed)
    actions = [
        *[person.type_a_peg, person.add_a_row, person.stop_or_start_the_server] * 2,
        person.erase,
        person.choose_a_count,
        person.write_a_game,
        person.paste_a_game,
        person.change_the_view,
        person.change_the_board,
        person.go_back,
        person.reload,
        person.look_at_a_link,
        person.use_the_other_tab,
    ]
    person.check()
    for action in person.rng.choices(actions, k=STEPS):
        logging.warning(action.__name__)  # pytest shows the steps if the test fails
        action()
        person.check()
