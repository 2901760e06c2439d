"""Today's rates and another currency: on the start page, in invitations, and on the firm's page."""

import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from sqlalchemy import select

from prefolio.markets import Assumptions, Outlook
from prefolio_service.services.sessions import rates
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.base import now
from prefolio_service.store.sessions import StoredSession
from tests.support.advising import BILLS, STOCKS, landed_on, sign_off
from tests.support.forms import shown, submit
from tests.support.portfolios import add, paste, report_text, words
from tests.support.sessions import API, answer_several, fetch, link, ok, session_page, start

MARKET = "us-stocks-treasuries"
FIVE_YEAR, BONDS = "Intermediate Treasury bonds", "Ten-year Treasury bonds"
INVITE, FIGURES = "/advisor/invite", "/advisor/outlook"
OUTDATED = "The interest rates here are out of date"


@pytest.fixture
def backend():
    return "sqlite"


def started(db):
    db.rollback()
    return [load_state(db, each).terms for each in db.scalars(select(StoredSession))]


def finished(owner, **settings):
    return answer_several(
        owner, start(owner, dataset=MARKET, questions=6, scheme="guided", **settings)
    )


def test_another_currency_is_confirmed_before_any_question(nobody, db):
    asked = submit(nobody, nobody.get("/"), {"currency": "EUR", "amount": "5,000"}, "/")
    assert (asked.status_code, started(db)) == (200, [])
    assert "Saving in euros" in words(asked)

    again = submit(nobody, asked, {"currency": "GBP", "own_cash_rate": "1,9"}, "/")
    assert (shown(again, "/")["own_cash_rate"], started(db)) == ("2", [])
    refused = submit(nobody, again, {"own_cash_rate": ""}, "/")
    assert "say what savings in British pounds earn" in words(refused)

    submit(nobody, again, {"own_cash_rate": "4.1", "cash_rate": "3"}, "/")
    (terms,) = started(db)
    assumed = terms.assumptions
    assert (terms.amount, assumed.cash_rate, assumed.hedged_from) == (5000, 0.041, 0.03)
    assert assumed.expected[BONDS] == pytest.approx(0.046 + 0.041 - 0.03)


def test_a_post_that_knows_nothing_of_hedging_gets_none(nobody, db):
    nobody.post("/", data={"currency": "EUR", "scenarios": "outlook", "dataset": MARKET})
    assert [terms.outlook.hedged for terms in started(db)] == [False]


def test_anyone_can_state_todays_rates(nobody, db):
    page = nobody.get("/")
    assert "It was 4.60% in Jul 2026" in words(page)
    for mistake in ({"bond_yield": "high"}, {"bond_yield": "4", "dataset": "us-industries"}):
        refused = submit(nobody, page, mistake, "/")
        assert refused.status_code == 422
        assert "bond yield" in re.search(r'role="alert">(.*)<', refused.text)[1].lower()
    submit(nobody, page, {"cash_rate": "2", "bond_yield": "3.6%"}, "/")
    (terms,) = started(db)
    assert list(terms.assumptions.expected.values())[1:] == [0.0333, 0.036, 0.02]


def test_a_hedged_result_says_what_to_buy_and_what_it_costs(owner, nobody):
    session = finished(owner, currency="EUR", outlook={"hedged": True, "cash_rate": 0.02})
    for text in (words(nobody.get(f"{link(session)}/result")), report_text(nobody, link(session))):
        for phrase in ("EUR hedged", "costs about 1.7% a year", "all American", "Cash in euros"):
            assert phrase in text
        assert "Exchange rates are not counted" not in text
    plain = finished(owner, currency="EUR", outlook={})
    assert "Exchange rates are not counted" in words(nobody.get(f"{link(plain)}/result"))


def test_a_hedged_savers_cash_has_one_name(owner, nobody):
    hedged, limits = {"hedged": True, "cash_rate": 0.02}, {"assets": {BILLS: {"max": 0.1}}}
    session = finished(owner, currency="EUR", outlook=hedged, limits=limits, error_model="human")
    add(owner, session, amounts={BILLS: 50_000})
    paths = ("result", "technical", "portfolios", "portfolios/new")
    pages = [nobody.get(f"{link(session)}/{path}") for path in paths]
    pages += [owner.get(session_page(session)), paste(nobody, link(session), "VTI 500\nBND 300")]
    for text in (*map(words, pages), report_text(nobody, link(session))):
        assert ("Cash in euros" in text, BILLS in text) == (True, False)

    form = words(owner.get(f"{session_page(session)}/amend"))
    limits, outlook = form.split("What may happen comes from")
    assert ("Cash in euros" in limits, BILLS in limits) == (True, False)
    assert f"Cash in euros Before the hedge: {BILLS}" in outlook


