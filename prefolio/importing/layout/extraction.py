"""Takes each asset's series out of a table: wide, long, or a year to a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import (
    Currency,
    currency_in_heading,
    currency_named,
    currency_of_amount,
)
from prefolio.importing.cells.dates import folded, month_number, parse_key
from prefolio.importing.cells.fields import Field, names_an_interest_rate, same_heading
from prefolio.importing.cells.number_columns import read_numbers, shown_mark
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.layout.columns import choose_columns
from prefolio.importing.layout.dated_rows import dated_rows, is_by_year, label_column, rows_by_asset
from prefolio.importing.layout.headers import Header, Heading, read_header
from prefolio.importing.layout.quotes import recognise_columns
from prefolio.importing.layout.tables import SheetTable, keeps_time
from prefolio.importing.notes import Notes, listed, quoted, rows_named
from prefolio.importing.options import ALL, DecimalMark, Options
from prefolio.importing.positions.tables import PositionTable, roles_of
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Integers, spread
from prefolio.importing.sizes import MAX_ASSETS, MAX_PERIODS, at_most

_ABOUT_NUMBERS = re.compile(r"percent|prozent|pourcent|in %|[(\[]%[)\]]|^%$|returns|cumul", re.I)


class Extraction:
    """`columns` are the choices that the table offers for the `column` option."""

    def __init__(self, table: SheetTable, name: str, options: Options, notes: Notes) -> None:
        """`name` is for an asset that the table itself does not name."""
        self.table, self.name, self.options, self.notes = table, name, options, notes
        self.sheet, self.source = table.sheet, table.sheet.source
        self.header = read_header(table)
        self._refuse_statement()
        self.rows, self.days = dated_rows(table, self.header, options, notes)
        self.columns: list[str] = []
        self.mark = cache(partial(_shown_mark, table, self.header))

    def series(self, is_wanted: Callable[[str], bool]) -> list[Series]:
        self._note_skipped_rows()
        months = _month_columns(self.header)
        if months and is_by_year(self.table):
            return [self._by_year(months)] if is_wanted(self.name) else []
        label = label_column(self.sheet, self.header, self.rows, self.days)
        header = replace(self.header, texts=[each for each in self.header.texts if each != label])
        recognised = header
        if not label:
            recognised = recognise_columns(self.sheet, header, self.rows, self.days)
        all_wanted = same_heading(self.options.column or "", ALL)
        overrulable = all_wanted or recognised != header
        header = header if all_wanted else recognised
        assets, choices = choose_columns(
            self.table, header, bool(label), self.options.column, self.notes
        )
        self.columns = choices or [each.text for each in assets if each.field]
        if label:
            return self._by_label(label, assets[0], is_wanted)
        at_most(len(self.rows), MAX_PERIODS, "dated rows", self.source)
        names = [self._name(heading, len(assets)) for heading in assets]
        self.columns += [ALL] * overrulable
        wanted = [pair for pair in zip(names, assets, strict=True) if is_wanted(pair[0])]
        at_most(len(wanted), MAX_ASSETS, "assets", self.source)
        return [self._column(name, heading) for name, heading in wanted]

    def _refuse_statement(self) -> None:
        table, header = self.table, self.header
        headings = self.sheet.row(header.rows[0]) if header.rows else []
        rows = PositionTable(
            self.sheet, None, roles_of(headings), headings, table.rows[:50].tolist()
        )
        listing = {"quantity", "symbol", "description"} <= set(rows.roles) or (
            header.texts
            and rows.is_transactions
            and not keeps_time(self.sheet.texts(table.rows[:200], table.date_column))
        )
        if listing and not any(
            each.field in (Field.ADJUSTED, Field.CLOSE) for each in header.numbers
        ):
            raise InvalidInput(
                f"{self.source} lists positions or transactions, not a history of prices or "
                "returns. Positions can be added to a session as holdings."
            )

    def _name(self, heading: Heading, assets: int) -> str:
        if heading.asset:
            return heading.asset
        if heading.text or assets == 1 or self.columns:
            return self.name
        name = f"{self.name[:180]} {self.source.column(heading.column)}"
        self.notes.add("Columns without a heading were named by their letters.", self.source)
        return name

    def _column(self, name: str, heading: Heading) -> Series:
        column, chosen = heading.column, self.options.decimal_mark
        numbers = read_numbers(self.sheet, self.rows, column, self.mark, chosen, self.notes)
        faults = {
            (int(row), column): f"{quoted(self.sheet.cells[row, column])} is not a number"
            for row in self.rows[numbers.unreadable]
        }
        above = [self.sheet.cells[row, at] for row in self.table.above for at in (0, column)]
        hints = [
            text
            for text in above
            if len(text) < 80 and (_ABOUT_NUMBERS.search(text) or names_an_interest_rate(text))
        ]
        return Series(
            name,
            self.source,
            "\n".join([heading.text, *hints]),
            self.days,
            numbers.values,
            numbers.percent,
            self.rows,
            np.broadcast_to(np.int64(column), len(self.rows)),
            faults,
            self._currencies(heading, self.rows),
        )

    def _currencies(self, heading: Heading, rows: Integers) -> tuple[Currency, ...]:
        """Those that a column's cells, its heading, a column beside it or a line above it name."""
        sample = spread(rows)
        above = (self.sheet.cells[row, heading.column] for row in self.table.above)
        beside = [self.sheet.texts(sample, column) for column in self.currency_columns]
        found = [
            *map(currency_of_amount, self.sheet.texts(sample, heading.column)),
            *map(currency_in_heading, (heading.text, heading.asset)),
            *(currency_named(text) for text in above if text not in (heading.text, heading.asset)),
            *(currency_named(text) for texts in beside for text in texts),
        ]
        distinct = {each.codes: each for each in found if each}
        return tuple(distinct.values()) or self.stated_currency

    @cached_property
    def currency_columns(self) -> list[int]:
        """None if there are several, as it is then unclear which is about the prices."""
        columns = [
            each.column
            for each in self.header.texts
            if each.field != Field.SYMBOL
            and all(map(currency_named, self.sheet.texts(spread(self.rows), each.column)))
        ]
        return columns if len(columns) == 1 else []

    @cached_property
    def stated_currency(self) -> tuple[Currency, ...]:
        """From a line such as “Currency: USD” or “Prices in EUR”."""
        rows = (self.sheet.row(row) for row in self.table.above if row not in self.header.rows)
        lines = [" ".join(filter(None, cells)) for cells in rows if sum(map(bool, cells)) <= 2]
        named = {each.codes: each for each in map(currency_in_heading, lines) if each}
        return tuple(named.values()) if len(named) == 1 else ()

    def _by_year(self, months: dict[int, Heading]) -> Series:
        """A fact sheet's table: a row for each year and a column for each month."""
        years = self.sheet.texts(self.rows, self.table.date_column)
        parts = []
        for month, heading in months.items():
            keys = [parse_key(f"{year[:4]}-{month}") for year in years]
            days = np.array([key.day_first if key else 0 for key in keys])
            parts.append(replace(self._column(self.name, heading), days=days))
        self.notes.add(
            "The table was read as one asset, with a row for each year and a column for each "
            "month. Its other columns were left out.",
            self.source,
        )
        whole = replace(
            parts[0],
            days=np.concatenate([part.days for part in parts]),
            values=np.concatenate([part.values for part in parts]),
            percent=np.concatenate([part.percent for part in parts]),
            rows=np.concatenate([part.rows for part in parts]),
            columns=np.concatenate([part.columns for part in parts]),
            faults={cell: why for part in parts for cell, why in part.faults.items()},
        )
        return whole.taking(np.argsort(whole.days, kind="stable")[(whole.days == 0).sum() :])

    def _by_label(
        self, label: Heading, heading: Heading, is_wanted: Callable[[str], bool]
    ) -> list[Series]:
        groups = rows_by_asset(self.sheet, self.rows, label.column)
        wanted = [(name, group) for name, group in groups.items() if is_wanted(name)]
        at_most(len(wanted), MAX_ASSETS, "assets", self.source)
        self.notes.add(
            f"Assets are named by {self.source.column(label.column)}, with a row for each asset "
            "and date.",
            self.source,
        )
        whole = self._column("", heading)
        return [
            replace(
                whole.taking(group),
                name=name,
                currencies=self._currencies(replace(heading, asset=name), self.rows[group]),
            )
            for name, group in wanted
        ]

    def _note_skipped_rows(self) -> None:
        table = self.table
        above = [row for row in table.above if row not in self.header.rows]
        skipped = above + table.remarks
        if skipped and not self.source.turned:
            self.notes.add(
                f"Skipped as titles, remarks or totals: {rows_named(skipped)}.", self.source
            )
        elif skipped:
            columns = listed(self.source.cell(row, 0).partition(", ")[2] for row in skipped)
            self.notes.add(f"Skipped for want of a date: {columns}.", self.source)


def _shown_mark(table: SheetTable, header: Header) -> DecimalMark | None:
    rows = spread(table.rows)
    texts = (text for each in header.numbers for text in table.sheet.texts(rows, each.column))
    return shown_mark(filter(None, map(parse_number, texts)))


def _month_columns(header: Header) -> dict[int, Heading]:
    headings = header.numbers + header.empty
    if not 12 <= len(headings) <= 20:
        return {}
    months = {month_number(folded(each.text).rstrip(".")): each for each in reversed(headings)}
    months.pop(0, None)
    return months if len(months) == 12 else {}
