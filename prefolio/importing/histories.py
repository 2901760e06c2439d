"""Reads files of prices or returns as one history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.date_columns import rules_out
from prefolio.importing.cells.dates import iso
from prefolio.importing.cells.fields import same_heading
from prefolio.importing.files import File, file_name, open_files
from prefolio.importing.layout.extraction import Extraction
from prefolio.importing.layout.table_choice import choose_tables, offer_tables
from prefolio.importing.notes import Notes, Undecided, listed, quoted, tidy
from prefolio.importing.offers import with_tried_offers
from prefolio.importing.options import ALL, Options
from prefolio.importing.returns.cleaning import in_order, without_faults
from prefolio.importing.returns.joining import join
from prefolio.importing.returns.kinds import settle_kinds
from prefolio.importing.returns.meaning import only_assets
from prefolio.importing.returns.periods import frequency_of, is_regular, usual_step
from prefolio.importing.returns.selection import Selection, one_of_each_name, renamed
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Source
from prefolio.importing.sizes import MAX_ASSETS, at_most
from prefolio.markets.history import History


@dataclass
class Offer:
    """What the files hold to choose from, as far as they were read: also after an error."""

    assets: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)


def read_history(files: Sequence[File], options: Options, offer: Offer | None = None) -> History:
    """Each file is a name and its bytes. An `offer` that is passed in gets filled."""
    offer = offer or Offer()
    offers = chain([offer], iter(Offer, None))
    try:
        return with_tried_offers(lambda tried: _read(files, tried, next(offers)), options)
    except InvalidInput as error:
        if not offer.tables or options.table:
            raise
        others = f"To read another table, set table to {listed(offer.tables.values(), 'or')}."
        raise InvalidInput(f"{error.detail} {others}", **error.members) from None


def _read(files: Sequence[File], options: Options, offer: Offer) -> History:
    selection = Selection(options)
    notes = Notes(file_name(files[0][0]) if len(files) == 1 else "")
    if options.start and options.end and options.start > options.end:
        raise InvalidInput(f"The start, {options.start}, is after the end. Swap them.")
    # Absurd numbers may overflow on the way. They are refused by what they come to.
    with np.errstate(all="ignore"):
        assets: list[Series] = []
        try:
            for table in _tables(files, options, selection, offer, notes):
                assets += (kept := _prepared(table, options, len(files) > 1, notes))
                offer.columns += [ALL] * (len(kept) < len(table) and ALL not in offer.columns)
                at_most(len(assets), MAX_ASSETS, "assets")
        finally:
            offer.assets = list(selection.offered.values())
        selection.report(notes)
        _refuse_unknown_column(options, offer)
        assets = one_of_each_name(assets, options, notes)
        history = join(_name(files, assets, options), assets, options, notes)
    history = replace(history, assets=renamed(history.assets, options.rename, notes))
    if options.start or options.end:
        period = f"from {options.start or 'the first date'} to {options.end or 'the last date'}"
        notes.add(f"Only the period {period} was kept, as asked.")
    if options.cash_rate is not None:
        history = _with_cash(history, options.cash_rate, notes)
    return replace(history, notes=notes.written())


def _tables(
    files: Sequence[File], options: Options, selection: Selection, offer: Offer, notes: Notes
) -> Iterator[list[Series]]:
    several = len(files) > 1
    for sheets in open_files(files, options.encoding, notes):
        choices = offer_tables(sheets)
        if len(choices) > max(1, len(offer.tables)):
            offer.tables = {str(choice.number): str(choice) for choice in choices}
        # Among several files, the option is for those that have a choice.
        wanted = options.table if len(choices) > 1 or not several else None
        for table, name in choose_tables(choices, wanted, notes):
            order, given = options.date_order if several else None, options
            if order and rules_out(table.sheet.column(table.rows, table.date_column), order):
                given = options.without("date_order", table.sheet.source, notes)
            extraction = Extraction(table, name, given, notes)
            series = extraction.series(selection.is_wanted)
            offer.columns = list(dict.fromkeys(offer.columns + extraction.columns))
            if series:
                yield series


def _prepared(table: list[Series], options: Options, several: bool, notes: Notes) -> list[Series]:
    """What the numbers are is judged on all rows, so that narrowing the period cannot change it."""
    table = only_assets([in_order(series, options, notes) for series in table], options, notes)
    table = [_timed(series, options, notes) for series in table]
    table = settle_kinds(table, options, several, notes)
    for series in table:
        _check_spacing(series, notes)
    return table


def _timed(series: Series, options: Options, notes: Notes) -> Series:
    days = series.days[series.observed]
    if len(days) < 2:
        without_faults(replace(series, values=np.abs(series.values)), options, notes)
        raise Undecided(
            f"{series.source}: {quoted(series.name)} (from {series.cell(0)}) has fewer than two "
            "values, which is no history.",
            "drop",
            [series.name],
        )
    step = usual_step(days)
    if len(days) < 8 and not is_regular(step) and is_regular(usual_step(series.days)):
        step = usual_step(series.days)
    frequency = frequency_of(step)
    if frequency is None:
        raise InvalidInput(
            f"{series.source}: The dates of {quoted(series.name)} are about {step:,} days apart, "
            f"from {iso(days[0])} in {series.cell(series.observed[0])}. Give at least one value a "
            "year, and dates with their years in full."
        )
    return replace(series, frequency=frequency)


def _check_spacing(series: Series, notes: Notes) -> None:
    step = usual_step(series.days[series.observed])
    if is_regular(step) or is_regular(usual_step(series.days)):
        return
    apart = f"The dates are about {step} days apart"
    if not series.are_prices:
        raise InvalidInput(
            f"{series.source}: {apart}, so the returns of {quoted(series.name)} are not daily, "
            "weekly, monthly, quarterly or yearly. Give prices instead."
        )
    notes.add(f"{apart}, so the prices count as {series.frequency}.", series.source)


def _refuse_unknown_column(options: Options, offer: Offer) -> None:
    column = options.column
    if column and not any(same_heading(column, offered) for offered in [*offer.columns, ALL]):
        cause = f"No asset has a choice of columns that includes {quoted(column)}."
        if offer.columns:
            raise Undecided(cause, "column", offer.columns)
        raise InvalidInput(f"{cause} Leave column out. To choose among assets, set keep or drop.")


def _name(files: Sequence[File], assets: list[Series], options: Options) -> str:
    if options.name:
        return options.name
    if len(files) == 1:
        return Source(file_name(files[0][0])).stem
    return tidy(listed(series.name[:24] for series in assets))


def _with_cash(history: History, rate: float, notes: Notes) -> History:
    taken = {asset.casefold() for asset in history.assets}
    name = next(
        (name for name in ("Cash", f"Cash at {rate:.2%}") if name.casefold() not in taken), None
    )
    if name is None:
        raise InvalidInput("The files hold cash at this rate already. Leave cash_rate out.")
    at_most(len(history.assets) + 1, MAX_ASSETS, "assets")
    each = (1 + rate) ** (1 / (history.periods_a_year or 1)) - 1
    notes.add(f"{quoted(name)} was added at a fixed {rate:.2%} a year. It is not from the files.")
    returns = np.column_stack([history.returns, np.full(len(history.returns), each)])
    return replace(history, assets=(*history.assets, name), returns=returns)
