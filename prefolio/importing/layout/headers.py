"""Reads a table's header, however many rows it has."""

import re
from dataclasses import dataclass

from prefolio.importing.cells.dates import parse_date
from prefolio.importing.cells.fields import Field, field_of, heading_key, is_value
from prefolio.importing.cells.numbers import is_currency, is_missing, parse_number
from prefolio.importing.formats.delimited import SPACES
from prefolio.importing.layout.tables import SheetTable
from prefolio.importing.notes import tidy
from prefolio.importing.sheets import spread

_UNNAMED = re.compile(r"unnamed: ?\d+(_level_\d)?", re.IGNORECASE)
# Numbers with an unknown unit are to be refused, not passed over as text.
_SUFFIXED = re.compile(r"-?[\d,.]*\d[.,]\d+ ?\D{1,6}")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_UNITS = {"%", "percent", "prozent", "points", "units", "shares"}


@dataclass(frozen=True)
class Heading:
    """`asset` comes from a row of tickers above or below the row that `text` is in.

    `shown` is the field that the column's numbers show, where its heading is unknown.
    """

    column: int
    text: str
    asset: str = ""
    shown: Field | None = None

    @property
    def field(self) -> Field | None:
        return self.shown or field_of(self.text)


@dataclass(frozen=True)
class Header:
    """The headings of the columns of numbers, of text and of nothing, and the rows they are in."""

    numbers: list[Heading]
    texts: list[Heading]
    empty: list[Heading]
    rows: list[int]


def read_header(table: SheetTable) -> Header:
    kinds = {column: _holds_numbers(table, column) for column in table.columns}
    numbers = [column for column, kind in kinds.items() if kind]
    lines = {row: _line(table, row) for row in table.above if not _overflows(table, row)}
    lines = {row: line for row, line in lines.items() if any(line[column] for column in numbers)}
    field_row = _field_row(lines, numbers)
    name_row = _name_row(table, lines, numbers, field_row)
    main = name_row if field_row is None else field_row
    blank = [""] * table.sheet.cells.shape[1]
    texts = blank if main is None else _over_their_columns(table, lines[main], numbers)
    assets = blank if field_row is None or name_row is None else _merged(lines[name_row], table)
    if field_row is not None and name_row is not None and field_row < name_row:
        texts = _merged(texts, table)
    rows = [row for row in (field_row, name_row) if row is not None]
    stack = _last_adjacent(list(lines))
    joined = [tidy(" ".join(cells)) for cells in zip(*(lines[row] for row in stack), strict=True)]
    if len(stack) > 1 and _is_wrapped(joined, texts, assets, numbers):
        texts, assets, rows = joined, blank, stack

    def headings(kind: bool | None) -> list[Heading]:
        return [Heading(at, texts[at], assets[at]) for at in table.columns if kinds[at] is kind]

    return Header(headings(True), headings(False), headings(None), rows)


def _last_adjacent(rows: list[int]) -> list[int]:
    return [row for at, row in enumerate(rows) if rows[-1] - row == len(rows) - 1 - at]


def _is_wrapped(joined: list[str], texts: list[str], assets: list[str], numbers: list[int]) -> bool:
    """Whether the headings tell the columns apart, or are known ones, only when joined."""
    whole = {joined[column] for column in numbers} - {""}
    if len(whole) < len(numbers) or any(map(parse_number, whole)):
        return False
    parts = {(assets[column], texts[column]) for column in numbers} - {("", "")}
    # A remark in brackets is passed over in a known heading, but may be the asset's name.
    known = all(map(field_of, whole)) and len(set(map(heading_key, whole))) == len(whole)
    return len(parts) < len(numbers) or known


def _holds_numbers(table: SheetTable, column: int) -> bool | None:
    """None if it holds nothing."""
    rows = table.rows[table.sheet.filled[table.rows, column]]
    for sample in (spread(rows, 12), rows):
        texts = [text for text in table.sheet.texts(sample, column) if not is_missing(text)][:12]
        if texts:
            numbers = sum(bool(parse_number(text) or _SUFFIXED.fullmatch(text)) for text in texts)
            return 3 * numbers >= len(texts)
    return None


