"""Makes sure that the values to be added up are in one currency, and not in pence."""

import math
from dataclasses import replace

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import (
    Currency,
    currency_in_heading,
    currency_named,
    currency_of_amount,
    shared_codes,
    sole_code,
)
from prefolio.importing.notes import Notes, listed, rows_named
from prefolio.importing.positions.lines import Line
from prefolio.importing.positions.tables import PositionTable

# Judged: a stale price or accrued interest parts a value from quantity times price by this much.
_DRIFT = 0.03

# Each line's quantity times its price.
Products = list[float | None]


def with_currencies(
    table: PositionTable, lines: list[Line], products: Products, confirmed: bool, notes: Notes
) -> list[Line]:
    """Gives each line the currency of its size. `confirmed` is as for `common_currency`."""
    source = str(table.sheet.source)
    quoted = [_of_price(table, line) for line in lines]
    converted = _converted(lines, quoted, products)
    result, foreign = [], set()
    for line, currency, product in zip(lines, quoted, products, strict=True):
        own = _written(table, line, "value") if "value" in table.roles else currency
        # Beside USD and CAD, a $ in the cell does not say that the values are in one of them.
        vague = own and currency and currency.codes < own.codes
        if own and not (vague and (product or not currency_in_heading(table.heading("value")))):
            line = replace(line, currency=own)
        elif currency and currency.codes in converted:
            foreign.add(currency.name)
            line = replace(line, presumed=True)
        elif currency and line.size:
            if currency.unit != 1 and not (product or confirmed):
                raise table.unless(
                    f"{source}: Row {line.row + 1} is marked {currency.name}, so its value may be "
                    "in hundredths, such as pence. Add its quantity and price.",
                    "the values are in whole units",
                )
            # Beside a price in pence, a value is in pounds unless it is that price's multiple.
            if not math.isclose(line.amount, product or 0, rel_tol=0.5):
                currency = currency._replace(unit=1.0)
            line = replace(line, currency=currency, presumed=True)
        result.append(line)
    if foreign:
        notes.add(
            f"Values of positions in {listed(sorted(foreign))} were taken as converted already, "
            "as they differ from quantity times price.",
            source,
        )
    small = [line for line in result if line.size and line.currency and line.currency.unit != 1]
    if small:
        rows = rows_named(line.row for line in small)
        notes.add(f"Quoted in hundredths, such as pence, and so divided by 100: {rows}.", source)
    divided = {line: replace(line, size=line.amount / 100) for line in small}
    return [divided.get(line, line) for line in result]


def common_currency(
    lines: list[Line], table: PositionTable, confirmed: bool, notes: Notes
) -> str | None:
    """The positions' ISO code, if known. `confirmed` says that the user named their column."""
    source = str(table.sheet.source)
    currencies = [line.currency for line in lines if line.currency]
    if not currencies:
        return None
    names = listed(sorted({currency.name for currency in currencies}))
    if shared_codes(currencies):
        if 2 * sum(bool(line.currency or line.presumed) for line in lines) > len(lines):
            return sole_code(currencies)
        marked = rows_named(line.row for line in lines if line.currency)
        notes.warn(
            f"The currency {names} is given only in {marked}. The other values were taken to be "
            "in it too: convert any that is not.",
            source,
        )
        return None
    cause = f"The values are in several currencies ({names}), and cannot be added up."
    written = [line.currency for line in lines if line.currency and not line.presumed]
    refusal = f"{source}: {cause} Convert them to one, or give percentages."
    if written and not shared_codes(written):
        raise InvalidInput(refusal)
    if not confirmed:
        raise table.unless(refusal, "they are converted already")
    notes.warn(f"The rows name {names}. Their values were taken as converted already.", source)
    return None


def _written(table: PositionTable, line: Line, role: str) -> Currency | None:
    cell = table.cell(line.cells, role)
    return currency_of_amount(cell) or currency_in_heading(table.heading(role))


def _of_price(table: PositionTable, line: Line) -> Currency | None:
    written, named = _written(table, line, "price"), _listed(table, line)
    return named if named and (not written or len(written.codes) > 1) else written


def _listed(table: PositionTable, line: Line) -> Currency | None:
    """Any word in a column of currencies is one, known or not."""
    text = table.cell(line.cells, "currency")
    if not text or any(map(str.isdigit, text)):
        return None
    return currency_named(text, rare=True) or Currency(text, frozenset([text.casefold()]))


def _converted(
    lines: list[Line], quoted: list[Currency | None], products: Products
) -> set[frozenset[str]]:
    """The currencies of prices whose values are in another."""
    rates: dict[frozenset[str], list[float]] = {}
    for line, currency, product in zip(lines, quoted, products, strict=True):
        if currency and product and line.size:
            rates.setdefault(currency.codes, []).append(line.size / product)
    return {codes for codes, its in rates.items() if _are_exchange_rates(its)}


def _are_exchange_rates(rates: list[float]) -> bool:
    """Bonds are priced in percent, and options by the hundred, so a factor of 100 is no rate."""
    misses = [min(abs(rate * scale - 1) for scale in (0.01, 1, 100)) for rate in rates]
    agreed = len(rates) > 1 and max(misses) - min(misses) < 0.001
    return min(misses) > (0.002 if agreed else _DRIFT)
