"""The risk model: a history's residuals, and their resampling.

Residuals are log returns over cash, less their mean. A stationary bootstrap (Politis and Romano
1994) joins them in blocks, which keeps fat tails, common crashes and long bear markets. A linear
map then gives the sample exactly the right covariance, so sampling noise favours no asset.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from prefolio.markets.history import History
from prefolio.numerics.arrays import Floats

# Numerical: 15 scenarios lie beyond "1 in 100", and a solve still takes milliseconds.
DRAWS = 1500
_SEED = 0
# Judged: the mean block is about as long as a bear market.
_BLOCK_MONTHS = 12
# Numerical: a total loss has no logarithm, and less volatility than this is rounding.
_MIN_GROWTH, _MIN_VOLATILITY = 0.01, 1e-6
# Judged: cash changes its rate slowly, and loses no more than a negative rate and rounding explain.
_MAX_CASH_NOISE, _MIN_CASH_RATE, _CASH_ROUNDING = 0.02, -0.01, 0.0015
# Judged: one month's rate is too coarsely rounded, and a year's is out of date.
_LATEST_MONTHS = 3

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Residuals:
    """A history, ready to be resampled. Rates and covariances are yearly, and of log returns.

    `steps`, shape (rows, assets), is the residual over `step_months` from each row on, going round
    from the history's end to its start. The next step starts `stride` rows later, unless a new
    block starts, which has the chance `restart`. Assets that behave like cash have none.
    """

    steps: Floats
    step_months: int
    stride: int
    restart: float
    # `covariance` is that of `steps` over a longer time, with each asset widened by `widening`.
    covariance: Floats
    widening: Floats
    # Infinite for plain scenarios, which are a whole distribution and not a sample of one.
    years: float
    means: Floats
    latest: Floats
    cash: int | None

    @property
    def risky(self) -> NDArray[np.bool_]:
        return self.covariance.diagonal() > 0

    def draw(self, months: int) -> tuple[Rows, Floats]:
        """`DRAWS` sequences of rows that span `months`, and the table that they index.

        The table is `steps`, mapped so that the sequences' sums have mean zero and the covariance
        of `months` months.
        """
        count, size = max(1, round(months / self.step_months)), len(self.steps)
        random = np.random.default_rng(_SEED)
        # At every step, each row starts equally many of the blocks that might start there.
        even = (np.arange(DRAWS) + random.random((count, 1))) * (size / DRAWS)
        rows = random.permuted(even.astype(np.intp), axis=1)
        for step, goes_on in enumerate(random.random((count - 1, DRAWS)) >= self.restart, 1):
            rows[step, goes_on] = (rows[step - 1, goes_on] + self.stride) % size
        rows, risky = rows.T, self.risky
        sums = summed(rows, self.steps[:, risky])
        scale = self.widening[risky]
        wanted = self.covariance[np.ix_(risky, risky)] / np.outer(scale, scale) * months / 12
        table = np.zeros_like(self.steps)
        centred = self.steps[:, risky] - sums.mean(axis=0) / count
        table[:, risky] = centred @ _matching(sums - sums.mean(axis=0), wanted) * scale
        return rows, table


def summed(rows: Rows, table: Floats) -> Floats:
    """`table[rows].sum(axis=1)`, without the memory."""
    starts = np.arange(0, rows.size + 1, rows.shape[1])
    counts = csr_array((np.ones(rows.size), rows.ravel(), starts), (len(rows), len(table)))
    return np.asarray(counts @ table)


def residuals_of(history: History, undated_months: int = 12) -> Residuals:
    """Plain scenarios are taken as independent returns over `undated_months`."""
    logs = np.log(np.maximum(1 + history.returns, _MIN_GROWTH))
    dated = history.periods_a_year is not None
    a_year = history.periods_a_year or 12 / undated_months
    if not dated and history.probabilities is not None:
        evenly = (np.arange(DRAWS) + 0.5) / DRAWS * history.probabilities.sum()
        logs = logs[np.searchsorted(history.probabilities.cumsum(), evenly)]
    years, means = len(logs) / a_year, logs.mean(axis=0) * a_year
    latest = logs[-max(1, round(a_year * _LATEST_MONTHS / 12)) :].mean(axis=0) * a_year
    logs = logs - means / a_year
    if (days := round(a_year / 52)) > 1:
        # In weeks there are fewer rows, and the hour at which a market closes matters less.
        logs = np.add.reduceat(logs, np.arange(0, len(logs), days))
        a_year = len(logs) / years
    size = len(logs)
    stride, step_months = max(1, min(round(a_year / 12), size // 2)), max(1, round(12 / a_year))

    steady, cash = np.zeros(len(means), dtype=bool), None
    if dated and size > 2:
        steady, cash = _cash_like(logs + means / a_year, a_year, stride)
    if cash is not None:
        logs = logs - logs[:, [cash]]
    logs[:, steady | (logs.std(axis=0) * math.sqrt(a_year) < _MIN_VOLATILITY)] = 0

    span = _span(years, a_year) if dated else 1
    covariance = _covariance(logs, span, dated) * a_year
    # A history in which falls were soon made good earns no credit for it.
    floor = (logs**2).sum(axis=0) / max(1, size - dated) * a_year
    measured = covariance.diagonal()
    if np.any(measured < 1e-6 * floor):
        covariance = _covariance(logs, 1, dated) * a_year
        measured = covariance.diagonal()
    widening = np.sqrt(np.maximum(floor / np.where(measured > 0, measured, 1), 1))
    block = min(_BLOCK_MONTHS / step_months, size / stride / 6) if dated else 1
    return Residuals(
        steps=_running_sums(logs, stride),
        step_months=step_months if dated else undated_months,
        stride=stride,
        restart=1 / max(1, block),
        covariance=covariance * np.outer(widening, widening),
        widening=widening,
        years=years if dated else math.inf,
        means=means,
        latest=latest,
        cash=cash,
    )


def _cash_like(logs: Floats, a_year: float, stride: int) -> tuple[NDArray[np.bool_], int | None]:
    """Which assets behave like cash, and the steadiest of them, preferring one that pays."""
    noise = np.diff(logs, axis=0).std(axis=0) * math.sqrt(a_year / 2)
    bad = np.quantile(_running_sums(logs, stride), 0.005, axis=0)
    steady = (noise < _MAX_CASH_NOISE) & (bad > _MIN_CASH_RATE * stride / a_year - _CASH_ROUNDING)
    idle = np.abs(logs).max(axis=0) < 1e-12
    ranked = sorted(np.flatnonzero(steady).tolist(), key=lambda at: (idle[at], noise[at]))
    return steady, ranked[0] if ranked else None


def _running_sums(logs: Floats, length: int) -> Floats:
    totals = np.vstack([np.zeros(logs.shape[1]), logs, logs[: length - 1]]).cumsum(axis=0)
    return np.asarray(totals[length:] - totals[:-length])


def _span(years: float, a_year: float) -> int:
    """Over how many rows to measure covariance, so that averaged or stale prices cannot hide it.

    0.75 T^(1/3) months in T is Andrews's (1991) balance of bias and noise at an autocorrelation
    of 0.25, which is that of monthly averages.
    """
    return max(1, math.floor(0.75 * math.cbrt(12 * years) * a_year / 12))


def _covariance(logs: Floats, span: int, sample: bool) -> Floats:
    """Per period, from overlapping sums of `span` periods. A sample's own mean costs it `span`."""
    sums = _running_sums(logs, span)
    return np.asarray(sums.T @ sums / (span * max(1, len(logs) - span * sample)))


def _matching(sums: Floats, wanted: Floats) -> Floats:
    """The map A = (C^-1 `wanted`)^(1/2), with which `sums` @ A has that covariance and not C.

    Of all such maps it alone does not depend on the assets' units, order or duplicates.
    """
    scale = np.sqrt(wanted.diagonal())
    sums, wanted = sums / scale, wanted / np.outer(scale, scale)
    variances, axes = np.linalg.eigh(sums.T @ sums / len(sums))
    kept = variances > 1e-12 * variances.max(initial=0)
    spreads, axes = np.sqrt(variances[kept]), axes[:, kept]
    whiten = axes / spreads
    ratios, turned = np.linalg.eigh(whiten.T @ wanted @ whiten)
    root = turned * np.sqrt(np.maximum(ratios, 0)) @ turned.T
    return np.asarray(whiten @ root @ (axes * spreads).T * scale / scale[:, None])
