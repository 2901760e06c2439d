"""Tells prices from returns, and percent from decimals, by how the numbers behave.

A price stays near its last value, and a risky return does not. The return on cash does, so small
steady numbers show nothing: they follow the table's other columns, else their heading, else the
user is asked.
"""

import re
from dataclasses import replace

import numpy as np

from prefolio.importing.cells import fields
from prefolio.importing.notes import READ_AS_TOLD, Notes, Undecided, listed, quoted
from prefolio.importing.options import Options, Values
from prefolio.importing.returns.periods import PERIODS_A_YEAR
from prefolio.importing.returns.series import Series
from prefolio.importing.returns.units import PERCENT, as_decimals, is_steady, plain_unit
from prefolio.numerics.arrays import Floats

_RETURN = re.compile(r"return|rendite|rendement|rendimiento|\bret\b", re.IGNORECASE)
_LOG = re.compile(r"(?<![a-z])(log|ln)[ _.-]?(ret|rend)", re.IGNORECASE)
_UNLESS_PRICES = "Correct it or drop it, unless these are its prices after all."
# Judged: no riskless asset in a usable market has paid more than this in a year.
_HIGHEST_RATE = 0.3
# Judged: quoted in percent, yields stay below this.
_HIGHEST_YIELD = 25
# Judged: a price usually stays within this share of the last, and even good returns do not.
_CALM = 0.1
# Judged: no usual return in percent is as high as the first, and none as a decimal as the second.
_PRICE_LEVEL, _DECIMAL_LEVEL = 50, 0.5


def settle_kinds(
    table: list[Series], options: Options, several: bool, notes: Notes
) -> list[Series]:
    """The series of one table, as prices or as simple returns in decimals."""
    options = _applicable(table, options, several, notes)
    kinds = [options.values] * len(table) if options.values else _kinds(table, notes)
    pairs = list(zip(table, kinds, strict=True))
    unitless = [series for series, kind in pairs if kind not in ("prices", "gross_returns")]
    decimals = dict(zip(unitless, as_decimals(unitless, options, notes), strict=True))
    settled = [_converted(decimals.get(series, series), kind) for series, kind in pairs]
    if not options.values:
        for series in settled:
            _refuse_implausible(series)
        _warn_of_yields(settled, notes)
    return settled


def _applicable(table: list[Series], options: Options, several: bool, notes: Notes) -> Options:
    """What settles one of `several` files must not spoil another. One alone is read as told."""
    source = table[0].source
    if options.values and several and _contradicts(table, options.values):
        options = options.without("values", source, notes)
    elif options.values and _contradicts(table, options.values, plainly=True):
        notes.warn(f"Some numbers do not look like {options.values}, {READ_AS_TOLD}.", source)
    of_returns = options.values in (None, "returns", "log_returns")
    if not (several and options.unit and of_returns) or _contradicts(table, "returns"):
        return options
    fits = plain_unit(table) in (None, options.unit)
    return options if fits else options.without("unit", source, notes)


def _contradicts(table: list[Series], values: Values, plainly: bool = False) -> bool:
    """Whether all columns show otherwise or, `plainly`, one does beyond a run of good months."""
    shown = {series: kind for series in table if (kind := _shown(series))}
    other = "prices" if values in ("returns", "log_returns") else "returns"
    against = [series.without_missing().values for series, kind in shown.items() if kind == other]
    whole = values != "cumulative_returns" and 0 < len(against) == len(shown)
    if not plainly or other == "returns":
        return whole
    return any(each.min() > 0 and (whole or is_steady(each, within=_CALM)) for each in against)


def _converted(series: Series, kind: Values | None) -> Series:
    values = series.values
    if kind == "log_returns":
        values = np.expm1(values)
    elif kind == "gross_returns":
        values = values - 1
    elif kind == "cumulative_returns":
        values = values + 1
    return replace(series, values=values, are_prices=kind in ("prices", "cumulative_returns"))


def _kinds(table: list[Series], notes: Notes) -> list[Values | None]:
    shown = [_shown(series) for series in table]
    if "prices" in shown and "returns" in shown:
        kinds = _mixed(table, shown)
    else:
        evident = [kind for kind in shown if kind]
        kinds = [evident[0] if evident else _by_heading(table)] * len(table)
    kinds = [
        "log_returns" if kind == "returns" and _LOG.search(series.heading) else kind
        for series, kind in zip(table, kinds, strict=True)
    ]
    for kind in dict.fromkeys(filter(None, kinds)):
        names = [quoted(each.name) for each, its in zip(table, kinds, strict=True) if its == kind]
        subject = "The numbers" if len(names) == len(table) else listed(names)
        notes.add(f"{subject} were read as {kind.replace('_', ' ')}.", table[0].source)
    return kinds


