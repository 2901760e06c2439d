"""Chooses the column that says how much is held, and reads it."""

import math
import re

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import currency_named
from prefolio.importing.cells.dates import parse_date
from prefolio.importing.cells.fields import heading_key, same_heading
from prefolio.importing.cells.number_columns import shown_mark
from prefolio.importing.cells.numbers import Number, is_missing, parse_number
from prefolio.importing.notes import (
    READ_AS_TOLD,
    Notes,
    Undecided,
    column_letters,
    quoted,
    rows_named,
)
from prefolio.importing.options import DecimalMark, HoldingsOptions
from prefolio.importing.positions.currencies import with_currencies
from prefolio.importing.positions.lines import CASH, Line
from prefolio.importing.positions.tables import PositionTable

# These head names at some brokers, and quantities at others.
_COUNT = re.compile("position|holding", re.IGNORECASE)
_FOR_EACH = re.compile(r"(?<![a-z])(cost|price|avg|average|per|each)(?![a-z])", re.IGNORECASE)
_IN_PENCE = re.compile(r"^(\d[\d,.]*) ?p$")
_LIKE_AN_AMOUNT = re.compile(r" \W?\d\S{0,20}( \S{1,8})?$")


def read_lines(table: PositionTable, options: HoldingsOptions, notes: Notes) -> list[Line]:
    rows = {row: _aligned(table, row, notes) for row in table.rows}
    _settle_roles(table, list(rows.values()), options.column, notes)
    parsed = [
        {at: number for at, cell in enumerate(cells) if cell and (number := parse_number(cell))}
        for cells in rows.values()
    ]
    role = next((role for role in ("value", "share") if role in table.roles), "quantity")
    own = [numbers.get(table.roles[role]) for numbers in parsed]
    mark = (
        options.decimal_mark
        or shown_mark(filter(None, own))
        or shown_mark(number for numbers in parsed for number in numbers.values())
    )
    _check_dates(table, rows, bool(options.column), notes)
    if role == "quantity" and not mark:
        _note_thousands(table, rows, notes)
    products = [_product(table, cells, mark) for cells in rows.values()]
    lines: list[Line] = []
    for (row, cells), numbers, number, product in zip(
        rows.items(), parsed, own, products, strict=True
    ):
        _refuse_unreadable(table, row, cells, role, number)
        percent = bool(number and number.percent) or role == "share"
        size = product if role == "quantity" else _value(number, mark, percent) if number else None
        if size is None and "price" in table.roles and not table.cell(cells, "price"):
            size = _cash_held(table, row, cells, mark, notes)
        if size is None and table.header is None and any(line.size for line in lines):
            _refuse_slip(table, row, " ".join(filter(None, cells)))
        values = {at: _value(each, mark) for at, each in numbers.items()}
        lines.append(
            Line(
                row,
                ["" if is_missing(cell) else cell for cell in cells],
                values,
                table.cell(cells, "symbol"),
                table.cell(cells, "description"),
                size,
                percent,
                counted=bool(table.cell(cells, "quantity")),
                quantity=values.get(table.roles.get("quantity", -1)),
                priced=table.roles.get("price") in values,
                alone=sum(map(bool, cells)) == 1,
            )
        )
    if any(line.percent for line in lines):
        return lines
    return with_currencies(table, lines, products, bool(options.column), notes)


def _value(number: Number, mark: DecimalMark | None, small: bool = False) -> float:
    """Money has no three decimals, and a percentage no thousands."""
    if not number.is_ambiguous:
        return number.value
    if mark and not small:
        return number.point if mark == "point" else number.comma
    return (min if small else max)(number.point, number.comma, key=abs)


def _product(table: PositionTable, cells: list[str], mark: DecimalMark | None) -> float | None:
    quantity, price = (parse_number(table.cell(cells, role)) for role in ("quantity", "price"))
    return _value(quantity, mark) * _value(price, mark) if quantity and price else None


def _note_thousands(table: PositionTable, rows: dict[int, list[str]], notes: Notes) -> None:
    """Unlike money, a quantity or a price may well have three decimals."""
    for row, role in ((row, role) for row in rows for role in ("quantity", "price")):
        if (number := parse_number(text := table.cell(rows[row], role))) and number.is_ambiguous:
            notes.warn(
                f"{quoted(text)} in row {row + 1} was read as {_value(number, None):.0f}. If it "
                "has decimals, set decimal_mark.",
                table.sheet.source,
            )
            return