def test_a_hedged_saver_is_told_that_funds_count_as_hedged(owner, nobody):
    session = finished(owner, currency="EUR", outlook={"hedged": True, "cash_rate": 0.02})
    held = add(owner, session, amounts={STOCKS: 50_000})
    pages = nobody.get(f"{link(session)}/portfolios"), owner.get(session_page(session))
    for text in (*map(words, pages), report_text(nobody, link(session)), held["notes"][0]):
        assert "counted as if it were hedged to euros" in text
    comparison = words(pages[0])
    assert "Past returns are in the market’s own currency" in comparison
    assert re.search(r"Buy [\w -]+ bonds, in a version hedged to euros €", comparison)

    ok(owner.put(f"{API}/datasets/{MARKET}/funds", json={"funds": {STOCKS: {"name": "Index"}}}))
    sign_off(owner, session, portfolio=held["id"], rationale="As agreed.")
    ok(owner.post(f"{API}/sessions/{session['id']}/amendments", json={"amount": 90_000}))
    signed, _ = words(nobody.get(f"{link(session)}/result")).split("Download the signed report")
    assert "Index. Buy a version that is hedged to euros." in signed


def test_a_market_is_not_hedged_to_its_own_currency(owner):
    body = {"dataset": MARKET, "outlook": {"hedged": True, "cash_rate": 0.02}}
    refused = owner.post(f"{API}/sessions", json=body)
    assert (refused.status_code, "nothing to hedge" in refused.text) == (422, True)


def test_the_firms_figures_are_converted_for_a_hedged_client_and_back(owner):
    figures = {"cash_rate": "4", f"expected:{STOCKS}": "7", "inflation": "3"}
    submit(owner, owner.get(FIGURES), figures, MARKET)
    asked = submit(owner, owner.get(INVITE), {"label": "Client", "currency": "EUR"})
    assert "Confirm what cash in euros earns" in words(asked)
    session = landed_on(owner, submit(owner, asked, {"own_cash_rate": "1.5", "keep_figures": "y"}))
    assumed = session["settings"]["assumptions"]
    assert (assumed["expected"][STOCKS], assumed["inflation"]) == (0.045, 0.025)
    assert figures.items() <= shown(owner.get(FIGURES), MARKET).items()

    page = owner.get(f"{session_page(session)}/amend")
    same = landed_on(owner, submit(owner, page, ending="/amend"))
    assert same["settings"] == session["settings"]
    form = shown(page, "/amend")
    del form["hedged"]
    plain = landed_on(owner, owner.post(f"{session_page(session)}/amend", data=form))
    assert plain["settings"]["assumptions"]["expected"][STOCKS] == 0.07


def test_amending_adds_no_hedge_unasked(owner):
    session = start(owner, dataset=MARKET, currency="EUR", outlook={})
    page = owner.get(f"{session_page(session)}/amend")
    assert "Hedge to euros" in words(page)
    assert landed_on(owner, submit(owner, page, ending="/amend"))["settings"] == session["settings"]


def test_a_review_does_not_carry_one_currencys_rates_to_another(owner):
    session = start(owner, dataset=MARKET, currency="EUR", outlook={"hedged": True, "cash_rate": 0})
    refused = owner.post(f"{API}/sessions", json={"previous": session["id"], "currency": "GBP"})
    assert (refused.status_code, "is hedged to EUR" in refused.text) == (422, True)


def test_the_firms_page_keeps_figures_for_invitations(owner, outsider):
    typed = {f"yield:{BONDS}": "5.1", "long_run_cash_rate": "2"}
    saved = submit(owner, owner.get(FIGURES), typed, MARKET)
    assert "Saved." in words(saved)
    assert submit(owner, saved, {"inflation": "much"}, MARKET).status_code == 422
    session = landed_on(outsider, submit(outsider, outsider.get(INVITE), {"label": "Client"}))
    assumed = session["settings"]["assumptions"]
    assert (assumed["expected"][BONDS], assumed["long_run_cash_rate"]) == (0.051, 0.02)
    old = submit(owner, saved, {"dated": "2024-01-31"}, MARKET)
    assert "The interest rates are over a year old" in words(old)


