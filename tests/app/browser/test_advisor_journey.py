import re
from datetime import timedelta

from playwright.sync_api import expect
from sqlalchemy import select

from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.clients import Client
from prefolio_service.store.sessions import Entry, StoredSession
from prefolio_service.store.sign_offs import Note
from tests.support.journeys import answer_questions, assert_presentable_everywhere, press

QUESTIONS = range(1, 8)


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def arrive(page, heading):
    expect(page.get_by_role("heading", name=heading).first).to_be_visible()


def unfold(page, text):
    page.locator("summary", has_text=re.compile(rf"^\s*{text}")).first.click()


def downloaded(page, name):
    with page.expect_download() as download:
        follow(page, name)
    return download.value.path().read_bytes()


def let_a_year_pass(server):
    dated = (Client.review_on, StoredSession.created_at, Entry.at, Note.created_at)
    with prepared_db(Settings(database_url=server.database_url)) as db:
        for column in dated:
            for row in db.scalars(select(column.class_)):
                setattr(row, column.key, getattr(row, column.key) - timedelta(days=370))
        db.commit()


def open_link(page, new_page):
    client = new_page()
    client.goto(page.get_by_label("It opens this session").input_value())
    return client


def set_up(page, server):
    page.goto("/")
    press(page, "Start the questions")
    answer_questions(page, [1])
    expect(page.get_by_text("Question 2 of")).to_be_visible()

    page.goto(re.search(r"http\S+/advisor/password/[\w-]+", server.output())[0])
    page.get_by_label("Email").fill("first@example.com")
    page.get_by_label("Password").fill("four unrelated words here")
    assert_presentable_everywhere(page)
    press(page, "Save and sign in")
    follow(page, "Add it")
    page.get_by_label("Your name").fill("My own trial")
    press(page, "Share")
    arrive(page, "My own trial")

    follow(page, "Firm")
    page.get_by_label("Name").fill("Example Advice")
    press(page, "Save")
    expect(page.locator(".masthead")).to_contain_text("Example Advice")


def invite(page):
    follow(page, "Clients")
    follow(page, "Invite a client")
    page.get_by_label("Client", exact=True).fill("Client 17")
    page.get_by_label("Currency").select_option("EUR")
    expect(page.get_by_text("Hedge to euros")).to_be_visible()
    page.get_by_label("Currency").select_option("USD")
    expect(page.get_by_text("Hedge to euros")).to_have_count(0)
    unfold(page, "Questions")
    page.get_by_label("Most questions").fill(str(len(QUESTIONS)))
    unfold(page, "Outlook")
    page.get_by_label("Inflation").fill("3")
    unfold(page, "Limits")
    page.get_by_label("US stocks, maximum").fill("70")
    unfold(page, "Limits on groups")
    page.get_by_label("Min. %").fill("5")
    page.get_by_role("checkbox", name="US Treasury bills").check()
    press(page, "Add another group")
    expect(page.get_by_text("Group 2")).to_be_visible()
    assert_presentable_everywhere(page)
    press(page, "Make the link")


def review_and_sign(page):
    """Returns the signed report."""
    page.reload()
    follow(page, "Change the limits")
    page.get_by_label("US stocks, maximum").fill("60")
    press(page, "Save the changes")
    expect(page.locator("#terms")).to_contain_text("US stocks at most 60%, Group 1 at least 5%")

    unfold(page, "Technical detail")
    latest = page.locator("#replay polygon.band").get_attribute("points")
    follow(page, "First")
    arrive(page, "Step 0 of 9")
    assert page.locator("#replay polygon.band").get_attribute("points") != latest
    follow(page, "Latest")
    arrive(page, "Step 9 of 9")
    follow(page, "Work out the sensitivity")
    expect(page.get_by_text("Answers that move the portfolio")).to_be_visible()
    assert_presentable_everywhere(page)

    page.get_by_label("Rationale").fill("Went through the worst year.")
    press(page, "Sign off and store the report")
    return downloaded(page, "Signed report")


def invite_to_review(page):
    follow(page, "Clients")
    expect(page.get_by_role("row", name="Client 17")).to_contain_text("Overdue")
    assert_presentable_everywhere(page)
    follow(page, "Client 17")
    follow(page, "Start a yearly review")
    for words in ("US stocks at most 60%", "$20,000 (20%), stated by", "Current holdings"):
        expect(page.locator("#carried")).to_contain_text(words)
    expect(page.get_by_label("For how many years")).to_have_value("9")
    page.get_by_label("Market", exact=True).select_option("us-industries")
    arrive(page, "Match the assets")
    press(page, "Make the link")
    expect(page.get_by_text("This market lacks “US stocks”")).to_be_in_viewport()
    for asset in ("Technology", "Finance"):
        page.locator("#matching").get_by_label(asset).check()
    press(page, "Make the link")
    expect(page.get_by_text("“US stocks” became “Technology” and “Finance”.")).to_be_visible()
    expect(page.get_by_text("“Current holdings” was carried over")).to_be_visible()


def test_from_first_run_through_a_second_year(new_page, server):
    page = new_page()
    set_up(page, server)
    invite(page)
    client = open_link(page, new_page)
    answer_questions(client, QUESTIONS)
    arrive(client, "How much could you afford")
    press(client, "$20,000")
    arrive(client, "Why this one")
    first_year = page.url
    page.goto(f"{first_year}/portfolios/new")
    page.get_by_label("US stocks", exact=True).fill("100,000")
    press(page, "Add and compare")
    page.wait_for_url(re.compile(r"/portfolios(#.*)?$"))
    page.goto(first_year)
    signed = review_and_sign(page)
    assert signed.startswith(b"%PDF")

    client.reload()
    press(client, "I have read this report")
    expect(client.get_by_text("You acknowledged it on")).to_be_visible()
    client.get_by_text("See or remove them").click()
    press(client, "Remove answer 7")
    expect(client.locator(".answers li")).to_have_count(6)
    page.reload()
    expect(page.get_by_text("The sign-off is out of date")).to_be_visible()

    let_a_year_pass(server)
    invite_to_review(page)
    client = open_link(page, new_page)
    answer_questions(client, QUESTIONS)
    arrive(client, "How much could you afford")
    press(client, "$20,000")
    arrive(client, "Why this one")
    page.reload()
    page.get_by_label("Rationale").fill("Nothing has changed but the market.")
    press(page, "Sign off and store the report")
    expect(page.get_by_role("link", name="Signed report")).to_be_visible()
    follow(page, "Client 17")
    arrive(page, "Current mix")
    expect(page.get_by_text("Overdue")).to_have_count(0)
    expect(page.get_by_text("No clear change since")).to_be_visible()
    assert_presentable_everywhere(page)
    page.goto(first_year)
    assert downloaded(page, "Download the report signed on") == signed

    for section in ("Team", "Account"):
        follow(page, section)
        assert_presentable_everywhere(page)
    press(page, "Sign out")
    arrive(page, "Advisor sign-in")
    assert_presentable_everywhere(page)
