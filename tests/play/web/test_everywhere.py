"""The page under axe-core, and its main paths in Firefox. `make test-everywhere` runs this."""

import os
from pathlib import Path

import pytest
from browsing import secret_of

pytestmark = pytest.mark.everywhere
VIEWS = {
    "play?game=5": "#enter",
    "play?game=5&guesses=1122": ".row",
    f"play?game=5&guesses=1122_{secret_of(5)}": ".verdict",
    "solve?rows=1122.0.2": "#hint",
    "solve?rows=1122.0.0_1213.2.0": ".suspect",
    "watch?game=3&step=2": ".parts",
    "strategy?replies=1.0": "#outlook",
}


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("link", VIEWS)
def test_axe_finds_nothing_serious(browser, site, link, scheme):
    page = browser.new_page(viewport={"width": 390, "height": 800}, color_scheme=scheme)
    page.goto(f"{site.url}#{link}")
    page.wait_for_selector(VIEWS[link])
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    page.evaluate(Path(os.environ["AXE"]).read_text(encoding="utf-8"))
    found = page.evaluate("axe.run()")["violations"]
    page.close()
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []


def test_the_main_paths_in_firefox(site):
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    options.add_argument("--headless")
    options.binary_location = os.environ["FIREFOX"]
    service = webdriver.FirefoxService(os.environ["GECKODRIVER"])
    with webdriver.Firefox(options, service) as firefox:
        firefox.implicitly_wait(60)

        def find(selector):
            return firefox.find_element("css selector", selector)

        firefox.get(f"{site.url}#play?game=5")
        for symbol in secret_of(5):
            find(f"#color-{symbol}").click()
        firefox.switch_to.active_element.send_keys(webdriver.Keys.ENTER)
        find(".verdict")  # the record is drawn again with the review
        assert "solved 1 of 1" in find("#record").text
        find("#tab-solve").click()
        find("#remaining")
        find("#enter").send_keys("112202", webdriver.Keys.ENTER)
        assert find(".row .keys").get_attribute("aria-label") == "0 black, 2 white"
        find("#tab-watch").click()
        find("#next").click()
        assert find(".compact .row:nth-child(2)")
        find("#tab-strategy").click()
        find("[data-reply='0,0']").click()
        assert find(".row .code").get_attribute("data-code") == "1123"
