"""Series as returns over weeks, months, quarters or years, or over the days that all share."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, listed, quoted, rows_named
from prefolio.importing.options import Options
from prefolio.importing.returns.periods import (
    LONGEST_HOLIDAY,
    NOUNS,
    STEPS,
    first_day,
    period_of,
    usual_step,
    weekdays_between,
)
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Flags, Integers
from prefolio.markets.history import Frequency
from prefolio.numerics.arrays import Floats
from prefolio.problems.display import counted


@dataclass(frozen=True, eq=False)
class Returns:
    """A return, or NaN, for each of `periods`, and the date of the last value in each."""

    periods: Integers
    values: Floats
    days: Integers


def resample(series: Series, frequency: Frequency, options: Options, notes: Notes) -> Returns:
    """Covers every period from the series' first to its last."""
    seen = series.without_missing()
    periods = period_of(seen.days, frequency)
    every = np.arange(periods[0], periods[-1] + 1)
    lasts = np.searchsorted(periods, every, side="right") - 1
    present = periods[lasts] == every
    ends = first_day(every + 1, frequency) - 1
    native = series.frequency == frequency
    if native:
        _check_one_a_period(seen, periods, notes)
    # How long before a period's end its last value may be.
    slack = max(LONGEST_HOLIDAY, STEPS[series.frequency].stop - 6)
    closed = present & (native | (ends - seen.days[lasts] <= slack))
    unfinished = _is_unfinished(seen, frequency, int(ends[-1]))
    if options.gaps == "fill":
        closed[:] = True
    closed[-1] = not unfinished or options.unfinished == "keep"
    _note_last_period(seen, frequency, unfinished, bool(closed[-1]), notes)

    if series.are_prices:
        prices = np.where(closed, seen.values[lasts], np.nan)
        values = np.concatenate([[np.nan], prices[1:] / prices[:-1] - 1])
    else:
        values = np.zeros(len(every))
        values[present] = compounded(
            seen.values, np.flatnonzero(np.diff(periods, prepend=every[0] - 1))
        )
        if not native:
            closed &= _whole_periods(series, frequency, every, options, notes)
        values[~closed] = np.nan
    return Returns(every, values, np.where(present, seen.days[lasts], ends))


def compounded(returns: Floats, starts: Integers) -> Floats:
    """Over each run from one of `starts` to the next. A run of one keeps its every digit."""
    single = np.diff(starts, append=len(returns)) == 1
    return np.where(single, returns[starts], np.multiply.reduceat(1 + returns, starts) - 1)


def _check_one_a_period(series: Series, periods: Integers, notes: Notes) -> None:
    noun = NOUNS[series.frequency]
    extra = np.flatnonzero(np.diff(periods) == 0)
    if len(extra) and not series.are_prices:
        raise InvalidInput(
            f"{series.source}: {quoted(series.name)} has {series.frequency} returns, but "
            f"{series.cell(extra[0])} and {series.cell(extra[0] + 1)} are in the same {noun}. "
            "Remove one, or narrow the period with start and end."
        )
    if len(extra):
        rows = rows_named(series.rows[extra])
        notes.add(f"Left out, as a later row has the {noun}'s last price: {rows}.", series.source)
    steps = np.diff(np.delete(series.days, extra))[:-1]
    usual = STEPS[series.frequency]
    uneven = (np.diff(np.unique(periods))[:-1] == 1) & (
        (steps < usual.start) | (steps >= usual.stop)
    )
    if series.are_prices and series.frequency != "weekly" and uneven.any():
        rows = rows_named(np.delete(series.rows, extra)[1:-1][uneven])
        notes.add(f"The price is not a whole {noun} after the last in {rows}.", series.source)


def _is_unfinished(series: Series, frequency: Frequency, end: int) -> bool:
    days = series.days
    weekdays_left = weekdays_between(int(days[-1]) + 1, end + 1)
    if series.frequency == "daily":
        return weekdays_left > 0
    if series.frequency == "weekly" and frequency != "weekly":
        return bool(end - days[-1] >= 7)
    if series.frequency != frequency:
        own, whole = period_of(np.array([days[-1], end]), series.frequency)
        return bool(own != whole)
    if len(days) < 3:
        return False
    if days[-1] - days[-2] < 0.8 * usual_step(days[:-1]):
        return True
    left = first_day(period_of(days[:-1], frequency) + 1, frequency) - days[:-1]
    # One weekday may be a holiday, such as Good Friday.
    return frequency != "weekly" and bool(np.median(left) <= 3) and weekdays_left > 1


def _note_last_period(
    series: Series, frequency: Frequency, unfinished: bool, kept: bool, notes: Notes
) -> None:
    noun, last = NOUNS[frequency], series.days[-1:]
    where = f"{iso(last[0])} in {series.cell(-1).partition(',')[0]}"
    today = np.array([datetime.now(UTC).toordinal()])
    if unfinished:
        done = (
            "It was kept as a whole one."
            if kept
            else "It was left out: to keep it, set unfinished to keep."
        )
        notes.warn(f"The last {noun} is unfinished, as it ends on {where}. {done}", series.source)
    elif period_of(last, frequency) == period_of(today, frequency):
        notes.warn(
            f"The last {noun} ({where}) may be unfinished. To leave it out, set end.", series.source
        )
    elif (first_day(period_of(series.days, frequency), frequency) == series.days).mean() > 0.9:
        notes.add(
            f"Each row is dated by the first day of a {noun}, and was taken to be that {noun}'s "
            f"result. The last ({where}) is unfinished if the file was saved during it.",
            series.source,
        )


