"""What did happen: summary figures of a history's assets, and the track record of a mix."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prefolio.markets.history import History
from prefolio.numerics.arrays import Floats
from prefolio.problems.weights import shares_of

# Judged: with fewer stretches of the horizon's length, one of them decides the portfolio.
ENOUGH_STRETCHES = 10
# Numerical: a total loss has no logarithm, and counts as a fall to a millionth.
_TOTAL_LOSS = 1e-6


@dataclass(frozen=True)
class AssetSummary:
    """Yearly figures for a dated history, and figures for one scenario otherwise.

    `mean` is arithmetic, and `worst` and `best` are the returns of single periods.
    """

    name: str
    mean: float
    volatility: float
    worst: float
    best: float


@dataclass(frozen=True, eq=False)
class Growth:
    """What 1 grew to, as its logarithm to base 10, shape (dates, assets)."""

    dates: tuple[date, ...]
    log10: Floats


@dataclass(frozen=True)
class Spell:
    """A stretch of history and the return over it, which is negative for a loss."""

    change: float
    start: date
    end: date


@dataclass(frozen=True)
class TrackRecord:
    """What a mix did when rebalanced each year, before inflation and fees.

    `worst_year` is the worst 12 months in a row for someone who bought the mix at their start, as
    in history's windows, if the history is that long. `deepest_fall` runs from a peak to a trough,
    if the mix ever fell, and `recovered` is when it regained that peak.
    """

    start: date
    end: date
    yearly_return: float
    worst_year: Spell | None
    deepest_fall: Spell | None
    recovered: date | None


def summarise(history: History) -> tuple[AssetSummary, ...]:
    returns, periods = history.returns, history.periods_a_year
    means = np.average(returns, axis=0, weights=history.probabilities)
    variances = np.average((returns - means) ** 2, axis=0, weights=history.probabilities)
    if periods:
        # A history is a sample, whereas scenarios are the whole distribution.
        means = means * periods
        variances = variances * periods * len(returns) / max(1, len(returns) - 1)
    columns = means, np.sqrt(variances), returns.min(axis=0), returns.max(axis=0)
    return tuple(
        AssetSummary(name, *map(float, figures))
        for name, *figures in zip(history.assets, *columns, strict=True)
    )


def years_covered(history: History) -> float | None:
    periods = history.periods_a_year
    return len(history.returns) / periods if periods else None


def growth(history: History, most_points: int = 240) -> Growth | None:
    """From one period before the first date. None for plain scenarios, which have no order."""
    if history.dates is None or history.periods_a_year is None:
        return None
    dates = _level_dates(history.dates, history.periods_a_year)
    steps = np.log10(np.maximum(1 + history.returns, _TOTAL_LOSS))
    levels = np.vstack([np.zeros(len(history.assets)), np.cumsum(steps, axis=0)])
    shown = np.unique(np.linspace(0, len(dates) - 1, most_points).round().astype(int))
    return Growth(tuple(dates[index] for index in shown), levels[shown])


def _level_dates(dates: tuple[date, ...], periods_a_year: float) -> tuple[date, ...]:
    """The dates of a history's rows, after the one on which its first period began."""
    first, length = dates[0], timedelta(round(365.25 / periods_a_year))
    if periods_a_year <= 12 and first.day >= 26:
        # From one month's end to another, whatever the months' lengths.
        began = (first.replace(day=15) - length + timedelta(30)).replace(day=1)
        return began - timedelta(1), *dates
    return first - length, *dates


def track_record(history: History, weights: Mapping[str, float]) -> TrackRecord | None:
    """None for plain scenarios, which have no order."""
    if history.dates is None or history.periods_a_year is None:
        return None
    shares, year = shares_of(weights, history.assets), max(1, round(history.periods_a_year))
    dates, held = _level_dates(history.dates, history.periods_a_year), shares > 0
    years = [np.zeros(1)]
    for start in range(0, len(history.returns), year):
        grown = (1 + history.returns[start : start + year, held]).cumprod(axis=0) @ shares[held]
        years.append(years[-1][-1] + np.log(np.maximum(grown, _TOTAL_LOSS)))
    levels = np.concatenate(years)

    deepest = recovered = None
    if trough := int((levels - np.maximum.accumulate(levels)).argmin()):
        peak = trough - int(levels[trough::-1].argmax())
        deepest = Spell(float(np.expm1(levels[trough] - levels[peak])), dates[peak], dates[trough])
        regained = np.flatnonzero(levels[trough:] >= levels[peak])
        recovered = dates[trough + regained[0]] if regained.size else None
    yearly = float(np.expm1(levels[-1] * history.periods_a_year / len(history.returns)))
    return TrackRecord(
        dates[0], dates[-1], yearly, worst_spell(history, weights), deepest, recovered
    )


def worst_spell(history: History, weights: Mapping[str, float], months: int = 12) -> Spell | None:
    """For a mix that is bought and held. None if the history has no stretch of that length."""
    if history.dates is None or history.periods_a_year is None:
        return None
    length, shares = round(history.periods_a_year * months / 12), shares_of(weights, history.assets)
    if not 0 < length <= len(history.returns):
        return None
    dates, held = _level_dates(history.dates, history.periods_a_year), shares > 0
    grown = sliding_window_view(1 + history.returns[:, held], length, axis=0).prod(axis=2)
    start = int((changes := (grown - 1) @ shares[held]).argmin())
    return Spell(float(changes[start]), dates[start], dates[start + length])


def longest_horizon(history: History) -> int | None:
    """The most months for which the history is long enough. None for plain scenarios."""
    years = years_covered(history)
    return None if years is None else math.floor(12 * years / ENOUGH_STRETCHES + 0.01)


def shortness_warning(history: History, horizon_months: int) -> str | None:
    years, longest = years_covered(history), longest_horizon(history)
    if years is None or longest is None or horizon_months <= longest:
        return None
    stretches = math.floor(12 * years / horizon_months + 0.01)
    held = {0: "not one stretch", 1: "only one stretch"}.get(
        stretches, f"only {stretches} separate stretches"
    )
    return (
        f"This history is too short for a {horizon_months}-month horizon: its {years:.1f} years "
        f"hold {held} of that length. With fewer than {ENOUGH_STRETCHES}, it may leave out the bad "
        "times that matter most."
    )
