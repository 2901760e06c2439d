"""A form that replaces something is refused once that has changed, and comes back as typed."""

import html
import re

import pytest

from prefolio.markets import DEFAULT_MARKET
from tests.support.advising import BILLS, STOCKS, client_page, hold, sign_off
from tests.support.firms import completed, path_of
from tests.support.forms import shown, submit
from tests.support.races import race
from tests.support.sessions import API, answer, fetch, link, ok, session_page, start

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


def test_an_advisors_name_and_fee(owner):
    first, second = {"fee": "1"}, {"own_name": "A. Advisor"}
    in_two_tabs(owner, "/advisor/account", "/account", first, second, "Your fee: 1%.")


def test_the_firms_figures(owner):
    path, told = f"/advisor/outlook?dataset={DEFAULT_MARKET}", "as kept for this market: 3%."
    in_two_tabs(owner, path, DEFAULT_MARKET, {"cash_rate": "3"}, {"inflation": "2.5"}, told)


def test_an_invitation_that_would_keep_its_figures_over_newer_ones(owner):
    page = owner.get("/advisor/invite", params={"dataset": DEFAULT_MARKET})
    owner.post(f"/advisor/outlook/{DEFAULT_MARKET}", data={"cash_rate": "3"})
    refused = submit(owner, page, {"label": "Client 17", "inflation": "2", "keep_figures": "yes"})
    assert "Cash rate, as kept for this market: 3%." in refusal(refused)
    assert ok(owner.get(f"{API}/sessions"))["total"] == 0
    assert submit(owner, refused).url.path.startswith("/advisor/sessions/")


def test_a_sessions_trading_cost_and_filing(owner):
    session = completed(owner, label="Client 17")
    hold(owner, session, weights={STOCKS: 1})
    first, second = {"trading_cost": "1"}, {"trading_cost": "2"}
    in_two_tabs(
        owner, f"{session_page(session)}/portfolios", "#cost", first, second, "Trading cost: 1%."
    )
    in_two_tabs(
        owner, session_page(session), "/label", {"label": "A"}, {"label": "B"}, "Filed under: A."
    )


def test_a_new_link_does_not_replace_one_that_was_made_meanwhile(owner):
    session = start(owner)
    page = submit(owner, owner.get(session_page(session)), {}, "/link")
    submit(owner, page, {}, "/link")
    made = link(fetch(owner, session))
    assert "A new one has been made" in refusal(submit(owner, page, {}, "/link"))
    assert link(fetch(owner, session)) == made


def test_the_change_form_removes_no_limit_in_silence(owner):
    path, limit = f"{session_page(start(owner))}/amend", {f"max:{STOCKS}": "40"}
    in_two_tabs(owner, path, "/amend", limit, {"years": "7"}, f"Limits: {STOCKS} at most 40%.")


def test_the_change_form_is_not_made_stale_by_what_it_leaves_alone(owner):
    session = start(owner)
    page = owner.get(f"{session_page(session)}/amend")
    ok(owner.post(f"{path_of(answer(owner, session))}/capacity", json={"loss": 0.3}))
    assert submit(owner, page, {f"max:{STOCKS}": "40"}, "/amend").status_code == 200
    assert fetch(owner, session)["settings"]["capacity_for_loss"] == 0.3


def test_a_limit_set_while_the_change_form_is_being_solved_stays(app, owner):
    session, limits = start(owner), {"assets": {STOCKS: {"max": 0.4}}}
    page = owner.get(f"{session_page(session)}/amend")
    refused, _ = race(
        app,
        lambda: submit(owner, page, {"years": "7"}, "/amend"),
        lambda: ok(owner.post(f"{path_of(session)}/amendments", json={"limits": limits})),
    )
    assert "at most 40%" in refusal(refused)
    assert fetch(owner, session)["settings"]["limits"]["assets"][STOCKS]["max"] == 0.4


def test_a_review_leaves_out_no_limit_in_silence(owner):
    session, limits = start(owner), {"assets": {STOCKS: {"max": 0.4}}}
    page = owner.get("/advisor/invite", params={"previous": session["id"]})
    ok(owner.post(f"{path_of(session)}/amendments", json={"limits": limits}))
    assert "at most 40%" in refusal(submit(owner, page))


def test_an_investors_plan_date_and_capacity(owner, nobody):
    home = link(start(owner))
    in_two_tabs(nobody, f"{home}/plan", "/plan", {"years": "5"}, {"years": "6"}, "5 years")
    day, capacity = nobody.get(f"{home}/day"), nobody.get(f"{home}/capacity")
    submit(nobody, nobody.get(f"{home}/plan"), {"years": "2", "amount": "50,000"}, "/plan")
    assert "2 years" in refusal(submit(nobody, day, {"needed": "no"}, "/day"))
    assert "$50,000" in refusal(submit(nobody, capacity, {"loss": "30%"}, "/capacity"))


SIGNING, AGREED = "#sign-off", {"rationale": "We agreed on this."}


def signed(client, session):
    return ok(client.get(f"{path_of(session)}/sign-offs"))["items"]


def test_a_model_is_signed_only_as_it_was_seen(owner):
    session, model = completed(owner), save_model(owner, 0.2)
    page, typed = owner.get(session_page(session)), AGREED | {"portfolio": model["id"]}
    save_model(owner, 0.9)
    refused = submit(owner, page, typed, SIGNING)
    assert f"“Steady”: 90% {STOCKS}" in refusal(refused)
    assert f'value="{model["id"]}" checked' in refused.text
    assert (AGREED["rationale"] in refused.text, signed(owner, session)) == (True, [])
    for _ in range(2):
        assert submit(owner, refused, typed, SIGNING).status_code == 200
    assert [each["weights"][STOCKS] for each in signed(owner, session)] == [0.9]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_nothing_else_in_the_report_changes_unseen_over_rest(owner):
    session, model = completed(owner), save_model(owner, 0.2)
    path, fund = path_of(session), {"funds": {STOCKS: {"name": "Dear", "fee": 0.02}}}
    changes = {
        f"Fund for {STOCKS}": lambda: owner.put(f"{MARKET}/funds", json=fund),
        "Trading cost": lambda: owner.put(f"{path}/trading-cost", json={"trading_cost": 0.01}),
        "Portfolios": lambda: hold(owner, session, weights={STOCKS: 1}),
        "Models": lambda: owner.delete(f"{MARKET}/models/{model['id']}"),
        "Disclosure": lambda: owner.post("/advisor/firm", data={"disclosure": "At risk."}),
        "Your name": lambda: owner.put(f"{API}/account", json={"name": "A. Advisor"}),
        "The session": lambda: owner.post(f"{path}/more-questions"),
    }

    def seen():
        return ok(owner.get(f"{path}/sign-offs/preview"))["seen"]

    for heading, change in changes.items():
        body = AGREED | {"seen": seen()}
        change()
        refused = owner.post(f"{path}/sign-offs", json=body)
        assert (refused.status_code, refused.json().get("changed")) == (409, [heading]), (
            refused.text
        )
    assert [sign_off(owner, session, seen=seen())] == signed(owner, session)


def test_a_model_saved_while_the_report_is_being_written_stops_the_sign_off(app, owner):
    session, model = completed(owner), save_model(owner, 0.2)
    page, typed = owner.get(session_page(session)), AGREED | {"portfolio": model["id"]}
    refused, _ = race(
        app, lambda: submit(owner, page, typed, SIGNING), lambda: save_model(owner, 0.9)
    )
    assert ("90%" in refusal(refused), signed(owner, session)) == (True, [])
