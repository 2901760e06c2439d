"""Forward-looking scenarios: history's residuals, around means that distrust history.

`assumptions_for` settles the figures, and `outlook_returns` builds scenarios that have exactly
those means. docs/outlook.md gives the method, and docs/evidence.md how it fared.
"""

import math
from collections.abc import Mapping
from statistics import fmean

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assets import AssetKind
from prefolio.markets.assumptions import Assumptions, Outlook
from prefolio.markets.caveats import caveats
from prefolio.markets.history import History
from prefolio.markets.kinds import kinds_of
from prefolio.markets.premiums import PRIOR_YEARS, risk_premiums
from prefolio.markets.rates import Rates, rates_for
from prefolio.markets.residuals import Residuals, residuals_of
from prefolio.numerics.arrays import Floats
from prefolio.problems.weights import unknown_asset

# Judged: the least that measures any risk. A year of daily prices falls a few days short of a year.
MIN_RETURNS, _MIN_YEARS = 10, 0.95
# Tuned: by the `countries` benchmark. The least volatility of stocks and of long bonds, however
# calm their history. Bonds that are known to be repaid sooner get their share of it.
_MIN_VOLATILITY: dict[AssetKind | None, float] = {"stocks": 0.17, "bonds": 0.07}
_LONG_BOND_YEARS = 10
# Tuned: by the `countries` benchmark. Dividends' growth over inflation, and the weight of the
# return that follows from it beside the cash rate plus a premium.
_DIVIDEND_GROWTH, _DIVIDEND_WEIGHT = 0.02, 0.5
# Judged: about what the world's stocks have paid in this century, for a market that gives none.
_USUAL_DIVIDEND_YIELD = 0.02
# Judged: few whole stock markets are wilder, and a single stock earns nothing for being so.
_MAX_MARKET_VOLATILITY = 0.25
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
    kinds = kinds_of(history, outlook.kinds)
    _check_names(history, outlook, kinds)
    measured, assets = _measured(history, kinds), history.assets
    residuals, cash = _floored(measured, history, kinds), _cash(history, measured, kinds, outlook)
    rates = rates_for(history, measured, kinds, cash, outlook)
    growth = _relative_growth(residuals, 12)
    premiums = dict(zip(assets, _premiums(measured, rates).tolist(), strict=True))
    estimated = {name: rates.market_cash + premium for name, premium in premiums.items()}
    if outlook.yields or any(asset.latest_yield for asset in history.details):
        variances = dict(zip(assets, np.log(growth).var(axis=0).tolist(), strict=True))
        estimated |= _from_yields(estimated, variances, kinds, rates)
    # A hedged fund earns the saver's cash rate, and the asset's return over the market's.
    carry = rates.cash - rates.market_cash
    expected = {name: round(max(mean + carry, -0.5), 6) for name, mean in estimated.items()}
    if cash is not None:
        expected[cash], premiums[cash] = rates.cash, 0
    expected |= outlook.expected

    def long_run(name: str) -> float:
        """Only cash is assumed to recover to its usual level.

        So a firm's cautious figure holds, and a lower cash rate cannot pass for a higher premium.
        """
        usual: float = round((1 + rates.long_run_cash) * (1 + premiums[name]) - 1, 9)
        return usual if name == cash or kinds.get(name) == "cash" else min(usual, expected[name])

    volatility = growth.std(axis=0) * (1 + np.array(list(expected.values())))
    return Assumptions(
        as_of=history.dates[-1],
        cash=cash,
        cash_rate=rates.cash,
        long_run_cash_rate=rates.long_run_cash,
        inflation=rates.inflation,
        expected=expected,
        fees=dict.fromkeys(assets, 0.0) | outlook.fees,
        advisor_fee=outlook.advisor_fee or 0.0,
        volatility=dict(zip(assets, volatility.round(6).tolist(), strict=True)),
        long_run_expected={name: long_run(name) for name in assets},
        kinds=kinds,
        yields=rates.yields,
        rates_as_of=rates.as_of,
        hedged_from=rates.market_cash if outlook.hedged else None,
        notes=list(caveats(history, residuals, cash, rates, outlook)),
    )


def outlook_returns(history: History, assumptions: Assumptions, horizon_months: int) -> Floats:
    """Equally likely returns over the horizon, after fees, shape (scenarios, assets)."""
    growth = _relative_growth(risk_model(history, assumptions), horizon_months)
    return np.asarray(growth * mean_growth(history, assumptions) ** (horizon_months / 12) - 1)


def risk_model(history: History, assumptions: Assumptions) -> Residuals:
    return _floored(_measured(history, assumptions.kinds), history, assumptions.kinds)


