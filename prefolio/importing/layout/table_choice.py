"""Chooses among the tables of one file."""

from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import parse_date
from prefolio.importing.cells.fields import is_value
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.layout.columns import is_one_quote
from prefolio.importing.layout.dated_rows import is_by_year
from prefolio.importing.layout.headers import read_header
from prefolio.importing.layout.tables import SheetTable, find_tables
from prefolio.importing.notes import Notes, Undecided, listed, quoted
from prefolio.importing.options import ALL
from prefolio.importing.sheets import Sheet, spread
from prefolio.importing.sizes import MAX_TABLES, at_most

# Judged: so many rows are a history, however long the other tables, unless they sum up years.
_LONG = 24


@dataclass(frozen=True)
class OfferedTable:
    """One table, or several side by side. `number` counts from 1 through the file."""

    number: int
    tables: list[SheetTable]

    @property
    def sheet(self) -> str:
        return self.tables[0].sheet.source.sheet

    @property
    def length(self) -> int:
        return max(len(table.rows) for table in self.tables)

    def __str__(self) -> str:
        first = self.tables[0]
        title = ", ".join(filter(None, (self.sheet, first.title[:60])))
        rows = (
            "" if first.sheet.source.turned else f"rows {first.rows[0] + 1} to {first.rows[-1] + 1}"
        )
        return f"{self.number} ({': '.join(filter(None, (title, rows)))})"


def offer_tables(sheets: list[Sheet]) -> list[OfferedTable]:
    choices: list[OfferedTable] = []
    for sheet in sheets:
        tables = sorted(find_tables(sheet), key=lambda table: table.position)
        for _, beside in groupby(tables, lambda table: table.position):
            choices.append(OfferedTable(len(choices) + 1, list(beside)))
        at_most(len(choices), MAX_TABLES, "tables", sheet.source.file)
    if not choices:
        raise _no_table(sheets)
    return choices


def choose_tables(
    choices: list[OfferedTable], wanted: str | None, notes: Notes
) -> list[tuple[SheetTable, str]]:
    """The tables to read, each with the name for an asset that it does not name itself."""
    file = choices[0].tables[0].sheet.source.file
    chosen = _wanted(choices, wanted, file) if wanted else _likely(choices)
    if len(chosen) < len(choices):
        others = listed(choice for choice in choices if choice not in chosen)
        notes.add(
            f"Of {len(choices)} tables, {listed(chosen)} was read. Not read: {others}. To read "
            f"another, set table to its number, or to {ALL}.",
            file,
        )
    tables = [table for choice in chosen for table in choice.tables]
    if len(tables) == 1:
        return [(tables[0], tables[0].sheet.source.stem)]
    apart = len({table.sheet for table in tables}) == len(tables)
    return [
        (table, (apart and table.sheet.source.sheet) or table.title or table.sheet.source.stem)
        for table in tables
    ]


def _wanted(choices: list[OfferedTable], wanted: str, file: str) -> list[OfferedTable]:
    key = wanted.strip().casefold()
    for names in (
        [str(choice.number) for choice in choices],
        [choice.sheet.casefold() for choice in choices],
        [choice.tables[0].title.casefold() for choice in choices],
    ):
        if key in names:
            return [choices[names.index(key)]]
    if key == ALL:
        return choices
    raise Undecided(
        f"{file} has no table {quoted(wanted)}. It has {listed(choices)}.",
        "table",
        [*(str(choice.number) for choice in choices), ALL],
    )


def _likely(choices: list[OfferedTable]) -> list[OfferedTable]:
    """A sheet or a table for each asset is read whole. Otherwise the first long table is."""
    if len(choices) > 1 and len({choice.sheet for choice in choices}) == len(choices):
        headers = [read_header(choice.tables[0]).numbers for choice in choices]
        alike = all(header == headers[0] for header in headers)
        named_by_sheet = all(
            [heading.text for heading in header] == [choice.sheet] and not header[0].field
            for header, choice in zip(headers, choices, strict=True)
        )
        if named_by_sheet or (alike and all(each.field and not each.asset for each in headers[0])):
            return choices
    elif len(choices) > 1 and _are_one_fund_each([choice.tables[0] for choice in choices]):
        return choices
    longest = max(choice.length for choice in choices)
    enough = [
        min(longest / 4, longest if is_by_year(each.tables[0]) else _LONG) for each in choices
    ]
    return [next(each for each, rows in zip(choices, enough, strict=True) if each.length >= rows)]


def _fund_name(table: SheetTable) -> str:
    """The name of a table's only asset, or nothing if it may hold several."""
    headings = read_header(table).numbers
    if len(headings) == 1 and not headings[0].field:
        return headings[0].text
    one = len({each.asset for each in headings}) == 1 and is_one_quote(headings)
    priced = any(is_value(each.field) for each in headings)
    return (headings[0].asset or table.title) if one and priced else ""


def _are_one_fund_each(tables: list[SheetTable]) -> bool:
    """Whether each names an asset of its own, and has dates as far apart as the others'."""
    names = list(takewhile(bool, map(_fund_name, tables)))
    if len(set(names)) < len(tables):
        return False
    dates = [table.sheet.texts(table.rows, table.date_column) for table in tables]
    longest = max(dates, key=len)
    steps = set(pairwise(longest))
    return all(2 * len(steps.intersection(pairwise(each))) >= len(each) - 1 for each in dates)


def _no_table(sheets: list[Sheet]) -> InvalidInput:
    sheet = max(sheets, key=lambda sheet: sheet.filled.sum())
    rows = np.flatnonzero(sheet.filled.any(axis=1))
    row = int(rows[len(rows) // 2])
    cells = sheet.row(row)
    if not any(parse_number(text) for at in spread(rows) for text in sheet.row(at)[:50]):
        return InvalidInput(
            f"{sheet.source} has no rows of numbers. Check the download: it may hold only a header "
            "or an error message."
        )
    seen = f"Row {row + 1} starts with {quoted(next(filter(None, cells)))}."
    lacks = "dated rows of numbers" if any(map(parse_date, cells)) else "column of dates"
    return InvalidInput(
        f"{sheet.source}: No {lacks} can be found. {seen} A history needs a column of dates, such "
        "as 2024-01-31, beside columns of prices or returns, in at least three rows."
    )
