"""Scenarios for a horizon: every window of that length in a history, or an outlook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Assumptions, Outlook
from prefolio.markets.history import History
from prefolio.markets.outlook import assumptions_for, outlook_returns
from prefolio.numerics.arrays import Floats

# Numerical: more would slow every solve, and overlap almost wholly.
MAX_WINDOWS = 3000


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`returns` has shape (scenarios, assets).

    `ends` dates the last period of each of history's windows. An outlook has `assumptions` instead.
    """

    assets: tuple[str, ...]
    returns: Floats
    probabilities: Floats
    ends: tuple[date, ...] | None = None
    assumptions: Assumptions | None = None


def build_scenarios(
    history: History, horizon_months: int = 12, outlook: Outlook | Mapping[str, Any] | None = None
) -> Scenarios:
    """Each asset's return over the horizon, so a portfolio is bought and held.

    Without an `outlook` they are history's overlapping windows. With one, they look ahead.
    """
    if not horizon_months >= 1:
        raise InvalidInput("horizon_months: must be at least 1.")
    if outlook is None:
        return _windows(history, horizon_months)
    assumptions = assumptions_for(history, Outlook(**dict(outlook)))
    returns = outlook_returns(history, assumptions, horizon_months)
    equal = np.full(len(returns), 1 / len(returns))
    return Scenarios(history.assets, returns, equal, assumptions=assumptions)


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
