"""The calendar: how often a series has a value, and which period a day belongs to."""

from datetime import date
from typing import get_args

import numpy as np

from prefolio.importing.sheets import Integers
from prefolio.markets.history import Frequency

# From the finest to the coarsest. Days are those on which markets trade.
FREQUENCIES: tuple[Frequency, ...] = get_args(Frequency)
PERIODS_A_YEAR = dict(zip(FREQUENCIES, (252, 52, 12, 4, 1), strict=True))
NOUNS = dict(zip(FREQUENCIES, ("day", "week", "month", "quarter", "year"), strict=True))
# Judged, to allow for weekends and holidays: the usual number of days from one value to the next.
_STEPS = (range(1, 5), range(5, 11), range(25, 37), range(84, 99), range(355, 377))
STEPS = dict(zip(FREQUENCIES, _STEPS, strict=True))
# Judged: exchanges close for as long as this at the Chinese New Year.
LONGEST_HOLIDAY = 11

_MONTHS: dict[Frequency, int] = {"monthly": 1, "quarterly": 3, "yearly": 12}
_EPOCH = date(1970, 1, 1).toordinal()


def usual_step(days: Integers) -> int:
    """The median step. With few dates, the nearest step that belongs to a frequency."""
    steps = np.sort(np.diff(days))
    middle = [int(steps[(len(steps) - 1) // 2]), int(steps[len(steps) // 2]), int(steps[0])]
    fitting = (step for step in middle[: 3 if len(steps) < 6 else 2] if is_regular(step))
    return next(fitting, middle[0])


def is_regular(step: int) -> bool:
    return any(step in steps for steps in STEPS.values())


def frequency_of(step: int) -> Frequency | None:
    """The finest frequency at which every period has a value."""
    return next((frequency for frequency, steps in STEPS.items() if step < steps.stop), None)


def period_of(days: Integers, frequency: Frequency) -> Integers:
    """Consecutive periods have consecutive numbers. Weeks run from Sunday to Saturday."""
    if frequency == "daily":
        return days
    if frequency == "weekly":
        return days // 7
    months = (days - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months // _MONTHS[frequency]


def first_day(periods: Integers, frequency: Frequency) -> Integers:
    if frequency == "daily":
        return periods
    if frequency == "weekly":
        return periods * 7
    months = (periods * _MONTHS[frequency]).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int64) + _EPOCH


def weekdays_between(first: int, end: int) -> int:
    """From `first` up to, and without, `end`."""
    return sum(day % 7 not in (0, 6) for day in range(first, end))
