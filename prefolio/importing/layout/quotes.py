"""Recognises the columns of a quote by their numbers, where their headings are unknown.

A high and a low enclose the open and the close, which jump about between them. Separate assets
can also stay in one order, but the gaps between them change slowly.
"""

from dataclasses import replace
from itertools import permutations

import numpy as np

from prefolio.importing.cells import fields
from prefolio.importing.cells.number_columns import shown_mark
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.layout.columns import is_one_quote
from prefolio.importing.layout.headers import Header, Heading
from prefolio.importing.returns.meaning import ALIKE
from prefolio.importing.sheets import Flags, Integers, Sheet
from prefolio.numerics.arrays import Floats

_CLOSES = (fields.Field.ADJUSTED, fields.Field.CLOSE)
# Judged: no quote has more columns, and fewer rows show no pattern. More rows only take time.
_MAX_COLUMNS = 14
_MIN_ROWS, _MAX_ROWS = 8, 120
# Judged: a column that derives from a price has at least this correlation with it, and opposes it
# in at most this share of rows. Fees and dividends part two funds by less than this a year.
_TOGETHER, _CONTRARY, _FASTEST_DRIFT = 0.85, 0.05, 0.15

# The logarithms of the latest numbers of each column, oldest first.
_Logs = dict[Heading, Floats]


def recognise_columns(sheet: Sheet, header: Header, rows: Integers, days: Integers) -> Header:
    """The header, with the fields that the numbers show."""
    if not 1 < len(header.numbers) <= _MAX_COLUMNS or _speaks_for_itself(header.numbers):
        return header
    latest = np.argsort(days, kind="stable")[-_MAX_ROWS:]
    columns = {each: _logs(sheet, rows[latest], each.column) for each in header.numbers}
    logs = {each: column for each, column in columns.items() if np.isnan(column).mean() < 0.2}
    whole = ~np.isnan(sum(logs.values(), np.zeros(len(latest))))
    if not logs or whole.sum() < _MIN_ROWS:
        return header
    logs = {each: column[whole] for each, column in logs.items()}
    step = float(np.median(np.diff(days[latest])))
    prices = {each: column for each, column in logs.items() if not _is_size(column, logs, step)}
    if not prices:
        return header
    shown = {each: fields.Field.VOLUME for each in logs if each not in prices}
    close = next((each for each in prices if each.field in _CLOSES), None)
    if quote := _quote(prices):
        shown = dict.fromkeys(columns, fields.Field.OTHER) | shown
        rest = {each: column for each, column in prices.items() if each not in quote}
        if not (any(fields.is_value(each.field) for each in columns) or _quote(rest)):
            shown |= _close(quote[2:], prices)
    elif close:
        # Distributions stand in a few rows only.
        rare = [each for each, column in columns.items() if np.isnan(column).mean() > 0.8]
        followers = [
            each
            for each, column in prices.items()
            if _follows(column, prices[close]) or _move_together(column, prices[close], ALIKE)
        ]
        shown |= dict.fromkeys(rare + followers, fields.Field.OTHER)
    elif others := _of_one_fund(prices, step):
        shown = dict.fromkeys(columns, fields.Field.OTHER) | shown
        # Dividends that are reinvested, and not just added, leave the ratio to the price steadiest.
        if adjusted := [each for each in others if fields.includes_dividends(each.text)]:
            shown[min(adjusted, key=others.__getitem__)] = fields.Field.ADJUSTED
    numbers = [each if each.field else replace(each, shown=shown.get(each)) for each in columns]
    return replace(header, numbers=numbers)


def _speaks_for_itself(headings: list[Heading]) -> bool:
    if any(fields.is_value(each.field) for each in headings) and is_one_quote(headings):
        return True
    return any(each.asset or (not each.field and _is_close_of(each.text)) for each in headings)


def _is_close_of(text: str) -> bool:
    """As SPY.Close is."""
    asset_and_field = fields.split_heading(text)
    return asset_and_field is not None and fields.field_of(asset_and_field[1]) in _CLOSES


