"""Against a real server: the journey in Chromium, and the example client."""

import os
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_presentable, sign_in
from tests.support.journeys import assert_presentable_everywhere, press
from tests.support.portfolios import AAA, BILLS, STOCKS, add, listing
from tests.support.sessions import API, answer_several, link, ok, session_page, start

EXAMPLE = Path(__file__).parents[3] / "examples" / "client.py"


def test_an_advisor_compares_a_brokers_file_with_a_model(new_page, server):
    page = new_page()
    client = server.client(sign_in(page, server))
    session = start(client, label="Client 17", questions=6, limits={"capacity_for_loss": 0.15})
    answer_several(client, session)
    add(client, session, "Model" * 40, weights={STOCKS: 0.4, AAA: 0.6})

    page.goto(session_page(session))
    page.get_by_role("link", name="Portfolios").click()
    page.get_by_role("link", name="Add a portfolio").click()
    content = b"Symbol,Market Value\nVTI,90000\nGLD,5000\nCash,10000\n"
    page.set_input_files("#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    press(page, "Read the positions")
    page.get_by_label("VTI").select_option(label=STOCKS)
    page.get_by_label("GLD").select_option(label="Leave it out")
    page.set_viewport_size(PHONE)
    assert_presentable(page)
    press(page, "Add and compare")

    expect(page.locator(".ranking li", has_text="Current holdings")).to_contain_text("Breaks a")
    expect(page.get_by_text("GLD (5,000.00 USD)")).to_be_visible()
    expect(page.locator(".ranking")).not_to_contain_text("<")
    # On a phone, each figure still stands under its portfolio's name.
    names, figures = (
        [cell.bounding_box()["x"] for cell in page.locator(cells).all()[:3]]
        for cells in (".side-by-side thead th", ".side-by-side td.number")
    )
    assert names == figures
    assert_presentable_everywhere(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.suggested_filename.startswith("prefolio-Client-17-report-")
    page.get_by_role("link", name="Add a portfolio").click()
    assert_presentable(page)


def test_an_investor_types_a_portfolio_without_javascript(new_page, server):
    client = server.client(server.credentials()[0])
    session = start(client)
    page = new_page(java_script_enabled=False, viewport=PHONE)
    page.goto(f"{link(session)}/portfolios")
    page.get_by_label("Name").fill("Savings")
    page.get_by_label(STOCKS).fill("30k")
    page.get_by_label(BILLS).fill("10,000")
    page.get_by_label("Money in USD").check()
    press(page, "Add and compare")

    expect(page.get_by_text("Do not act on this yet")).to_be_visible()
    assert listing(client, session)[0]["weights"] == {STOCKS: 0.75, BILLS: 0.25}
    press(page, "Remove Savings")
    expect(page.get_by_role("heading", name="Add a portfolio")).to_be_visible()


def test_the_example_client_runs_on_the_standard_library(server):
    def run(key):
        return subprocess.run(
            [sys.executable, "-S", EXAMPLE, server.url],
            env=os.environ | {"PREFOLIO_KEY": key, "no_proxy": "127.0.0.1"},
            capture_output=True,
            text=True,
        )

    key, _ = server.credentials("example@example.com")
    done, client = run(key), server.client(key)
    assert done.returncode == 0, done.stderr
    (listed,) = ok(client.get(f"{API}/sessions"))["items"]
    session = ok(client.get(f"{API}/sessions/{listed['id']}"))
    mix = ok(client.get(f"{API}/sessions/{listed['id']}/explanation"))["mix"]

    assert (listed["state"], session["settings"]["preset"]) == ("complete", "recommended")
    assert f"{mix['weights'][STOCKS]:.0%}  {STOCKS}" in done.stdout
    assert f"target is {session['projection']['chance_of_target']:.0%}" in done.stdout
    assert "so the advice is: move" in done.stdout
    assert run("wrong").stderr.startswith("401: ")
