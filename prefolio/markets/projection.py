"""Where a plan of saving or spending may lead, and how far a mix may fall along the way.

On every path, wealth is linear in the monthly sum: `amount` * kept + `monthly` * added. So the sum
that would make a plan likely is a quantile, and needs no search. Wealth that has gone below zero
stays there, so the years' ends tell whether the money ran out.
"""

import math
from collections.abc import Mapping

import numpy as np

from prefolio.markets.assumptions import Assumptions
from prefolio.markets.history import History
from prefolio.markets.outlook import DEFAULT_INFLATION, past_inflation
from prefolio.markets.paths import PATHS, Paths, simulate_paths
from prefolio.markets.plans import LIKELY_TO_LAST, LIKELY_TO_REACH, Plan, Projection
from prefolio.numerics.arrays import Floats

_SEED = 2
# Tuned: the autocorrelation and standard deviation of US bills' real return, 1959 to 2023.
_RATE_PERSISTENCE, _RATE_SPREAD = 0.7, 0.024
# Numerical: sums this close are equal.
_ROUNDING = 1e-9


def project(
    history: History,
    assumptions: Assumptions | None,
    weights: Mapping[str, float],
    amount: float,
    plan: Plan,
    horizon_months: int = 12,
) -> Projection:
    """Without `assumptions`, the paths keep history's own means.

    The rows of an undated history are taken as independent returns over `horizon_months`.
    """
    paths = simulate_paths(history, assumptions, weights, plan.years, horizon_months)
    inflation = past_inflation(history) if assumptions is None else assumptions.inflation
    inflation = DEFAULT_INFLATION if inflation is None else inflation
    kept, added = _growth(paths, inflation, _rate_changes(assumptions, plan.years))
    wealth = amount * kept + plan.monthly * added
    ranked = np.sort(np.maximum(wealth, 0), axis=1)
    low, median, high = ranked[:, [PATHS // 10, PATHS // 2, -PATHS // 10]].T.tolist()

    def needed(goal: float) -> Floats:
        """On each path, the monthly sum that ends at `goal`."""
        return np.asarray((goal - amount * kept[-1]) / added[-1])

    enough = plan.monthly + _ROUNDING * abs(plan.monthly) + _ROUNDING
    goals = [(needed(0), LIKELY_TO_LAST)]
    if plan.target is not None:
        goals.append((needed(plan.target), LIKELY_TO_REACH))
    likely = max(float(np.quantile(sums, chance, method="higher")) for sums, chance in goals)
    years = list(range(plan.years + 1))
    return Projection(
        years=years,
        low=low,
        median=median,
        high=high,
        paid_in=[amount + 12 * plan.monthly * year for year in years],
        inflation=inflation,
        chance_of_target=None if plan.target is None else float(np.mean(goals[1][0] <= enough)),
        chance_of_running_out=float(np.mean(goals[0][0] > enough)),
        deepest_fall=_one_in_ten(paths, 12 * plan.years),
        likely_monthly=_rounded_up(likely) if likely > enough else None,
    )


def deepest_fall(
    history: History, assumptions: Assumptions | None, weights: Mapping[str, float], months: int
) -> float:
    """The fall from a peak within `months` that 1 path in 10 exceeds, before inflation."""
    paths = simulate_paths(history, assumptions, weights, math.ceil(months / 12), months)
    return _one_in_ten(paths, months)


def _one_in_ten(paths: Paths, months: int) -> float:
    return round(float(np.quantile(paths.deepest_falls(months), 0.9)), 9)


def _growth(paths: Paths, inflation: float, rate_changes: Floats) -> tuple[Floats, Floats]:
    """In today's money at each year's end: what 1 at the start grows to, and what 1 a month does.

    Both have shape (years + 1, PATHS).
    """
    real = paths.pool - math.log1p(inflation) * np.arange(1, 13) / 12
    whole_year, monthly = np.exp(real[:, -1]), np.exp(real[:, -1:] - real).sum(axis=1)
    kept, added = [np.ones(PATHS)], [np.zeros(PATHS)]
    for picks, change in zip(paths.picks, rate_changes, strict=True):
        extra = paths.errors + change
        growth = whole_year[picks] * np.exp(extra)
        kept.append(kept[-1] * growth)
        # A year's monthly sums are invested for five and a half months on average.
        added.append(added[-1] * growth + monthly[picks] * np.exp(extra * 5.5 / 12))
    return np.array(kept), np.array(added)


def _rate_changes(assumptions: Assumptions | None, years: int) -> Floats:
    """How far the real cash rate lies from its start, shape (years, PATHS). It moves every asset.

    It drifts to its long-run level, with the surprises that make even bills risky over decades.
    """
    changes = np.zeros((years, PATHS))
    if assumptions is None or assumptions.long_run_cash_rate is None:
        return changes
    start = math.log1p(assumptions.cash_rate) - math.log1p(assumptions.long_run_cash_rate)
    surprises = np.random.default_rng(_SEED).normal(size=(years, PATHS // 2))
    surprises *= _RATE_SPREAD * math.sqrt(1 - _RATE_PERSISTENCE**2)
    gap = np.full(PATHS, start)
    for year, surprise in enumerate(surprises):
        gap += np.concatenate([surprise, -surprise])
        changes[year] = gap - start
        gap *= _RATE_PERSISTENCE
    return changes


def _rounded_up(monthly: float) -> float:
    """To a whole sum with three significant digits."""
    step = 10 ** max(0, math.floor(math.log10(max(abs(monthly), 1))) - 2)
    return float(math.ceil(monthly / step - _ROUNDING) * step)