def _cash_held(
    table: PositionTable, row: int, cells: list[str], mark: DecimalMark | None, notes: Notes
) -> float | None:
    quantity = parse_number(table.cell(cells, "quantity"))
    if not (quantity and CASH.search(table.name(cells))):
        return None
    notes.add(
        f"The cash in row {row + 1} has no price, so its quantity is its value.", table.sheet.source
    )
    return _value(quantity, mark)


def _aligned(table: PositionTable, row: int, notes: Notes) -> list[str]:
    """Some brokers write cash without a description, which moves the rest of its row left."""
    cells = [_IN_PENCE.sub(r"\1 GBp", cell) for cell in table.sheet.row(row)]
    if not parse_number(table.cell(cells, "description")):
        return cells
    at = table.roles["description"]
    moved = [*cells[:at], "", *cells[at:]]
    product, value = _product(table, moved, None), parse_number(table.cell(moved, "value"))
    if not (product and value and math.isclose(product, value.value, rel_tol=0.01)):
        return cells
    notes.add(
        f"Row {row + 1} lacks a description, so its other cells were read one column to the right.",
        table.sheet.source,
    )
    return moved[: len(cells)]


def _settle_roles(
    table: PositionTable, rows: list[list[str]], wanted: str | None, notes: Notes
) -> None:
    source, roles = table.sheet.source, table.roles
    columns = [
        [cell for cell in cells if not is_missing(cell)] for cells in zip(*rows, strict=True)
    ]
    numeric = [
        at
        for at, cells in enumerate(columns)
        if 2 * sum(map(_is_number, cells)) >= max(1, len(cells))
    ]
    if "value" in roles and roles["value"] not in numeric and "share" in roles:
        del roles["value"]
    if roles.get("description") in numeric and _COUNT.match(table.heading("description")):
        roles.setdefault("quantity", roles.pop("description"))
    _find_currencies(table, columns)
    if not table.names_assets:
        _name_columns(table, columns, numeric)
    numeric = [at for at in numeric if at not in (roles.get("symbol"), roles.get("description"))]
    headings = table.headings or [""] * len(columns)
    labels = {at: headings[at] or column_letters(at) for at in numeric}
    if wanted:
        chosen = [at for at, label in labels.items() if same_heading(label, wanted)]
        if not chosen:
            cause = f"{source}: No column of numbers is headed {quoted(wanted)}."
            raise Undecided(cause, "column", list(labels.values()))
        if _FOR_EACH.search(wanted) or chosen[0] in (roles.get("price"), roles.get("quantity")):
            doubt = f"The numbers under {quoted(wanted)} do not look like what is held"
            notes.warn(f"{doubt}, {READ_AS_TOLD}.", source)
        roles.pop("value", None)
        roles["share" if chosen[0] == roles.get("share") else "value"] = chosen[0]
    elif "value" in roles or "share" in roles:
        counts = "price" in roles and "quantity" not in roles
        if counts and heading_key(table.heading("value")) == "amount":
            raise Undecided(
                f"{source}: Beside prices, “Amount” may be a number of shares or a sum of money. "
                "Head it Quantity, or confirm that it is money.",
                "column",
                [table.heading("value")],
            )
    elif "quantity" in roles and "price" in roles:
        notes.warn(
            "There is no column of values, so each is quantity times price. That is wrong for "
            "bonds and options, whose prices are quoted otherwise.",
            source,
        )
    elif "quantity" in roles or "price" in roles:
        cause = (
            f"{source}: The table gives quantities or prices, but not what each position is worth. "
            "Add a column of values or percentages."
        )
        if others := [label for at, label in labels.items() if at not in roles.values()]:
            raise Undecided(cause, "column", others)
        raise InvalidInput(cause)
    else:
        at = _value_column(table, rows, labels)
        roles["share" if re.search("%|pct|percent", labels[at].lower()) else "value"] = at


def _find_currencies(table: PositionTable, columns: list[list[str]]) -> None:
    """A column of nothing but currencies needs no known heading."""
    for at, cells in enumerate(columns):
        if at and cells and at not in table.roles.values() and all(map(currency_named, cells)):
            table.roles.setdefault("currency", at)


