"""Sessions that start from an earlier one: yearly reviews and re-solves."""

import re
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import select, update

from prefolio.markets.assumptions import Outlook
from prefolio.problems.limits import Limits
from prefolio_service.services.sessions.asset_map import AssetMap
from prefolio_service.store.base import now
from prefolio_service.store.sessions import Entry, Step
from tests.support.advising import (
    AAA,
    BAA,
    BILLS,
    STOCKS,
    hold,
    landed_on,
    listed,
    portfolios,
    sign_off,
)
from tests.support.forms import shown, submit
from tests.support.portfolios import on_sqlite, words
from tests.support.sessions import API, answer_several, fetch, link, ok, session_page, start

TERMS = {
    "label": "Client 17",
    "amount": 50_000,
    "currency": "ISK",
    "questions": 5,
    "horizon_months": 24,
    "limits": {"assets": {STOCKS: {"max": 0.55}}, "capacity_for_loss": 0.3},
    "plan": {"years": 20, "monthly": 150, "target": 200_000},
    "outlook": {"expected": {STOCKS: 0.07}, "dated": "2020-01-31"},
}


def follow(client, earlier, **fields):
    return client.post(f"{API}/sessions", json={"previous": earlier["id"]} | fields)


@pytest.fixture
def earlier(owner):
    session = answer_several(owner, start(owner, **TERMS), 1)
    owner.post(f"{link(session)}/finish")
    owner.post(f"{link(session)}/capacity", data={"loss": "15%"})
    hold(owner, session, amounts={STOCKS: 30_000, BAA: 10_000, BILLS: 10_000})
    return fetch(owner, session)


def test_what_is_left_out_comes_from_the_previous_session(owner, earlier):
    later = ok(follow(owner, earlier))
    assert later["settings"] == earlier["settings"] | {"questions": 5, "capacity_asked": False}
    assert (later["label"], later["previous"], later["answers"]) == ("Client 17", earlier["id"], [])
    assert later["result"]["limits"][-1]["limit"] == 0.15
    ((old,), (new,)) = portfolios(owner, earlier), portfolios(owner, later)
    assert (new["name"], new["weights"], new["amount"]) == ("Held now", old["weights"], 50_000)
    for word in ("limits", "plan", "outlook", "15%", "Held now"):
        assert any(word in note and "not" not in note for note in later["carried"]), word
    assert fetch(owner, earlier) == earlier
    assert listed(owner) == ["Client 17"]

    owner.delete(f"{API}/sessions/{earlier['id']}")
    assert fetch(owner, later) == later | {"previous": None}


@on_sqlite
def test_what_is_given_wins_even_if_null_or_the_default(owner, earlier):
    later = ok(follow(owner, earlier, limits=None, currency="USD", plan={"years": 3}))
    terms = later["settings"]
    assert (terms["limits"], terms["currency"], terms["plan"]["monthly"]) == (None, "USD", 0)
    assert {"The limits were not carried over.", "The plan was changed."} < set(later["carried"])
    assert portfolios(owner, later)[0]["amount"] is None


@on_sqlite
def test_a_chosen_domain_and_slope_are_carried_and_fitted_ones_are_not(owner):
    chosen = start(owner, domain=[-0.9, 2.0], lipschitz=7.0)
    assert ok(follow(owner, chosen))["settings"] == chosen["settings"]
    fitted, shorter = start(owner, shape="s_shaped"), {"horizon_months": 1}
    afresh = start(owner, shape="s_shaped", **shorter)
    assert ok(follow(owner, fitted, **shorter))["settings"] == afresh["settings"]


