"""Tables with a row for each asset and date."""

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.fields import Field, field_of, heading_key, is_value
from prefolio.importing.layout.headers import Header, Heading
from prefolio.importing.notes import quoted, tidy
from prefolio.importing.sheets import Integers, Sheet, encoded
from prefolio.importing.sizes import MAX_ASSETS, MAX_PERIODS, at_most

# Judged, for speed alone: the columns that are tried as the assets' names.
_MAX_TRIED = 12


def label_column(sheet: Sheet, header: Header, rows: Integers, days: Integers) -> Heading | None:
    """The column that says which asset a row is about: the one that best parts equal dates."""
    symbols = [each for each in header.texts + header.numbers if each.field == Field.SYMBOL]
    symbols.sort(key=lambda each: "name" in heading_key(each.text))
    dates = _distinct(days)
    best, most = None, dates
    for heading in (symbols + header.texts)[:_MAX_TRIED]:
        if most == len(days):
            break
        labels, codes = encoded(sheet.column(rows, heading.column))
        pairs = _distinct(days * len(labels) + codes)
        repeats = len(labels) <= len(rows) / 2 and sheet.filled[rows, heading.column].mean() > 0.9
        if repeats and pairs > most and (heading in symbols or pairs > 1.2 * dates):
            best, most = heading, pairs
    one_value = len(header.numbers) == 1 or any(is_value(each.field) for each in header.numbers)
    if best or not one_value:
        return best
    # One “series” throughout is a class of shares, such as EQ, more often than a name.
    named = (each for each in symbols if each in header.texts and not each.asset)
    named = (each for each in named if heading_key(each.text) != "series")
    return next((each for each in named if sheet.filled[rows, each.column].all()), None)


def rows_by_asset(sheet: Sheet, rows: Integers, column: int) -> dict[str, Integers]:
    """Each asset's places among `rows`. Labels that differ only in case are one asset."""
    source = sheet.source
    spellings, codes = encoded(sheet.column(rows, column))
    # More than may be kept, so that a few can be picked from a whole exchange.
    at_most(len(spellings), 20 * MAX_ASSETS, "assets", str(source))
    labels = list(map(tidy, spellings))
    if "" in labels:
        cell = source.cell(rows[np.argmax(codes == labels.index(""))], column)
        raise InvalidInput(f"{source}: The asset's name in {cell} is missing. Fill it in.")
    if len(labels) > 1 and all(map(field_of, labels)):
        raise InvalidInput(
            f"{source}: The labels in {source.column(column)}, such as {quoted(labels[0])}, name "
            "no assets. Keep only the rows with closing prices."
        )
    keys, assets = encoded([label.casefold() for label in labels])
    names = {label.casefold(): label for label in reversed(labels)}
    counts = np.bincount(assets[codes])
    at_most(counts.max(), MAX_PERIODS, "dated rows for an asset", str(source))
    groups = np.split(np.argsort(assets[codes], kind="stable"), np.cumsum(counts)[:-1])
    return {names[key]: group for key, group in zip(keys, groups, strict=True)}


def _distinct(keys: Integers) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))
