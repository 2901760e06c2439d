"""Forward-looking scenarios: history's residuals, around means that distrust history.

`assumptions_for` settles the figures, and `outlook_returns` builds scenarios that have exactly
those means. docs/outlook.md gives the method and how it fared.
"""

import math
from collections.abc import Iterator

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Assumptions, Outlook
from prefolio.markets.history import History
from prefolio.markets.premiums import PRIOR_YEARS, risk_premiums
from prefolio.markets.residuals import Residuals, residuals_of, summed
from prefolio.numerics.arrays import Floats
from prefolio.problems.weights import unknown_asset

# Judged: the least that measures any risk. A year of daily prices falls a few days short of a year.
MIN_RETURNS, _MIN_YEARS = 10, 0.95
# Judged: a shorter history may hold no crisis, and assets this correlated stand in for each other.
_SHORT_YEARS, _CLOSE_CORRELATION = 10, 0.9
# Judged: a little above the 2% that most central banks aim for, or else the mean of these years.
DEFAULT_INFLATION, _INFLATION_YEARS = 0.025, 20
# Judged: over inflation, what cash earns in the long run (about what US bills did from 1959 to
# 2023), and the most that it is assumed to earn now.
_REAL_CASH_RATE, _MAX_REAL_CASH_RATE = 0.005, 0.03
# Judged: whatever steadily pays more than this over cash has a risk that its history does not show.
_MAX_RISKLESS_PREMIUM = 0.005
# Numerical: gains beyond this quantile are cut back to it. They would stretch the utility's domain.
_TOP_QUANTILE = 0.995


def outlook_refusal(history: History) -> str | None:
    """Why the history cannot have an outlook, or None if it can."""
    if history.periods_a_year is None:
        return f"“{history.name}” has no dates, so it does not say how returns unfold over time."
    count = len(history.returns)
    needed = max(MIN_RETURNS, math.ceil(_MIN_YEARS * history.periods_a_year))
    if count < needed:
        return (
            f"“{history.name}” has {count} {history.frequency} returns, and measuring its risk "
            f"takes at least {needed}."
        )
    return None


def assumptions_for(history: History, outlook: Outlook) -> Assumptions:
    """The firm's figures as given, and estimates for the rest."""
    if refusal := outlook_refusal(history):
        raise InvalidInput(f"outlook: {refusal} Use other data, or leave the outlook out.")
    assert history.dates is not None
    _check_names(history, outlook)
    residuals, assets = residuals_of(history), history.assets
    cash = outlook.cash or (None if residuals.cash is None else assets[residuals.cash])
    inflation, latest = _market_rates(history, residuals, cash)
    stated = outlook.expected.get(cash or "") if outlook.cash_rate is None else outlook.cash_rate
    cash_rate = latest if stated is None else stated

    growth = _relative_growth(residuals, 12)
    estimated = cash_rate + _premiums(residuals, growth, latest)
    expected = dict(zip(assets, estimated.clip(-0.5, None).round(6).tolist(), strict=True))
    expected |= ({cash: cash_rate} if cash else {}) | outlook.expected
    volatility = growth.std(axis=0) * (1 + np.array(list(expected.values())))
    all_estimated = stated is None and outlook.inflation is None and not outlook.expected
    return Assumptions(
        as_of=history.dates[-1],
        cash=cash,
        cash_rate=cash_rate,
        long_run_cash_rate=round(inflation + _REAL_CASH_RATE, 6) if all_estimated else None,
        inflation=inflation if outlook.inflation is None else outlook.inflation,
        expected=expected,
        fees=dict.fromkeys(assets, 0.0) | outlook.fees,
        volatility=dict(zip(assets, volatility.round(6).tolist(), strict=True)),
        notes=[
            *_cash_notes(history, residuals, cash, None if stated is not None else latest),
            *_history_notes(history, residuals),
            *_view_notes(history, residuals, outlook),
        ],
    )


def outlook_returns(history: History, assumptions: Assumptions, horizon_months: int) -> Floats:
    """Equally likely returns over the horizon, after fees, shape (scenarios, assets)."""
    growth = _relative_growth(residuals_of(history), horizon_months)
    return np.asarray(growth * mean_growth(history, assumptions) ** (horizon_months / 12) - 1)


