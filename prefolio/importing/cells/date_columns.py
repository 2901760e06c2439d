"""A column of dates, read in one order of day, month and year."""

from collections.abc import Iterable
from itertools import chain
from typing import get_args

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import Span, is_midnight_further_east, iso, parse_key
from prefolio.importing.notes import Notes, Undecided, quoted
from prefolio.importing.options import DateOrder
from prefolio.importing.sheets import Integers, Source, encoded

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = range(3)
_NO_DATE = (0, 0, 0, 0)


def read_dates(
    texts: Iterable[str], source: Source, place: str, order: DateOrder | None, notes: Notes
) -> Integers:
    """The day of each text, or 0 where it is none. `place` is the first text's cell."""
    distinct, codes = encoded(texts)
    parts = chain.from_iterable([parse_key(text) or _NO_DATE for text in distinct])
    readings = np.fromiter(parts, dtype=np.int64).reshape(-1, len(_NO_DATE))
    years = readings[:, 3] == Span.YEAR
    if years.mean() < 0.5:
        # A year among days or months heads a subtotal.
        readings[years] = 0
    candidates = readings[:, :3].T
    if order:
        days = candidates[_ORDERS.index(order)]
    elif (candidates == candidates[0]).all():
        days = candidates[0]
    else:
        days = candidates[_likely_order(candidates, distinct, source, place, notes)]
        _refuse_half_converted(days, candidates, distinct, source)
    result: Integers = _local_days(days, distinct, source, notes)[codes]
    return result


def _local_days(days: Integers, texts: list[str], source: Source, notes: Notes) -> Integers:
    """Midnight in Frankfurt is the evening before in UTC, so Monday's close is stamped Sunday.

    An evening may also be New York's real close. Only the calendar tells the two apart.
    """
    dated = days > 0
    weekend = np.isin(days[dated] % 7, (0, 6))
    if not weekend.any():
        return days
    evening = np.fromiter(map(is_midnight_further_east, texts), dtype=bool) & dated
    if not evening.any():
        return days
    moved: Integers = days + evening
    on_weekdays = np.isin(moved[dated] % 7, (0, 6)).mean() < weekend.mean() / 10
    if not (on_weekdays or all(iso(day).endswith("-01") for day in moved[dated].tolist())):
        return days
    first = int(evening.argmax())
    notes.warn(
        f"Times such as {quoted(texts[first])} were taken as midnight in the market's own time "
        f"zone, so that row counts as {iso(moved[first])}.",
        source,
    )
    return moved


def rules_out(texts: Iterable[str], order: DateOrder) -> bool:
    """Whether some dates are impossible in this order, and all are possible in another."""
    dates = list(filter(None, map(parse_key, set(texts))))
    possible = [each for at, each in enumerate(_ORDERS) if all(dated[at] for dated in dates)]
    return bool(possible) and order not in possible


def _likely_order(
    candidates: Integers, texts: list[str], source: Source, place: str, notes: Notes
) -> int:
    invalid = (candidates == 0).sum(axis=1)
    possible = [order for order in range(3) if invalid[order] == invalid.min()]
    regular = [order for order in possible if _is_regular(candidates[order])] or possible
    regular = [order for order in regular if _is_sorted(candidates[order])] or regular
    usual = [order for order in regular if order != _YEAR_FIRST] or regular
    if len(usual) == 2 and (candidates[_DAY_FIRST] == candidates[_MONTH_FIRST]).all():
        return _DAY_FIRST
    example = texts[int(np.argmax(candidates[_DAY_FIRST] != candidates[_MONTH_FIRST]))]
    # Nobody who writes the month first puts points between the parts.
    if len(usual) == 2 and example.count(".") < 2:
        raise Undecided(
            f"{source}: The dates from {place} on, such as {quoted(example)}, can be read with "
            "the day or the month first.",
            "date_order",
            _ORDERS[:2],
        )
    if len(possible) > 1:
        words = _ORDERS[usual[0]].replace("_", " ")
        notes.add(
            f"Dates such as {quoted(example)} were read with the {words}. "
            "If that is wrong, set date_order.",
            source,
        )
    return usual[0]


def _is_regular(days: Integers) -> bool:
    """Monthly dates read in the wrong order fall on twelve days of each January."""
    steps = np.diff(np.unique(days[days > 0]))
    return len(steps) == 0 or bool(steps.max() <= 14 * np.median(steps))


def _is_sorted(days: Integers) -> bool:
    steps = np.diff(days[days > 0])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _refuse_half_converted(
    days: Integers, candidates: Integers, texts: list[str], source: Source
) -> None:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest."""
    converted = (candidates == candidates[0]).all(axis=0) & (days > 0)
    left = (candidates[_DAY_FIRST] == 0) != (candidates[_MONTH_FIRST] == 0)
    either = (candidates[:2] > 0).all(axis=0) & (candidates[0] != candidates[1])
    real = [text for text, is_real in zip(texts, converted, strict=True) if is_real]
    if left.any() and not either.any() and not _is_sorted(days) and real and real[0][:4].isdigit():
        raise InvalidInput(
            f"{source}: The dates are out of order and in two spellings, such as {quoted(real[0])} "
            f"and {quoted(texts[int(left.argmax())])}. A spreadsheet may have swapped day and "
            "month in some. Use the file as it was downloaded."
        )
