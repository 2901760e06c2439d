"""Real Chromium against a real server. A script error or a CSP violation fails the test."""

import os
import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Error, expect, sync_playwright

from prefolio_service.web.auth import LOGIN_COOKIE
from tests.support.servers import Server

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}

expect.set_options(timeout=20_000)


@contextmanager
def chromium():
    """The one on the PATH, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield launched
        launched.close()


def sign_in(page, server, email="owner@example.com"):
    """Returns the advisor's API key."""
    key, login = server.credentials(email)
    page.context.add_cookies([{"name": LOGIN_COOKIE, "value": login, "url": server.url}])
    return key


def assert_presentable(page):
    """No serious accessibility finding, no markup shown as text, nothing wider than the screen."""
    violations = Axe().run(page).response["violations"]
    serious = [
        (violation["id"], [node["html"] for node in violation["nodes"]])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]
    assert serious == []
    assert "</" not in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


@pytest.fixture(scope="module")
def browser():
    try:
        with chromium() as launched:
            yield launched
    except Error as error:
        if os.environ.get("CI") or "Executable doesn't exist" not in str(error):
            raise
        pytest.skip("No Chromium. Install it, or run `playwright install chromium`.")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """On a new SQLite file, shared by the tests of one module. A solver process takes seconds to
    start, and one is enough.
    """
    url = f"sqlite:///{tmp_path_factory.mktemp('served') / 'prefolio.sqlite3'}"
    with Server(url, heavy_processes=1) as running:
        yield running


@pytest.fixture
def new_page(browser, server):
    """Opens pages, each in a browser profile of its own. Takes Playwright's context options."""
    contexts, faults = [], []

    def note_console(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith((server.url, "data:", "blob:")):
            faults.append(f"Asked another host for {request.url}")

    def open_page(**options):
        contexts.append(browser.new_context(base_url=server.url, **{"viewport": DESKTOP} | options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", note_console)
        page.on("request", note_request)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
