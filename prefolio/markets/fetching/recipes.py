"""The markets that can be fetched: which series each needs, and how they become returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from prefolio.markets import assets
from prefolio.markets.fetching.sources import Fred, French, Source
from prefolio.markets.yields import par_bond_returns
from prefolio.numerics.arrays import Floats

# A value for each of the market's months. All kinds but returns have the month before as well.
Series = Mapping[Source, Floats]

_STOCKS = {
    assets.US_STOCKS: French("F-F_Research_Data_Factors"),
    assets.DEVELOPED_STOCKS: French("Developed_ex_US_3_Factors"),
    assets.EMERGING_STOCKS: French("Emerging_5_Factors"),
}
_BILLS = French("F-F_Research_Data_Factors", ("RF",))
_BILL_RATE = Fred("TB3MS", "yield")
_FIVE_YEAR = Fred("DGS5", "yield", daily=True)
_TEN_YEAR = Fred("DGS10", "yield", daily=True)
_DOLLARS_A_EURO = Fred("DEXUSEU", "exchange rate", daily=True)
_GERMAN_TEN_YEAR = Fred("IRLTLT01DEM156N", "yield")
_EURO_THREE_MONTH = Fred("IR3TIB01DEM156N", "yield")

_STOCKS_NOTE = "Stocks are whole markets, weighted by value, from Kenneth R. French's Data Library."
_BONDS_NOTE = (
    "Bond returns are modelled, not observed: each month a bond is bought at par and sold a month "
    "later"
)


@dataclass(frozen=True)
class Recipe:
    """`returns` makes each asset's monthly returns from the series of `sources` and `yields`."""

    name: str
    currency: str
    start: date
    sources: tuple[Source, ...]
    yields: Mapping[str, Fred]
    consumer_prices: Fred
    returns: Callable[[Series], dict[str, Floats]]
    notes: tuple[str, ...]


def _in_dollars(series: Series) -> dict[str, Floats]:
    return {name: series[source] for name, source in _STOCKS.items()} | {
        assets.INTERMEDIATE_TREASURIES: par_bond_returns(series[_FIVE_YEAR], 5),
        assets.TEN_YEAR_TREASURIES: par_bond_returns(series[_TEN_YEAR], 10),
        assets.BILLS: series[_BILLS],
    }


def _in_euros(series: Series) -> dict[str, Floats]:
    dollars_growth = series[_DOLLARS_A_EURO][:-1] / series[_DOLLARS_A_EURO][1:]
    return {name: (1 + series[source]) * dollars_growth - 1 for name, source in _STOCKS.items()} | {
        assets.GERMAN_BONDS: par_bond_returns(series[_GERMAN_TEN_YEAR], 10),
        # Each month earns the rate known at its start, which is quoted for 360 days.
        assets.EURO_CASH: series[_EURO_THREE_MONTH][:-1] * 365.25 / 360 / 12,
    }


RECIPES = {
    "world-usd": Recipe(
        name="World stocks and bonds, in dollars",
        currency="USD",
        start=date(1990, 7, 31),
        sources=(*_STOCKS.values(), _BILLS),
        yields={
            assets.INTERMEDIATE_TREASURIES: _FIVE_YEAR,
            assets.TEN_YEAR_TREASURIES: _TEN_YEAR,
            assets.BILLS: _BILL_RATE,
        },
        consumer_prices=Fred("CPIAUCSL", "prices"),
        returns=_in_dollars,
        notes=(
            f"{_STOCKS_NOTE} So are one-month bills.",
            f"{_BONDS_NOTE}, priced at the Federal Reserve's month-end Treasury yields, from FRED.",
            "Inflation is the Bureau of Labor Statistics' consumer price index, from FRED.",
            "Returns are in US dollars, with income reinvested, before inflation, fees and taxes.",
        ),
    ),
    "world-eur": Recipe(
        name="World stocks and bonds, in euros",
        currency="EUR",
        start=date(1999, 2, 28),
        sources=(*_STOCKS.values(), _DOLLARS_A_EURO),
        yields={assets.GERMAN_BONDS: _GERMAN_TEN_YEAR, assets.EURO_CASH: _EURO_THREE_MONTH},
        consumer_prices=Fred("CP0000EZCCM086NEST", "prices"),
        returns=_in_euros,
        notes=(
            f"{_STOCKS_NOTE} They are converted at the Federal Reserve's month-end exchange rate.",
            f"{_BONDS_NOTE}, priced at the OECD's German ten-year yield, from FRED. It is a "
            "monthly average, which softens sharp moves.",
            "Cash earns the OECD's three-month rate between banks, from FRED. Savers usually get "
            "somewhat less.",
            "Inflation is Eurostat's harmonised index for the euro area, from FRED.",
            "Returns are in euros, with income reinvested, before inflation, fees and taxes.",
        ),
    ),
}
