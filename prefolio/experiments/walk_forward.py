"""A walk-forward test of ways to turn a history into a portfolio.

Each year a method sees only the years before. An investor with a known CRRA utility takes the best
portfolio for its scenarios, and holds it for a year. The outcomes are valued with that same
utility, against the fixed mix that would have been best in hindsight. Trading costs nothing.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy.special import logsumexp, softmax

from prefolio.errors import InvalidInput, SolverFailure
from prefolio.markets.history import History
from prefolio.markets.scenarios import build_scenarios
from prefolio.numerics.arrays import Floats
from prefolio.numerics.simplex import minimise_on_simplex

OUTLOOK, WINDOWS = "outlook", "history's windows"
EQUAL_WEIGHTS, HINDSIGHT = "equal weights", "best in hindsight"
RISK_AVERSIONS = (2.0, 4.0, 8.0)
MIN_TEST_YEARS = 3

# A total loss has no utility, and counts as a fall to a millionth.
_MIN_GROWTH = 1e-6
_MAX_NEWTON_STEPS = 500
# In log certainty equivalent. A step that gains less ends the search.
_MIN_GAIN = 1e-9

# From a history to equally likely returns over the next year, shape (scenarios, assets).
Forecast = Callable[[History], Floats]
FORECASTS: Mapping[str, Forecast] = {
    OUTLOOK: lambda past: build_scenarios(past, 12, {}).returns,
    WINDOWS: lambda past: build_scenarios(past, 12).returns,
}


@dataclass(frozen=True, eq=False)
class Score:
    """How a method fared. Figures are averaged over the risk aversions, as yearly decimals.

    `weights` has shape (risk aversions, years, assets), and `returns` (risk aversions, years).
    `losses` are certainty equivalents given up against hindsight, for each risk aversion.
    `undershot` is the share of years below the method's own 1-in-10 outcome, if it states one.
    `turnover` is the share of the money that changes hands at a year's start.
    """

    weights: Floats
    returns: Floats
    losses: Floats
    loss_error: float
    undershot: float | None
    turnover: float

    @property
    def loss(self) -> float:
        return float(self.losses.mean())


@dataclass(frozen=True, eq=False)
class Backtest:
    """`dates` are those of the first choice, and of each tested year's end."""

    dates: tuple[date, ...]
    risk_aversions: tuple[float, ...]
    scores: dict[str, Score]


def backtest(
    history: History,
    history_years: int = 10,
    risk_aversions: Sequence[float] = RISK_AVERSIONS,
    forecasts: Mapping[str, Forecast] = FORECASTS,
    track: Callable[[range], Iterable[int]] = iter,
) -> Backtest:
    """`track` wraps the loop over years, to show progress."""
    starts = year_starts(history, history_years)
    assert history.dates is not None
    year, aversions = starts.step, tuple(risk_aversions)
    chosen: dict[str, list[list[Floats]]] = {name: [] for name in forecasts}
    bad_years: dict[str, list[Floats]] = {name: [] for name in forecasts}
    for start in track(starts):
        past = _rows(history, slice(start - history_years * year, start))
        for name, forecast in forecasts.items():
            scenarios = forecast(past)
            mixes = [best_mix(scenarios, aversion) for aversion in aversions]
            chosen[name].append(mixes)
            bad_years[name].append(np.quantile(np.array(mixes) @ scenarios.T, 0.1, axis=1))

    happened = np.array([(1 + history.returns[at : at + year]).prod(axis=0) - 1 for at in starts])
    shape = (len(aversions), *happened.shape)
    weights = {name: np.swapaxes(mixes, 0, 1) for name, mixes in chosen.items()}
    weights[EQUAL_WEIGHTS] = np.full(shape, 1 / len(history.assets))
    best = np.array([best_mix(happened, aversion) for aversion in aversions])
    weights[HINDSIGHT] = np.broadcast_to(best[:, None], shape)
    scores = {
        name: _score(held, bad_years.get(name), happened, best, aversions)
        for name, held in weights.items()
    }
    ends = (starts[0], *(start + year for start in starts))
    return Backtest(tuple(history.dates[end - 1] for end in ends), aversions, scores)


