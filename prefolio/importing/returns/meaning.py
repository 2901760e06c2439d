"""Columns that are no assets, such as copies and parts, and numbers that may mislead."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import shared_codes
from prefolio.importing.cells.dates import iso
from prefolio.importing.cells.fields import preference, same_heading
from prefolio.importing.notes import MAX_LISTED, Notes, listed, quoted
from prefolio.importing.options import ALL, Options
from prefolio.importing.returns.series import Series
from prefolio.importing.returns.units import is_steady
from prefolio.numerics.arrays import Floats
from prefolio.problems.display import counted

_EXCESS = re.compile(r"-rf$|^(smb|hml|rmw|cma|umd|wml)$|(?<![a-z])excess|long.?short", re.I)
_NO_INVESTMENT = re.compile(r"inflation\W*(rate)?\W*$|(^|[(:_-] ?)income.return", re.I)
# Judged: fewer rows show no pattern, and more rows or columns only take time.
_MIN_ROWS, _MAX_ROWS, _MAX_COLUMNS = 6, 250, 100
# Judged: the correlation of changes above which two columns are near-identical.
ALIKE = 0.98
# Judged: rows times the Durbin-Watson statistic, which a random walk hardly ever brings so high.
_TETHERED = 100
# Judged: the share of a column by which rounding may part it from the same thing worked out anew.
_ROUNDING = 0.03
# Judged: the share of rows without a payout.
_NEARLY_ALL = 0.9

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
# Judged: only funds on the same market have a higher correlation.
_TWINS = 0.998

_Reasons = Iterator[tuple[Series, str]]


def only_assets(table: list[Series], options: Options, notes: Notes) -> list[Series]:
    """Naming the assets to keep overrules this, and so does asking for all columns."""
    if options.keep or same_heading(options.column or "", ALL):
        return table
    source = table[0].source
    reasons: dict[Series, str] = {}
    for check in (_without_returns, _copies, _parts, _named_as_figures):
        reasons |= dict(check([series for series in table if series not in reasons]))
    said = " ".join(
        f"{quoted(each.name)} was left out, as {why}."
        for each, why in islice(reasons.items(), MAX_LISTED)
    )
    said += f" So were {len(reasons) - MAX_LISTED} more." * (len(reasons) > MAX_LISTED)
    if len(reasons) == len(table):
        raise InvalidInput(f"{source}: No asset is left. {said} Give prices or returns.")
    if reasons:
        notes.warn(f"{said} To read every column as an asset, set column to all.", source)
    return [series for series in table if series not in reasons]


def _without_returns(table: list[Series]) -> _Reasons:
    for series in table:
        values = series.values[series.observed]
        distinct = set(values.tolist()) if np.isin(values, (*values[:1], -1, 0, 1)).all() else ()
        if len(values) == 0 and not series.faults:
            yield series, "all its values are missing"
        elif len(values) >= _MIN_ROWS and len(distinct) == 1:
            yield series, f"it is always {values[0]:g} (for cash at a fixed rate, set cash_rate)"
        elif len(values) >= _MIN_ROWS and distinct and set(distinct) <= {-1, 0, 1}:
            yield series, "it holds only flags, such as 0 and 1"


def _named_as_figures(table: list[Series]) -> _Reasons:
    for series in table:
        if len(table) > 1 and _NO_INVESTMENT.search(series.name) and (series.values < 1).any():
            yield series, "by its name nobody can invest in it"


def _latest(table: list[Series]) -> dict[Series, Floats]:
    """The columns that share the first's dates, in the latest rows in which all have a value."""
    beside = (each for each in table if np.array_equal(each.days, table[0].days))
    columns = {each: each.values[-_MAX_ROWS:] for each in beside if len(table) <= _MAX_COLUMNS}
    columns = {each: values for each, values in columns.items() if np.isnan(values).mean() < 0.2}
    whole = np.isfinite(sum(columns.values()))
    return {each: values[whole] for each, values in columns.items() if whole.sum() >= _MIN_ROWS}


def _copies(table: list[Series]) -> _Reasons:
    """Of one fund's prices, the one that is best headed stands for it."""
    columns = _latest(table)
    prices = [each for each, values in columns.items() if values.min() > 0 and is_steady(values)]
    kin = _kin(columns) if prices else {}
    for price in sorted(prices, key=lambda each: preference(each.heading.partition("\n")[0])):
        for other in [each for each in kin[price] if {each, price} <= columns.keys()]:
            if _compounds(columns[price], columns[other]):
                del columns[price]
                yield price, f"it only compounds the returns of {quoted(other.name)}"
                break
            if _is_same_fund(columns[price], columns[other]):
                del columns[other]
                yield other, f"it is the same fund as {quoted(price.name)}"


