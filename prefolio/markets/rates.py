"""The rates that an outlook starts from and drifts to: cash, yields and inflation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assets import AssetKind, DatedYield
from prefolio.markets.assumptions import Outlook
from prefolio.markets.history import History
from prefolio.markets.residuals import Residuals

# Judged: a little above the 2% that most central banks aim for, or else the mean of these years.
DEFAULT_INFLATION, _INFLATION_YEARS = 0.025, 20
# Judged: over inflation, what cash earns in the long run (about what US bills did from 1959 to
# 2023), and the most that it is assumed to earn now. Where it pays 40%, prices are not steady.
_REAL_CASH_RATE, _MAX_REAL_CASH_RATE = 0.005, 0.03
# Judged: in a currency whose cash pays more than this, the default inflation is far too low.
_MAX_HEDGED_RATE = 0.08


@dataclass(frozen=True)
class Rates:
    """`cash` and `inflation` are the saver's. `market_cash` differs if the assets are hedged.

    `market_inflation` is always the estimate, so that stating higher inflation raises no return.

    `yields` are those of stocks and bonds, and `known_cash` is the market's cash rate as far as
    the data tells it. `cash_as_of` is its date, if it is in use, and `as_of` the date of the
    oldest cash rate or bond yield in use.
    """

    cash: float
    inflation: float
    long_run_cash: float
    market_cash: float
    market_inflation: float
    yields: dict[str, float]
    known_cash: float
    cash_as_of: date | None
    as_of: date | None


def rates_for(
    history: History,
    residuals: Residuals,
    kinds: Mapping[str, AssetKind],
    cash: str | None,
    outlook: Outlook,
) -> Rates:
    """The firm's figures as given, and the latest that are known for the rest."""
    latest = _latest_cash(history, residuals, cash)
    inflation = past_inflation(history, _INFLATION_YEARS)
    if inflation is None:
        inflation = max(DEFAULT_INFLATION, (latest.rate if latest else 0) - _MAX_REAL_CASH_RATE)
    market_inflation = inflation = round(inflation, 4)
    known_cash = latest.rate if latest else round(_long_run_cash(inflation), 4)
    market_cash = outlook.yields.get(cash or "", known_cash)
    stated = outlook.expected.get(cash or "") if outlook.cash_rate is None else outlook.cash_rate
    if outlook.hedged:
        _check_hedge(stated, outlook)
        # Were it to follow the cash rate, a lower rate would raise a stated return's real worth.
        inflation = DEFAULT_INFLATION
    if outlook.inflation is not None:
        inflation = outlook.inflation
    if not outlook.hedged and stated is not None:
        market_cash = stated

    recorded = {
        asset.name: asset.latest_yield
        for asset in history.details
        if asset.latest_yield and asset.kind and asset.kind == kinds[asset.name]
    }
    yields = {name: each.rate for name, each in recorded.items()} | outlook.yields
    dates = [
        each.as_of
        for name, each in recorded.items()
        if kinds[name] == "bonds" and name not in outlook.yields | outlook.expected
    ]
    cash_as_of = None
    if latest and cash not in outlook.yields and (stated is None or outlook.hedged):
        dates.append(cash_as_of := latest.as_of)
    if outlook.dated and (stated is not None or outlook.yields or outlook.expected):
        dates.append(outlook.dated)
    long_run = outlook.long_run_cash_rate
    return Rates(
        cash=market_cash if stated is None else stated,
        inflation=inflation,
        long_run_cash=_long_run_cash(inflation) if long_run is None else long_run,
        market_cash=market_cash,
        market_inflation=market_inflation,
        yields={name: rate for name, rate in yields.items() if kinds[name] != "cash"},
        known_cash=known_cash,
        cash_as_of=cash_as_of,
        as_of=min(dates, default=None),
    )


def past_inflation(history: History, years: float | None = None) -> float | None:
    """The yearly average over the history's last `years`, or all of it. None if not known."""
    if history.inflation is None or history.periods_a_year is None:
        return None
    rises = history.inflation[-round(years * history.periods_a_year) if years else 0 :]
    return math.expm1(np.log1p(rises).mean() * history.periods_a_year)


def _latest_cash(history: History, residuals: Residuals, cash: str | None) -> DatedYield | None:
    """The newer of the cash asset's recorded yield and its last returns."""
    assert history.dates is not None
    source = residuals.cash
    if cash is not None and not residuals.risky[history.assets.index(cash)]:
        source = history.assets.index(cash)
    if source is None:
        return None
    recorded = history.details[source].latest_yield
    if recorded and recorded.as_of >= history.dates[-1]:
        return recorded
    return DatedYield(rate=round(math.expm1(residuals.latest[source]), 4), as_of=history.dates[-1])


def _check_hedge(cash_rate: float | None, outlook: Outlook) -> None:
    if cash_rate is None:
        raise InvalidInput(
            "outlook.cash_rate: give what cash earns in the currency that the assets are hedged "
            "to. It cannot be estimated from this market."
        )
    if cash_rate > _MAX_HEDGED_RATE and outlook.inflation is None:
        raise InvalidInput(
            f"outlook.inflation: where cash earns {cash_rate:.1%}, prices probably rise fast too. "
            "Say by how much."
        )


def _long_run_cash(inflation: float) -> float:
    return round((1 + inflation) * (1 + _REAL_CASH_RATE) - 1, 9)
