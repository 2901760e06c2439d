"""An override that settles one file must not spoil another that plainly says otherwise."""

from dataclasses import replace

from prefolio.importing.cells.date_columns import rules_out
from prefolio.importing.layout.tables import SheetTable
from prefolio.importing.notes import Notes
from prefolio.importing.options import Options
from prefolio.importing.returns.kinds import contradicts
from prefolio.importing.returns.series import Series
from prefolio.importing.returns.units import plain_unit


def for_dates(table: SheetTable, options: Options, notes: Notes) -> Options:
    """For one of several files."""
    order = options.date_order
    if order and rules_out(table.sheet.column(table.rows, table.date_column), order):
        notes.warn(_not_applied("date_order", order), str(table.sheet.source))
        return replace(options, date_order=None)
    return options


def for_numbers(table: list[Series], options: Options, several: bool, notes: Notes) -> Options:
    """A file on its own is read as told, with a warning."""
    source = str(table[0].source)
    if options.values and contradicts(table, options.values):
        if several:
            notes.warn(_not_applied("values", options.values), source)
            options = replace(options, values=None)
        else:
            notes.warn(f"The numbers do not look like {options.values}, but were read so.", source)
    of_returns = options.values in (None, "returns", "log_returns")
    if not (several and options.unit and of_returns) or contradicts(table, "returns"):
        return options
    if plain_unit(table) not in (None, options.unit):
        notes.warn(_not_applied("unit", options.unit), source)
        return replace(options, unit=None)
    return options


def _not_applied(override: str, value: str) -> str:
    return f"Setting {override} to {value} was not applied here, as the contents show otherwise."
