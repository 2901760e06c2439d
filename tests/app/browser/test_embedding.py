"""A firm's site frames the interview. Two sites on loopback stand for a listed and another one."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import sign_in
from tests.support.servers import Server
from tests.support.sessions import answer_several, fetch, session_page, start

PAGE = """<!doctype html><title>A firm</title><h1>A firm</h1>
<script>window.heard = []; onmessage = (event) => heard.push([event.origin, event.data]);</script>
<iframe src="{}" width="900" height="800"></iframe>"""


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        (framed,) = parse_qs(urlsplit(self.path).query).get("frame", ["about:blank"])
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(PAGE.format(framed).encode())

    def log_message(self, *_arguments):
        pass


@contextmanager
def site():
    """By the name `localhost`, so that it is another site than the server's 127.0.0.1."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as running:
        Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://localhost:{running.server_port}"
        running.shutdown()


@pytest.fixture(scope="module")
def listed():
    with site() as origin:
        yield origin


@pytest.fixture(scope="module")
def server(tmp_path_factory, listed):
    url = f"sqlite:///{tmp_path_factory.mktemp('framed') / 'prefolio.sqlite3'}"
    origins = f"https://app.example.com,{listed}"
    with Server(url, heavy_processes=0, trusted_origins=origins) as running:
        yield running


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


def framing(page, origin, address):
    page.goto(f"{origin}/?{urlencode({'frame': address})}")
    return page.frame_locator("iframe")


def is_refused(page, origin, address):
    with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
        frame = framing(page, origin, address)
    return frame.locator("#main").count() == 0 and page.evaluate("heard") == []


def test_a_listed_site_frames_the_interview_and_hears_when_it_is_done(page, server, listed):
    client = server.client(server.credentials()[0])
    session = start(client, questions=7, return_url=f"{listed}/done")
    answer_several(client, session, 6)
    frame = framing(page, listed, session["url"])
    frame.locator("button[value=skip]").click()
    frame.get_by_role("link", name="Decide later").click()
    frame.get_by_role("link", name="Tell us").click()
    expect(frame.get_by_role("button", name="I could bear any loss")).to_be_visible()
    assert page.evaluate("heard") == []

    frame.get_by_role("button", name="I could bear any loss").click()
    page.wait_for_function("heard.length > 0")
    message = {"type": "session.completed", "session": session["id"]}
    assert page.evaluate("heard") == [[server.url, message]]
    assert fetch(client, session)["state"] == "complete"
    frame.get_by_role("link", name="Go back to localhost").click()
    expect(page).to_have_url(f"{listed}/done")


def test_no_other_site_can_and_none_can_frame_an_advisors_page(page, server, listed):
    session = start(server.client(sign_in(page, server)))
    with site() as unlisted:
        assert is_refused(page, unlisted, session["url"])
    for path in ("/advisor/login", session_page(session)):
        assert is_refused(page, listed, server.url + path)