def _overflows(table: SheetTable, row: int) -> bool:
    """Where spaces part the cells, words beyond the last column show that the others are astray."""
    filled = table.sheet.filled
    return table.sheet.delimiter == SPACES and bool(
        filled[row].sum() > filled[spread(table.rows)].any(axis=0).sum()
    )


def _line(table: SheetTable, row: int) -> list[str]:
    return ["" if _UNNAMED.fullmatch(cell) else tidy(cell) for cell in table.sheet.row(row)]


def _field_row(lines: dict[int, list[str]], numbers: list[int]) -> int | None:
    """The row that says Open, Close and the like."""
    best, most = None, 0
    for row, line in lines.items():
        fields = [field_of(line[column]) for column in numbers if line[column]]
        known = sum(field is not None and field <= Field.VOLUME for field in fields)
        if any(map(is_value, fields)) and (2 * known > len(fields) or known > 3) and known >= most:
            best, most = row, known
    return best


def _name_row(
    table: SheetTable, lines: dict[int, list[str]], numbers: list[int], field_row: int | None
) -> int | None:
    """The row that names the assets, told from rows of units, sources and other particulars."""
    fields = [] if field_row is None else [lines[field_row][column] for column in numbers]
    several = len(set(fields)) < len(fields) or "" in fields
    trusted = {Field.SYMBOL: 3, Field.DATE: 3}
    if field_row is not None and field_of(lines[field_row][table.date_column]) == Field.DATE:
        # The dates have their heading, so another row that starts “Period” is a particular.
        del trusted[Field.DATE]
    ranks: dict[int, tuple[int, ...]] = {}
    for row, line in lines.items():
        label = line[table.date_column]
        names = [line[column] for column in numbers if line[column]]
        field = field_of(label)
        trust = trusted.get(field, 0) if field else int(not label)
        readable = not all(map(_ISIN.fullmatch, names))
        wordy = not all(map(_is_particular, names))
        if field_row is None:
            whole = len(names) >= len(numbers) - 1 or 2 * len(names) > len(numbers)
            distinct = len(set(names)) == len(names)
            if whole or trust == 3:
                ranks[row] = (whole, distinct and (wordy or trust == 3), trust, readable, row)
        elif row != field_row and (several or (wordy and _names_one(names, trust, numbers))):
            named = not all(map(field_of, names))
            ranks[row] = (wordy, named, len(set(names)) > 1, trust, readable, row)
    return max(ranks, key=ranks.__getitem__, default=None)


def _names_one(names: list[str], trust: int, numbers: list[int]) -> bool:
    """Whether a row beside distinct fields names their asset, or an asset for each."""
    if len(set(names)) == 1:
        return trust > 0 or len(names) == len(numbers) > 2
    return trust == 3


def _is_particular(text: str) -> bool:
    return bool(
        text.lower() in _UNITS
        or "://" in text
        or is_missing(text)
        or parse_date(text)
        or parse_number(text)
        or is_currency(text)
    )


def _merged(line: list[str], table: SheetTable) -> list[str]:
    """A cell merged across columns has its text in the first of them."""
    line, last = list(line), ""
    for column in table.columns:
        line[column] = last = line[column] or last
    return line


def _over_their_columns(table: SheetTable, line: list[str], numbers: list[int]) -> list[str]:
    """R, and text aligned with spaces, leave out the cell above the dates."""
    first, last = table.date_column, max(numbers, default=0)
    if (
        any(line[last:])
        or table.sheet.filled[table.rows, last + 1 :].any()
        or last <= first
        or not all(line[first:last])
        or field_of(line[first]) == Field.DATE
    ):
        return line
    # Decimal commas in a comma-separated file also make rows longer than the header.
    if table.sheet.delimiter == "," and not any(
        "." in text for text in table.sheet.texts(spread(table.rows), last)
    ):
        return line
    return [*line[:first], "", *line[first:last], *line[last + 1 :]]
