"""Notes on numbers that were read rightly, but that may not mean what they seem to."""

import re
from collections import defaultdict

import numpy as np

from prefolio.importing.cells.currencies import shared_codes
from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, counted, listed, quoted
from prefolio.importing.returns.series import Series
from prefolio.numerics.arrays import Floats

_FACTOR = re.compile(r"-rf$|^(smb|hml|rmw|cma|umd|wml)$", re.IGNORECASE)
_STATISTIC = re.compile(
    r"^(dividends?|earnings|inflation|fraction|cape|pe10|\^?vix(cls)?|open interest|market cap)$"
    r"|^cpi(aucsl)?$|consumer price|real (dividend|earnings)$",
    re.IGNORECASE,
)
# Judged: growth by this factor in one period, or a fall by it, is suspect in any market.
_SUSPECT_RATIO = {"daily": 1.45, "weekly": 1.8, "monthly": 1.9, "quarterly": 3, "yearly": 5}
# Judged: splits of three for two and of one for two, each in a period that moved the other way.
_SPLIT_FALL, _SPLIT_RISE = 0.74, 1.6
# Judged: no traded price stays the same for so many rows.
_SUSPECT_STANDSTILL = {"daily": 20, "weekly": 8}


def note_oddities(assets: list[Series], notes: Notes) -> None:
    _note_currencies(assets, notes)
    seen = [series.without_missing() for series in assets]
    if jumps := list(filter(None, map(_jump, seen))):
        notes.warn(f"Check for a split or a slip: {listed(jumps)}. Such moves were kept.")
    if flat := list(filter(None, map(_standstill, seen))):
        notes.warn(f"The price does not move for {listed(flat)}. Stale prices understate risk.")
    if factors := [quoted(series.name) for series in assets if _FACTOR.search(series.name)]:
        notes.warn(
            f"By name, {listed(factors)} may be excess or long-short returns, which nobody can "
            "simply hold. They were kept as they are."
        )
    if figures := [quoted(series.name) for series in assets if _STATISTIC.search(series.name)]:
        notes.warn(
            f"By name, {listed(figures)} may be statistics, which nobody can hold. Drop any column "
            "that is no investment."
        )


def _note_currencies(assets: list[Series], notes: Notes) -> None:
    currencies = [currency for series in assets for currency in series.currencies]
    if not currencies or shared_codes(currencies):
        return
    names = defaultdict(list)
    for series in assets:
        if series.currencies:
            names[listed(each.name for each in series.currencies)].append(quoted(series.name))
    groups = "; ".join(f"{listed(some)} in {currency}" for currency, some in names.items())
    notes.warn(
        f"The assets are in several currencies: {groups}. Nothing was converted, so the returns "
        "leave out what an investor gains or loses on exchange rates."
    )


def _jump(series: Series) -> str | None:
    values = series.values
    growth = np.append(1, values[1:] / values[:-1]) if series.are_prices else 1 + values
    sizes = np.maximum(growth, 1 / growth)
    at = int(sizes.argmax())
    if sizes[at] < _SUSPECT_RATIO[series.frequency]:
        large = np.flatnonzero((growth < _SPLIT_FALL) | (growth > _SPLIT_RISE)).tolist()
        alone = [each for each in large[:100] if series.are_prices and _stands_alone(sizes, each)]
        if not alone:
            return None
        at = max(alone, key=sizes.__getitem__)
    return (
        f"{quoted(series.name)} moves by {growth[at] - 1:+,.0%} on {iso(series.days[at])} "
        f"({series.place(at)})"
    )


def _stands_alone(sizes: Floats, at: int) -> bool:
    """A crash comes among other large moves, and a split does not."""
    around = np.r_[sizes[max(at - 12, 0) : at], sizes[at + 1 : at + 13]]
    return len(around) > 3 and bool(np.log(sizes[at]) > 2.5 * np.log(np.quantile(around, 0.9)))


def _standstill(series: Series) -> str | None:
    if not series.are_prices:
        return None
    starts = np.flatnonzero(np.diff(series.values, prepend=0))
    lengths = np.diff(starts, append=len(series.values))
    at = int(starts[lengths.argmax()])
    if lengths.max() < _SUSPECT_STANDSTILL.get(series.frequency, 6):
        return None
    return (
        f"{counted(lengths.max(), 'row')} of {quoted(series.name)} from {iso(series.days[at])} "
        f"({series.place(at)})"
    )