def _whole_periods(
    series: Series, frequency: Frequency, every: Integers, options: Options, notes: Notes
) -> Flags:
    """Returns compound to a period's return only if none of them is missing."""
    observed = series.observed
    days = series.days[observed]
    whole = np.ones(len(every), dtype=bool)
    if options.gaps != "fill":
        holes = np.flatnonzero(long_steps(days, series.frequency))
        own = period_of(days, series.frequency)
        # The middle of the first and of the last period that each hole passes over.
        edges = np.concatenate([own[holes] + 1, own[holes + 1] - 1])
        absent = first_day(edges, series.frequency) + STEPS[series.frequency].start // 2
        inside = slice(observed[0], observed[-1])
        spoilt = np.concatenate([absent, series.days[inside][np.isnan(series.values[inside])]])
        whole &= ~np.isin(every, period_of(spoilt, frequency))
    if _starts_late(int(days[0]), series.frequency, int(first_day(every[:1], frequency)[0])):
        whole[0] = False
        notes.add(
            f"The first {NOUNS[frequency]} was left out, as the returns start within it, on "
            f"{iso(days[0])}.",
            series.source,
        )
    return whole


def _starts_late(day: int, frequency: Frequency, start: int) -> bool:
    if frequency == "daily":
        new_year = iso(start).endswith("-01-01")
        return weekdays_between(start, day) > new_year
    if frequency == "weekly":
        return day - start >= 7
    own, first = period_of(np.array([day, start]), frequency)
    return bool(own != first)


def long_steps(days: Integers, frequency: Frequency) -> Flags:
    """For each step from one date to the next, whether it passes over a period."""
    if frequency == "daily":
        return np.diff(days) > LONGEST_HOLIDAY
    return np.diff(period_of(days, frequency)) > 1


def daily_returns(assets: list[Series], options: Options, notes: Notes) -> list[Returns]:
    """From each day that all assets share to the next, or on every day if gaps are filled."""
    first = max(series.days[series.observed[0]] for series in assets)
    last = min(series.days[series.observed[-1]] for series in assets)
    _note_early_weeks(assets, notes)
    quotes = np.zeros(last - first + 1, dtype=np.int64)
    listings = np.zeros_like(quotes)
    for series in assets:
        inside = (series.days >= first) & (series.days <= last)
        known = inside & ~np.isnan(series.values)
        quotes[series.days[known] - first] += 1
        # A missing price is bridged by the next one. A missing return cannot be.
        listings[series.days[known if series.are_prices else inside] - first] += 1
    shared = (quotes > 0) & ((listings == len(assets)) | (options.gaps == "fill"))
    skipped = first + np.flatnonzero((quotes > 0) & ~shared)
    if len(skipped):
        notes.add(
            f"On {counted(len(skipped), 'day')} only some assets have a value: "
            f"{listed(map(iso, skipped))}. For all assets, such a day's change counts in the next "
            "day that they share."
        )
    days = first + np.flatnonzero(shared)
    traded = first + np.flatnonzero(quotes)
    return [_on_days(series, days, traded, options.gaps == "fill") for series in assets]


def _note_early_weeks(assets: list[Series], notes: Notes) -> None:
    early = []
    for series in assets:
        sundays, *_, fridays, _ = np.bincount(series.days[series.observed] % 7, minlength=7)
        if sundays > 1 + 4 * fridays:
            early.append(quoted(series.name))
    if early:
        notes.warn(
            f"The dates of {listed(early)} run from Sunday to Thursday. Unless that market trades "
            "on Sundays, a time zone has shifted them, and they pair with the wrong days of other "
            "assets. Download them in local time."
        )


def _on_days(series: Series, days: Integers, traded: Integers, fill: bool) -> Returns:
    if len(days) == 0:
        return Returns(days, np.array([]), days)
    known = ~np.isnan(series.values)
    series = series.taking(
        known if fill or series.are_prices else known | np.isin(series.days, traded)
    )
    now = np.searchsorted(series.days, days, side="right") - 1
    before = np.concatenate([[now[0] - 1], now[:-1]])
    if series.are_prices:
        values = series.values[now] / series.values[before] - 1
        values[before < 0] = np.nan
    else:
        values = np.zeros(len(days))
        moved = now > before
        values[moved] = compounded(series.values[: now[-1] + 1], before[moved] + 1)
    if not fill:
        spans = series.days[now] - series.days[np.maximum(before, 0)]
        values[(spans > LONGEST_HOLIDAY) & (series.are_prices | (now - before > 1))] = np.nan
    return Returns(days, values, days)
