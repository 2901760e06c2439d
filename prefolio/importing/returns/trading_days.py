"""Daily series on one calendar, though their markets keep different holidays."""

import numpy as np

from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, counted, listed, quoted
from prefolio.importing.options import Options
from prefolio.importing.returns.periods import LONGEST_HOLIDAY
from prefolio.importing.returns.resampling import Returns, compounded
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Integers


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
