"""The page in a real Chromium, at the size of a phone. `make test-browser` runs these tests."""

import shutil

import pytest
from browsing import PHONE
from served_page import served


@pytest.fixture(scope="session")
def site():
    with served() as site:
        site.ask("review")  # which waits for the engine
        yield site


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser, site):
    """A tab in a browser of its own. No tab may log an error, or ask another host for anything."""
    context, faults = browser.new_context(viewport=PHONE), []
    context.set_default_timeout(60_000)
    context.grant_permissions(["clipboard-read", "clipboard-write"])

    def hear(said):
        if said.type == "error" and "net::ERR_" not in said.text:  # that is a test's own outage
            faults.append(said.text)

    ours = "http://127.0.0.1:", "file:", "data:", "blob:"
    context.on("console", hear)
    context.on("weberror", lambda raised: faults.append(raised.error))
    context.on("request", lambda sent: sent.url.startswith(ours) or faults.append(sent.url))
    tab = context.new_page()
    yield tab
    width = tab.evaluate("document.documentElement.scrollWidth")
    context.close()
    assert faults == []
    assert width <= PHONE["width"]