@on_sqlite
def test_limits_on_assets_that_the_new_market_lacks_must_be_mapped(owner, earlier):
    refused = follow(owner, earlier, dataset="us-industries")
    assert (refused.status_code, refused.json()["unmapped"]) == (422, [STOCKS])
    mistaken = follow(owner, earlier, dataset="us-industries", asset_map={STOCKS: ["Enrgy"]})
    assert "asset_map.US stocks" in mistaken.json()["detail"]

    later = ok(follow(owner, earlier, dataset="us-industries", asset_map={STOCKS: ["Energy"]}))
    assert later["settings"]["limits"]["assets"] == {"Energy": {"min": None, "max": 0.55}}
    assert later["settings"]["assumptions"]["expected"]["Energy"] == 0.07
    assert portfolios(owner, later) == []
    assert f"not carried over: this market lacks “{BAA}”." in later["carried"][-1]


def test_an_asset_map_splits_merges_and_leaves_out():
    mapping = AssetMap(["X", "Y", "Z"], {"A": ["X", "Y"], "B": ["Z"], "C": ["Z"], "D": []})
    limits = Limits(
        assets={"A": {"max": 0.5}, "B": {"min": 0.1, "max": 0.2}, "C": {"min": 0.2}, "D": {}},
        groups=[
            {"name": "A", "assets": ["B", "C", "D"], "max": 0.9},
            {"name": "Gone", "assets": ["D"], "min": 0.1},
        ],
    )
    assert mapping.limits(limits) == Limits(
        assets={"Z": {"min": 0.3, "max": 0.2}},
        groups=[
            {"name": "A", "assets": ["Z"], "max": 0.9},
            {"name": "A (2)", "assets": ["X", "Y"], "max": 0.5},
        ],
    )
    assert mapping.weights({"A": 0.5, "B": 0.25, "C": 0.125, "D": 0.125}) == {
        "X": 0.25,
        "Y": 0.25,
        "Z": 0.375,
    }
    outlook = mapping.outlook(Outlook(cash="B", expected={"A": 0.07, "B": 0.02, "C": 0.04}))
    assert outlook.cash == "Z"
    assert outlook.expected == pytest.approx({"X": 0.07, "Y": 0.07, "Z": 0.03})


@on_sqlite
def test_a_review_in_the_browser_carries_everything_and_says_so(owner, db, earlier):
    db.execute(update(Entry).values(at=now() - timedelta(days=360)))
    db.commit()
    page = owner.get("/advisor/invite", params={"previous": earlier["id"]})
    for text in ("US stocks at most 55%", "(15%), stated by the client", "20 years", "Held now"):
        assert text in page.text
    done = submit(owner, page, {"amount": "60,000"})
    terms, before = landed_on(owner, done)["settings"], earlier["settings"]
    for name in ("limits", "capacity_for_loss", "outlook", "currency", "horizon_months", "scheme"):
        assert terms[name] == before[name], name
    assert (terms["amount"], terms["plan"]) == (60_000, before["plan"] | {"years": 19})
    assert "The limits were carried over." in done.text
    assert "The plan was carried over, with 19 years to go." in done.text
    assert "“Held now” was carried over" in done.text


@on_sqlite
def test_a_review_after_the_day_goes_on_with_the_later_phase(owner, db):
    plan = {"years": 1, "then": {"years": 9, "monthly": -100}}
    query = {"previous": start(owner, plan=plan, needed_on_the_day=True)["id"]}
    db.execute(update(Entry).values(at=now() - timedelta(days=730)))
    db.commit()
    fields = shown(owner.get("/advisor/invite", params=query))
    assert [fields[name] for name in ("years", "flow", "needed")] == ["8", "take", ""]


@on_sqlite
def test_reviewing_a_session_of_the_first_release_offers_todays_method(owner, db):
    query = {"previous": start(owner)["id"]}
    assert shown(owner.get("/advisor/invite", params=query))["scenarios"] == "history"
    step = db.scalar(select(Step))
    step.terms = {name: value for name, value in step.terms.items() if name != "outlook"}
    db.commit()
    fields = shown(owner.get("/advisor/invite", params=query))
    assert (fields["scenarios"], fields["error_model"]) == ("outlook", "human")


