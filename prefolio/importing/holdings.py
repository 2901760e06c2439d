"""Reads a broker's file of positions, or a pasted table, as what someone holds."""

import html
import math
from dataclasses import dataclass, replace
from functools import partial

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import parse_date
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.files import file_name, open_files
from prefolio.importing.notes import Notes, listed, quoted, rows_named, tidy
from prefolio.importing.offers import with_tried_offers
from prefolio.importing.options import HoldingsOptions
from prefolio.importing.positions.currencies import common_currency
from prefolio.importing.positions.groups import names_total
from prefolio.importing.positions.lines import CASH, Line
from prefolio.importing.positions.pasted import read_pasted
from prefolio.importing.positions.tables import PositionTable, find_position_tables
from prefolio.importing.positions.totals import find_repeats
from prefolio.importing.positions.values import read_lines
from prefolio.importing.sheets import Sheet, Source
from prefolio.importing.sizes import MAX_HOLDINGS_BYTES, MAX_POSITIONS, at_most, at_most_bytes

_UNVALUED = "they give no value, so the others' shares may be too large"
# Judged: how far percentages that were rounded by hand may miss 100.
_ROUNDING = 0.005


@dataclass(frozen=True)
class Position:
    """`symbol` is the description where the file has no symbol. `value` is money, if given."""

    symbol: str
    description: str
    value: float | None
    share: float
    is_cash: bool


@dataclass(frozen=True)
class Holdings:
    """The symbols are distinct, and the shares sum to 1. A debt or a short sale is negative.

    `currency` is the values' ISO 4217 code, where the file gives it.
    """

    name: str
    positions: tuple[Position, ...]
    notes: tuple[str, ...]
    currency: str | None = None

    @property
    def total(self) -> float | None:
        values = [position.value for position in self.positions if position.value is not None]
        return math.fsum(values) if values else None


def read_holdings(
    data: bytes | str, name: str = "Pasted table", options: HoldingsOptions | None = None
) -> Holdings:
    """`data` is a file's bytes, or text that was pasted."""
    options, file = options or HoldingsOptions(), file_name(name)
    if isinstance(data, str):
        data = data.encode(errors="replace")
        options = options.model_copy(update={"encoding": "utf-8"})
    at_most_bytes(len(data), MAX_HOLDINGS_BYTES, file)
    return with_tried_offers(partial(_read, data, file), options)


def _read(data: bytes, file: str, options: HoldingsOptions) -> Holdings:
    notes = Notes(file)
    opened = open_files([(file, data)], options.encoding, notes, read_pasted)
    tables, skipped = _tables([sheet for sheets in opened for sheet in sheets], notes)
    at_most(sum(len(table.rows) for table in tables), MAX_POSITIONS, "positions", file)
    source = tables[0].sheet.source
    lines = _held([read_lines(table, options, notes) for table in tables], source, notes)
    if not lines:
        raise InvalidInput(f"{source}: No position has a value. Check that it is the right file.")
    if all(parse_date(line.label) for line in lines):
        raise InvalidInput(f"{source} is a history by date, not a list of positions.")
    shares = _are_shares(lines, tables[0], notes)
    currency = common_currency(lines, tables[0], bool(options.column), notes)
    positions = _positions(_merged(lines, source, notes), shares, source, notes)
    if not any(position.is_cash for position in positions):
        _note_cash_elsewhere(skipped, notes)
    return Holdings(Source(file).stem, positions, notes.written(), currency)


def _tables(sheets: list[Sheet], notes: Notes) -> tuple[list[PositionTable], list[PositionTable]]:
    """The tables to read, and the others. Later sheets tend to repeat the first."""
    for sheet in sheets:
        at_most(len(sheet.cells), 20 * MAX_POSITIONS, "rows", sheet.source)
    found = [table for sheet in sheets for table in find_position_tables(sheet) if table.rows]
    others = [table for table in found if not table.is_transactions]
    usable = [table for table in others if table.names_assets]
    usable = usable or sorted(filter(_has_numbers, others), key=lambda each: -len(each.rows))[:1]
    if not usable:
        what = "lists transactions, not" if len(others) < len(found) else "has no amounts for its"
        raise InvalidInput(
            f"{sheets[0].source.file} {what} positions. Download the positions, or give a name and "
            "an amount or a percentage on each line, such as “VTI 25000” or “VTI 60%”."
        )
    valued = [table for table in usable if {"value", "share"} & set(table.roles)] or usable
    chosen = [table for table in valued if table.sheet is valued[0].sheet]
    summaries: list[PositionTable] = []
    if any("quantity" in table.roles for table in chosen):
        summaries = list(filter(_is_summary, chosen))
        chosen = [table for table in chosen if table not in summaries]
    skipped = [table for table in found if table not in chosen]
    for table in skipped:
        rows = rows_named(table.rows + ([] if table.header is None else [table.header]))
        source = str(table.sheet.source)
        if table in summaries:
            notes.warn(
                f"Skipped as a summary, since it has no quantities: {rows}. If these are further "
                "positions, move them into the table that has.",
                source,
            )
        else:
            why = "transactions" if table.is_transactions else "a title or another table"
            notes.add(f"Skipped as {why}: {rows}.", source)
    return chosen, skipped


