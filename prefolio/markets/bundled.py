"""The markets that ship with the program, as built by scripts/build_markets.py."""

import csv
from datetime import date
from functools import cache
from importlib.resources import files

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assets import DatedYield, known_assets
from prefolio.markets.history import History

DEFAULT_MARKET = "us-stocks-bonds-bills"
# What the pages offer first. REST clients keep the default of the first release.
BROWSER_MARKET = "us-stocks-treasuries"
INFLATION_COLUMN, YIELDS_FILE = "inflation", "latest-yields"

_FRENCH = "Kenneth R. French's Data Library, as shipped in the linearmodels package"
_NOMINAL = "Returns are in US dollars, with income reinvested, before inflation, fees and taxes."
_MARKETS = {
    DEFAULT_MARKET: (
        "US stocks, bonds and bills",
        (
            f"Stocks (the whole US market, by value) and one-month bills come from {_FRENCH}.",
            "Bond returns are modelled, not observed: each month a 20-year bond is bought at par "
            "and sold a month later, priced at Moody's seasoned Aaa or Baa corporate yield "
            "(monthly averages, as shipped in the arch package).",
            "The bond model leaves out defaults and downgrades, and averaged yields hide some "
            "swings, so the bonds look better than real ones did, Baa bonds most of all.",
        ),
    ),
    "us-industries": (
        "12 US industries and bills",
        (f"The 12 industry portfolios of US stocks and one-month bills come from {_FRENCH}.",),
    ),
    BROWSER_MARKET: (
        "US stocks and Treasuries",
        (
            "To November 2018, stocks (the whole US market, by value) and one-month bills come "
            "from Kenneth R. French's Data Library. After that, stocks are the S&P 500 with "
            "Robert Shiller's dividends, and bills earn the Federal Reserve's three-month rate.",
            "From 2019, stock prices are Shiller's monthly averages, which soften sharp moves: "
            "2022 shows a loss of 15%, where index funds lost 18% to 20%.",
            "Bond returns are modelled, not observed: each month a five- or ten-year bond is "
            "bought at par and sold a month later, priced at the Federal Reserve's Treasury "
            "yields. These are monthly averages too: in 2022 the ten-year bond loses 15%, where "
            "year-end figures show 18%.",
            "Inflation is the US consumer price index, from the Bureau of Labor Statistics.",
        ),
    ),
}


def bundled_markets() -> dict[str, History]:
    """The histories that come with Prefolio, by id, in the order of their release.

    Examples
    --------
    >>> list(prefolio.bundled_markets())
    ['us-stocks-bonds-bills', 'us-industries', 'us-stocks-treasuries']
    """
    return {market_id: bundled_market(market_id) for market_id in _MARKETS}


def bundled_market(market_id: str) -> History:
    """A history of monthly returns that comes with Prefolio.

    Parameters
    ----------
    market_id
        A key of `bundled_markets()`.

    Examples
    --------
    >>> prefolio.bundled_market("us-stocks-treasuries").assets[0]
    'US stocks'
    """
    if market_id not in _MARKETS:
        raise InvalidInput(
            f"No bundled market is called “{market_id}”. Use one of {', '.join(_MARKETS)}."
        )
    return _read(market_id)


def as_history(market: str | History) -> History:
    if isinstance(market, str):
        return bundled_market(market)
    if not isinstance(market, History):
        raise InvalidInput(
            f"market: a {type(market).__name__} will not do. Give a bundled market's id, or a "
            "History, which `read_history` makes from a file or a DataFrame."
        )
    return market


@cache
def _read(market_id: str) -> History:
    header, *rows = _table(market_id)
    dates = tuple(date.fromisoformat(row[0]) for row in rows)
    table = np.array([row[1:] for row in rows], dtype=np.float64)
    assets = tuple(name for name in header[1:] if name != INFLATION_COLUMN)
    returns, inflation = np.ascontiguousarray(table[:, : len(assets)]), table[:, -1]
    # Every caller shares these arrays.
    returns.flags.writeable = inflation.flags.writeable = False
    name, sources = _MARKETS[market_id]
    period = f"Monthly returns from {dates[0]:%B %Y} to {dates[-1]:%B %Y}."
    return History(
        name,
        assets,
        returns,
        dates,
        "monthly",
        notes=(period, *sources, _NOMINAL),
        currency="USD",
        inflation=inflation if header[-1] == INFLATION_COLUMN else None,
        details=known_assets(assets, _latest_yields()),
    )


def _latest_yields() -> dict[str, DatedYield]:
    _, *rows = _table(YIELDS_FILE)
    return {
        asset: DatedYield(rate=float(rate), as_of=date.fromisoformat(day))
        for asset, day, rate in rows
    }


def _table(name: str) -> list[list[str]]:
    text = (files("prefolio.markets") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))