def year_starts(history: History, history_years: int) -> range:
    """The first row of each whole year that has `history_years` before it."""
    if history.periods_a_year is None:
        raise InvalidInput(f"“{history.name}” has no dates, so there is no later year to test on.")
    year, rows = max(1, round(history.periods_a_year)), len(history.returns)
    starts = range(history_years * year, rows - year + 1, year)
    if len(starts) < MIN_TEST_YEARS:
        raise InvalidInput(
            f"“{history.name}” covers {rows / year:.1f} years. To learn from {history_years} and "
            f"test on at least {MIN_TEST_YEARS}, use a longer history or learn from fewer years."
        )
    return starts


def _rows(history: History, rows: slice) -> History:
    assert history.dates is not None
    inflation = None if history.inflation is None else history.inflation[rows]
    # The latest yields were not known then.
    details = tuple(asset.model_copy(update={"latest_yield": None}) for asset in history.details)
    returns, dates = history.returns[rows], history.dates[rows]
    return replace(history, returns=returns, dates=dates, inflation=inflation, details=details)


def _score(
    weights: Floats,
    bad_years: list[Floats] | None,
    happened: Floats,
    best: Floats,
    aversions: Sequence[float],
) -> Score:
    grown = weights * np.maximum(1 + happened, _MIN_GROWTH)
    growth = grown.sum(axis=2)
    best_growth = best @ np.maximum(1 + happened, _MIN_GROWTH).T
    lost = np.array(
        [
            _yearly_worth(ideal, aversion) - _yearly_worth(actual, aversion)
            for actual, ideal, aversion in zip(growth, best_growth, aversions, strict=True)
        ]
    )
    traded = np.abs(weights[:, 1:] - (grown / growth[:, :, None])[:, :-1]).sum(axis=2) / 2
    below = None if bad_years is None else growth - 1 < np.transpose(bad_years)
    return Score(
        weights=weights,
        returns=growth - 1,
        losses=lost.mean(axis=1),
        loss_error=float(lost.mean(axis=0).std(ddof=1) / np.sqrt(len(happened))),
        undershot=None if below is None else float(below.mean()),
        turnover=float(traded.mean()),
    )


def _yearly_worth(growth: Floats, aversion: float) -> Floats:
    """Each year's utility in money, to first order. Their mean is the certainty equivalent."""
    logs, power = np.log(growth), 1 - aversion
    sure = _log_certainty_equivalent(growth, aversion)
    above = logs - sure if power == 0 else np.expm1(power * (logs - sure)) / power
    return np.asarray(np.exp(sure) * (1 + above))


def _log_certainty_equivalent(growth: Floats, aversion: float) -> float:
    logs, power = np.log(growth), 1 - aversion
    return float(logs.mean() if power == 0 else logsumexp(power * logs, b=1 / len(logs)) / power)


def best_mix(returns: Floats, aversion: float) -> Floats:
    """The weights with the most expected CRRA utility over equally likely `returns`.

    By Newton's method. About the growth x, the utility of y is to second order a constant less
    x^(-aversion - 1) (y - x - x / aversion)^2, so each step is least squares on the simplex.
    """
    growth = np.maximum(1 + returns, _MIN_GROWTH)
    weights = np.full(growth.shape[1], 1 / growth.shape[1])
    value = _log_certainty_equivalent(growth @ weights, aversion)
    for _ in range(_MAX_NEWTON_STEPS):
        mix = growth @ weights
        curvature = softmax(-(aversion + 1) * np.log(mix))
        misses = (growth - (mix + mix / aversion)[:, None]) * np.sqrt(curvature)[:, None]
        step = minimise_on_simplex(misses.T @ misses) - weights
        for length in 0.5 ** np.arange(30):
            gain = _log_certainty_equivalent(growth @ (weights + length * step), aversion) - value
            if gain > -_MIN_GAIN:
                break
        weights, value = weights + length * step, value + gain
        if gain < _MIN_GAIN:
            return np.asarray(weights)
    raise SolverFailure(f"The best portfolio for a risk aversion of {aversion:g} was not found.")
