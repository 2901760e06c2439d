"""What a reader should know about an outlook's figures, in words."""

from collections.abc import Iterator

import numpy as np

from prefolio.markets.assumptions import Outlook
from prefolio.markets.history import History
from prefolio.markets.rates import Rates
from prefolio.markets.residuals import Residuals

# Judged: a shorter history may hold no crisis, and assets this correlated stand in for each other.
_SHORT_YEARS, _CLOSE_CORRELATION = 10, 0.9
# Judged: no deposit steadily pays this much more than cash.
_SUSPECT_MARGIN = 0.01
# Judged: a volatility that was raised by this factor may be that of the wrong kind of asset.
_NOTABLE_WIDENING = 1.5


def caveats(
    history: History, residuals: Residuals, cash: str | None, rates: Rates, outlook: Outlook
) -> Iterator[str]:
    yield from _cash_notes(history, residuals, cash, rates, outlook)
    yield from _yield_notes(history, residuals, rates, outlook)
    yield from _history_notes(history, residuals)
    yield from _view_notes(history, residuals, outlook)


def _cash_notes(
    history: History, residuals: Residuals, cash: str | None, rates: Rates, outlook: Outlook
) -> Iterator[str]:
    if cash is None:
        yield "No asset here behaves like cash, so even the most cautious mix can lose money."
    elif residuals.risky[history.assets.index(cash)]:
        yield f"“{cash}” is taken as cash, but its price has swung, and the scenarios keep that."
    if rates.cash_as_of is not None:
        which = "market's own cash rate" if outlook.hedged else "cash rate"
        yield f"The {which} of {rates.market_cash:.1%} is that of {rates.cash_as_of:%B %Y}."
    elif residuals.cash is None and rates.market_cash == rates.known_cash:
        yield f"The cash rate of {rates.market_cash:.1%} is a long-run figure, not today's."


def _yield_notes(
    history: History, residuals: Residuals, rates: Rates, outlook: Outlook
) -> Iterator[str]:
    recorded = [
        (asset, asset.latest_yield.as_of)
        for asset in history.details
        if asset.latest_yield
        and asset.name in rates.yields.keys() - outlook.yields.keys() - outlook.expected.keys()
    ]
    if days := [day for asset, day in recorded if asset.kind == "bonds"]:
        yield f"Bonds start from their yields of {min(days):%B %Y}."
    if days := [day for asset, day in recorded if asset.kind == "stocks"]:
        yield f"Stocks start partly from their dividend yield of {min(days):%B %Y}."
    widened = zip(history.assets, residuals.widening > _NOTABLE_WIDENING, strict=True)
    calm = [name for name, wide in widened if wide and outlook.kinds.get(name) == "bonds"]
    for name in calm[:1]:
        yield (
            f"“{name}” is taken to be as risky as long bonds, though its history is much calmer. "
            "For short bonds, give the kind “other” and an expected return."
        )


def _history_notes(history: History, residuals: Residuals) -> Iterator[str]:
    if residuals.cash is not None:
        margins = residuals.means - residuals.means[residuals.cash]
        for smooth in np.flatnonzero(~residuals.risky & (margins > _SUSPECT_MARGIN))[:1]:
            yield (
                f"“{history.assets[smooth]}” paid well above cash and hardly ever fell. It may "
                "have a risk that neither its history nor the scenarios show."
            )
    for lost in np.flatnonzero(history.returns.min(axis=0) <= -1)[:1]:
        yield f"“{history.assets[lost]}” once lost everything. Check that it can still be bought."
    if residuals.years < _SHORT_YEARS - 0.05:
        yield (
            f"The history covers only {residuals.years:.1f} years. If they held no crisis, the "
            "scenarios understate how far prices can fall."
        )
    if residuals.risky.sum() > 6 * residuals.years:
        yield (
            "There are many assets for so short a history, so some mixes look safer than they are."
        )


def _view_notes(history: History, residuals: Residuals, outlook: Outlook) -> Iterator[str]:
    """A view on one asset alone sends the money to, or takes it from, any that is much like it."""
    stated = np.array([name in outlook.expected for name in history.assets])
    spreads = np.sqrt(residuals.covariance.diagonal())
    close = residuals.covariance > _CLOSE_CORRELATION * np.outer(spreads, spreads)
    for given, other in np.argwhere(close & np.outer(stated, ~stated))[:1]:
        yield (
            f"“{history.assets[given]}” has the firm's expected return and "
            f"“{history.assets[other]}” an estimated one. They move together, so any gap between "
            "the two figures decides which is held."
        )
