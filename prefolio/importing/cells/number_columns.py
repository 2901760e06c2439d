"""A column of numbers, read with one decimal mark."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from prefolio.importing.cells.numbers import MISSING_SPELLINGS, Number, is_missing, parse_number
from prefolio.importing.notes import Notes, Undecided, quoted
from prefolio.importing.options import DecimalMark
from prefolio.importing.sheets import Flags, Integers, Sheet, encoded
from prefolio.numerics.arrays import Floats


def _spelling(
    mark: str, group: str
) -> tuple[re.Pattern[str], re.Pattern[str], dict[int, str | None]]:
    """A whole column, a cell that rules the other mark out, and the way to Python's spelling."""
    whole = rf"(?:\d++(?![{group}])|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})++)"
    cell = rf"[-+]?+[$€£]?+{whole}(?:[{mark}]\d++)?+(?:[eE][-+]?\d\d?)?+(?:[ \xa0]?[%€])?+"
    evidence = (
        rf"[{mark}](?:\d{{4}}|\d\d?(?!\d))"
        rf"|(?<![\d.,])0[{mark}]|\d{{4}}[{mark}]|[{group}]\d{{3}}[.,]"
    )
    plain: dict[int, str | None] = {**dict.fromkeys(map(ord, f"{group}$€£% \xa0")), ord(mark): "."}
    return re.compile(rf"(?:(?:{cell})?+\n)*+", re.ASCII), re.compile(evidence), plain


_SPELLINGS = (_spelling(".", ","), _spelling(",", "."))
_MARK = re.compile("[.,]")
_MISSING = Number(math.nan, math.nan, False)
_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0)


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN where a cell is missing or `unreadable`. 5% is held as 5, with `percent` set."""

    values: Floats
    percent: Flags
    unreadable: Flags


def read_numbers(
    sheet: Sheet,
    rows: Integers,
    column: int,
    mark: Callable[[], DecimalMark | None],
    chosen: DecimalMark | None,
    notes: Notes,
) -> Numbers:
    """1.234 is read by the `chosen` mark, else by the column's other cells, else by `mark()`."""
    numbers = _read_batches(sheet.batches(rows, column))
    if numbers is None:
        texts, codes = encoded(sheet.column(rows, column))
        parsed = [_MISSING if is_missing(text) else parse_number(text) for text in texts]
        cells = np.array([number or _MISSING for number in parsed], dtype=float)[codes]
        point, comma = cells[:, 0], cells[:, 1]
        doubtful = np.abs(point - comma) > 0
        used = chosen or shown_mark(filter(None, parsed))
        if not used and doubtful.any():
            first = int(doubtful.argmax())
            cell = f"{quoted(texts[codes[first]])} in {sheet.source.cell(rows[first], column)}"
            used = mark() or _likely_mark(point, comma, sheet, cell, notes)
        usual, other = (comma, point) if used == "comma" else (point, comma)
        unreadable = np.array([number is None for number in parsed])[codes]
        numbers = Numbers(np.where(np.isnan(usual), other, usual), cells[:, 2] > 0, unreadable)
    numbers.values[np.isin(numbers.values, _MISSING_CODES)] = math.nan
    return numbers


def shown_mark(numbers: Iterable[Number]) -> DecimalMark | None:
    """The mark that the numbers' own spellings show, unless they show none or both."""
    shown = {(math.isnan(number.point), math.isnan(number.comma)) for number in numbers}
    points, commas = (False, True) in shown, (True, False) in shown
    if points == commas:
        return None
    return "point" if points else "comma"


def _read_batches(batches: Iterable[list[str]]) -> Numbers | None:
    parts = []
    for texts in batches:
        if (part := _read_plain(texts)) is None:
            return None
        parts.append((part.values, part.percent, part.unreadable))
    return Numbers(*map(np.concatenate, zip(*parts, strict=True)))


def _read_plain(texts: list[str]) -> Numbers | None:
    """Ten times as fast, for a column in one of the common spellings whose mark is evident."""
    missing = MISSING_SPELLINGS.intersection(texts)
    joined = "\n".join(["" if text in missing else text for text in texts] if missing else texts)
    for column, evidence, to_plain in _SPELLINGS:
        if column.fullmatch(joined + "\n") and (
            evidence.search(joined) or not _MARK.search(joined)
        ):
            plain = joined.translate(to_plain).split("\n")
            break
    else:
        return None
    if len(plain) != len(texts):
        return None
    values = np.fromiter(map(float, [text or "nan" for text in plain] if missing else plain), float)
    if np.isinf(values).any():
        return None
    nowhere = np.zeros(len(texts), dtype=bool)
    percent = np.array(["%" in text for text in texts]) if "%" in joined else nowhere
    return Numbers(values, percent, nowhere)


def _likely_mark(
    point: Floats, comma: Floats, sheet: Sheet, cell: str, notes: Notes
) -> DecimalMark:
    """With 987 beside 1.012, only one reading keeps the numbers near each other."""
    spans = [_span(point), _span(comma)]
    mark: DecimalMark
    if 10 * min(spans) < max(spans) and not (np.isnan(point) != np.isnan(comma)).any():
        mark = "point" if spans[0] < spans[1] else "comma"
    elif math.isclose(*spans):
        # Prices give the same returns either way, and returns do not run to thousands.
        mark = "point" if np.nansum(np.abs(point)) < np.nansum(np.abs(comma)) else "comma"
    else:
        raise Undecided(
            f"{sheet.source}: {cell} may have a decimal mark or a thousands separator.",
            "decimal_mark",
            ("point", "comma"),
        )
    notes.add(
        f"{cell} was read with the {mark} as the decimal mark. If that is wrong, set decimal_mark.",
        sheet.source,
    )
    return mark


def _span(values: Floats) -> float:
    sizes = np.abs(values[np.abs(values) > 0])
    return float(sizes.max() / sizes.min())