def mean_growth(history: History, assumptions: Assumptions) -> Floats:
    """What 1 in each asset grows to in a year, on average and after fees."""
    expected, fees = assumptions.expected, assumptions.fees
    growth = np.array([(1 + expected[name]) * (1 - fees[name]) for name in history.assets])
    return growth * (1 - assumptions.advisor_fee)


def variance_of_mean(residuals: Residuals) -> float:
    """The variance of the error in a yearly mean, as a share of a year's variance."""
    return 1 / (PRIOR_YEARS + residuals.years)


def _measured(history: History, kinds: Mapping[str, AssetKind]) -> Residuals:
    return residuals_of(history, known_cash=[name for name in kinds if kinds[name] == "cash"])


def _floored(residuals: Residuals, history: History, kinds: Mapping[str, AssetKind]) -> Residuals:
    floors = [
        _MIN_VOLATILITY.get(kinds.get(asset.name), 0)
        * min(1, (asset.maturity_years or _LONG_BOND_YEARS) / _LONG_BOND_YEARS)
        for asset in history.details
    ]
    return residuals.with_floors(np.array(floors))


def _relative_growth(residuals: Residuals, months: int, uncertain: bool = True) -> Floats:
    """Each asset's growth as a multiple of its mean, shape (scenarios, assets)."""
    widening = math.sqrt(1 + variance_of_mean(residuals) * months / 12)
    logs = residuals.draw(months, uncertain).sums() * widening
    top = np.quantile(logs, _TOP_QUANTILE, axis=0)
    growth = np.exp(np.minimum(logs - top, 0))
    return np.asarray(growth / growth.mean(axis=0))


def _check_names(history: History, outlook: Outlook, kinds: Mapping[str, AssetKind]) -> None:
    by_asset = {field: names for field, names in outlook if isinstance(names, dict)}
    for field, names in {"cash": [outlook.cash], **by_asset}.items():
        for name in names:
            if name is not None and name not in history.assets:
                raise InvalidInput(f"outlook.{field}: {unknown_asset(name, history.assets)}.")
    for name in outlook.yields:
        if kinds.get(name, "other") == "other":
            raise InvalidInput(
                f"outlook.yields: a yield means something only for stocks, bonds or cash. Say "
                f"which of those kinds “{name}” is, or state its expected return instead."
            )


def _cash(
    history: History, residuals: Residuals, kinds: Mapping[str, AssetKind], outlook: Outlook
) -> str | None:
    steadiest = [] if residuals.cash is None else [history.assets[residuals.cash]]
    known = (name for name in (*steadiest, *history.assets) if kinds.get(name) == "cash")
    return outlook.cash or next(known, None)


def _from_yields(
    estimated: Mapping[str, float],
    variances: Mapping[str, float],
    kinds: Mapping[str, AssetKind],
    rates: Rates,
) -> dict[str, float]:
    """A bond earns its yield, and stocks partly their dividends and the growth of those.

    Stocks without a dividend yield get the others'. Left as they were, beside bonds that earn only
    their yield, they would draw too much money.
    """
    means = {name: rate for name, rate in rates.yields.items() if kinds[name] == "bonds"}
    stocks = [name for name in kinds if kinds[name] == "stocks"]
    paid = [rates.yields[name] for name in stocks if name in rates.yields]
    for name in stocks:
        dividends = rates.yields.get(name, fmean(paid or [_USUAL_DIVIDEND_YIELD]))
        compound = dividends + _DIVIDEND_GROWTH + rates.market_inflation
        mean = compound + min(variances[name], _MAX_MARKET_VOLATILITY**2) / 2
        means[name] = estimated[name] + _DIVIDEND_WEIGHT * (mean - estimated[name])
    return means


def _premiums(residuals: Residuals, rates: Rates) -> Floats:
    """Over the cash rate. A market without cash is taken to have had the long-run one."""
    growth = _relative_growth(residuals, 12, uncertain=False)
    past_cash = latest = math.log1p(rates.known_cash)
    if residuals.cash is not None:
        past_cash, latest = residuals.means[residuals.cash], residuals.latest[residuals.cash]
    # An asset that behaves like cash keeps the margin that it has had both lately and on average.
    margins = (
        np.expm1(residuals.latest) - math.expm1(latest),
        residuals.means - past_cash,
        np.zeros(len(residuals.means)),
    )
    premiums = np.minimum(np.median(margins, axis=0).round(4), _MAX_RISKLESS_PREMIUM)
    if (risky := residuals.risky & (growth.std(axis=0) > 0)).any():
        over_cash = residuals.means - past_cash + residuals.covariance.diagonal() / 2
        observed = np.expm1(np.minimum(over_cash[risky], 100))
        premiums[risky] = risk_premiums(growth[:, risky] - 1, observed, residuals.years)
    return np.asarray(premiums)