def test_rates_over_a_year_old_are_flagged_until_they_are_stated_anew(owner, nobody, monkeypatch):
    session = finished(owner, outlook={})

    def flagged():
        pages = nobody.get(f"{link(session)}/result"), owner.get(session_page(session))
        found = {
            OUTDATED in text for text in (*map(words, pages), report_text(nobody, link(session)))
        }
        assert found == {fetch(owner, session)["rates_outdated"]}
        return found.pop()

    for age, outdated in ((365, False), (366, True)):
        today = now().combine(date(2026, 7, 31) + timedelta(age), now().timetz())
        monkeypatch.setattr(rates, "now", lambda today=today: today)
        assert flagged() == outdated
    monkeypatch.undo()
    outlook = {"yields": {FIVE_YEAR: 0.04, BONDS: 0.04, BILLS: 0.03}}
    for dated, outdated in (("2025-01-31", True), (None, False)):
        changes = {"outlook": outlook | {"dated": dated}}
        ok(owner.post(f"{API}/sessions/{session['id']}/amendments", json=changes))
        assert flagged() == outdated


def test_undated_rates_grow_old_through_amendments_and_reviews(owner, monkeypatch):
    outlook = {"yields": {FIVE_YEAR: 0.04, BONDS: 0.04, BILLS: 0.03}}
    with monkeypatch.context() as then:
        then.setattr(rates, "now", lambda: now() - timedelta(400))
        session = start(owner, dataset=MARKET, outlook=outlook)
    assert (session["rates_outdated"], session["settings"]["outlook"]["dated"]) == (False, None)

    def amended(**changes):
        return ok(owner.post(f"{API}/sessions/{session['id']}/amendments", json=changes))

    assert amended(amount=5000)["rates_outdated"]
    assert amended(outlook=outlook | {"advisor_fee": 0.01})["rates_outdated"]
    assert start(owner, previous=session["id"])["rates_outdated"]
    assert not amended(outlook=outlook | {"cash_rate": 0.02})["rates_outdated"]


def test_an_earlier_releases_cash_rate_is_as_old_as_its_history(owner, db):
    session = start(owner, dataset=MARKET, outlook={})
    state = load_state(db, db.get_one(StoredSession, session["id"]))
    added = {"long_run_expected", "kinds", "yields", "rates_as_of", "hedged_from"}
    earlier = Assumptions(**state.terms.assumptions.model_dump(exclude=added))
    for outlook, day in ((Outlook(), date(2023, 3, 31)), (Outlook(cash_rate=0.03), None)):
        terms = state.terms.model_copy(update={"outlook": outlook, "assumptions": earlier})
        assert rates.outdated_rates(replace(state, terms=terms)) == day


def test_an_uploads_yield_needs_its_kind(owner):
    rows = "".join(f"{2000 + year}-12-31,{100 + year % 3 * 9}\n" for year in range(20))
    files = {"file": ("fund.csv", f"Date,Fund\n{rows}")}
    market = ok(owner.post(f"{API}/datasets/import", files=files))["id"]
    page = owner.get(FIGURES, params={"dataset": market})
    refused = submit(owner, page, {"yield:Fund": "3"}, market)
    assert (refused.status_code, "which of those kinds" in refused.text) == (422, True)
    assert "Fund 3.0%" in words(submit(owner, refused, {"kind:Fund": "bonds"}, market))


def test_nothing_is_said_to_be_rarer_than_1_in_100_and_worse_history_is_named(owner, nobody):
    limits = {"assets": {STOCKS: {"min": 0.3, "max": 0.3}, BONDS: {"min": 0.7}}}
    session = finished(owner, outlook={"expected": {STOCKS: 0.12, BONDS: 0.09}}, limits=limits)
    nobody.post(f"{link(session)}/capacity", data={"loss": "15%"})
    text = words(nobody.get(f"{link(session)}/result"))
    happened = r"in the year to Oct 2022, this mix would have lost \$1\d,\d00"
    assert re.search(f"History has been worse than “1 in 100”: {happened}", text)
    assert re.search(f"in fewer than 1 year in 100. It has happened: {happened}", text)