def _shown(series: Series) -> Values | None:
    values = series.values[series.observed]
    if series.percent.any():
        return "returns"
    if fields.CUMULATIVE.search(series.heading) and not _headed(series) and is_steady(values):
        return None
    level, negative = float(np.median(values)), values < 0
    too_high = level / 100 * PERIODS_A_YEAR[series.frequency] > _HIGHEST_RATE
    steady = is_steady(values[values > 0]) and negative.mean() <= 1 / 3
    if steady and len(values) < 12 and level < 8:
        # A few good months in percent can look as steady as a cheap share.
        steady = not negative.any() and is_steady(values, within=_CALM)
        if not steady:
            return "returns" if negative.any() and level < _DECIMAL_LEVEL else None
    if level >= _PRICE_LEVEL or (
        steady and (too_high or values[0] == 1) and not _hovers_at_one(values)
    ):
        return "prices"
    if negative.any():
        flips = np.mean(negative[1:] != negative[:-1])
        return "returns" if flips >= 0.2 or not is_steady(values) else None
    return "returns" if values.max() < _DECIMAL_LEVEL and not is_steady(values) else None


def _hovers_at_one(values: Floats) -> bool:
    """As 1 + return does, where a price would wander off."""
    above = values > np.median(values)
    crossings = np.mean(above[1:] != above[:-1])
    return bool(len(values) >= 10 and abs(np.median(values) - 1) < 0.1 and crossings > 0.3)


def _headed(series: Series) -> Values | None:
    text = series.heading.partition("\n")[0]
    field = fields.field_of(text) or fields.field_of((fields.split_heading(text) or ("", ""))[1])
    if fields.CUMULATIVE.search(text if field in fields.PRICES else series.heading):
        return None
    if field in fields.PRICES:
        return "prices"
    near_one = abs(np.nanmedian(series.values) - 1) < 0.2
    return "returns" if _RETURN.search(series.heading) and not near_one else None


def _by_heading(table: list[Series]) -> Values:
    headed = {_headed(series) for series in table} - {None}
    if len(headed) == 1 and (kind := headed.pop()):
        return kind
    series = table[0]
    first = series.observed[0]
    raise Undecided(
        f"{series.source}: The numbers of {quoted(series.name)}, such as {series.values[first]:g} "
        f"in {series.cell(first)}, could be prices or returns.",
        "values",
        ("prices", "returns", "gross_returns", "cumulative_returns"),
    )


def _mixed(table: list[Series], shown: list[Values | None]) -> list[Values | None]:
    """Prices and returns share a table only if the returns are marked as such."""
    kinds = [kind or _headed(series) for series, kind in zip(table, shown, strict=True)]
    unmarked = [
        series
        for series, kind in zip(table, kinds, strict=True)
        if kind != "prices" and not series.percent.any() and _headed(series) != "returns"
    ]
    if not unmarked:
        return kinds
    price, other = table[shown.index("prices")], unmarked[0]
    raise Undecided(
        f"{price.source}: {quoted(price.name)} (from {price.cell(0)}) looks like prices, but "
        f"{quoted(other.name)} (from {other.cell(0)}) does not. Drop one of them or upload them "
        "as separate files, unless all columns hold the same.",
        "values",
        ("prices", "returns"),
    )


def _refuse_implausible(series: Series) -> None:
    observed = series.observed
    values = series.values[observed]
    subject = f"{series.source}: {quoted(series.name)}"
    if _could_be_a_yield(series) and _is_called_a_rate(series):
        cause = f"{subject} looks like an interest rate, which is no price."
        raise Undecided(f"{cause} {_UNLESS_PRICES}", "values", ["prices"])
    if series.are_prices:
        positive = observed[values > 0]
        ratios = np.abs(np.diff(np.log(series.values[positive])))
        if len(ratios) and ratios.max() > np.log(60 if series.frequency != "yearly" else 600):
            before, after = positive[ratios.argmax() :][:2]
            raise Undecided(
                f"{subject} jumps from {series.values[before]:g} to {series.values[after]:g} in "
                f"{series.cell(after)}, as if its unit or decimal mark had changed. "
                f"{_UNLESS_PRICES}",
                "values",
                ["prices"],
            )
        return
    yearly = abs(np.median(values)) * PERIODS_A_YEAR[series.frequency]
    if len(values) >= 6 and yearly > _HIGHEST_RATE and is_steady(values):
        raise Undecided(
            f"{subject} (from {series.cell(observed[0])}) would return a steady {yearly:.0%} a "
            "year. It may hold prices, cumulative returns or a yearly interest rate. Drop it, or "
            "say what the numbers are.",
            "values",
            ("prices", "returns", "cumulative_returns"),
        )


def _could_be_a_yield(series: Series) -> bool:
    return series.are_prices and bool(series.values[series.observed].max() < _HIGHEST_YIELD)


def _is_called_a_rate(series: Series) -> bool:
    """By its name or, unless it is headed as a price, by the words above it. No price is in %."""
    above = [] if _headed(series) else series.heading.splitlines()
    return any(map(fields.names_an_interest_rate, [series.name, *above])) or any(
        map(PERCENT.search, above)
    )


def _warn_of_yields(table: list[Series], notes: Notes) -> None:
    """No pattern in the numbers tells a yield from a cheap share."""
    names = [
        quoted(series.name)
        for series in table
        if _could_be_a_yield(series)
        and not _headed(series)
        and series.values[series.observed[0]] != 1
    ]
    if names:
        notes.add(
            f"Check {listed(names)}: prices below {_HIGHEST_YIELD} look just like yields. If these "
            "are yields or interest rates, drop them, since their changes are no returns.",
            table[0].source,
        )
