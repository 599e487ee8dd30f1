"""What the browser tests do on the page, and what they read off it."""

import contextlib

import twin

from mm_gym import Board
from mm_gym.play.watching import seeded

BOARD = Board(6, 4)
PHONE = {"width": 390, "height": 800}
_ROWS = """() => [...document.querySelectorAll("main .row")].map((row) => [
    row.querySelector(".code").textContent,
    row.querySelectorAll(".key.black").length,
    row.querySelectorAll(".key.white").length,
])"""


def secret_of(game, board=BOARD):
    return board.text(seeded(board, int(game))[0])


def see(tab, text):
    tab.get_by_text(text).locator("visible=true").first.wait_for()


def settle(tab):
    """Wait until no request is on its way."""
    tab.wait_for_selector("main[aria-busy=false]", state="attached")


def visit(tab, site, link):
    tab.goto(f"{site.url}#{link}")
    settle(tab)


def enter(tab, keys):
    tab.keyboard.type(keys)
    tab.keyboard.press("Enter")


def choose_board(tab, name):
    tab.click("#board")
    tab.click(f"#game-{name}")
    tab.wait_for_url(f"**board={name}*")


def paste(tab, text):
    if not tab.is_visible("#written"):
        tab.get_by_text("Paste a written game").click()
    tab.fill("#written", text)
    tab.click("#read")
    settle(tab)


def code_in(tab, selector):
    """Return what the pegs of a code say."""
    return tab.locator(f"{selector} .code").first.text_content()


def rows_in(tab):
    settle(tab)
    return [tuple(row) for row in tab.evaluate(_ROWS)]


def draft_in(tab):
    """Return the row in the making, with the counts that are chosen."""
    checked = tab.locator(".counts input:checked").all()
    return code_in(tab, ".composer"), *(int(radio.get_attribute("value")) for radio in checked)


def count_fitting(rows, board=BOARD, symbols=None):
    """Count by brute force the codes that fit rows, which are written in `symbols`."""
    colors = (symbols or board.symbols).index
    return len(twin.fitting(board, [(tuple(map(colors, guess)), *reply) for guess, *reply in rows]))


def is_on_screen(tab, selector):
    box = tab.locator(selector).bounding_box()
    return 0 <= box["y"] <= PHONE["height"] - box["height"]


def copied_by(tab, selector):
    tab.click(selector)
    return tab.evaluate("navigator.clipboard.readText()")


def try_again(tab):
    tab.get_by_role("button", name="Try again").first.click()
    settle(tab)


@contextlib.contextmanager
def server_away(tab, task="*"):
    tab.context.route(f"**/api/{task}", lambda route: route.abort())
    yield
    tab.context.unroute(f"**/api/{task}")
