"""Simulated paths of a mix that is rebalanced each year.

A path is a sequence of years, drawn from one pool of simulated years. Whatever happens within a
year is worked out once for the pool, so a path costs a step a year whatever the number of assets.
The random numbers are the same for every mix, so a difference between two mixes is not noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, ndtri

from prefolio.markets.assumptions import Assumptions
from prefolio.markets.history import History
from prefolio.markets.outlook import mean_growth, risk_model, variance_of_mean
from prefolio.markets.residuals import DRAWS, Rows, residuals_of
from prefolio.numerics.arrays import Floats
from prefolio.problems.weights import shares_of

# Numerical: a chance then has a standard error of under 1 in 100.
PATHS = 3 * DRAWS
_SEED = 1
# Numerical: of a year's log growth. The longest plan of such years fits in a float.
_MAX_LOG_GROWTH = 6.0


@dataclass(frozen=True, eq=False)
class Paths:
    """`pool`, shape (DRAWS, 12), is log growth from a year's start to each month's end.

    `picks`, shape (years, PATHS), are the pool's rows that each path goes through. `errors` is
    how far each path's true yearly mean lies from the assumed one. `parts`, shape (DRAWS, assets
    held), are the assets' shares of the mix at the end of each of the pool's years.
    """

    pool: Floats
    picks: Rows
    errors: Floats
    parts: Floats

    def deepest_falls(self, months: int) -> Floats:
        """Each path's deepest fall from a peak within `months`, as a positive share."""
        below_peak = deepest = np.zeros_like(self.errors)
        whole = _extremes(self.pool)
        for picks, left in zip(self.picks, range(months, 0, -12), strict=False):
            year = whole if left >= 12 else _extremes(self.pool[:, :left])
            lowest, highest, within, end = year.take(picks, axis=1)
            deepest = np.maximum(deepest, np.maximum(within, below_peak - lowest))
            below_peak = np.maximum(below_peak, highest) - end - self.errors * min(1, left / 12)
            below_peak = np.maximum(below_peak, 0)
            deepest = np.maximum(deepest, below_peak)
        return np.asarray(-np.expm1(-deepest))


def _extremes(levels: Floats) -> Floats:
    """For each row of log levels: its lowest, its highest, its deepest fall and its last."""
    peaks = np.maximum.accumulate(np.maximum(levels, 0), axis=1)
    return np.array([levels.min(axis=1), peaks[:, -1], (peaks - levels).max(axis=1), levels[:, -1]])


def simulate_paths(
    history: History,
    assumptions: Assumptions | None,
    weights: Mapping[str, float],
    years: int,
    undated_months: int,
) -> Paths:
    """Without `assumptions`, each asset grows at its history's own compound rate."""
    shares = shares_of(weights, history.assets)
    held = shares > 0
    if assumptions is None:
        residuals = residuals_of(history, undated_months)
    else:
        residuals = risk_model(history, assumptions)
    draws = residuals.draw(12, uncertain=assumptions is not None)
    sums, drifts = draws.sums(assets=held), residuals.means[held]
    if assumptions is not None:
        from_residuals = logsumexp(sums, axis=0, b=1 / DRAWS)
        drifts = np.log(mean_growth(history, assumptions)[held]) - from_residuals

    steps = draws.rows.shape[1]
    logs, levels = np.zeros((DRAWS, held.sum())), np.zeros((DRAWS, steps + 1))
    for step in range(steps):
        logs += draws.sums(slice(step, step + 1), held) + drifts / steps
        parts = bounded_growth(logs) * shares[held]
        levels[:, step + 1] = np.log(parts.sum(axis=1))

    noise, errors, picks = _random_numbers(steps, years)
    # It leaves out the means, so that a change in one of them moves every path the same way.
    spread = float(np.log(bounded_growth(sums) @ shares[held]).std())
    pool = _monthly(levels, noise * spread / math.sqrt(12))
    errors = errors * (spread * math.sqrt(variance_of_mean(residuals)))
    return Paths(pool, picks, errors, parts / parts.sum(axis=1, keepdims=True))


def bounded_growth(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs.clip(-_MAX_LOG_GROWTH, _MAX_LOG_GROWTH)))


@lru_cache(maxsize=2)
def _random_numbers(steps: int, years: int) -> tuple[Floats, Floats, Rows]:
    """Standard normals for each step's months and for the paths' `errors`, and the `picks`."""
    random = np.random.default_rng(_SEED)
    noise = random.normal(size=(DRAWS, steps, 12 // steps))
    errors = ndtri(random.permutation(np.arange(PATHS) + 0.5) / PATHS)
    # In each year, every one of the pool's years is used equally often.
    return noise, errors, np.array([random.permutation(PATHS) % DRAWS for _ in range(years)])


def _monthly(levels: Floats, noise: Floats) -> Floats:
    """Log levels at 12 months' ends. Brownian bridges join steps that are longer than a month."""
    changes = np.diff(levels, axis=1)[:, :, None]
    bridged = changes / noise.shape[2] + noise - noise.mean(axis=2, keepdims=True)
    return np.asarray(bridged.reshape(DRAWS, 12).cumsum(axis=1))
