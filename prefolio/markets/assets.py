"""What is known of an asset, and the records of those in the bundled and fetched markets.

Stored markets hold these names, so they never change.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from prefolio.problems.base import Document

AssetKind = Literal["stocks", "bonds", "cash", "other"]
# JSON has no dates, so text must do.
Day = Annotated[date, Field(strict=False)]


class DatedYield(Document):
    rate: float
    as_of: Day


class Asset(Document):
    """One asset of a market. What is not known is `null`."""

    name: str
    kind: AssetKind | None = None
    description: str | None = Field(None, description="What kind of fund it stands for.")
    country: str | None = Field(
        None, description="The ISO 3166 code of a fund of one country's stocks."
    )
    maturity_years: int | None = Field(None, description="When a bond fund's bonds are repaid.")
    latest_yield: DatedYield | None = Field(
        None, description="A bond's yield, a stock market's dividend yield, or what cash pays."
    )


US_STOCKS = "US stocks"
DEVELOPED_STOCKS = "Other developed stocks"
EMERGING_STOCKS = "Emerging market stocks"
INTERMEDIATE_TREASURIES = "Intermediate Treasury bonds"
TEN_YEAR_TREASURIES = "Ten-year Treasury bonds"
BILLS = "US Treasury bills"
GERMAN_BONDS = "Ten-year German government bonds"
EURO_CASH = "Euro cash"

_INDUSTRIES = {
    "Consumer staples": "food, tobacco, clothing and toy makers",
    "Consumer durables": "car, furniture and appliance makers",
    "Manufacturing": "machinery, aircraft, truck and paper makers",
    "Energy": "oil, gas and coal companies",
    "Chemicals": "chemical companies",
    "Technology": "computer, software and electronics companies",
    "Telecoms": "telephone and television companies",
    "Utilities": "power, gas and water companies",
    "Retail and wholesale": "shops, wholesalers and some services",
    "Health care": "drug makers, medical equipment makers and care providers",
    "Finance": "banks, insurers and other financial companies",
    "Other industries": "mining, building, transport, hotel and entertainment companies",
}
_STOCKS = {
    US_STOCKS: "An index fund of the whole US stock market, or of the S&P 500.",
    DEVELOPED_STOCKS: "An index fund of stocks in Europe, Japan, Canada and the other rich "
    "countries outside the US, without currency hedging.",
    EMERGING_STOCKS: "An index fund of stocks in countries such as China, India, Taiwan and "
    "Brazil, without currency hedging.",
} | {name: f"A sector fund of US {firms}." for name, firms in _INDUSTRIES.items()}
_BONDS = {
    INTERMEDIATE_TREASURIES: "A fund of US government bonds that are repaid in about five years. "
    "Its price falls somewhat when interest rates rise.",
    TEN_YEAR_TREASURIES: "A fund of US government bonds that are repaid in about ten years. "
    "Its price falls further when interest rates rise.",
    GERMAN_BONDS: "A fund of the euro area's safest government bonds, repaid in about ten years. "
    "Its price falls when interest rates rise.",
    "Aaa corporate bonds (modelled)": "A fund of long-term bonds of the soundest US companies.",
    "Baa corporate bonds (modelled)": "A fund of long-term US company bonds of medium quality. "
    "A real one also loses money to defaults and downgrades.",
}
_CASH = {
    BILLS: "Cash: a government money market fund, or a savings account that pays as much.",
    EURO_CASH: "Cash: a euro money market fund, or a savings account that pays as much.",
}
_BY_KIND: dict[AssetKind, dict[str, str]] = {"stocks": _STOCKS, "bonds": _BONDS, "cash": _CASH}

_MATURITIES = {INTERMEDIATE_TREASURIES: 5, TEN_YEAR_TREASURIES: 10, GERMAN_BONDS: 10}

KNOWN_ASSETS = {
    name: Asset(
        name=name,
        kind=kind,
        description=description,
        country="US" if name == US_STOCKS or name in _INDUSTRIES else None,
        maturity_years=_MATURITIES.get(name),
    )
    for kind, described in _BY_KIND.items()
    for name, description in described.items()
}


def known_assets(names: Iterable[str], yields: Mapping[str, DatedYield]) -> tuple[Asset, ...]:
    return tuple(
        KNOWN_ASSETS[name].model_copy(update={"latest_yield": yields.get(name)}) for name in names
    )
