import io
import re
from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from prefolio_service.services.accounts.firm import save_firm
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from tests.support.browser import PHONE, assert_presentable
from tests.support.journeys import (
    answer_questions,
    assert_presentable_everywhere,
    best_choice,
    press,
)
from tests.support.sessions import OTHER, start


def begin(page):
    page.goto("/")
    press(page, "Start the questions")
    expect(page.get_by_text("Question 1 of 12")).to_be_visible()


def test_from_the_start_page_to_deletion(new_page):
    page = new_page()
    page.goto("/")
    assert_presentable_everywhere(page)
    page.get_by_label("Amount").fill("20 000")
    page.get_by_label("Currency").select_option("EUR")
    page.get_by_label("Interest on cash, %").fill("1,9")
    press(page, "Start the questions")
    link = page.get_by_label("Answers are saved").input_value()
    page.evaluate("window.samePage = true")

    answer_questions(page, range(1, 9), 20_000)
    expect(page.get_by_text("Question 9 of")).to_be_visible()
    assert page.evaluate("window.samePage")
    expect(page.locator(".allocation")).to_contain_text("€")
    expect(page.locator("polygon.band")).to_have_count(1)
    assert_presentable_everywhere(page)

    answer_questions(page, range(9, 13), 20_000)

    expect(page.get_by_role("heading", name="How much could you afford")).to_be_visible()
    assert_presentable_everywhere(page)
    press(page, "€4,000")
    expect(page.get_by_role("heading", name="Why this one")).to_be_visible()
    expect(page.get_by_text("Provisional")).to_have_count(0)
    page.get_by_text("What did happen").click()
    expect(page.get_by_text("History is no forecast")).to_be_visible()
    page.get_by_role("link", name="Try one step safer").click()
    expect(page.get_by_role("columnheader", name="Safer")).to_be_visible()
    assert_presentable_everywhere(page)

    page.get_by_text("Replay and technical detail").click()
    page.get_by_role("link", name="First").click()
    expect(page.get_by_text("Step 0 of")).to_be_visible()
    expect(page.get_by_role("heading", name="Why this one")).to_be_visible()

    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.get_by_text("See or remove them").click()
    press(page, "Remove answer 12")
    expect(page.locator(".answers li")).to_have_count(11)

    elsewhere = new_page()
    elsewhere.goto(link)
    elsewhere.get_by_text("Delete this session").click()
    press(elsewhere, "Delete for good")
    expect(elsewhere.get_by_text("have been deleted")).to_be_visible()
    assert page.goto(link).status == 404


def test_the_browsers_back_button_shows_the_question_before(new_page):
    page = new_page(viewport={"width": 375, "height": 600})
    page.goto("/")
    expect(page.get_by_role("button", name="Start the questions")).to_be_in_viewport(ratio=1)
    begin(page)
    first = page.locator(".choices").inner_text()
    for number in (2, 3):
        page.click("button[value=sure]")
        page.wait_for_url(f"**?question={number}")
    for number in (2, 1):
        page.go_back()
        expect(page.get_by_text(f"Question {number} of")).to_be_visible()
    assert page.locator(".choices").inner_text() == first
    expect(page.locator("button[value=sure]")).to_have_attribute("aria-pressed", "true")

    page.go_back()
    page.get_by_role("link", name="Pick up where you left off").click()
    expect(page.get_by_text("Question 3 of")).to_be_visible()


def test_a_clash_under_the_literal_reading(new_page):
    page = new_page()
    page.goto("/")
    page.get_by_text("The market and the method").click()
    page.get_by_label("How answers are read").select_option("none")
    press(page, "Start the questions")
    answer_questions(page, range(1, 9))
    expect(page.get_by_text("Question 9 of")).to_be_visible()
    page.click(f"button[value={OTHER[best_choice(page)]}]")
    expect(page.get_by_text("A second look")).to_be_visible()
    assert_presentable(page)
    page.get_by_role("button", name="Change to").last.click()
    expect(page.get_by_text("Question 10 of")).to_be_visible()


def test_by_keyboard(new_page):
    page = new_page()
    begin(page)
    first = page.locator(".choices").inner_text()
    page.keyboard.press("1")
    expect(page.locator("polygon.previous")).to_have_count(1)
    page.keyboard.press("b")
    expect(page.get_by_text("Question 1 of")).to_be_visible()
    assert page.locator(".choices").inner_text() == first

    page.keyboard.press("ArrowRight")
    expect(page.get_by_text("Question 2 of")).to_be_visible()
    expect(page.get_by_text("It rests on 1 answer")).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_be_focused()
    for key, number in (("3", 3), ("s", 4)):
        page.keyboard.press(key)
        expect(page.get_by_text(f"Question {number} of")).to_be_visible()
    page.goto(f"{urlsplit(page.url).path}/result")
    expect(page.locator(".answers li")).to_contain_text(
        [re.compile(r"You chose: \S+ with a chance"), "About the same", "Skipped"]
    )