def _is_summary(table: PositionTable) -> bool:
    """Beside a table with quantities, one without them repeats it, unless it lists only cash."""
    names = (table.name(table.sheet.row(row)) for row in table.rows)
    only_cash = all(CASH.search(name) or names_total(name) for name in names)
    return "quantity" not in table.roles and ("date" in table.roles or not only_cash)


def _note_cash_elsewhere(tables: list[PositionTable], notes: Notes) -> None:
    for table in (table for table in tables if not table.is_transactions):
        for row in table.rows:
            cells = table.sheet.row(row)
            amounts = filter(None, map(parse_number, cells))
            if any(map(CASH.search, cells)) and any(amount.value for amount in amounts):
                notes.warn(
                    f"Row {row + 1} mentions cash outside the table of positions, and was not "
                    "read. To count it, add it to that table.",
                    table.sheet.source,
                )
                return


def _has_numbers(table: PositionTable) -> bool:
    return any(parse_number(cell) for row in table.rows for cell in table.sheet.row(row))


def _held(tables: list[list[Line]], source: Source, notes: Notes) -> list[Line]:
    held: list[Line] = []
    skipped: dict[str, list[Line]] = {}
    repeats = find_repeats(tables, str(source), notes)
    for line in (line for lines in tables for line in lines):
        if line.size is None:
            heading = not line.label or (line.alone and not line.is_ticker)
            why = "they are headings or remarks" if heading else _UNVALUED
        elif line in repeats:
            why = repeats[line]
        elif line.size == 0:
            why = "they are worth nothing"
        elif not (line.symbol or line.description):
            raise InvalidInput(f"{source}: Row {line.row + 1} has an amount but no name. Add it.")
        else:
            held.append(line)
            continue
        skipped.setdefault(why, []).append(line)
    for why, group in skipped.items():
        rows = listed(
            f"{rows_named([line.row])} {quoted(line.label)}".removesuffix(" “”") for line in group
        )
        say = notes.warn if why == _UNVALUED else notes.add
        say(f"Rows skipped because {why}: {rows}.", source)
    return held


def _are_shares(lines: list[Line], table: PositionTable, notes: Notes) -> bool:
    source, total = table.sheet.source, math.fsum(line.amount for line in lines)
    whole = any(abs(total / unit - 1) <= _ROUNDING + 1e-9 for unit in (1, 100))
    percents = [line for line in lines if line.percent]
    if percents and len(percents) < len(lines):
        amount = next(line for line in lines if not line.percent)
        raise InvalidInput(
            f"{source}: Row {percents[0].row + 1} gives a percentage, but row {amount.row + 1} an "
            "amount. Give all positions in the same way."
        )
    cells = [
        cell for line in lines[:5] if line.row in table.rows for cell in table.sheet.row(line.row)
    ]
    if percents and (
        not whole or (total < 2 and any("%" in cell for cell in cells) and len(table.roles) < 3)
    ):
        raise InvalidInput(
            f"{source}: The percentages add up to {total:g}%, not 100%. Correct them, or add the "
            "rest as cash."
        )
    if not percents and whole and table.header is None:
        notes.add(f"The numbers add up to {total:g}, and were read as shares, not money.", source)
        return True
    if not percents and total <= 100.5 and not any(line.counted or line.currency for line in lines):
        notes.warn(
            f"The numbers were read as money, {total:g} in all. If they are percentages, "
            "write them with %.",
            source,
        )
    return bool(percents)


def _merged(lines: list[Line], source: Source, notes: Notes) -> list[Line]:
    groups: dict[str, list[Line]] = {}
    for line in lines:
        groups.setdefault(line.label.casefold(), []).append(line)
    repeated = [
        f"{quoted(group[0].label)} ({rows_named(line.row for line in group)})"
        for group in groups.values()
        if len(group) > 1
    ]
    if repeated:
        notes.warn(f"Rows with the same name were added up: {listed(repeated)}.", source)
    return [
        replace(group[0], size=math.fsum(line.amount for line in group))
        for group in groups.values()
    ]


def _positions(
    lines: list[Line], shares: bool, source: Source, notes: Notes
) -> tuple[Position, ...]:
    total = math.fsum(line.amount for line in lines)
    if total <= 0:
        raise InvalidInput(f"{source}: The positions add up to {total:,.2f}. They must exceed 0.")
    if negative := [quoted(line.label) for line in lines if line.amount < 0]:
        notes.add(f"Negative, as a debt or a short sale is: {listed(negative)}.", source)
    return tuple(
        Position(
            line.label,
            tidy(html.unescape(line.description)),
            None if shares else line.size,
            line.amount / total,
            line.is_cash,
        )
        for line in lines
    )
