"""Finds the runs of dated rows in a sheet, among titles, footers and other tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from prefolio.importing.cells.dates import parse_date, parse_key
from prefolio.importing.cells.fields import Field, field_of, heading_key
from prefolio.importing.cells.numbers import is_missing, parse_number
from prefolio.importing.notes import tidy
from prefolio.importing.returns.periods import STEPS
from prefolio.importing.sheets import Integers, Sheet, encoded, spread
from prefolio.importing.sizes import MAX_TABLES, at_most

# Judged, to cover a statistical office's rows of particulars.
_MAX_HEADER_ROWS = 40
UNIX_TIME = re.compile(r"\d{9,19}(\.0)?")
QUARTER = re.compile(r"(18|19|20)\d\d[1-4]([.,]0+)?")
_LIKE_A_DATE = re.compile(r"\d{1,4}([-/. ]+\w{1,9}){1,2}\b.{0,12}|\d{4,}|\w{3,9}\.? \d\d?,? \d{4}")
_SUMMARY = re.compile(r"total|sum|average|mean|gesamt|mittel|moyenne|ytd|^\d{4} ?[-–] ?\d{4}$")


@dataclass(frozen=True, eq=False)
class SheetTable:
    """Tables side by side in a sheet have the same `position`, and are read together.

    `above` holds the rows that may be its header, `undated` those with numbers but no date, and
    `remarks` the other rows inside and below it.
    """

    sheet: Sheet
    position: int
    date_column: int
    columns: list[int]
    rows: Integers
    above: list[int]
    undated: list[int]
    remarks: list[int]

    @property
    def title(self) -> str:
        """The nearest line above that is no heading, unless it is a sentence."""
        first = min(self.date_column, *self.columns)
        for row in reversed(self.above):
            cells = self.sheet.row(row)
            others = (cells[column] for column in (self.date_column, *self.columns))
            if cells[first] and sum(map(bool, others)) == 1 and not field_of(cells[first]):
                return "" if cells[first].endswith(".") else tidy(cells[first])
        return ""


def find_tables(sheet: Sheet) -> list[SheetTable]:
    """Dates run down a column or, failing that, along a row."""
    tables = _tables(sheet)
    if not tables and len(sheet.cells) <= 2000:
        return _tables(sheet.turned())
    return tables


def _tables(sheet: Sheet) -> list[SheetTable]:
    return [
        table
        for date_column, columns in _blocks(sheet)
        for table in _Block(sheet, date_column, columns).tables()
    ]


def _blocks(sheet: Sheet) -> Iterator[tuple[int, list[int]]]:
    """Each column of dates, with the columns up to the next one."""
    width = sheet.cells.shape[1]
    samples = [_sample(sheet, column) for column in range(width)]
    dated = _date_columns(sheet, samples)
    dated[1:] = [column for column in dated[1:] if _dates_its_neighbour(sheet, column)]
    first = 0
    rivals: list[int] = []
    for column, end in pairwise([*dated, width]):
        rivals.append(column)
        numbers = any(parse_number(text) for sample in samples[column + 1 : end] for text in sample)
        if not numbers and (end < width or first):
            continue
        # Of a period's start and end, the end dates its return.
        headed = [rival for rival in rivals if "date" in _headings(sheet, rival)]
        columns = [other for other in range(first, end) if other not in rivals]
        if columns:
            yield (headed or rivals)[-1], columns
        first, rivals = end, []


def _sample(sheet: Sheet, column: int) -> list[str]:
    return sheet.texts(spread(np.flatnonzero(sheet.filled[:, column])), column)


def _headings(sheet: Sheet, column: int) -> list[str]:
    rows = np.flatnonzero(sheet.filled[:, column])[:_MAX_HEADER_ROWS]
    return [heading_key(text) for text in sheet.texts(rows, column) if field_of(text) == Field.DATE]


def _date_columns(sheet: Sheet, samples: list[list[str]]) -> list[int]:
    plain, keyed = [], []
    for column, sample in enumerate(samples):
        dates = [text for text in sample if parse_date(text)]
        if len(set(dates)) > 1 and len(dates) > sum(bool(parse_number(text)) for text in sample):
            plain.append(column)
        elif any(map(parse_key, sample)) and _headings(sheet, column):
            keyed.append(column)
    if plain:
        return sorted(plain + [column for column in keyed if "date" in _headings(sheet, column)])
    # Without a heading, numbers are dates only if they keep time, and short ones only at an edge.
    used = [column for column, sample in enumerate(samples) if sample]
    numeric = (column for column in used if any(map(parse_number, samples[column])))
    unix = (column for column in used if UNIX_TIME.fullmatch(samples[column][-1]))
    for column in [] if keyed else [*used[:2], *islice(numeric, 1), *used[-1:], *unix]:
        texts = sheet.texts(np.flatnonzero(sheet.filled[:, column])[:200], column)
        if keeps_time(as_quarters(list(filter(parse_number, texts)))):
            return [column]
    return keyed


def keeps_time(texts: list[str]) -> bool:
    """Whether they are dates, and most are a day, a week or another usual step apart."""
    dates = [dated for dated in map(parse_key, texts) if dated]
    for days in (
        list(zip(*dates, strict=True))[:2] if len(dates) >= max(2, 0.8 * len(texts)) else ()
    ):
        steps = np.diff(days)
        steps = steps[steps != 0] * np.sign(np.sign(steps).sum())
        if any(np.isin(steps, usual).sum() > 0.7 * len(steps) for usual in STEPS.values()):
            return True
    return False


def as_quarters(texts: list[str]) -> list[str]:
    """20011 is a day of 1954 to a spreadsheet, but days do not all end in 1 to 4."""
    quarters = all(map(QUARTER.fullmatch, texts))
    return [f"{text[:4]}Q{text[4]}" for text in texts] if quarters else texts


def _dates_its_neighbour(sheet: Sheet, column: int) -> bool:
    """False for the occasional date of a dividend in the middle of a table."""
    if column + 1 == sheet.cells.shape[1]:
        return True
    return bool(sheet.filled[:, column].sum() >= 0.8 * sheet.filled[:, column + 1].sum())


class _Block:
    """A column of dates and the columns that it dates, from the top of the sheet to the bottom."""

    def __init__(self, sheet: Sheet, date_column: int, columns: list[int]) -> None:
        self.sheet, self.date_column, self.columns = sheet, date_column, columns
        self.labels = sheet.cells[:, date_column]
        distinct, codes = encoded(sheet.column(np.arange(len(sheet.cells)), date_column))
        self.dated = np.fromiter(map(bool, map(parse_key, distinct)), dtype=bool)[codes]
        self.has_cells = np.asarray(sheet.filled[:, columns].any(axis=1))
        self.written = self.has_cells | sheet.filled[:, date_column]

    def tables(self) -> Iterator[SheetTable]:
        runs = [
            rows for rows in self.runs() if self.has_cells[rows].sum() > 1 or self.is_lone(rows)
        ]
        at_most(len(runs), MAX_TABLES, "tables", self.sheet.source)
        top, undated_rows = 0, self.written & ~self.dated
        header: list[int] = []
        for position, rows in enumerate(runs):
            last = position + 1 == len(runs)
            above = self.others(top, rows[0])
            if position == 0 or not all(self.is_title(row, rows[0]) for row in above):
                header = [row for row in above if not self.is_title(row, rows[0])]
            else:
                above = header + above
            inside = (rows[0] + np.flatnonzero(undated_rows[rows[0] : rows[-1]])).tolist()
            below = self.others(rows[-1] + 1, len(self.labels)) if last else []
            broken = [row for row in above[-1:] + below[:1] if self.has_broken_date(row)]
            undated = [row for row in inside if self.has_numbers(row) and not self.is_summary(row)]
            remarks = set(inside + below + above[:-_MAX_HEADER_ROWS]) - {*undated, *broken}
            yield SheetTable(
                self.sheet,
                position,
                self.date_column,
                self.columns,
                rows,
                [row for row in above[-_MAX_HEADER_ROWS:] if row not in broken],
                sorted(undated + broken),
                sorted(remarks),
            )
            top = rows[-1] + 1

    def is_lone(self, rows: Integers) -> bool:
        """One row is a table only if there is nothing else, as with a year of monthly returns."""
        return len(rows) == self.dated.sum() and self.has_numbers(rows[0])

    def runs(self) -> list[Integers]:
        rows = np.flatnonzero(self.dated)
        if len(rows) == 0:
            return []
        others_before = np.cumsum(self.written & ~self.dated)[rows]
        header = self.others(0, rows[0])
        edges = [0, *(np.flatnonzero(np.diff(others_before)) + 1).tolist(), len(rows)]
        starts = []
        for earlier, index, later in zip(edges, edges[1:], edges[2:], strict=False):
            between = self.others(rows[index - 1] + 1, rows[index])
            if all(self.is_title(row, rows[index]) for row in between):
                if self.starts_over(rows[earlier:index], rows[index:later]):
                    starts.append(index)
            elif self.starts_table(between, header, rows[index - 1], rows[index]):
                starts.append(index)
                header = between
        return np.split(rows, starts)

    def is_title(self, row: int, dated_row: int) -> bool:
        """Text, such as a fund's name, in too few cells to be the headings of the columns."""
        cells, width = (sum(map(bool, self.cells(at))) for at in (row, dated_row))
        few = 2 * cells < width or (cells == 1 and bool(self.labels[row]))
        return few and not self.has_numbers(row) and not any(map(field_of, self.cells(row)))

    def starts_over(self, before: Integers, after: Integers) -> bool:
        """Whether the same dates come again, in rows that do not name their asset themselves."""
        one, other = (set(self.sheet.column(rows, self.date_column)) for rows in (before, after))
        words = [
            [cell for cell in self.cells(row)[1:] if not (parse_number(cell) or is_missing(cell))]
            for row in (before[-1], after[0])
        ]
        return words[0] == words[1] and 2 * len(one & other) > min(len(one), len(other)) > 1

    def starts_table(self, between: list[int], header: list[int], before: int, after: int) -> bool:
        known = {tuple(self.cells(row)) for row in header[-_MAX_HEADER_ROWS:]}
        headings = [row for row in between if self.is_heading(row, before)]
        if not headings:
            return False
        # A header printed again on each page, or pasted again with more rows, starts nothing.
        same_span = len(self.labels[before]) >= 6 and len(self.labels[after]) >= 6
        titled = any(
            not self.has_cells[row] and tuple(self.cells(row)) not in known for row in between
        )
        repeated = all(tuple(self.cells(row)) in known for row in headings)
        return not (repeated and same_span and not titled)

    def is_heading(self, row: int, before: int) -> bool:
        if self.has_numbers(row) or all(map(is_missing, self.cells(row)[1:])):
            return False
        label = self.labels[row]
        set_apart = not self.written[before:row].all() or not self.has_cells[before]
        return not label or field_of(label) is not None or set_apart

    def others(self, start: int, end: int) -> list[int]:
        """The rows from `start` up to `end` that are not empty."""
        rows: list[int] = (start + np.flatnonzero(self.written[start:end])).tolist()
        return rows

    def cells(self, row: int) -> list[str]:
        cells = self.sheet.row(row)
        return [cells[column] for column in (self.date_column, *self.columns)]

    def has_numbers(self, row: int) -> bool:
        cells = [cell for cell in self.cells(row)[1:] if not is_missing(cell)]
        return 2 * sum(bool(parse_number(cell)) for cell in cells) >= max(1, len(cells))

    def has_broken_date(self, row: int) -> bool:
        like_one = _LIKE_A_DATE.fullmatch(self.labels[row]) and not self.dated[row]
        return bool(like_one) and self.has_numbers(row) and not self.is_summary(row)

    def is_summary(self, row: int) -> bool:
        return bool(_SUMMARY.search(self.labels[row].lower()))
