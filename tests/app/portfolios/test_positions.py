"""Sales name what is really held, and a large stake in one company is flagged."""

import numpy as np
import pytest

from prefolio.markets import History
from prefolio_service.contract.portfolios import HeldPosition
from prefolio_service.reports.comparison.trades import trades_between
from prefolio_service.services.portfolios.companies import (
    is_company,
    large_companies,
    large_companies_in,
)
from tests.support.advising import sign_off
from tests.support.portfolios import (
    BILLS,
    STOCKS,
    add,
    listing,
    match,
    on_sqlite,
    paste,
    portfolios_path,
    report_text,
    words,
)
from tests.support.sessions import API, answer_several, link, ok, session_page, start


def position(symbol, share, description="", company=True):
    return HeldPosition(
        symbol=symbol, description=description, share=share, asset=STOCKS, company=company
    )


@pytest.mark.parametrize(
    ("symbol", "description", "kind", "expected"),
    [
        ("AAPL", "", "stocks", True),
        ("AAPL", "", None, True),
        ("Tesla", "", "stocks", True),
        ("NTRS", "Northern Trust Corp", "stocks", True),
        ("BRK.B", "", None, True),
        ("VTI", "", "stocks", False),
        ("QQQ", "", "stocks", False),
        ("AGTHX", "", "stocks", False),
        ("XYZ", "iShares plc Core World UCITS ETF", "stocks", False),
        ("Old pension", "", "stocks", False),
        ("ABCD", "", "bonds", False),
        ("Energy", "", None, False),
    ],
)
def test_a_company_is_told_from_a_fund(symbol, description, kind, expected):
    assert is_company(symbol, description, kind) == expected


def test_classes_of_one_company_count_together_and_a_tenth_is_not_over():
    held = [
        position("GOOG", 0.06, "Alphabet Inc Class C"),
        position("GOOGL", 0.07, "Alphabet Inc Class A"),
        position("MSFT", 0.1),
        position("VTI", 0.77, company=False),
    ]
    assert large_companies(held) == {"GOOG and GOOGL": pytest.approx(0.13)}


def test_a_debt_does_not_shrink_what_is_said_to_be_held():
    held = [position("VTI", 1.2, company=False), position("SPY", -0.2, company=False)]
    sale, _ = trades_between({STOCKS: 1, BILLS: 0}, {STOCKS: 0, BILLS: 1}, 1000, {}, held)
    assert [(each.symbol, each.amount, each.held) for each in sale.positions] == [
        ("VTI", -1000, 1200)
    ]


@on_sqlite
def test_no_sale_exceeds_its_position_and_the_signed_report_flags_the_company(owner):
    session = answer_several(owner, start(owner, limits={"assets": {STOCKS: {"max": 0.1}}}))
    page = paste(owner, session_page(session), "VTI 150000\nAAPL 120000\nCash 30000")
    match(owner, page, AAPL=STOCKS)
    (held,) = listing(owner, session)
    assert held["large_companies"] == {"AAPL": pytest.approx(0.4)}
    sale = held["trades"][0]
    assert [(each["symbol"], each["held"]) for each in sale["positions"]] == [
        ("AAPL", 120_000),
        ("VTI", 150_000),
    ]
    assert sum(each["amount"] for each in sale["positions"]) == sale["amount"] <= -240_000
    flag = "Over 10% of “Held” is in one company"
    assert flag in words(owner.get(session_page(session)))
    ok(owner.put(f"{API}/account", json={"name": "The Owner"}))
    assert sign_off(owner, session)["signed_by_name"] == "The Owner"
    report = report_text(owner, link(session))
    assert "reviewed by The Owner" in report
    assert "@" not in report
    for text in (report, words(owner.get(f"{link(session)}/portfolios"))):
        assert flag in text
        assert "Sell AAPL All of the $120,000 held $120,000" in text


@on_sqlite
def test_rest_takes_positions(owner):
    session = start(owner)
    positions = [
        {"symbol": "Employer", "value": 300, "asset": None, "company": True},
        {"symbol": "ZZZ", "value": 700, "asset": STOCKS, "company": False},
    ]
    held = add(owner, session, positions=positions)
    assert (held["amount"], held["large_companies"]) == (700, {"Employer": 0.3})
    positions[1]["asset"] = "Nothing"
    refused = owner.post(portfolios_path(session), json={"name": "x", "positions": positions})
    assert refused.json()["detail"].startswith("positions[1].asset")


@on_sqlite
def test_the_account_page_keeps_a_name_and_a_fee(owner):
    refused = owner.post("/advisor/account", data={"own_name": "A <b>", "fee": "lots"})
    assert refused.status_code == 422
    assert "A &lt;b&gt;" in refused.text
    owner.post("/advisor/account", data={"own_name": "A <b>", "fee": "0.75"})
    assert ok(owner.get(f"{API}/account")) == {"name": "A <b>", "fee": 0.0075}
    greeting = words(owner.get(link(start(owner))))
    assert "A <b>" in greeting
    assert "@" not in greeting


def test_a_market_of_asset_classes_holds_no_company():
    assets = ("TIPS", "REIT", "EAFE", "AAPL")
    history = History("Classes", assets, np.zeros((2, 4)))
    assert large_companies_in(dict.fromkeys(assets, 0.25), history) == {"AAPL": 0.25}
