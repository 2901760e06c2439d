"""What changes over a plan's decades: expected returns, the real cash rate and inflation.

Each effect is monotone in every assumption, and the random numbers depend on none. So on every
path a worse assumption gives a worse result.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from prefolio.markets.assumptions import Assumptions
from prefolio.markets.history import History
from prefolio.markets.kinds import kinds_of
from prefolio.markets.paths import PATHS, Paths
from prefolio.numerics.arrays import Floats

_RATE_SEED, _SPELL_SEED = 2, 3
# Tuned: the autocorrelation and standard deviation of US bills' real return, 1959 to 2023.
_RATE_PERSISTENCE, _RATE_SPREAD = 0.7, 0.024
# Judged: other assets' returns drift more slowly, since a ten-year bond locks in its yield and a
# firm states its figures for about that long.
_RETURN_PERSISTENCE = 0.9
# Tuned: by the `countries` benchmark. The yearly chance that a spell of inflation begins, what it
# costs on average in its first year, and the share of that which is left a year later.
_SPELL_CHANCE, _SPELL_COST, _SPELL_PERSISTENCE = 0.05, 0.09, 0.7
# Tuned: by the same. The share of that cost which stocks bear, since profits follow prices in time.
_STOCKS_EXPOSURE = 0.5


def real_return_changes(
    history: History, assumptions: Assumptions, weights: Mapping[str, float], paths: Paths
) -> Floats:
    """What to add to the mix's yearly log growth, shape (years, PATHS)."""
    held = [name for name in assumptions.expected if weights.get(name, 0) > 0]
    years = len(paths.picks)
    drift = np.log(_mean_ratios(assumptions, held, years) @ paths.parts.T)
    kinds = assumptions.kinds or kinds_of(history)
    stocks = sum(weights[name] for name in held if kinds.get(name) == "stocks")
    exposure = 1 - (1 - _STOCKS_EXPOSURE) * stocks / sum(weights.values())
    return np.take_along_axis(drift, paths.picks, axis=1) + _surprises(years, exposure)


def _surprises(years: int, exposure: float) -> Floats:
    """Centred so that, up to any year, the typical path has had just the assumed rates."""
    changes = _rate_surprises(years) - exposure * _spell_costs(years)
    typical = np.partition(changes.cumsum(axis=0), PATHS // 2)[:, PATHS // 2]
    return np.asarray(changes - np.diff(typical, prepend=0)[:, None])


def _mean_ratios(assumptions: Assumptions, assets: list[str], years: int) -> Floats:
    """Each asset's mean growth in each year, over that in the first, shape (years, assets)."""
    now = np.array([1 + assumptions.expected[name] for name in assets])
    cash = [name == assumptions.cash or assumptions.kinds.get(name) == "cash" for name in assets]
    persistence = np.where(cash, _RATE_PERSISTENCE, _RETURN_PERSISTENCE)
    if assumptions.long_run_expected:
        ratios = np.array([1 + assumptions.long_run_expected[name] for name in assets]) / now
    else:
        # Stored by an earlier release, in which every asset drifted with cash, or none did.
        long_run, today = assumptions.long_run_cash_rate, assumptions.cash_rate
        ratios = np.full(len(assets), 1 if long_run is None else (1 + long_run) / (1 + today))
        persistence[:] = _RATE_PERSISTENCE
    return np.asarray(ratios ** (1 - persistence ** np.arange(years)[:, None]))


@lru_cache(maxsize=2)
def _rate_surprises(years: int) -> Floats:
    """How far the real cash rate lies from its expected path. It moves every asset."""
    shocks = np.random.default_rng(_RATE_SEED).normal(size=(years, PATHS // 2))
    shocks *= _RATE_SPREAD * math.sqrt(1 - _RATE_PERSISTENCE**2)
    return _lingering(np.hstack([shocks, -shocks]), _RATE_PERSISTENCE)


@lru_cache(maxsize=2)
def _spell_costs(years: int) -> Floats:
    """Inflation beyond what interest rates make up for. A spell's size is exponential."""
    draws = 1 - np.random.default_rng(_SPELL_SEED).random((years, PATHS))
    begun = _SPELL_COST * np.maximum(np.log(_SPELL_CHANCE / draws), 0)
    return _lingering(begun, _SPELL_PERSISTENCE)


def _lingering(shocks: Floats, persistence: float) -> Floats:
    """The autoregression x[t] = `persistence` x[t - 1] + `shocks`[t], in place."""
    for year in range(1, len(shocks)):
        shocks[year] += persistence * shocks[year - 1]
    return shocks
