"""The day of each row of a table and, where rows are about different assets, its asset."""

import re
from collections.abc import Iterable

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.date_columns import read_dates
from prefolio.importing.cells.dates import Span, iso, parse_key
from prefolio.importing.cells.fields import Field, field_of, heading_key, is_value
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.layout.headers import Header, Heading
from prefolio.importing.layout.tables import QUARTER, SheetTable, as_quarters
from prefolio.importing.notes import Notes, Undecided, quoted, rows_named, tidy
from prefolio.importing.options import DateOrder, Options
from prefolio.importing.sheets import Integers, Sheet, encoded
from prefolio.importing.sizes import MAX_ASSETS, MAX_PERIODS, at_most

_QUARTER_WORDS = {"quarter", "qtr", "quartal", "trimestre"}
_MONTH_WORDS = {"month", "period", "monat", "mois", "mes", "mese", "maand"}
_WORD = re.compile(r"[^\W\d_]{3,}")
_DAY_WORDS = {"day", "tag", "jour", "dia", "giorno", "dag"}
# Judged, for speed alone: the columns that are tried as the assets' names.
_MAX_TRIED = 12


def dated_rows(
    table: SheetTable, header: Header, options: Options, notes: Notes
) -> tuple[Integers, Integers]:
    """The rows that have a date, and their days. A row of numbers without one is refused."""
    source = table.sheet.source
    place = source.cell(table.rows[0], table.date_column)
    days = read_dates(_date_texts(table, header), source, place, options.date_order, notes)
    numbers = [heading.column for heading in header.numbers]
    misfits = [
        row for row in table.rows[days == 0].tolist() if table.sheet.filled[row, numbers].any()
    ]
    undated = sorted(table.undated + misfits)
    if undated and options.bad_values != "skip":
        raise _undated(table, undated, options.date_order)
    if undated:
        notes.warn(f"Left out for want of a date: {rows_named(undated)}.", source)
    kept = np.flatnonzero(days)
    if len(kept) == 0:
        raise InvalidInput(f"{source}: None of the dates from {place} on can be read.")
    written = table.sheet.cells[table.rows[kept[0]], table.date_column]
    if len(written) > 4 and parse_number(written):
        notes.add(
            f"The numbers in {source.column(table.date_column)} were taken as dates, so {written} "
            f"is {iso(days[kept[0]])}. If that is wrong, write the dates as 2024-01-31.",
            source,
        )
    return table.rows[kept], days[kept]


def is_by_year(table: SheetTable) -> bool:
    first = parse_key(table.sheet.cells[table.rows[0], table.date_column])
    return first is not None and first.span == Span.YEAR


def _date_texts(table: SheetTable, header: Header) -> Iterable[str]:
    """The date column, joined to columns for the month and the day if it holds only years."""
    texts: Iterable[str] = table.sheet.column(table.rows, table.date_column)
    if QUARTER.fullmatch(table.sheet.cells[table.rows[0], table.date_column]):
        return as_quarters(list(texts))
    headings = header.numbers + header.texts
    for words in (_MONTH_WORDS | _QUARTER_WORDS, _DAY_WORDS) if is_by_year(table) else ():
        heading = next((each for each in headings if heading_key(each.text) in words), None)
        if heading is None:
            break
        parts = table.sheet.texts(table.rows, heading.column)
        if heading_key(heading.text) in _QUARTER_WORDS:
            parts = [f"Q{text[-1:]}" for text in parts]
        texts = [f"{text}-{part}" for text, part in zip(texts, parts, strict=True)]
    return texts


def _undated(table: SheetTable, rows: list[int], order: DateOrder | None) -> InvalidInput:
    row = rows[0]
    source, text = table.sheet.source, table.sheet.cells[row, table.date_column]
    cell = source.cell(row, table.date_column)
    cause = f"{source}: {quoted(text)} in {cell} is not a date"
    if order and parse_key(text):
        cause = f"{cause} with the {order.replace('_', ' ')}."
        return Undecided(cause, "date_order", ("day_first", "month_first", "year_first"))
    alike = {
        label
        for label in table.sheet.texts(np.array(rows), table.date_column)
        if _WORD.findall(label) == _WORD.findall(text) != []
    }
    if len(alike) > 1:
        # Skipping them would take the same month out of every year.
        return InvalidInput(
            f"{cause}, nor are others with that word. If it names a month, replace it throughout "
            "with the English name."
        )
    cause = f"{cause} like the others" if text else f"{source}: The date in {cell} is missing"
    return Undecided(f"{cause}. Correct it, or leave such rows out.", "bad_values", ["skip"])


def label_column(sheet: Sheet, header: Header, rows: Integers, days: Integers) -> Heading | None:
    """The column that says which asset a row is about: the one that best parts equal dates."""
    symbols = [each for each in header.texts + header.numbers if each.field == Field.SYMBOL]
    symbols.sort(key=lambda each: "name" in heading_key(each.text))
    dates = _distinct(days)
    best, most = None, dates
    for heading in (symbols + header.texts)[:_MAX_TRIED]:
        if most == len(days):
            break
        labels, codes = encoded(sheet.column(rows, heading.column))
        pairs = _distinct(days * len(labels) + codes)
        repeats = len(labels) <= len(rows) / 2 and sheet.filled[rows, heading.column].mean() > 0.9
        if repeats and pairs > most and (heading in symbols or pairs > 1.2 * dates):
            best, most = heading, pairs
    one_value = len(header.numbers) == 1 or any(is_value(each.field) for each in header.numbers)
    if best or not one_value:
        return best
    # One “series” throughout is a class of shares, such as EQ, more often than a name.
    named = (each for each in symbols if each in header.texts and not each.asset)
    named = (each for each in named if heading_key(each.text) != "series")
    return next((each for each in named if sheet.filled[rows, each.column].all()), None)


def rows_by_asset(sheet: Sheet, rows: Integers, column: int) -> dict[str, Integers]:
    """Each asset's places among `rows`. Labels that differ only in case are one asset."""
    source = sheet.source
    spellings, codes = encoded(sheet.column(rows, column))
    # More than may be kept, so that a few can be picked from a whole exchange.
    at_most(len(spellings), 20 * MAX_ASSETS, "assets", source)
    labels = list(map(tidy, spellings))
    if "" in labels:
        cell = source.cell(rows[np.argmax(codes == labels.index(""))], column)
        raise InvalidInput(f"{source}: The asset's name in {cell} is missing. Fill it in.")
    if len(labels) > 1 and all(map(field_of, labels)):
        raise InvalidInput(
            f"{source}: The labels in {source.column(column)}, such as {quoted(labels[0])}, name "
            "no assets. Keep only the rows with closing prices."
        )
    keys, assets = encoded([label.casefold() for label in labels])
    names = {label.casefold(): label for label in reversed(labels)}
    counts = np.bincount(assets[codes])
    at_most(counts.max(), MAX_PERIODS, "dated rows for an asset", source)
    groups = np.split(np.argsort(assets[codes], kind="stable"), np.cumsum(counts)[:-1])
    return {names[key]: group for key, group in zip(keys, groups, strict=True)}


def _distinct(keys: Integers) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))