def test_re_solving_on_other_data_keeps_the_old_record(owner):
    old = answer_several(owner, start(owner, label="Client 17", questions=6))
    page = owner.post(f"{session_page(old)}/resolve", data={"dataset": "us-industries"})
    new = landed_on(owner, page)
    assert "The original" in page.text
    replayed = owner.get(session_page(old), params={"step": 1})
    assert re.search(r"This session\s*<p>", replayed.text)
    assert fetch(owner, old) == old
    assert new["answers"] == old["answers"]
    assert "Energy" in new["result"]["weights"]
    np.testing.assert_allclose(
        new["result"]["band"]["lower"], old["result"]["band"]["lower"], atol=1e-7
    )


@on_sqlite
def test_re_solving_asks_what_stands_for_the_missing_assets(owner, earlier):
    page = owner.post(f"{session_page(earlier)}/resolve", data={"dataset": "us-industries"})
    assert page.status_code == 200
    assert "Used by a limit, the outlook, the portfolio “Held now”." in page.text
    assert AAA not in page.text
    matches = {f"match:{STOCKS}": ["Energy", "Finance"], f"match:{BAA}": ""}
    new = landed_on(owner, submit(owner, page, matches, "/resolve"))
    assert new["answers"] == earlier["answers"]
    assert new["settings"]["plan"] == earlier["settings"]["plan"]
    assert [each["name"] for each in new["result"]["limits"]] == [STOCKS, None]
    (held,) = portfolios(owner, new)
    assert held["weights"] == pytest.approx({"Energy": 0.375, "Finance": 0.375, BILLS: 0.25})
    assert held["amount"] == pytest.approx(40_000)
    assert f"“{BAA}”, 20.0% of the whole, is left out." in held["notes"]


@on_sqlite
def test_a_clients_own_cap_that_a_new_market_cannot_meet_is_no_dead_end(owner):
    session = start(owner)
    owner.post(f"{link(session)}/capacity", data={"loss": "5%"})
    body = {"name": "Risky", "assets": ["A", "B"], "returns": [[0.3, 0.2], [-0.2, -0.1]]}
    risky = {"dataset": ok(owner.post(f"{API}/datasets", json=body))["id"]}
    assert follow(owner, session, **risky).json()["override"] == "keep_capacity"
    assert follow(owner, session, **risky, keep_capacity=False).status_code == 201

    page = owner.post(f"{session_page(session)}/resolve", data=risky)
    assert page.status_code == 422
    assert "keep_capacity" not in page.text
    new = landed_on(owner, submit(owner, page, {"drop_capacity": "yes"}, "/resolve"))
    assert not new["settings"]["capacity_asked"]
    assert "5% of the amount, was not carried over" in new["carried"][0]


@on_sqlite
def test_a_review_that_leaves_an_undated_market_starts_with_an_outlook(owner):
    market = {"name": "Given", "assets": ["X"], "returns": [[-0.1], [0.2]]}
    undated = start(owner, dataset=ok(owner.post(f"{API}/datasets", json=market))["id"])
    for earlier, scenarios in ((undated, "outlook"), (start(owner), "history")):
        query = {"previous": earlier["id"], "dataset": "us-industries"}
        assert shown(owner.get("/advisor/invite", params=query))["scenarios"] == scenarios


@on_sqlite
def test_a_review_says_before_signing_what_is_only_carried_over(owner):
    first = answer_several(owner, start(owner, questions=6))
    owner.post(f"{link(first)}/capacity", data={"loss": "15%"})
    sign_off(owner, first, portfolio=hold(owner, first, amounts={BILLS: 9000})["id"])
    page = words(owner.get(session_page(answer_several(owner, ok(follow(owner, first))))))
    decisions = page.split("Go to the sign-off")[0]
    assert "The cap of 15% is from an earlier session" in decisions
    assert "No capacity for loss" not in decisions
    assert "not brought up to date" in decisions
    assert "Signed off “Held now” instead No" in page
