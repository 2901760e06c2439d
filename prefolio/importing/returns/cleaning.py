"""Puts a series in order, and reports its repeated dates and unusable cells."""

from dataclasses import replace

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, Undecided, listed, quoted, rows_named
from prefolio.importing.options import Options
from prefolio.importing.returns.periods import first_day, period_of
from prefolio.importing.returns.series import Series
from prefolio.markets.history import Frequency


def in_order(series: Series, options: Options, notes: Notes) -> Series:
    """Oldest first, with one value for each date."""
    steps = np.diff(series.days)
    if (steps > 0).all():
        return series
    if (steps < 0).all():
        return series.taking(slice(None, None, -1))
    in_sequence = (steps >= 0).all() or (steps <= 0).all()
    if not in_sequence:
        notes.add("The rows were not in order of date, and were sorted.", series.source)
    series = series.taking(np.argsort(series.days, kind="stable"))
    days, values = series.days, series.values
    starts = np.flatnonzero(np.diff(days, prepend=0))
    if len(starts) == len(days):
        return series

    clashes = np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)
    if clashes.any() and not options.duplicates:
        same = np.flatnonzero(days == days[starts[clashes.argmax()]])
        cause = (
            f"{series.source}: {quoted(series.name)} has duplicate date {iso(days[same[0]])} with "
            f"different values, in {listed(map(series.cell, same[:3]))}."
        )
        if clashes.mean() > 0.5 and in_sequence:
            cause += " So have most days, as in intraday data. Each day's latest price can count."
            raise Undecided(cause, "duplicates", ["first" if steps.sum() < 0 else "last"])
        raise Undecided(
            f"{cause} Remove one, or choose which counts.", "duplicates", ("first", "last")
        )
    position = np.arange(len(days))
    preference = -position if options.duplicates == "last" else position
    kept = np.lexsort((preference, np.isnan(values), days))[starts]
    dropped = rows_named(np.delete(series.rows, kept))
    notes.add(f"Left out as duplicates of another row's date: {dropped}.", series.source)
    return series.taking(kept)


def within_period(series: Series, frequency: Frequency, options: Options) -> Series:
    """Keeps what the first return needs: the whole of its period, and the price before that."""
    first, end = 0, len(series.days)
    if options.start:
        period = period_of(np.array([options.start.toordinal()]), frequency)
        first = int(np.searchsorted(series.days, first_day(period, frequency)[0]))
        earlier = series.observed[series.observed < first]
        if series.are_prices and len(earlier):
            first = int(earlier[-1])
    if options.end:
        end = int(np.searchsorted(series.days, options.end.toordinal(), side="right"))
    return series.taking(slice(first, end))


def without_faults(series: Series, options: Options, notes: Notes) -> Series:
    """Refuses text and impossible numbers, unless they are to count as missing."""
    impossible = series.values <= 0 if series.are_prices else series.values < -1
    faults = {int(index): _why(series, int(index)) for index in np.flatnonzero(impossible)}
    for index in np.flatnonzero(np.isnan(series.values)) if series.faults else ():
        if why := series.faults.get((int(series.rows[index]), int(series.columns[index]))):
            faults[int(index)] = why
    if not faults:
        return series
    first = min(faults)
    if (series.values[impossible] != 0).sum() > max(2, len(series.observed) / 10):
        raise _misread(series, int(impossible.argmax()), int(impossible.sum()))
    if options.bad_values != "skip":
        more = (
            f", and {len(faults) - 1:,} more of its cells are unusable" if len(faults) > 1 else ""
        )
        raise Undecided(
            f"{series.source}: In {series.cell(first)} ({quoted(series.name)}, "
            f"{iso(series.days[first])}), {faults[first]}{more}. Correct the file, or have such "
            "cells count as missing.",
            "bad_values",
            ["skip"],
        )
    cells = listed(f"{series.cell(index)} ({faults[index]})" for index in sorted(faults))
    notes.warn(f"Counted as missing for {quoted(series.name)}: {cells}.", series.source)
    return replace(series, values=np.where(impossible, np.nan, series.values))


def _misread(series: Series, first: int, count: int) -> InvalidInput:
    cause = (
        f"{series.source}: In {series.cell(first)} ({quoted(series.name)}), {_why(series, first)}. "
        f"With {count:,} such cells, the column must hold something else. Correct it or drop it."
    )
    if series.are_prices:
        return Undecided(cause, "values", ("returns", "cumulative_returns"))
    return Undecided(cause, "unit", ["percent"])


def _why(series: Series, index: int) -> str:
    value = series.values[index]
    if not series.are_prices:
        return f"a return of {value:.1%} loses more than everything"
    return f"the price {value:g} is {'negative' if value else 'zero'}"