def _is_number(text: str) -> bool:
    return parse_number(text) is not None


def _name_columns(table: PositionTable, columns: list[list[str]], numeric: list[int]) -> None:
    """Without headings, the symbols are the first column of single words."""
    taken = {*numeric, *table.roles.values()}
    texts = [at for at, cells in enumerate(columns) if cells and at not in taken]
    if not texts and len(numeric) > 1:
        # Tokyo and Hong Kong number their shares.
        texts = [at for at in numeric[:1] if at not in table.roles.values()]
    single = [
        at for at in texts[:2] if sum(" " in cell for cell in columns[at]) <= len(columns[at]) / 4
    ]
    if texts:
        table.roles["symbol"] = symbol = (single or texts)[0]
        if others := [at for at in texts if at != symbol]:
            table.roles["description"] = others[0]


def _value_column(table: PositionTable, rows: list[list[str]], labels: dict[int, str]) -> int:
    parsed = [
        {at: number for at in labels if (number := parse_number(cells[at]))} for cells in rows
    ]
    parsed = [numbers for numbers in parsed if numbers]
    amounts = [at for at in labels if not any(at in each and each[at].percent for each in parsed)]
    full = [at for at in labels if all(at in numbers for numbers in parsed)]
    if len(labels) == 1 or (len(labels) == 2 and len(amounts) == 1 and len(full) == 2):
        return (amounts or list(labels))[0]
    if len(amounts) == 3:
        triples = [
            [each[at].value for at in amounts] for each in parsed if set(amounts) <= set(each)
        ]
        if triples and all(math.isclose(a * b, c, rel_tol=0.01) for a, b, c in triples):
            table.roles |= {"quantity": amounts[0], "price": amounts[1]}
            return amounts[2]
    if not labels:
        raise InvalidInput(
            f"{table.sheet.source}: No amounts can be found. Give a name and an amount or a "
            "percentage on each line, such as “VTI 25000” or “VTI 60%”."
        )
    raise Undecided(
        f"{table.sheet.source}: Several columns hold numbers, and none is headed as the value. If "
        "commas inside amounts split them, part the columns with tabs or semicolons.",
        "column",
        list(labels.values()),
    )


def _refuse_unreadable(
    table: PositionTable, row: int, cells: list[str], role: str, number: Number | None
) -> None:
    source, text = table.sheet.source, table.cell(cells, role)
    if text and not number and any(map(str.isdigit, text)) and len(text) < 30:
        cell = source.cell(row, table.roles[role])
        raise InvalidInput(f"{source}: {quoted(text)} in {cell} is not an amount. Correct it.")
    headed = max((at for at, heading in enumerate(table.headings) if heading), default=len(cells))
    if number and table.sheet.delimiter in (",", " ") and any(map(_is_number, cells[headed + 1 :])):
        raise InvalidInput(
            f"{source}: Row {row + 1} has more cells than the header. If a comma inside a name or "
            "an amount split it, put it in quotation marks, or part the columns with semicolons."
        )


def _refuse_slip(table: PositionTable, row: int, text: str) -> None:
    """Among typed lines, one that ends in something like an amount is no heading."""
    if _LIKE_AN_AMOUNT.search(text):
        raise InvalidInput(
            f"{table.sheet.source}: The amount in row {row + 1}, {quoted(text)}, cannot be read. "
            "Correct it, or remove the row."
        )


def _check_dates(
    table: PositionTable, rows: dict[int, list[str]], confirmed: bool, notes: Notes
) -> None:
    """Statements of several days, one below the other, must not be added up."""
    first: dict[str, tuple[int, str]] = {}
    for row, cells in () if confirmed else rows.items():
        name, day = table.name(cells), table.cell(cells, "date")
        if name and parse_date(day) and first.setdefault(name, (row, day))[1] != day:
            cause = (
                f"{table.sheet.source}: {quoted(name)} is listed on several dates, in "
                f"{rows_named([first[name][0], row])}, as in a list of transactions. Keep the "
                "positions of one date only."
            )
            raise table.unless(cause, "all rows are still held")
    if table.is_diary:
        notes.warn(
            "The rows have different dates, as transactions do. They were read as positions that "
            "are still held.",
            table.sheet.source,
        )
