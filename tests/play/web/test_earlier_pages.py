"""What the page of an earlier release stored opens whole, and so do its links."""

import json
from pathlib import Path

import pytest
from browsing import choose_board, code_in, draft_in, rows_in, secret_of, see, settle, visit

pytestmark = pytest.mark.browser
SAMPLE = json.loads((Path(__file__).parents[2] / "stored/0.4.0/page-storage.json").read_text())


def guesses_in(tab):
    return [guess for guess, *_ in rows_in(tab)]


@pytest.fixture
def returning(tab, site):
    """A tab of a person who last used 0.4.0."""
    stored = json.dumps(SAMPLE["localStorage"])
    tab.add_init_script(f"if (!localStorage.length) Object.assign(localStorage, {stored});")
    tab.goto(site.url)
    return tab


def test_each_view_is_as_0_4_0_left_it(returning):
    tab = returning
    assert rows_in(tab) == [("ReReTeTe", 0, 2), ("PiPiGoGo", 0, 0)]
    assert draft_in(tab) == ("BlGr", 0, 0)
    see(tab, "24 codes remain.")
    see(tab, "taken as a title: 'My game'")
    for field in "written", "color-names", "legend":
        stored = json.loads(SAMPLE["localStorage"][f"mm-gym/1/{field}"])
        assert tab.input_value(f"#{field}") == stored
    tab.click("#tab-watch")
    see(tab, "Move 2")
    assert tab.locator("[data-agent] h2").all_inner_texts() == ["optimal", "knuth", "sa", "merc"]
    assert code_in(tab, "#secret") == secret_of(626425428)
    tab.click("#tab-strategy")
    assert code_in(tab, "#next-guess") == "1344"
    tab.click("#tab-play")
    assert (guesses_in(tab), code_in(tab, ".composer")) == (["1122", "3456"], "21")
    choose_board(tab, "10x3")
    assert guesses_in(tab) == ["012"]
    tab.click("#tab-solve")
    assert rows_in(tab) == [("682", 1, 0)]
    assert SAMPLE["localStorage"].items() <= tab.evaluate("({...localStorage})").items()


def test_the_record_of_0_4_0_is_whole_and_gains_the_grades_that_it_lacked(returning):
    tab = returning
    tab.click("#tab-play")
    settle(tab)
    lines = [line.split("\t") for line in tab.locator("#record-card tbody tr").all_inner_texts()]
    daily, ungraded, given_up, won = lines
    assert daily[:2] == ["Code of the day 2026-12-25", "unfinished"]
    assert ungraded[1] == "2"
    assert all(ungraded[3:])
    assert given_up[1:] == ["unsolved", "1", "0.04", "+0.06"]
    assert won[1:] == ["3", "0", "0.34", "+1.68"]
    for name, shown in [
        ("won", "Solved in 3 guesses"),
        ("given up", "Played with 1 hint"),
        ("given up at once", "You gave up"),
        ("code of the day", "Guess 2 of 12"),
    ]:
        tab.evaluate("(link) => location.assign(link)", SAMPLE["links"][name])
        see(tab, shown)
        assert not tab.is_visible("text=someone else")


@pytest.mark.parametrize(
    "shown",
    [
        {  # 0.3.0
            "#play?board=6x4&game=5&guesses=1122_3344": "Guess 3 of 12",
            "#solve?board=6x4&rows=1122.0.2_3344.0.0": "24 codes remain.",
            "#watch?board=4x3&game=3&secret=123&agents=shapiro+merc&step=2": "Move 2",
            "#strategy?board=6x4&agent=knuth-1977&replies=0.0": "256 codes left",
        },
        {
            SAMPLE["links"][name]: text
            for name, text in {
                "won": "Solved in 3 guesses",
                "challenge": "Guess 1 of 12",
                "code of the day": "Guess 2 of 12",
                "lock": "192 codes remain.",  # 3 digits may be right, and the others 8 * 8
                "lock in progress": "Guess 2 of 12",
                "watch": "Move 2",
                "strategy": "256 codes left",
                "solve": "Te is teal",
            }.items()
        },
    ],
    ids=["0.3.0", "0.4.0"],
)
def test_the_links_of_an_earlier_release_open(tab, site, shown):
    for link, text in shown.items():
        visit(tab, site, link[1:])
        see(tab, text)