def mean_growth(history: History, assumptions: Assumptions) -> Floats:
    """What 1 in each asset grows to in a year, on average and after fees."""
    expected, fees = assumptions.expected, assumptions.fees
    return np.array([(1 + expected[name]) * (1 - fees[name]) for name in history.assets])


def variance_of_mean(residuals: Residuals) -> float:
    """The variance of the error in a yearly mean, as a share of a year's variance."""
    return 1 / (PRIOR_YEARS + residuals.years)


def _relative_growth(residuals: Residuals, months: int) -> Floats:
    """Each asset's growth as a multiple of its mean, shape (scenarios, assets)."""
    logs = summed(*residuals.draw(months)) * math.sqrt(
        1 + variance_of_mean(residuals) * months / 12
    )
    top = np.quantile(logs, _TOP_QUANTILE, axis=0)
    growth = np.exp(np.minimum(logs - top, 0))
    return np.asarray(growth / growth.mean(axis=0))


def _check_names(history: History, outlook: Outlook) -> None:
    named = {"cash": [outlook.cash], "expected": outlook.expected, "fees": outlook.fees}
    for field, names in named.items():
        for name in names:
            if name is not None and name not in history.assets:
                raise InvalidInput(f"outlook.{field}: {unknown_asset(name, history.assets)}.")


def _market_rates(history: History, residuals: Residuals, cash: str | None) -> tuple[float, float]:
    """Inflation and the cash rate, as far as the history tells them."""
    source = residuals.cash
    if cash is not None and not residuals.risky[history.assets.index(cash)]:
        source = history.assets.index(cash)
    latest = None if source is None else round(math.expm1(residuals.latest[source]), 4)
    inflation = past_inflation(history, _INFLATION_YEARS)
    if inflation is None:
        # Where cash pays 40%, prices are not rising by 2.5%.
        inflation = max(DEFAULT_INFLATION, (latest or 0) - _MAX_REAL_CASH_RATE)
    inflation = round(inflation, 4)
    return inflation, round(inflation + _REAL_CASH_RATE, 4) if latest is None else latest


def past_inflation(history: History, years: float | None = None) -> float | None:
    """The yearly average over the history's last `years`, or all of it. None if not known."""
    if history.inflation is None or history.periods_a_year is None:
        return None
    rises = history.inflation[-round(years * history.periods_a_year) if years else 0 :]
    return math.expm1(np.log1p(rises).mean() * history.periods_a_year)


def _premiums(residuals: Residuals, growth: Floats, latest: float) -> Floats:
    """Over the cash rate, which is `latest` if the market has no cash."""
    past_cash = math.log1p(latest) if residuals.cash is None else residuals.means[residuals.cash]
    # An asset that behaves like cash keeps the margin that it has had both lately and on average.
    margins = (
        np.expm1(residuals.latest) - latest,
        residuals.means - past_cash,
        np.zeros(len(residuals.means)),
    )
    premiums = np.minimum(np.median(margins, axis=0).round(4), _MAX_RISKLESS_PREMIUM)
    if (risky := residuals.risky & (growth.std(axis=0) > 0)).any():
        over_cash = residuals.means - past_cash + residuals.covariance.diagonal() / 2
        observed = np.expm1(np.minimum(over_cash[risky], 100))
        premiums[risky] = risk_premiums(growth[:, risky] - 1, observed, residuals.years)
    return np.asarray(premiums)


def _cash_notes(
    history: History, residuals: Residuals, cash: str | None, estimate: float | None
) -> Iterator[str]:
    assert history.dates is not None
    if cash is None:
        yield "No asset here behaves like cash, so even the most cautious mix can lose money."
    elif residuals.risky[history.assets.index(cash)]:
        yield f"“{cash}” is taken as cash, but its price has swung, and the scenarios keep that."
    if estimate is not None and residuals.cash is None:
        yield f"The cash rate of {estimate:.1%} is a long-run figure, not today's."
    elif estimate is not None:
        yield (
            f"The cash rate of {estimate:.1%} is that of {history.dates[-1]:%B %Y}, where the data "
            "ends. If today's differs, every expected return is off by as much."
        )


def _history_notes(history: History, residuals: Residuals) -> Iterator[str]:
    if residuals.cash is not None:
        margins = residuals.means - residuals.means[residuals.cash]
        for smooth in np.flatnonzero(~residuals.risky & (margins > 2 * _MAX_RISKLESS_PREMIUM))[:1]:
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
