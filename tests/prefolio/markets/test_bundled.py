import hashlib
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from prefolio.markets.bundled import BROWSER_MARKET, DEFAULT_MARKET, bundled_markets
from prefolio.markets.kinds import stock_assets

MARKETS = bundled_markets()
BROAD = MARKETS[DEFAULT_MARKET]
TREASURIES = MARKETS[BROWSER_MARKET]


def value(history, asset, day):
    return history.returns[history.dates.index(day), history.assets.index(asset)]


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_every_month_is_there_and_the_notes_give_period_and_source(market):
    months, period = (819, "January 1949 to March 2017")
    if market is TREASURIES:
        months, period = (770, "February 1959 to March 2023")
    assert market.returns.shape == (months, len(market.assets))
    assert (market.currency, len(market.descriptions)) == ("USD", len(market.assets))
    assert np.abs(market.returns).max() < 0.5
    assert all((day + timedelta(1)).day == 1 for day in market.dates)
    assert all(28 <= (later - day).days <= 31 for day, later in pairwise(market.dates))
    notes = " ".join(market.notes)
    assert period in notes
    assert "Kenneth R. French" in notes


def test_stocks_include_the_bill_rate():
    assert value(BROAD, "US stocks", date(2008, 10, 31)) == pytest.approx(-0.1723 + 0.0008)


def test_a_bond_return_is_its_discounted_cash_flows():
    # The Baa yield went from 7.31% to 8.88% in October 2008.
    half_years = np.arange(1, 41) - 1 / 6
    flows = np.full(40, 0.0731 / 2)
    flows[-1] += 1
    price = flows @ (1 + 0.0888 / 2) ** -half_years
    stored = value(BROAD, "Baa corporate bonds (modelled)", date(2008, 10, 31))
    assert stored == pytest.approx(price - 1, abs=1e-6)


def test_month_end_prices_pass_to_averaged_ones_without_a_gap_or_an_overlap():
    # The S&P 500 closed November 2018 at 2,760.17, and averaged 2,754.86 in February 2019.
    months = [date(2018, 12, 31), date(2019, 1, 31), date(2019, 2, 28)]
    growth = np.prod([1 + value(TREASURIES, "US stocks", day) for day in months])
    quarters_dividend = 0.005
    assert growth - 1 == pytest.approx(2754.86 / 2760.17 - 1 + quarters_dividend, abs=5e-4)


def test_inflation_compounds_to_the_rise_of_consumer_prices():
    # The unadjusted index went from 29.0 in January 1959 to 301.8 in March 2023.
    assert np.prod(1 + TREASURIES.inflation) == pytest.approx(301.8 / 29.0, rel=0.003)


def test_stocks_are_known_only_in_markets_that_describe_their_assets():
    industries = MARKETS["us-industries"]
    assert stock_assets(TREASURIES) == stock_assets(BROAD) == ("US stocks",)
    assert set(industries.assets) - set(stock_assets(industries)) == {"US Treasury bills"}
    assert stock_assets(replace(industries, details=())) is None


def test_the_figures_behind_an_id_never_change():
    # Stored sessions refer to these ids: other figures need another id.
    digests = {
        market_id: hashlib.sha256(market.returns.astype("<f8").tobytes()).hexdigest()[:12]
        for market_id, market in MARKETS.items()
    }
    assert digests == {
        "us-stocks-bonds-bills": "ef9f96897aa8",
        "us-industries": "8c573240188f",
        "us-stocks-treasuries": "b20cff5698af",
    }
