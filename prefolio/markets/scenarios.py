"""Scenarios for a horizon: every window of that length in a history, or an outlook."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Assumptions, Outlook, OutlookLike, outlook_of
from prefolio.markets.history import History, returns_by_asset
from prefolio.markets.outlook import assumptions_for, outlook_returns
from prefolio.numerics.arrays import Floats
from prefolio.problems.display import Display, Displayed, counted
from prefolio.problems.python_values import plain

# Numerical: more would slow every solve, and overlap almost wholly.
MAX_WINDOWS = 3000


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Displayed):
    """`returns` has shape (scenarios, assets).

    `ends` dates the last period of each of history's windows. Those that look ahead have instead
    the `outlook` as it was asked for, and its `assumptions` in full. `horizon_months` is how long
    each scenario lasts, and is None only in Scenarios made by hand.
    """

    assets: tuple[str, ...]
    returns: Floats
    probabilities: Floats
    ends: tuple[date, ...] | None = None
    assumptions: Assumptions | None = None
    horizon_months: int | None = None
    outlook: Outlook | None = None

    def _display(self) -> Display:
        title = counted(len(self.returns), "scenario")
        if self.horizon_months:
            title += f" of {counted(self.horizon_months, 'month')}"
        if self.assumptions:
            title += f", looking ahead from a history that ends on {self.assumptions.as_of}"
        elif self.ends:
            title += f": history's windows that end from {self.ends[0]} to {self.ends[-1]}"
        table = returns_by_asset(self.assets, self.returns, self.probabilities)
        notes = self.assumptions.notes if self.assumptions else ()
        return Display(title, tables=[table], notes=notes)


def build_scenarios(
    history: History, horizon_months: int = 12, outlook: OutlookLike = None
) -> Scenarios:
    """History's overlapping windows or, with an `outlook`, scenarios that look ahead."""
    if not isinstance(plain(horizon_months), int | float) or not 1 <= horizon_months < math.inf:
        raise InvalidInput("horizon_months: must be at least 1, as a number of months.")
    if (asked := outlook_of(outlook)) is None:
        return replace(_windows(history, horizon_months), horizon_months=horizon_months)
    assumptions = assumptions_for(history, asked)
    returns = outlook_returns(history, assumptions, horizon_months)
    equal = np.full(len(returns), 1 / len(returns))
    return Scenarios(history.assets, returns, equal, None, assumptions, horizon_months, asked)


def _windows(history: History, horizon_months: int) -> Scenarios:
    """With more than MAX_WINDOWS, evenly spaced ones are kept, ending on the latest."""
    periods = len(history.returns)
    if history.dates is None:
        given = history.probabilities
        equal = np.full(periods, 1 / periods)
        return Scenarios(history.assets, history.returns, equal if given is None else given)

    length = window_length(history, horizon_months)
    if length > periods:
        raise InvalidInput(
            f"“{history.name}” has {periods} {history.frequency} returns, and a horizon of "
            f"{horizon_months} months needs at least {length}. Choose a shorter horizon."
        )
    stride = math.ceil((periods - length + 1) / MAX_WINDOWS)
    starts = np.arange(periods - length, -1, -stride)[::-1]
    growth = np.ones((len(starts), len(history.assets)))
    for offset in range(length):
        growth *= 1 + history.returns[starts + offset]
    ends = tuple(history.dates[start + length - 1] for start in starts)
    return Scenarios(history.assets, growth - 1, np.full(len(starts), 1 / len(starts)), ends)


def window_length(history: History, horizon_months: int) -> int:
    """How many of a dated history's periods make up the horizon."""
    length = (history.periods_a_year or 12) * horizon_months / 12
    if history.frequency in ("quarterly", "yearly") and not length.is_integer():
        months = 3 if history.frequency == "quarterly" else 12
        raise InvalidInput(
            f"“{history.name}” has {history.frequency} returns, so the horizon must be a multiple "
            f"of {months} months, not {horizon_months}."
        )
    return max(1, round(length))
