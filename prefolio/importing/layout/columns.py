"""Chooses the columns that stand for assets."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.fields import (
    PRICES,
    Field,
    describes_a_price,
    heading_key,
    is_value,
    preference,
    same_heading,
    split_heading,
)
from prefolio.importing.layout.headers import Header, Heading
from prefolio.importing.layout.tables import UNIX_TIME, SheetTable, keeps_time
from prefolio.importing.notes import Notes, Undecided, column_letters, listed, quoted
from prefolio.importing.options import ALL
from prefolio.importing.sheets import spread

_COUNTERS = {"", "id", "no", "nr", "n", "row", "index", "obs", "level0"}
_VOL = re.compile(r"(?<!low.)(?<!min.)(?<!high.)(?<![a-z])vol\.?$", re.IGNORECASE)
_FRACTION = re.compile(r"[.,](?!0*$|\d{3}\b|\d+ ?[KMB]$)")


def choose_columns(
    table: SheetTable, header: Header, long: bool, wanted: str | None, notes: Notes
) -> tuple[list[Heading], list[str]]:
    """The assets, and the values that `column` takes. In a `long` table there is one column."""
    source = str(table.sheet.source)
    columns = [heading for heading in header.numbers if not _is_bookkeeping(table, heading, long)]
    if not columns:
        raise InvalidInput(
            f"{source}: No column of numbers stands beside the dates in "
            f"{table.sheet.source.column(table.date_column)}. Give one with prices or returns."
        )
    _refuse_overflow(table, columns)
    assets: list[Heading] = []
    choices: dict[str, None] = {}
    for group in _groups(columns, long):
        if len(group) > 1:
            choices |= dict.fromkeys(map(_label, group))
        assets += _best(table, group, wanted)
    if not assets:
        raise InvalidInput(f"{source}: The table has volumes, but neither prices nor returns.")
    assets.sort(key=lambda heading: heading.column)
    _explain(table, header, assets, notes)
    return assets, list(choices)


def _label(heading: Heading) -> str:
    return heading.text or column_letters(heading.column)


def _is_bookkeeping(table: SheetTable, heading: Heading, long: bool) -> bool:
    """Row numbers, parts of the date, shares traded, and numbers that identify an asset."""
    if heading.field == Field.DATE or (long and heading.field == Field.SYMBOL):
        return True
    if _VOL.search(heading.text) and not heading.asset:
        # Vol may also be volatility, whose numbers are not whole.
        texts = table.sheet.texts(spread(table.rows), heading.column)
        return not any(_FRACTION.search(text) for text in texts)
    texts = table.sheet.texts(table.rows[:50], heading.column)
    if all(map(UNIX_TIME.fullmatch, [*texts, table.sheet.cells[table.rows[0], table.date_column]])):
        return keeps_time(texts)
    if heading_key(heading.text) not in _COUNTERS:
        return False
    texts = texts[:5]
    if not all(text.isdecimal() and len(text) < 9 for text in texts):
        return False
    counts = int(texts[0]) < 2 and bool((np.diff([int(text) for text in texts]) == 1).all())
    return heading.column < table.date_column or counts


def _refuse_overflow(table: SheetTable, columns: list[Heading]) -> None:
    last = columns[-1]
    if last.text or not any(heading.text for heading in columns):
        return
    if table.sheet.delimiter in (",", " "):
        row = table.rows[table.sheet.filled[table.rows, last.column]][0]
        source = table.sheet.source
        raise InvalidInput(
            f"{source}: There is a number in {source.cell(row, last.column)}, "
            "which has no heading. If commas or spaces inside numbers split them, put the numbers "
            "in quotation marks, or save the file with semicolons. Otherwise add the heading."
        )


def _groups(columns: list[Heading], long: bool) -> list[list[Heading]]:
    """The columns that describe one asset each."""
    if long:
        return [columns]
    groups: dict[str, list[Heading]] = defaultdict(list)
    if any(heading.asset for heading in columns):
        for heading in columns:
            groups[heading.asset].append(heading)
        return list(groups.values())
    if is_one_quote(columns):
        return [columns]
    for heading in columns:
        asset, text = split_heading(heading.text) or ("", heading.text)
        groups[asset].append(replace(heading, text=text, asset=asset))
    whole = {heading.column: replace(heading, asset=heading.text) for heading in columns}
    result = []
    for asset, group in groups.items():
        priced = any(is_value(heading.field) for heading in group)
        if asset and priced and (len(group) > 1 or "close" in heading_key(group[0].text)):
            result.append(group)
        else:
            result += [[whole[each.column]] for each in group if each.field != Field.VOLUME]
    return result


def is_one_quote(columns: list[Heading]) -> bool:
    """LOW and NAV are also tickers, and Value is also a kind of share, so a few are not enough."""
    fields = [heading.field for heading in columns]
    if set(PRICES) & set(fields):
        fields = [
            each.field or (Field.OTHER if describes_a_price(each.text) else None)
            for each in columns
        ]
    unknown, companions = fields.count(None), fields.count(Field.OTHER)
    if not any(map(is_value, fields)):
        shown = any(heading.shown == Field.OTHER for heading in columns)
        return shown or (companions >= 3 and 2 * unknown <= len(fields))
    if unknown == 0 or (companions >= 3 and unknown < 100):
        return True
    telling = companions or Field.VOLUME in fields or Field.ADJUSTED in fields
    return bool(telling) and 2 * unknown <= len(fields)


def _best(table: SheetTable, group: list[Heading], wanted: str | None) -> list[Heading]:
    """More than one only if they have the same heading, which is reported as a repeated name."""
    chosen = [heading for heading in group if wanted and same_heading(_label(heading), wanted)]
    if chosen:
        return chosen
    if len(group) == 1:
        return [] if group[0].field == Field.VOLUME else group
    values = [heading for heading in group if is_value(heading.field)]
    values = values or [heading for heading in group if heading.field != Field.VOLUME]
    if len(values) > 1 and not is_value(values[0].field):
        raise Undecided(
            f"{table.sheet.source}: Several columns describe one asset, and none is headed as its "
            "closing price or return.",
            "column",
            [*map(_label, values), *[ALL] * any(heading.shown for heading in values)],
        )
    best = min(values, key=lambda heading: preference(heading.text), default=None)
    return [heading for heading in values if best and heading.text == best.text]


def _explain(table: SheetTable, header: Header, assets: list[Heading], notes: Notes) -> None:
    source = table.sheet.source
    used = {heading.column for heading in assets}
    others = [each for each in header.numbers + header.texts if each.column not in used]
    others += [each for each in header.empty if each.text]
    if others:
        named = [
            f"{quoted(f'{each.asset} {each.text}')} ({source.column(each.column)})"
            if each.text
            else source.column(each.column)
            for each in sorted(others, key=lambda heading: heading.column)
        ]
        taken = {quoted(each.text): None for each in assets if each.text != each.asset}
        read = f"The numbers are from {listed(taken)}. " if taken else ""
        notes.add(f"{read}Not read as assets: {listed(named)}.", source)
    if shown := [_label(each) for each in header.numbers if each.shown]:
        notes.warn(
            f"By their numbers, {listed(map(quoted, shown))} are no separate assets, but a price's "
            "open, high, low, close, volume or the like. If they are, set column to all.",
            source,
        )
    if any(each.field in (Field.CLOSE, Field.PRICE) for each in assets):
        notes.warn(
            "The prices are not marked as adjusted, so dividends may be missing and returns "
            "understated. An adjusted close includes them.",
            source,
        )
