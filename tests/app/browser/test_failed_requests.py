"""Behind a proxy, in Chromium: no failed request loses what was typed."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.advising import BILLS, STOCKS
from tests.support.browser import PHONE, assert_presentable, sign_in
from tests.support.firms import completed
from tests.support.journeys import press
from tests.support.proxies import Proxy
from tests.support.servers import Server
from tests.support.sessions import API, answer, link, ok, session_page, start

NO_SERVICE = "The service did not answer"
HOLDINGS = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"Symbol,Value\nVTI,100\nBND,50"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('proxied') / 'prefolio.sqlite3'}"
    with Server(url, heavy_processes=0) as upstream, Proxy(upstream) as proxy:
        yield proxy


@pytest.fixture
def page(new_page):
    return new_page(viewport=PHONE)


@pytest.fixture
def client(page, server):
    with server.client(sign_in(page, server)) as client:
        yield client


def assert_notice(page, words):
    expect(page.locator("#failure")).to_contain_text(words)
    expect(page.locator("#failure")).to_be_in_viewport()


def typed(page):
    return page.evaluate("[...new FormData(document.querySelector('main form'))]")


def test_a_question_outlasts_a_proxys_replies_and_prefolios_own_refusal_shows(page, server, client):
    session = start(client)
    page.goto(link(session))
    before = page.inner_text("main")
    for failure in ((502,), (502, b""), (504,), (200, b""), (422,)):
        with server.failing(*failure):
            page.click("button[value=sure]")
            assert_notice(page, NO_SERVICE)
        assert page.inner_text("main") == before
        press(page, "Close")
    answer(client, session, "gamble")
    page.click("button[value=sure]")
    expect(page.get_by_text("already been dealt with")).to_be_visible()
    expect(page.get_by_text("Question 2 of")).to_be_visible()

    client.delete(f"{API}/sessions/{session['id']}")
    page.click("button[value=sure]")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_an_invitation_keeps_its_limits_through_a_502_and_a_lapsed_sign_in(page, server, client):
    page.goto("/advisor/invite")
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    page.get_by_label("Client", exact=True).fill("Client 17")
    page.locator("#limits input[name^=max]").first.fill("35")
    before = typed(page)

    def assert_nothing_is_lost(words):
        for attempt in (page.locator("select#dataset"), page.locator("main form")):
            attempt.evaluate(
                "(it) => it.requestSubmit ? it.requestSubmit()"
                " : it.dispatchEvent(new Event('change', {bubbles: true}))"
            )
            assert_notice(page, words)
            assert typed(page) == before

    with server.failing():
        assert_nothing_is_lost(NO_SERVICE)
    page.context.clear_cookies()
    assert_nothing_is_lost("no longer signed in")
    assert_presentable(page)
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Sign in again").click()
    expect(opened.value.get_by_role("heading", name="Advisor sign-in")).to_be_visible()

    sign_in(page, server)
    page.locator("main form").evaluate("(form) => form.requestSubmit()")
    page.wait_for_url(re.compile(r"/advisor/sessions/\w+"))
    stored = ok(client.get(f"{API}/sessions/{page.url.rpartition('/')[2]}/problem"))
    assert "0.35" in str(stored["limits"])


def test_a_chosen_file_and_other_forms_outlast_failures_and_refusals(page, server, client):
    page.goto(f"{link(start(client))}/portfolios/new")
    page.set_input_files("input[type=file]", HOLDINGS)
    page.get_by_label("Or paste a table").fill("Not yet sent")
    page.locator("input[name=size]").first.fill("plenty")
    with server.failing():
        press(page, "Read the positions")
        assert_notice(page, NO_SERVICE)

    press(page, "Add and compare")
    expect(page.locator("#typing [role=alert]")).to_be_focused()
    expect(page.locator("input[name=size]").first).to_have_value("plenty")
    expect(page.get_by_label("Or paste a table")).to_have_value("Not yet sent")
    page.get_by_label("Or paste a table").fill("")
    press(page, "Read the positions")
    expect(page.get_by_text("BND").first).to_be_visible()


def test_text_that_is_too_long_stays_whole(page, server, client):
    session = answer(client, start(client))
    page.goto(session_page(session))
    page.locator("summary", has_text="Private notes").click()
    note = page.locator("textarea[name=text]")
    for length, words in ((10_001, "10,000"), (1_100_000, "at most 1 MB")):
        note.evaluate("(field, length) => (field.value = 'x'.repeat(length))", length)
        press(page, "Add the note")
        expect(page.get_by_role("alert").filter(has_text=words)).to_be_in_viewport()
        assert note.evaluate("(field) => field.value.length") == length

    # The redirect leads back to this very page, which must be loaded again, and once.
    server.seen.clear()
    for text in ("The first note", "The second note"):
        note.fill(text)
        page.get_by_role("button", name="Add the note").dblclick()
        expect(page.locator(".note", has_text=text)).to_have_count(1)
        expect(note).to_have_value("")
        assert page.url.endswith("#notes")
    assert [method for method, path in server.seen if "/advisor/" in path] == ["POST", "GET"] * 2

    page.goto("/advisor/account")
    name = page.locator("input[name=name]")
    name.focus()
    page.keyboard.insert_text("x" * 250)
    expect(name).to_have_attribute("maxlength", "200")
    assert name.evaluate("(field) => [field.value.length, field.validity.tooLong]") == [250, True]


def test_without_scripts_back_brings_the_form_as_it_was_typed(new_page, server):
    page = new_page(java_script_enabled=False)
    page.goto("/")
    page.get_by_label("Amount").fill("12,345")
    with server.failing():
        press(page, "Start the questions")
        expect(page.get_by_text("Bad Gateway")).to_be_visible()
    page.go_back()
    expect(page.get_by_label("Amount")).to_have_value("12,345")


def test_a_stale_sign_off_keeps_its_choice_though_the_models_change_places(page, client):
    def save(name, stocks):
        body = {"name": name, "weights": {STOCKS: stocks, BILLS: 1 - stocks}}
        return ok(client.post(f"{API}/datasets/{session['dataset']}/models", json=body))["id"]

    session = completed(client)
    chosen, _ = save("Steady", 1), save("Other", 0.3)
    page.goto(session_page(session))
    page.check(f"[name=portfolio][value='{chosen}']")
    page.fill("#rationale", "We agreed on this.")
    places = "[...document.querySelectorAll('[name=portfolio]')].map((each) => each.value)"
    before = page.evaluate(places)
    save("Steady", 0.3), save("Other", 1)
    page.click("#sign-off form button")
    expect(page.locator("#sign-off [role=alert]")).to_contain_text("Model “Steady”")
    assert page.evaluate(places) != before
    expect(page.locator("[name=portfolio]:checked")).to_have_value(chosen)
    expect(page.locator("#rationale")).to_have_value("We agreed on this.")
    assert_presentable(page)
