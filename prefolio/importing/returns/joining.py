"""Brings the assets to one frequency, and keeps the periods that all of them cover."""

from datetime import date
from functools import reduce

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import sole_code
from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, Undecided, listed, quoted
from prefolio.importing.options import Options
from prefolio.importing.returns.cleaning import within_period, without_faults
from prefolio.importing.returns.gaps import report_ends, report_gaps
from prefolio.importing.returns.meaning import note_oddities
from prefolio.importing.returns.periods import FREQUENCIES, NOUNS
from prefolio.importing.returns.resampling import Returns, daily_returns, resample
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Integers
from prefolio.importing.sizes import MAX_CELLS, MAX_PERIODS, at_most
from prefolio.markets.history import Frequency, History

# Judged: nothing grows by more in one period.
_LARGEST_RETURN = 1e6


def join(name: str, assets: list[Series], options: Options, notes: Notes) -> History:
    frequency = _frequency(assets, options.frequency, notes)
    assets = [_usable(series, frequency, options, notes) for series in assets]
    report_ends(assets, frequency, notes)
    if frequency == "daily":
        parts = daily_returns(assets, options, notes)
    else:
        parts = [resample(series, frequency, options, notes) for series in assets]
        parts = _overlap(parts)
    at_most(len(parts[0].periods), MAX_PERIODS, "periods")
    at_most(len(parts[0].periods) * len(parts), MAX_CELLS, "returns")
    returns = np.column_stack([part.values for part in parts])
    days = reduce(np.maximum, (part.days for part in parts))
    _note_misalignment(assets, parts, days, frequency, notes)
    del parts
    kept = np.isnan(returns).sum(axis=1) == 0
    if options.start:
        kept &= days >= options.start.toordinal()
    report_gaps(assets, days, kept, frequency, options, notes)
    if not kept.any():
        raise InvalidInput(
            f"Not one whole {NOUNS[frequency]} is left for all assets. Use a longer history, a "
            "wider period or a finer frequency."
        )
    returns, days = returns[kept], days[kept]
    if returns.max() > _LARGEST_RETURN:
        row, column = np.unravel_index(returns.argmax(), returns.shape)
        raise InvalidInput(
            f"{assets[column].source}: {quoted(assets[column].name)} would grow more than a "
            f"millionfold in the {NOUNS[frequency]} to {iso(days[row])}. Check values and unit."
        )
    note_oddities(assets, returns, notes)
    dates = tuple(map(date.fromordinal, days.tolist()))
    currencies = [currency for series in assets for currency in series.currencies]
    currency = sole_code(currencies) if all(series.currencies for series in assets) else None
    names = tuple(series.name for series in assets)
    return History(name, names, returns, dates, frequency, currency=currency)


def _usable(series: Series, frequency: Frequency, options: Options, notes: Notes) -> Series:
    inside = without_faults(within_period(series, frequency, options), options, notes)
    if len(inside.observed) < 2:
        first, last = series.days[series.observed[[0, -1]]]
        raise InvalidInput(
            f"{series.source}: {quoted(series.name)} has fewer than two usable values in the "
            f"period. It runs from {iso(first)} to {iso(last)}. Widen the period, or drop it."
        )
    return inside


def _frequency(assets: list[Series], wanted: Frequency | None, notes: Notes) -> Frequency:
    coarsest = max(assets, key=lambda series: FREQUENCIES.index(series.frequency))
    possible = FREQUENCIES[FREQUENCIES.index(coarsest.frequency) :]
    frequency = wanted or coarsest.frequency
    if frequency not in possible:
        raise Undecided(
            f"{coarsest.source}: {quoted(coarsest.name)} is {coarsest.frequency}, and cannot be "
            f"made {frequency}.",
            "frequency",
            possible,
        )
    reason = "" if wanted else f", to match {quoted(coarsest.name)}"
    for series in assets:
        if series.frequency == frequency:
            continue
        how = f"taking each {NOUNS[frequency]}'s last price" if series.are_prices else "compounding"
        weeks = " A week counts where its date falls." if series.frequency == "weekly" else ""
        notes.add(
            f"The {series.frequency} values were made {frequency} by {how}{reason}.{weeks}",
            series.source,
        )
    return frequency


def _overlap(parts: list[Returns]) -> list[Returns]:
    first = max(part.periods[0] for part in parts)
    last = min(part.periods[-1] for part in parts)
    shared = [(part.periods >= first) & (part.periods <= last) for part in parts]
    return [
        Returns(part.periods[at], part.values[at], part.days[at])
        for part, at in zip(parts, shared, strict=True)
    ]


def _note_misalignment(
    assets: list[Series], parts: list[Returns], latest: Integers, frequency: Frequency, notes: Notes
) -> None:
    allowed = 3 if frequency == "weekly" else 7
    early = [
        quoted(series.name)
        for series, part in zip(assets, parts, strict=True)
        if len(latest) and np.median(latest - part.days) > allowed
    ]
    if early:
        notes.warn(
            f"The dates of {listed(early)} fall earlier in each {NOUNS[frequency]} than the "
            f"others'. Rows were matched by calendar {NOUNS[frequency]}, which is right only if "
            "they stand for its end."
        )
