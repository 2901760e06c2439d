"""Takes each asset's series out of a table: wide, long, or a year to a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from app.errors import InvalidInput
from app.markets.reading.date_columns import read_dates
from app.markets.reading.dates import Span, parse_key
from app.markets.reading.fields import Field, field_of, heading_key, is_value
from app.markets.reading.headers import Header, Heading, read_header
from app.markets.reading.layouts import choose_columns
from app.markets.reading.limits import MOST_ASSETS, MOST_PERIODS, at_most
from app.markets.reading.months import folded, month_number
from app.markets.reading.notes import Notes, listed, quoted, rows_named, tidy, undecided
from app.markets.reading.number_columns import read_numbers, shown_mark
from app.markets.reading.numbers import parse_number
from app.markets.reading.options import DecimalMark, Options
from app.markets.reading.position_tables import roles_of
from app.markets.reading.series import Series
from app.markets.reading.sheets import Integers, encoded, spread
from app.markets.reading.tables import Table

_QUARTER_WORDS = {"quarter", "qtr", "quartal", "trimestre"}
_MONTH_WORDS = {"month", "period", "monat", "mois", "mes", "mese", "maand"}
_DAY_WORDS = {"day", "tag", "jour", "dia", "giorno", "dag"}
_ABOUT_THE_NUMBERS = re.compile(
    r"percent|prozent|pourcent|in %|[(\[]%[)\]]|^%$|returns|cumul", re.I
)


class Extraction:
    """`columns` are the choices that the table offers for the `column` option."""

    def __init__(self, table: Table, name: str, options: Options, notes: Notes) -> None:
        """`name` is for an asset that the table itself does not name."""
        self.table, self.name, self.options, self.notes = table, name, options, notes
        self.sheet, self.source = table.sheet, table.sheet.source
        self.header = read_header(table)
        self._refuse_statement()
        self.rows, self.days = self._dated_rows()
        self.columns: list[str] = []
        self.mark = cache(self._mark)

    def series(self, is_wanted: Callable[[str], bool]) -> list[Series]:
        self._note_skipped_rows()
        months = _month_columns(self.header)
        if months and self._is_by_year():
            return [self._by_year(months)] if is_wanted(self.name) else []
        label = self._label_column()
        header = self.header
        if label:
            header = replace(header, texts=[each for each in header.texts if each != label])
        layout = choose_columns(self.table, header, bool(label), self.options.column, self.notes)
        self.columns = layout.choices or [each.text for each in layout.assets if each.field]
        if label:
            return self._by_label(label, layout.assets[0], is_wanted)
        at_most(len(self.rows), MOST_PERIODS, "dated rows", str(self.source))
        names = [self._name(heading, len(layout.assets)) for heading in layout.assets]
        wanted = [pair for pair in zip(names, layout.assets, strict=True) if is_wanted(pair[0])]
        at_most(len(wanted), MOST_ASSETS, "assets", str(self.source))
        return [self._column(name, heading) for name, heading in wanted]

    def _refuse_statement(self) -> None:
        headed = {role for row in self.header.rows for role in roles_of(self.sheet.row(row))}
        if {"quantity", "symbol", "description"} <= headed:
            raise InvalidInput(
                f"{self.source} lists positions or transactions, not a history of prices or "
                "returns. Add it to a session as the client's holdings instead."
            )

    def _name(self, heading: Heading, assets: int) -> str:
        if heading.asset:
            return heading.asset
        if heading.text or assets == 1 or self.columns:
            return self.name
        name = f"{self.name[:180]} {self.source.column(heading.column)}"
        self.notes.add("Columns without a heading were named by their letters.", str(self.source))
        return name

    def _column(self, name: str, heading: Heading) -> Series:
        column, chosen = heading.column, self.options.decimal_mark
        numbers = read_numbers(self.sheet, self.rows, column, self.mark, chosen, self.notes)
        faults = {
            (int(row), column): f"{quoted(self.sheet.cells[row, column])} is not a number"
            for row in self.rows[numbers.unreadable]
        }
        above = [self.sheet.cells[row, at] for row in self.table.above for at in (0, column)]
        hints = [text for text in above if len(text) < 80 and _ABOUT_THE_NUMBERS.search(text)]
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
        )

    def _mark(self) -> DecimalMark | None:
        rows = spread(self.rows)
        texts = (
            text for each in self.header.numbers for text in self.sheet.texts(rows, each.column)
        )
        return shown_mark(filter(None, map(parse_number, texts)))

    def _dated_rows(self) -> tuple[Integers, Integers]:
        table, options = self.table, self.options
        place = self.source.cell(table.rows[0], table.date_column)
        days = read_dates(self._date_texts(), self.source, place, options.date_order, self.notes)
        numbers = [heading.column for heading in self.header.numbers]
        misfits = table.rows[days == 0]
        filled = self.sheet.filled[np.ix_(misfits, np.array(numbers, dtype=np.int64))].any(axis=1)
        undated = sorted(table.undated + misfits[filled].tolist())
        if undated and options.bad_values != "skip":
            text = self.sheet.cells[undated[0], table.date_column]
            cell = self.source.cell(undated[0], table.date_column)
            cause = (
                f"{quoted(text)} in {cell} is not a date like the others"
                if text
                else f"The date in {cell} is missing"
            )
            if options.date_order and parse_key(text):
                cause = f"{self.source}: {cause}, with the {options.date_order.replace('_', ' ')}."
                raise undecided(cause, "date_order", ("day_first", "month_first", "year_first"))
            raise undecided(
                f"{self.source}: {cause}. Correct it, or leave such rows out.",
                "bad_values",
                ["skip"],
            )
        if undated:
            self.notes.add(f"Left out for want of a date: {rows_named(undated)}.", str(self.source))
        if not days.any():
            raise InvalidInput(f"{self.source}: None of the dates from {place} on can be read.")
        return table.rows[days > 0], days[days > 0]

    def _date_texts(self) -> list[str]:
        """The date column, joined to columns for the month and the day if it holds only years."""
        texts = self.sheet.texts(self.table.rows, self.table.date_column)
        headings = self.header.numbers + self.header.texts
        for words in (_MONTH_WORDS | _QUARTER_WORDS, _DAY_WORDS) if self._is_by_year() else ():
            part = next((each for each in headings if heading_key(each.text) in words), None)
            if part is None:
                break
            parts = self.sheet.texts(self.table.rows, part.column)
            if heading_key(part.text) in _QUARTER_WORDS:
                parts = [f"Q{text[-1:]}" for text in parts]
            texts = [f"{text}-{part}" for text, part in zip(texts, parts, strict=True)]
        return texts

    def _is_by_year(self) -> bool:
        first = parse_key(self.sheet.cells[self.table.rows[0], self.table.date_column])
        return first is not None and first.span == Span.YEAR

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
            str(self.source),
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

    def _label_column(self) -> Heading | None:
        """The column that says which asset a row is about, if the table has one."""
        header = self.header
        symbols = [each for each in header.texts + header.numbers if each.field == Field.SYMBOL]
        symbols.sort(key=lambda each: "name" in heading_key(each.text))
        dates = _distinct(self.days)
        best, most = None, dates
        for heading in (symbols + header.texts)[:12] if dates < len(self.days) else ():
            texts = self.sheet.texts(self.rows, heading.column)
            labels, codes = encoded(texts)
            pairs = _distinct(self.days * len(labels) + codes)
            repeats = len(labels) <= len(texts) / 2 and texts.count("") < len(texts) / 10
            if repeats and pairs > most and (heading in symbols or pairs > 1.2 * dates):
                best, most = heading, pairs
            if most == len(self.days):
                break
        if best is None and (
            len(header.numbers) == 1 or any(is_value(each.field) for each in header.numbers)
        ):
            named = (each for each in symbols if each in header.texts and not each.asset)
            return next(
                (each for each in named if self.sheet.filled[self.rows, each.column].all()), None
            )
        return best

    def _by_label(
        self, label: Heading, heading: Heading, is_wanted: Callable[[str], bool]
    ) -> list[Series]:
        texts = self.sheet.texts(self.rows, label.column)
        spellings, codes = encoded(texts)
        at_most(len(spellings), 20 * MOST_ASSETS, "assets", str(self.source))
        if "" in spellings:
            cell = self.source.cell(self.rows[texts.index("")], label.column)
            raise InvalidInput(f"{self.source}: The asset's name in {cell} is missing. Fill it in.")
        names: dict[str, tuple[int, str]] = {}
        places = [
            names.setdefault(name.casefold(), (len(names), name))[0]
            for name in map(tidy, spellings)
        ]
        numbers = np.array(places)[codes]
        groups = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
        if len(names) > 1 and all(field_of(name) for _, name in names.values()):
            raise InvalidInput(
                f"{self.source}: The labels in {self.source.column(label.column)}, such as "
                f"{quoted(spellings[0])}, name no assets. Keep only the rows with closing prices."
            )
        wanted = [(name, groups[index]) for index, name in names.values() if is_wanted(name)]
        at_most(len(wanted), MOST_ASSETS, "assets", str(self.source))
        at_most(max(map(len, groups)), MOST_PERIODS, "dated rows for an asset", str(self.source))
        self.notes.add(
            f"Assets are named by {self.source.column(label.column)}, with a row for each asset "
            "and date.",
            str(self.source),
        )
        whole = self._column("", heading)
        return [replace(whole.taking(group), name=name) for name, group in wanted]

    def _note_skipped_rows(self) -> None:
        table = self.table
        above = [row for row in table.above if row not in self.header.rows]
        skipped = above + table.remarks
        if skipped and not self.source.turned:
            self.notes.add(
                f"Skipped as titles, remarks or totals: {rows_named(skipped)}.", str(self.source)
            )
        elif skipped:
            columns = listed(self.source.cell(row, 0).partition(", ")[2] for row in skipped)
            self.notes.add(f"Skipped for want of a date: {columns}.", str(self.source))


def _distinct(keys: Integers) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))


def _month_columns(header: Header) -> dict[int, Heading]:
    headings = header.numbers + header.empty
    if not 12 <= len(headings) <= 20:
        return {}
    months = {month_number(folded(each.text).rstrip(".")): each for each in reversed(headings)}
    months.pop(0, None)
    return months if len(months) == 12 else {}
