"""A market's funds and model portfolios, and the assets that tickers suggest."""

import pytest

from prefolio.markets.bundled import DEFAULT_MARKET, bundled_market
from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.services.markets.datasets import find_dataset, history_of, save_dataset
from prefolio_service.services.portfolios import models
from prefolio_service.services.portfolios.tickers import asset_of_ticker
from tests.support.portfolios import BILLS, STOCKS, on_sqlite, paste, proposed, words
from tests.support.sessions import API, ok, session_page, start

MARKET, PAGE = f"{API}/datasets/{DEFAULT_MARKET}", f"/advisor/funds/{DEFAULT_MARKET}"


def names(client, market=MARKET):
    return {a: fund["name"] for a, fund in ok(client.get(f"{market}/funds"))["funds"].items()}


def model_names(client, market=MARKET):
    return [each["name"] for each in ok(client.get(f"{market}/models"))["items"]]


def test_the_administrators_funds_are_the_firms_and_an_advisors_are_their_own(owner, outsider):
    page = owner.post(PAGE, data={"fund-0": "Stocks <A>", "fee-0": "0,03 %", "fund-3": "Cash"})
    assert 'value="Stocks &lt;A&gt;"' in page.text
    assert ok(outsider.get(f"{MARKET}/funds"))["funds"][STOCKS]["fee"] == 0.0003

    outsider.post(PAGE, data={"fund-0": "Mine", "fund-3": "Cash"})
    assert names(owner) == {STOCKS: "Stocks <A>", BILLS: "Cash"}
    ok(owner.put(f"{MARKET}/funds", json={"funds": {BILLS: {"name": "Deposit"}}}))
    assert names(outsider) == {STOCKS: "Mine", BILLS: "Deposit"}


def test_the_firms_models_reach_everyone_and_only_their_keeper_changes_them(owner, outsider):
    owner.post(f"{PAGE}/models", data={"name": "Safe", "size": ["10", "", "", "90"]})
    firms = ok(owner.post(f"{MARKET}/models", json={"name": "Safe", "weights": {BILLS: 1}}))
    own = ok(outsider.post(f"{MARKET}/models", json={"name": "Bold", "weights": {STOCKS: 1}}))

    assert ok(owner.get(f"{MARKET}/models"))["items"] == [firms]
    assert firms["weights"] == {BILLS: 1}
    assert model_names(outsider) == ["Safe", "Bold"]
    assert outsider.delete(f"{MARKET}/models/{firms['id']}").status_code == 403
    assert owner.delete(f"{MARKET}/models/{own['id']}").status_code == 404
    owner.post(f"{PAGE}/models/{firms['id']}/delete")
    assert model_names(outsider) == ["Bold"]


@on_sqlite
def test_a_newer_version_of_a_market_keeps_them(outsider, db):
    def dataset(*assets):
        body = {"name": "Ours", "assets": assets, "returns": [[0.1, 0.02], [-0.05, 0.02]]}
        return find_dataset(db, advisor, ok(outsider.post(f"{API}/datasets", json=body))["id"])

    advisor = find_advisor(db, "outsider@example.com")
    first = dataset("Shares", "Land")
    second = save_dataset(db, advisor, history_of(db, dataset("Shares", "Cash")), first)
    old, new = (f"{API}/datasets/{each.id}" for each in (first, second))
    outsider.put(f"{old}/funds", json={"funds": {"Shares": {"name": "A"}, "Land": {"name": "B"}}})
    outsider.post(f"{old}/models", json={"name": "Farm", "weights": {"Land": 1}})

    assert names(outsider, new) == {"Shares": "A"}
    assert "which lacks Land" in outsider.get(f"/advisor/funds?dataset={second.id}").text
    outsider.put(f"{new}/funds", json={"funds": {"Shares": {"name": "C"}}})
    assert names(outsider, old) == {"Shares": "C", "Land": "B"}


@on_sqlite
def test_mistakes_are_named_and_what_was_typed_is_kept(owner, monkeypatch):
    for fields, named in (
        ({"fund-0": "Kept", "fee-0": "cheap"}, f"{STOCKS}, fee: “cheap” is not a percentage"),
        ({"fund-0": "Kept", "fee-0": "25"}, f"{STOCKS}, fee: give a percentage from 0 to 20"),
        ({"fund-0": "Kept", "fee-3": "0.1"}, f"{BILLS}: name the fund"),
        ({"fund-0": "Kept", "trading_cost": "-1"}, "Trading cost: give a percentage from 0"),
    ):
        page = owner.post(PAGE, data=fields)
        assert (page.status_code, named in words(page)) == (422, True), named
        assert 'value="Kept"' in page.text
    page = owner.post(f"{PAGE}/models", data={"name": "Kept", "size": ["60", "30", "", ""]})
    assert "add up to 90%" in page.text
    assert 'value="Kept"' in page.text
    # With no answer and no portfolio, there is nothing else on the page.
    page = owner.post(f"{session_page(start(owner))}/portfolios/cost", data={"trading_cost": "60"})
    assert (page.status_code, "Trading cost: give" in page.text) == (422, True)
    refused = owner.put(f"{MARKET}/funds", json={"funds": {"Gold": {"name": "Bars"}}})
    assert "funds.Gold" in refused.json()["detail"]
    assert names(owner) == {}

    monkeypatch.setattr(models, "MAX_MODELS", 2)
    for number in range(3):
        last = owner.post(f"{MARKET}/models", json={"name": str(number), "weights": {BILLS: 1}})
    assert "at most 2 models" in last.json()["detail"]


@pytest.mark.parametrize(
    ("market", "expected"),
    [
        (
            "us-stocks-treasuries",
            {
                "NYSEARCA:voo": STOCKS,
                "VUSA.L": STOCKS,
                "VGIT": "Intermediate Treasury bonds",
                "BND": "Intermediate Treasury bonds",
                "IEF": "Ten-year Treasury bonds",
                "SPAXX**": BILLS,
                **dict.fromkeys(("VXUS", "VT", "GLD", "LQD", "XLE", "AAPL", "VTI 250117C300")),
            },
        ),
        (DEFAULT_MARKET, {"VTSAX": STOCKS, "LQD": "Baa corporate bonds (modelled)", "IEI": None}),
        ("us-industries", {"XLE": "Energy", "VHT": "Health care", "SGOV": BILLS, "VTI": None}),
    ],
)
def test_a_ticker_suggests_only_an_asset_that_resembles_it(market, expected):
    assets = bundled_market(market).assets
    assert {symbol: asset_of_ticker(symbol, assets) for symbol in expected} == expected


def test_tickers_find_the_assets_of_an_uploaded_market():
    assets = ["Non-US stocks", "us_stocks", "us_10y_treasury", "us_3m_bill", "Gold"]
    assert [asset_of_ticker(each, assets) for each in ("VTI", "IEF", "BIL", "IAU")] == assets[1:]
    assert asset_of_ticker("VTI", ["US stocks", "Equities"]) is None


@on_sqlite
def test_holdings_come_filled_in_and_the_firms_own_fund_goes_first(owner):
    owner.put(f"{MARKET}/funds", json={"funds": {BILLS: {"name": "Short bonds (BND)"}}})
    page = paste(owner, session_page(start(owner)), "VTI 600\nBND 300\nAAPL 100")
    assert proposed(page) == {"VTI": STOCKS, "BND": BILLS}
    assert "VTI Suggested" in words(page)
