"""A form that replaces something is refused once that has changed, and comes back as typed."""

import html
import re

import pytest

from prefolio.markets import DEFAULT_MARKET
from tests.support.advising import BILLS, STOCKS, client_page
from tests.support.forms import shown, submit
from tests.support.races import race
from tests.support.sessions import API, ok, start

MARKET, FUNDS = f"{API}/datasets/{DEFAULT_MARKET}", f"/advisor/funds?dataset={DEFAULT_MARKET}"


def refusal(reply):
    assert reply.status_code == 409, reply.text
    return html.unescape(re.search(r'role="alert">([^<\n]+)', reply.text)[1])


def save_model(client, stocks, name="Steady"):
    weights = {STOCKS: stocks, BILLS: 1 - stocks}
    return ok(client.post(f"{MARKET}/models", json={"name": name, "weights": weights}))


def in_two_tabs(client, path, ending, first, second, told):
    """The `second` tab is refused until it has been told of the `first`, and then goes through."""
    page = client.get(path)
    for _ in range(2):
        assert submit(client, page, first, ending).status_code == 200
    refused = submit(client, page, second, ending)
    assert told in refusal(refused)
    assert shown(refused, ending).items() >= second.items()
    assert shown(client.get(path), ending).items() >= first.items()
    assert submit(client, refused, {}, ending).status_code == 200
    assert shown(client.get(path), ending).items() >= second.items()


def test_the_firms_details(owner):
    first, second = {"name": "First & Co"}, {"name": "Second"}
    in_two_tabs(owner, "/advisor/firm", "/firm", first, second, "The firm’s name: First & Co.")


def test_funds(owner):
    first, second = {"fund-0": "Cheap", "fee-0": "0.03"}, {"trading_cost": "0.5"}
    told = f"Fund for {STOCKS}: Cheap, at 0.03% a year."
    in_two_tabs(owner, FUNDS, DEFAULT_MARKET, first, second, told)


def test_a_clients_name_and_review_date(owner):
    path = client_page(owner, start(owner, label="Maiden name"))
    in_two_tabs(owner, path, path, {"name": "Married"}, {"review_on": "2040-01-01"}, "Married")
    in_two_tabs(owner, path, path, {"review_on": "2041-02-03"}, {"name": "Other"}, "3 Feb")


def test_a_model_is_replaced_or_removed_only_as_it_was_seen(owner):
    model = save_model(owner, 0.2)
    page = owner.get(f"{FUNDS}&edit={model['id']}")
    save_model(owner, 0.5, "Another")
    assert submit(owner, page, {}, "#model").status_code == 200
    save_model(owner, 0.9)
    for ending in ("#model", f"{model['id']}/delete"):
        assert f"“Steady”: 90% {STOCKS}" in refusal(submit(owner, page, {}, ending))
    assert ok(owner.get(f"{MARKET}/models"))["items"][0]["weights"][STOCKS] == 0.9


def test_a_mistake_in_a_stale_form_does_not_make_it_fresh(owner):
    page = owner.get(FUNDS)
    submit(owner, page, {"fund-0": "Cheap"}, DEFAULT_MARKET)
    mistaken = submit(owner, page, {"trading_cost": "much"}, DEFAULT_MARKET)
    assert mistaken.status_code == 422
    assert "Cheap" in refusal(submit(owner, mistaken, {"trading_cost": "1"}, DEFAULT_MARKET))


@pytest.mark.parametrize(("at", "kept"), [("UPDATE advisors", "Two"), ("INSERT INTO fund", "One")])
def test_of_two_forms_sent_at_once_one_is_refused(app, owner, at, kept):
    page = owner.get(FUNDS)
    replies = race(
        app,
        lambda: submit(owner, page, {"fund-0": "One"}, DEFAULT_MARKET),
        lambda: submit(owner, page, {"fund-0": "Two"}, DEFAULT_MARKET),
        lambda statement: statement.startswith(at),
    )
    assert sorted(each.status_code for each in replies) == [200, 409]
    assert ok(owner.get(f"{MARKET}/funds"))["funds"][STOCKS]["name"] == kept