def _kin(columns: dict[Series, Floats]) -> dict[Series, list[Series]]:
    """For each column, the few that pass a test which all of its copies and its returns must."""
    names, matrix = list(columns), np.array(list(columns.values()))
    moves, later = np.diff(matrix), matrix[:, 1:]
    signs, growth = np.sign(moves), (moves / matrix[:, :-1]).sum(axis=1, keepdims=True)
    near = signs @ signs.T > (2 * _NEARLY_ALL - 1) * np.abs(signs).sum(axis=1, keepdims=True)
    near |= np.corrcoef(moves) > ALIKE
    for unit in (1, 100):
        near |= np.abs(unit * growth - later.sum(axis=1)) < _ROUNDING * np.abs(later).sum(axis=1)
    np.fill_diagonal(near, False)
    return {each: list(compress(names, row)) for each, row in zip(names, near, strict=True)}


def _compounds(prices: Floats, returns: Floats) -> bool:
    growth = prices[1:] / prices[:-1] - 1
    return any(_is_about(growth, returns[1:] / unit) for unit in (1, 100))


def _is_about(values: Floats, others: Floats) -> NDArray[np.bool_]:
    """Along the last axis."""
    return np.asarray(np.abs(values - others).sum(-1) < _ROUNDING * np.abs(others).sum(-1))


def _is_same_fund(price: Floats, other: Floats) -> bool:
    """Whether it is the price plus payouts or on another scale, or stays by it as a bid does."""
    moves, its_moves = np.diff([price, other])[:, np.diff(price) != 0]
    if len(moves) > _MIN_ROWS and np.isclose(moves, its_moves).mean() > _NEARLY_ALL:
        return True
    if not np.corrcoef(np.diff([price, other]))[0, 1] > ALIKE:
        return False
    slope = np.cov(price, other)[0, 1] / price.var(ddof=1)
    rounding = np.hypot(slope * _last_digit(price), _last_digit(other)) / np.sqrt(12)
    ratio = other / price
    tethered = len(ratio) * np.diff(ratio).var() > _TETHERED * ratio.var()
    return bool((other - slope * price).std() < 1.5 * rounding or tethered)


def _last_digit(values: Floats) -> float:
    return 10.0 ** -next((at for at in range(8) if (values.round(at) == values).all()), 8)


def _parts(table: list[Series]) -> _Reasons:
    """Two returns that add up to a third. What an excess return is measured from is an asset."""
    columns = _latest(table)
    names, matrix = list(columns), np.array(list(columns.values()))
    sizes = np.abs(matrix).sum(axis=-1)
    for total in (each for each in names if columns[each].min() < 0):
        rests = columns[total] - matrix
        # For each column, the one that is nearest to the rest of the total.
        nearest = ((matrix**2).sum(axis=1) - 2 * rests @ matrix.T).argmin(axis=1)
        smaller = matrix[nearest]
        # The parts may also be compounded, as decimals or in percent.
        fits = [_is_about(rests - matrix * smaller * unit, smaller) for unit in (0, 1, 0.01)]
        for one in np.flatnonzero(np.any(fits, axis=0) & (sizes[nearest] <= sizes)):
            pair = names[one], names[nearest[one]]
            if one != nearest[one] and total not in pair:
                excess = [each for each in pair if _EXCESS.search(each.name)]
                yield from (
                    (each, f"it is a part of {quoted(total.name)}") for each in excess or pair
                )


def note_oddities(assets: list[Series], returns: Floats, notes: Notes) -> None:
    _note_currencies(assets, notes)
    if len(returns) >= 2 * _MIN_ROWS and len(assets) > 1:
        pairs = np.argwhere(np.triu(np.corrcoef(returns[-_MAX_ROWS:].T) > _TWINS, 1))
        if twins := listed(" with ".join(quoted(assets[at].name) for at in two) for two in pairs):
            notes.warn(f"These move almost as one: {twins}. If they are one fund, keep only one.")
    seen = [series.without_missing() for series in assets]
    if jumps := list(filter(None, map(_jump, seen))):
        notes.warn(f"Check for a split or a slip: {listed(jumps)}. Such moves were kept.")
    if flat := list(filter(None, map(_standstill, seen))):
        notes.warn(f"The price does not move for {listed(flat)}. Stale prices understate risk.")
    if factors := [quoted(series.name) for series in assets if _EXCESS.search(series.name)]:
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
