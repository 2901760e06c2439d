"""Tells returns in percent from returns as decimals.

The two readings are a hundredfold apart. Yearly swings of under 1% or over 250% are rare enough to
decide by, and in between the user is asked.
"""

import math
import re
from dataclasses import replace

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.notes import Notes, Undecided, quoted
from prefolio.importing.options import Options, Unit
from prefolio.importing.returns.periods import PERIODS_A_YEAR
from prefolio.importing.returns.series import Series
from prefolio.numerics.arrays import Floats

PERCENT = re.compile(r"percent(?!.?change)|prozent|pourcent|(?<![\d ]) ?%", re.IGNORECASE)
# Judged, as above: the yearly swings, as written, between which the unit is in doubt.
_SURELY_DECIMAL = 1.0
_SURELY_PERCENT = 2.5


def as_decimals(table: list[Series], options: Options, notes: Notes) -> list[Series]:
    """A percent sign always counts. The unit is for the numbers that have none."""
    unsigned, unit = _unsigned(table), options.unit
    if unsigned and not unit:
        unit = _unit(unsigned, options)
        example = "1.5 is 1.5%" if unit == "percent" else "0.015 is 1.5%"
        notes.add(
            f"The returns were read in {unit} units, so {example}. If that is wrong, set unit.",
            table[0].source,
        )
    return [
        replace(
            series, values=series.values / np.where(series.percent | (unit == "percent"), 100, 1)
        )
        for series in table
    ]


def plain_unit(table: list[Series]) -> Unit | None:
    """The unit of a table of returns, if its numbers leave no doubt."""
    try:
        return _unit(unsigned, Options()) if (unsigned := _unsigned(table)) else None
    except InvalidInput:
        return None


def _unsigned(table: list[Series]) -> list[Series]:
    return [series for series in table if (np.abs(series.values[~series.percent]) > 0).any()]


def is_steady(values: Floats, within: float = 0.3) -> bool:
    """Whether a value is usually within this share of the one before."""
    sizes = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    changes = np.abs(np.diff(values))[sizes > 0] / sizes[sizes > 0]
    return len(changes) > 0 and bool(np.median(changes) < within)


def _unit(table: list[Series], options: Options) -> Unit:
    for series in table:
        if series.percent.any():
            bare = int(np.argmax(~series.percent & (np.abs(series.values) > 0)))
            raise _ask(series, bare, "has no percent sign, though others in its column have")
    sizes = np.array([_yearly_size(series) for series in table])
    largest = table[int(sizes.argmax())]
    values = largest.values[largest.observed]
    example = int(np.nanargmax(np.abs(largest.values)))
    if options.values == "cumulative_returns":
        raise _ask(largest, example, "could be in percent or a decimal")
    ruinous = sum(int((series.values < -1).sum()) for series in table)
    if sizes.max() > _SURELY_PERCENT or (sizes.max() > _SURELY_DECIMAL and ruinous > 1):
        _refuse_mixed_units(table, sizes, largest)
        # Years in which a coin or a small share trebled, as decimals.
        booms = largest.frequency == "yearly" and not ruinous and (values < 0).sum() > 1
        if not booms:
            return "percent"
    elif np.median(sizes) < _SURELY_DECIMAL or sizes.min() < 0.3:
        # A calm bond fund in percent is written with two decimals, and a wild share seldom is.
        calm = sizes.max() > 0.45 and len(values) > 12 and (values.round(2) == values).all()
        if not calm and not any(PERCENT.search(series.heading) for series in table):
            return "decimal"
    if sizes.max() > _SURELY_DECIMAL and PERCENT.search(largest.heading):
        return "percent"
    raise _ask(largest, example, "could be in percent or a decimal")


def _yearly_size(series: Series) -> float:
    """The yearly volatility, or the yearly mean if the returns are steady."""
    values = series.values[np.abs(series.values) > 0]
    periods = PERIODS_A_YEAR[series.frequency]
    if len(values) >= 6 and is_steady(values):
        return float(np.median(np.abs(values))) * periods
    return float(np.quantile(np.abs(values), 0.75)) * math.sqrt(periods)


def _refuse_mixed_units(table: list[Series], sizes: Floats, largest: Series) -> None:
    for series, size in zip(table, sizes, strict=True):
        values = series.values[series.observed]
        swings = (values < 0).mean() > 0.2 and not is_steady(values)
        if swings and size < 0.4 and size < sizes.max() / 30:
            raise Undecided(
                f"{series.source}: {quoted(largest.name)} (from {largest.cell(0)}) looks like "
                f"percent, but {quoted(series.name)} (from {series.cell(0)}) like decimals. Give "
                "them the same unit, upload them as separate files, or say what all are in.",
                "unit",
                ("percent", "decimal"),
            )


def _ask(series: Series, index: int, doubt: str) -> InvalidInput:
    return Undecided(
        f"{series.source}: The return {series.values[index]:g} in {series.cell(index)} "
        f"({quoted(series.name)}) {doubt}.",
        "unit",
        ("percent", "decimal"),
    )