def test_a_double_click_is_one_answer_and_a_lost_connection_is_reported(new_page):
    page = new_page()
    begin(page)
    page.dblclick("button[value=sure]", delay=150)
    expect(page.get_by_text("Question 2 of")).to_be_visible()

    page.context.set_offline(True)
    page.click("button[value=skip]")
    expect(page.get_by_text("The connection failed")).to_be_visible()
    page.context.set_offline(False)
    page.click("button[value=skip]")
    expect(page.get_by_text("Question 3 of")).to_be_visible()
    expect(page.get_by_text("The connection failed")).to_be_hidden()


def test_without_javascript(new_page):
    page = new_page(java_script_enabled=False)
    begin(page)
    answer_questions(page, (1, 2))
    expect(page.get_by_text("Question 3 of")).to_be_visible()
    press(page, "Back")
    expect(page.get_by_text("Question 2 of")).to_be_visible()
    expect(page.locator("polygon.band")).to_be_visible()


def test_huge_sums_fit_a_phone(new_page):
    page = new_page(viewport=PHONE)
    page.goto("/")
    page.get_by_label("Amount").fill("900,000,000,000")
    page.get_by_label("For how many years").fill("50")
    press(page, "Start the questions")
    expect(page.locator(".choice")).to_have_count(2)
    for card in page.locator(".choice").all():
        assert card.evaluate("card => card.scrollWidth <= card.clientWidth")
    answer_questions(page, range(1, 7), 9e11)
    expect(page.get_by_text("Question 7 of")).to_be_visible()
    page.goto(f"{urlsplit(page.url).path}/result")
    assert_presentable(page)


@pytest.fixture
def firm(server):
    logo = io.BytesIO()
    Image.new("RGB", (400, 100), "navy").save(logo, "PNG")
    name, admin = "Alder, Birch and Cedar Wealth Management Partners", Advisor(is_admin=True)
    with prepared_db(Settings(database_url=server.database_url)) as db:
        save_firm(db, admin, name, "", logo.getvalue(), remove_logo=False)
        yield
        save_firm(db, admin, "", "", None, remove_logo=True)


def test_both_options_and_the_glance_fit_small_phones(new_page, server, firm):
    def assert_whole(*selectors):
        for width, height in ((390, 664), (375, 553), (360, 640), (320, 568)):
            page.set_viewport_size({"width": width, "height": height})
            for part in page.locator(", ".join(selectors)).all():
                expect(part).to_be_in_viewport(ratio=1)
            assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, width]

    with server.client(server.credentials("owner@example.com")[0]) as client:
        session = start(client, preset="recommended", amount=650_000, plan={"years": 20})
    page = new_page(reduced_motion="reduce")
    page.goto(session["url"])
    expect(page.locator(".firm-logo, .greeting, .choice")).to_have_count(4)
    assert_whole(".greeting", ".choice")
    answer_questions(page, [1], 650_000)
    expect(page.locator(".glance")).to_contain_text("Early guess")
    assert page.locator(".thumbnail use").evaluate("band => band.getBBox().width") == 100
    assert_whole(".choice", ".glance")
    assert_presentable(page)

    # With the gamble's loss below the fold, a tap only brings it into view.
    page.set_viewport_size({"width": 320, "height": 280})
    posts = []
    page.on("request", lambda request: posts.append(request.url))
    page.mouse.click(240, 260)
    expect(page.locator(".choice .sum").last).to_be_in_viewport(ratio=1)
    assert posts == []
    page.mouse.click(240, 140)
    expect(page.get_by_text("Question 3 of")).to_be_visible()


def test_as_in_the_paper(new_page):
    page = new_page()
    page.goto("/")
    page.get_by_role("link", name="Run it as in the paper").click()
    assert_presentable_everywhere(page)
    page.get_by_label("Questions").select_option("10")
    press(page, "Start the questions")
    answer_questions(page, (1, 2))
    expect(page.locator(".constraints tbody tr")).to_have_count(2)
    expect(page.locator("polyline.psi")).to_be_visible()
    assert_presentable_everywhere(page)

    answer_questions(page, range(3, 11))
    page.get_by_role("link", name="Replay it step by step").click()
    page.get_by_role("link", name="Previous").click()
    expect(page.locator(".constraints tbody tr")).to_have_count(9)
    assert_presentable(page)


def test_the_pages_that_explain(new_page):
    page = new_page()
    page.goto("/method")
    assert_presentable_everywhere(page)
    page.get_by_role("link", name="API reference").click()
    page.get_by_text("/api/v1/solve").first.click()
    expect(page.locator("textarea").first).to_contain_text('"preferences"')
