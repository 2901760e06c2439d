"""The day of each row of a table."""

import re
from collections.abc import Iterable

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.date_columns import read_dates
from prefolio.importing.cells.dates import Span, parse_key
from prefolio.importing.cells.fields import heading_key
from prefolio.importing.layout.headers import Header
from prefolio.importing.layout.tables import SheetTable
from prefolio.importing.notes import Notes, quoted, rows_named, undecided
from prefolio.importing.options import DateOrder, Options
from prefolio.importing.sheets import Integers

_QUARTER_WORDS = {"quarter", "qtr", "quartal", "trimestre"}
_MONTH_WORDS = {"month", "period", "monat", "mois", "mes", "mese", "maand"}
_WORD = re.compile(r"[^\W\d_]{3,}")
_DAY_WORDS = {"day", "tag", "jour", "dia", "giorno", "dag"}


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
        notes.warn(f"Left out for want of a date: {rows_named(undated)}.", str(source))
    kept = np.flatnonzero(days)
    if len(kept) == 0:
        raise InvalidInput(f"{source}: None of the dates from {place} on can be read.")
    return table.rows[kept], days[kept]


def is_by_year(table: SheetTable) -> bool:
    first = parse_key(table.sheet.cells[table.rows[0], table.date_column])
    return first is not None and first.span == Span.YEAR


def _date_texts(table: SheetTable, header: Header) -> Iterable[str]:
    """The date column, joined to columns for the month and the day if it holds only years."""
    texts: Iterable[str] = table.sheet.column(table.rows, table.date_column)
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
        return undecided(cause, "date_order", ("day_first", "month_first", "year_first"))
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
    return undecided(f"{cause}. Correct it, or leave such rows out.", "bad_values", ["skip"])
