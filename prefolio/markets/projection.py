"""Where a plan of saving or spending may lead, and how far a mix may fall along the way.

On every path, a phase's wealth is linear in its monthly sum: start * kept + `monthly` * added. So
the sum that would make a plan likely is a quantile, and needs no search. Within a phase, wealth
that has gone below zero stays there, so the phase's end tells whether the money ran out.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from prefolio.markets.assumptions import Assumptions
from prefolio.markets.drift import real_return_changes
from prefolio.markets.history import History
from prefolio.markets.paths import PATHS, Paths, bounded_growth, simulate_paths
from prefolio.markets.plans import LIKELY_TO_LAST, LIKELY_TO_REACH, SURE_TO_REACH, Plan, Projection
from prefolio.markets.rates import DEFAULT_INFLATION, past_inflation
from prefolio.numerics.arrays import Floats

# Numerical: sums this close are equal.
_ROUNDING = 1e-9


def project(
    history: History,
    assumptions: Assumptions | None,
    weights: Mapping[str, float],
    amount: float,
    plan: Plan,
    horizon_months: int = 12,
    needed_on_the_day: bool = False,
) -> Projection:
    """Without `assumptions`, the paths keep history's own means.

    The rows of an undated history are taken as independent returns over `horizon_months`.
    """
    paths = simulate_paths(history, assumptions, weights, plan.total_years, horizon_months)
    inflation = past_inflation(history) if assumptions is None else assumptions.inflation
    inflation = DEFAULT_INFLATION if inflation is None else inflation
    changes = np.zeros(paths.picks.shape)
    if assumptions is not None:
        changes = real_return_changes(history, assumptions, weights, paths)
    growth, saved = _yearly_growth(paths, inflation, changes)

    kept, added = _compounded(growth[: plan.years], saved[: plan.years])
    wealth = np.maximum(amount * kept + plan.monthly * added, 0)
    paid_in = amount + 12 * plan.monthly * np.arange(plan.years + 1)

    def needed(goal: Floats | float) -> Floats:
        """On each path, the monthly sum with which the first phase ends at `goal`."""
        return np.asarray((goal - amount * kept[-1]) / added[-1])

    to_last, likely_then = needed(0), None
    if then := plan.then:
        then_kept, then_added = _compounded(growth[plan.years :], saved[plan.years :])
        then_needed = np.where(
            _suffices(plan.monthly, to_last), -wealth[-1] * then_kept[-1] / then_added[-1], np.inf
        )
        likely_then = _likely(then.monthly, [(then_needed, LIKELY_TO_LAST)])
        to_last = needed(np.maximum(-then.monthly * then_added[-1] / then_kept[-1], 0))
        later = np.maximum(wealth[-1] * then_kept + then.monthly * then_added, 0)
        wealth = np.vstack([wealth, later[1:]])
        paid_in = np.append(paid_in, paid_in[-1] + 12 * then.monthly * np.arange(1, then.years + 1))
    goals, chance_of_target = [(to_last, LIKELY_TO_LAST)], None
    if plan.target is not None:
        goals.append((needed(plan.target), SURE_TO_REACH if needed_on_the_day else LIKELY_TO_REACH))
        chance_of_target = float(_suffices(plan.monthly, goals[-1][0]).mean())
    low, median, high = np.sort(wealth, axis=1)[:, [PATHS // 10, PATHS // 2, -PATHS // 10]].T
    return Projection(
        years=list(range(plan.total_years + 1)),
        low=low.tolist(),
        median=median.tolist(),
        high=high.tolist(),
        paid_in=paid_in.astype(float).tolist(),
        inflation=inflation,
        chance_of_target=chance_of_target,
        chance_of_running_out=float(np.mean(~_suffices(plan.monthly, to_last))),
        deepest_fall=_one_in_ten(paths, 12 * plan.total_years),
        likely_monthly=_likely(plan.monthly, goals),
        likely_then_monthly=likely_then,
    )


def deepest_fall(
    history: History, assumptions: Assumptions | None, weights: Mapping[str, float], months: int
) -> float:
    """The fall from a peak within `months` that 1 path in 10 exceeds, before inflation."""
    paths = simulate_paths(history, assumptions, weights, math.ceil(months / 12), months)
    return _one_in_ten(paths, months)


def _one_in_ten(paths: Paths, months: int) -> float:
    return round(float(np.quantile(paths.deepest_falls(months), 0.9)), 9)


def _yearly_growth(paths: Paths, inflation: float, changes: Floats) -> tuple[Floats, Floats]:
    """In today's money, what 1 at a year's start grows to by its end, and what 1 a month does.

    Both have shape (years, PATHS), as have the `changes` in the mix's log growth.
    """
    real = paths.pool - math.log1p(inflation) * np.arange(1, 13) / 12
    monthly, extra = np.exp(real[:, -1:] - real).sum(axis=1), paths.errors + changes
    growth = bounded_growth(real[paths.picks, -1] + extra)
    # A year's monthly sums are invested for five and a half months on average.
    return growth, monthly[paths.picks] * np.exp(extra * 5.5 / 12)


def _compounded(growth: Floats, saved: Floats) -> tuple[Floats, Floats]:
    """The same from a phase's start to each of its years' ends, shape (years + 1, PATHS)."""
    kept, added = [np.ones(PATHS)], [np.zeros(PATHS)]
    for grown, more in zip(growth, saved, strict=True):
        kept.append(kept[-1] * grown)
        added.append(added[-1] * grown + more)
    return np.array(kept), np.array(added)


def _suffices(monthly: float, needed: Floats | float) -> NDArray[np.bool_]:
    return np.less_equal(needed, monthly + _ROUNDING * abs(monthly) + _ROUNDING)


def _likely(monthly: float, goals: list[tuple[Floats, float]]) -> float | None:
    """The least sum that meets each goal with its chance. None if `monthly` does, or none would."""
    least = max(float(np.quantile(sums, chance, method="higher")) for sums, chance in goals)
    return None if _suffices(monthly, least) or math.isinf(least) else _rounded_up(least)


def _rounded_up(monthly: float) -> float:
    """To a whole sum with three significant digits."""
    step = 10 ** max(0, math.floor(math.log10(max(abs(monthly), 1))) - 2)
    return float(math.ceil(monthly / step - _ROUNDING) * step)