def _follows(logs: Floats, price: Floats) -> bool:
    """Whether a column is a price times a number that changes slowly, as a fund's net assets are.

    The ratio of two assets wanders. That number moves one way for long, or only now and then.
    """
    ratio = np.diff(logs - price)
    steady = abs(ratio.mean()) > 4 * ratio.std() / np.sqrt(len(ratio))
    stepwise = np.median(np.abs(ratio)) < np.abs(ratio).max() / 50
    return bool(np.ptp(ratio) and (steady or stepwise) and _move_together(logs, price))


def _move_together(one: Floats, other: Floats, least: float = _TOGETHER) -> bool:
    return len(one) > 2 * _MIN_ROWS and bool(np.corrcoef(np.diff([one, other]))[0, 1] > least)


def _of_one_fund(prices: _Logs, step: float) -> dict[Heading, float]:
    """The other forms of the first price, with the usual change in their ratio to it.

    Two funds on one index also follow each other, but only as fees and dividends part them.
    """
    first, *others = prices
    forms = {}
    for each in others:
        ratio = prices[each] - prices[first]
        grows = abs(ratio[-1] - ratio[0]) * 365 > _FASTEST_DRIFT * step * len(ratio)
        marked = grows or (ratio == 0).sum() > 2 or fields.includes_dividends(each.text)
        if marked and _follows(prices[each], prices[first]):
            forms[each] = float(np.median(np.abs(np.diff(ratio))))
        elif np.mean(np.diff(prices[each]) * np.diff(prices[first]) < 0) > _CONTRARY:
            return {}
    return forms


def _logs(sheet: Sheet, rows: Integers, column: int) -> Floats:
    """NaN for whatever is no positive amount."""
    numbers = [parse_number(text) for text in sheet.cells[rows, column].tolist()]
    at = int(shown_mark(filter(None, numbers)) == "comma")
    values = np.array([each[at] if each and not each.percent else 0 for each in numbers])
    logs: Floats = np.log(np.where(values > 0, values, np.nan))
    return logs


def _is_size(logs: Floats, columns: _Logs, step: float) -> bool:
    """Whether a column is a volume, by changing more than prices do, or a fund's size in full."""
    change, level = np.median(np.abs(np.diff(logs))), np.exp(np.median(logs))
    if 0 < step < 5 and change > 0.1 and level >= 100:
        return True
    if 0 < step < 37 and change > 0.15 and level >= 1e5:
        return True
    small = (other for other in columns.values() if np.exp(np.median(other)) < level / 1e4)
    return bool(level >= 1e7) and any(_move_together(logs, other) for other in small)


def _quote(prices: _Logs) -> list[Heading]:
    """The high, the low and the columns between them, or nothing."""
    best: list[Heading] = []
    for high, low in permutations(prices, 2):
        width = prices[high] - prices[low]
        if not 0 < np.median(width) < 5 * np.median(np.abs(np.diff(prices[high]))):
            continue
        places = {
            each: ((prices[each] - prices[low]) / width)[width > 0]
            for each in prices
            if each not in (high, low)
        }
        inner = [each for each, place in places.items() if _inside(place).mean() > 0.95]
        jumping = sum(_jumps(places[each][_inside(places[each])]) for each in inner)
        enough = jumping > 1 or (jumping and len(width) >= 3 * _MIN_ROWS)
        if enough and (width >= 0).mean() > 0.95 and len(inner) + 2 > len(best):
            best = [high, low, *inner]
    return best


def _inside(place: Floats) -> Flags:
    """`place` is 0 at the low and 1 at the high."""
    return np.abs(place - 0.5) <= 0.5 + 1e-9


def _jumps(place: Floats) -> bool:
    return bool(np.diff(place).std() > place.std() > 0.15)


def _close(inner: list[Heading], prices: _Logs) -> dict[Heading, fields.Field]:
    """The open lies nearer to the last close than the close to the last open. Empty if unclear."""
    gaps = {
        (opening, close): np.abs(prices[opening][1:] - prices[close][:-1]).mean()
        for opening, close in permutations(inner, 2)
    }
    close = inner[0]
    if gaps:
        opening, close = min(gaps, key=gaps.__getitem__)
        if gaps[opening, close] >= 0.7 * gaps[close, opening]:
            return {}
    # A column that follows the close may be the adjusted one, which only the user can know.
    adjusted = any(_follows(column, prices[close]) for column in prices.values())
    return {} if adjusted else {close: fields.Field.CLOSE}
