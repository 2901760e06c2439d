"""What a mix of assets risks in a market, and where it may lead."""

from collections.abc import Sequence

from prefolio.elicitation.arguments import Market, setting_of
from prefolio.elicitation.terms import Amount
from prefolio.errors import InvalidInput
from prefolio.markets import projection
from prefolio.markets.assumptions import Assumptions, OutlookLike
from prefolio.markets.bundled import as_history
from prefolio.markets.history import History
from prefolio.markets.plans import Plan, Projection
from prefolio.markets.risk_levels import risk_levels
from prefolio.numerics.arrays import Floats
from prefolio.problems.base import Input, checked
from prefolio.problems.keywords import Fields, Mix
from prefolio.problems.python_values import by_asset, plain
from prefolio.problems.weights import Weights, shares_of


class _Holder(Input):
    weights: Weights


class _Saver(Input):
    amount: Amount
    plan: Plan


def risk_level(
    market: Market, weights: Mix, *, horizon_months: int | None = None, outlook: OutlookLike = None
) -> int:
    """How much a mix swings: 0 for cash, 100 for a broad stock market, and more for a wilder one.

    Parameters
    ----------
    market
        A bundled market's id, a `History` or `Scenarios`. To compare with an interview's own
        level, give its `scenarios`.
    weights
        Shares by asset, or in the assets' order.
    horizon_months, outlook
        As in `build_scenarios`, for a market that is not yet Scenarios.

    Examples
    --------
    >>> prefolio.risk_level("us-stocks-treasuries", {"US stocks": 1.0})
    100
    """
    horizon = {} if horizon_months is None else {"horizon_months": horizon_months}
    scenarios, request = setting_of(market, horizon | {"outlook": outlook})
    outcomes = scenarios.returns @ _shares(weights, scenarios.assets)
    return round(risk_levels(scenarios, outcomes[None], request.horizon_months).item())


def project(
    history: str | History,
    assumptions: Assumptions | None,
    weights: Mix,
    amount: float,
    plan: Plan | Fields,
) -> Projection:
    """Where years of saving or spending may lead, in today's money.

    Parameters
    ----------
    history
        A `History`, or a bundled market's id.
    assumptions
        Those of an outlook's `Scenarios`. With None, history's own means are kept.
    weights
        Shares by asset, or in the assets' order. They are restored each year.
    amount
        The money at the start.
    plan
        A `Plan`, or a dict of its fields.

    Examples
    --------
    >>> history = prefolio.bundled_market("us-stocks-treasuries")
    >>> assumptions = prefolio.build_scenarios(history, outlook=True).assumptions
    >>> plan = prefolio.Plan(years=5, monthly=500)
    >>> prefolio.project(history, assumptions, {"US stocks": 1.0}, 50_000, plan).paid_in[-1]
    80000.0
    """
    history = as_history(history)
    if not isinstance(assumptions, Assumptions | None):
        raise InvalidInput("assumptions: give `build_scenarios(history, outlook=...).assumptions`.")
    if assumptions and tuple(assumptions.expected) != tuple(history.assets):
        raise InvalidInput("assumptions: they were made for another market's assets.")
    shares = dict(zip(history.assets, _shares(weights, history.assets).tolist(), strict=True))
    given = checked(_Saver, plain({"amount": amount, "plan": plan}))
    return projection.project(history, assumptions, shares, given.amount, given.plan)


def _shares(weights: Mix, assets: Sequence[str]) -> Floats:
    given = _Holder(weights=by_asset(list(assets), weights, "weights"))
    return shares_of(given.weights, list(assets))
