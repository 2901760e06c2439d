"""Portfolios and models in money a year, and whether moving is worth its cost."""

import re

import pytest

from prefolio.markets.bundled import BROWSER_MARKET
from tests.support.portfolios import BILLS, STOCKS, add, listing, on_sqlite, report_text, words
from tests.support.sessions import API, answer_several, link, ok, session_page, start

MARKET = f"{API}/datasets/{BROWSER_MARKET}"
BONDS = "Intermediate Treasury bonds"
# Returns that reward risk well enough for the limits to bind, as history's did.
HOPEFUL = {"expected": {STOCKS: 0.11, BONDS: 0.06}}
READINGS = [{"error_model": "human", "outlook": HOPEFUL}, {}]


def finished(client, **settings):
    settings = {"dataset": BROWSER_MARKET, "scheme": "guided", "questions": 7} | settings
    return answer_several(client, start(client, **settings))


def keep_model(client, name, stocks):
    weights = {STOCKS: stocks, BONDS: 1 - stocks}
    return ok(client.post(f"{MARKET}/models", json={"name": name, "weights": weights}))


def compared(client, session):
    whole = ok(client.get(f"{API}/sessions/{session['id']}/comparison"))
    return whole, {each["name"]: each for each in whole["items"]}


@on_sqlite
@pytest.mark.parametrize("reading", READINGS, ids=["human", "literal"])
def test_models_are_ranked_in_money_and_the_best_within_the_limits_is_named(
    owner, outsider, nobody, reading
):
    keep_model(owner, "Growth", 0.25)
    careful = keep_model(owner, "Careful", 0.1)
    owner.post(f"{MARKET}/models", json={"name": "Cash", "weights": {BILLS: 1}})
    session = finished(outsider, limits={"assets": {STOCKS: {"max": 0.2}}}, **reading)
    whole, items = compared(outsider, session)

    assert list(items) == ["Growth", "Recommended", "Careful", "Cash"]
    assert items["Growth"]["gain_a_year"] > 0 > items["Careful"]["gain_a_year"]
    assert [each["name"] for each in items["Growth"]["broken_limits"]] == [STOCKS]
    assert whole["best_model"] == careful["id"]
    page = words(nobody.get(f"{link(session)}/portfolios"))
    lost = f"${-float(format(items['Careful']['gain_a_year'], '.3g')):,.0f} a year"
    assert f"−{lost} against the recommended mix" in page
    for text in (
        page,
        words(outsider.get(session_page(session))),
        report_text(nobody, link(session)),
    ):
        assert (
            f"The best model within the limits is “Careful”. It is worth about {lost} less" in text
        )
    assert not re.search(r"(?i)score|worst.case|withdraw|sure amount", page)
    assert ("What may happen over 1 year" in page) == bool(reading)
    assert re.search(r"What did happen, in the worst times .* 1 year to \w+ 2022 −", page)


@on_sqlite
@pytest.mark.parametrize("reading", READINGS, ids=["human", "literal"])
def test_moving_must_repay_its_cost(owner, reading):
    owner.put(f"{MARKET}/funds", json={"funds": {STOCKS: {"name": "Stock index (VTI)"}}})
    session = finished(owner, **reading)
    target = compared(owner, session)[1]["Recommended"]["weights"]
    near = {asset: 0.97 * share + 0.03 * (asset == BILLS) for asset, share in target.items()}
    add(owner, session, "Near", weights=near)
    add(owner, session, "Savings", amounts={BILLS: 50_000})
    _, items = compared(owner, session)
    move, page = items["Savings"]["move"], words(owner.get(f"{session_page(session)}/portfolios"))

    assert (items["Near"]["move"]["advice"], move["advice"]) == ("keep", "move")
    assert move["gain_a_year"] == pytest.approx(-items["Savings"]["gain_a_year"] / 2, abs=0.01)
    traded = sum(abs(trade["amount"]) for trade in move["trades"])
    assert move["cost"] == pytest.approx(0.002 * traded)
    assert re.search("Near .* Keep what you have. .* Savings .* Moving is worth it.", page)
    bought = f"Buy Stock index (VTI) {STOCKS} ${50_000 * target[STOCKS]:,.0f}"
    assert bought in page
    assert report_text(owner, session_page(session)).count("Buy Stock index (VTI)") == 1
    assert "Stock index (VTI)" in [each["fund"] for each in listing(owner, session)[0]["trades"]]

    break_even = move["gain_a_year"] / traded
    for factor, advice in ((0.99, "move"), (1.01, "keep")):
        typed = {"trading_cost": f"{100 * factor * break_even:.6f}"}
        owner.post(f"{session_page(session)}/portfolios/cost", data=typed)
        assert compared(owner, session)[1]["Savings"]["move"]["advice"] == advice
    assert "Buy" not in report_text(owner, session_page(session))


@on_sqlite
def test_a_broken_limit_calls_for_a_move_at_any_cost(owner, nobody):
    owner.put(f"{MARKET}/funds", json={"trading_cost": 0.3})
    session = finished(owner, questions=6, limits={"assets": {STOCKS: {"max": 0.2}}})
    add(owner, session, "Held", weights={STOCKS: 0.3, BONDS: 0.7})
    whole, items = compared(owner, session)
    assert (whole["trading_cost"], items["Held"]["move"]["advice"]) == (0.3, "move_for_limits")

    cost = f"{API}/sessions/{session['id']}/trading-cost"
    for rate, expected in ((0, 0), (None, 0.3)):
        assert owner.put(cost, json={"trading_cost": rate}).status_code == 204
        assert compared(owner, session)[0]["trading_cost"] == expected
    refused = owner.post(f"{session_page(session)}/portfolios/cost", data={"trading_cost": "dear"})
    assert (refused.status_code, 'value="dear"' in refused.text) == (422, True)
    assert "trading_cost" not in nobody.get(f"{link(session)}/portfolios").text


@on_sqlite
def test_nothing_is_ranked_on_too_few_answers_and_strangers_see_no_models(owner, nobody):
    keep_model(owner, "Growth", 0.4)
    whole, items = compared(owner, start(owner, dataset=BROWSER_MARKET))
    assert (list(items), items["Growth"]["gain_a_year"]) == (["Growth"], None)
    assert whole["best_model"] is None

    alone = nobody.post("/", data={"dataset": BROWSER_MARKET}).url.path
    assert "Growth" not in nobody.get(f"{alone}/portfolios").text
