"""The risk model: a history's residuals, and their resampling.

Residuals are log returns over cash, less their mean. A stationary bootstrap (Politis and Romano
1994) joins them in blocks, which keeps fat tails, common crashes and long bear markets. A linear
map then gives the sample exactly the right covariance, so sampling noise favours no asset.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtri

from prefolio.markets.history import History
from prefolio.markets.premiums import reference_risks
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
# Tuned: by the `countries` benchmark. The standard deviation of the log of a year's volatility.
_VOLATILITY_SPREAD = 0.3
# Judged: the standard deviation of a year's correlation between two unrelated assets. That of US
# stocks and bonds has been above 0.3 in some decades and below -0.3 in others.
_CORRELATION_SPREAD = 0.3
# Numerical: a lone scenario at many times the volatility would decide a cautious portfolio.
_MAX_SCORE = 2.0

Rows = NDArray[np.intp]
Columns = NDArray[np.bool_] | slice


@dataclass(frozen=True, eq=False)
class Draws:
    """`DRAWS` sequences of `rows`, shape (DRAWS, steps), of a `table` of shape (rows, assets).

    In sequence s, the residuals of row r are
        `scales`[s] * `table`[r] + `tilts`[s] * `factor`[r] * `loadings`,
    so each sequence has its own volatility, and its own weight on what the assets have in common.
    """

    rows: Rows
    table: Floats
    factor: Floats
    loadings: Floats
    scales: Floats
    tilts: Floats

    def sums(self, steps: slice = slice(None), assets: Columns = slice(None)) -> Floats:
        """Each sequence's residuals, summed over `steps`, shape (DRAWS, assets)."""
        rows = self.rows[:, steps]
        own = self.scales[:, None] * _summed(rows, self.table[:, assets])
        return own + np.outer(self.tilts * self.factor[rows].sum(axis=1), self.loadings[assets])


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

    def with_floors(self, volatility: Floats) -> "Residuals":
        """Each risky asset is widened to at least this yearly volatility."""
        own = np.sqrt(np.where(self.risky, self.covariance.diagonal(), np.inf))
        more = np.maximum(volatility / own, 1)
        covariance = self.covariance * np.outer(more, more)
        return replace(self, covariance=covariance, widening=self.widening * more)

    def draw(self, months: int, uncertain: bool = True) -> Draws:
        """Sequences that span `months`, whose sums have that many months' covariance.

        If `uncertain`, volatility and correlation vary from one sequence to another, which
        also adds to that covariance.
        """
        count, risky = max(1, round(months / self.step_months)), self.risky
        rows, scale = self._rows(count), self.widening[risky]
        wanted = self.covariance[np.ix_(risky, risky)] / np.outer(scale, scale) * months / 12
        steps = self.steps[:, risky]
        steps = steps - _summed(rows, steps).mean(axis=0) / count
        ones = np.ones(DRAWS)
        draws = Draws(rows, steps, np.zeros(len(steps)), np.zeros(len(scale)), ones, 0 * ones)
        if uncertain and risky.any():
            draws = _with_uncertain_risk(draws, wanted, months)
            wanted = wanted * np.mean(draws.scales**2)
        sums = draws.sums()
        mapping = _matching(sums - sums.mean(axis=0), wanted) * scale
        table, loadings = np.zeros_like(self.steps), np.zeros(len(risky))
        table[:, risky], loadings[risky] = steps @ mapping, draws.loadings @ mapping
        return replace(draws, table=table, loadings=loadings)

    def _rows(self, count: int) -> Rows:
        size, random = len(self.steps), np.random.default_rng(_SEED)
        # At every step, each row starts equally many of the blocks that might start there.
        even = (np.arange(DRAWS) + random.random((count, 1))) * (size / DRAWS)
        rows = random.permuted(even.astype(np.intp), axis=1)
        for step, goes_on in enumerate(random.random((count - 1, DRAWS)) >= self.restart, 1):
            rows[step, goes_on] = (rows[step - 1, goes_on] + self.stride) % size
        return rows.T


def _with_uncertain_risk(draws: Draws, covariance: Floats, months: int) -> Draws:
    """Scales the common factor by exp(v + c), and what it leaves unexplained by exp(v - c).

    The factor is a mix of equal risks. So v moves every volatility, and 2c is the change in
    Fisher's z of the correlation between two assets. Both are normal, and average out over years.
    """
    volatility = np.sqrt(covariance.diagonal())
    risks = reference_risks(covariance / np.outer(volatility, volatility), np.ones(len(volatility)))
    mix = risks / volatility
    factor = draws.table @ mix
    # Assets that hedge each other fully have no common factor.
    loadings = covariance @ mix / max(float(mix @ covariance @ mix), _MIN_VOLATILITY)
    # Kronecker sequences, in the order of the factor, give good and bad draws the same scores.
    ranks = factor[draws.rows].sum(axis=1).round(9).argsort(kind="stable").argsort()
    scores = ndtri((0.5 + np.outer(np.sqrt([2, 3]), ranks)) % 1).clip(-_MAX_SCORE, _MAX_SCORE)
    years = max(1.0, months / 12)
    v, c = scores * [[_VOLATILITY_SPREAD], [_CORRELATION_SPREAD / 2]] / math.sqrt(years)
    scales = np.exp(v - c)
    return replace(
        draws, factor=factor, loadings=loadings, scales=scales, tilts=np.exp(v + c) - scales
    )


def _summed(rows: Rows, table: Floats) -> Floats:
    """`table[rows].sum(axis=1)`, without the memory."""
    if rows.shape[1] == 1:
        return table[rows[:, 0]]
    starts = np.arange(0, rows.size + 1, rows.shape[1])
    counts = csr_array((np.ones(rows.size), rows.ravel(), starts), (len(rows), len(table)))
    return np.asarray(counts @ table)


def residuals_of(
    history: History, undated_months: int = 12, known_cash: Collection[str] = ()
) -> Residuals:
    """Plain scenarios are taken as independent returns over `undated_months`.

    The rate of `known_cash` may have changed as fast as it likes, so long as it lost no money.
    """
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
        known = np.array([name in known_cash for name in history.assets])
        steady, cash = _cash_like(logs + means / a_year, a_year, stride, known)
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


def _cash_like(
    logs: Floats, a_year: float, stride: int, known: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], int | None]:
    """Which assets behave like cash, and the steadiest of them, preferring one that pays."""
    noise = np.diff(logs, axis=0).std(axis=0) * math.sqrt(a_year / 2)
    bad = np.quantile(_running_sums(logs, stride), 0.005, axis=0)
    steady = (known | (noise < _MAX_CASH_NOISE)) & (
        bad > _MIN_CASH_RATE * stride / a_year - _CASH_ROUNDING
    )
    idle = np.abs(logs).max(axis=0) < 1e-12
    ranked = sorted(
        np.flatnonzero(steady).tolist(), key=lambda at: (not known[at], idle[at], noise[at])
    )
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
