"""Reading prices, returns and holdings from files and frames, without importing their libraries."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from prefolio.errors import InvalidInput
from prefolio.importing import histories, holdings
from prefolio.importing import options as allowed
from prefolio.importing.files import File, read_files
from prefolio.importing.holdings import Holdings
from prefolio.importing.options import HoldingsOptions, Options
from prefolio.markets import scenarios
from prefolio.markets.assumptions import OutlookLike
from prefolio.markets.bundled import bundled_market
from prefolio.markets.history import Frequency, History
from prefolio.markets.scenarios import Scenarios
from prefolio.problems.base import checked
from prefolio.problems.keywords import Frame, naming_unknown

Source = str | PathLike[str] | Frame


@naming_unknown
def read_history(
    *sources: Source | Sequence[Source] | Mapping[str, Frame],
    name: str | None = None,
    values: allowed.Values | None = None,
    unit: allowed.Unit | None = None,
    date_order: allowed.DateOrder | None = None,
    decimal_mark: allowed.DecimalMark | None = None,
    encoding: str | None = None,
    table: str | int | None = None,
    column: str | None = None,
    frequency: Frequency | None = None,
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
    rename: Mapping[str, str] | Sequence[str] = (),
    start: date | str | None = None,
    end: date | str | None = None,
    cash_rate: float | None = None,
    gaps: allowed.Gaps | None = None,
    duplicates: allowed.Duplicates | None = None,
    bad_values: allowed.BadValues | None = None,
    unfinished: allowed.Unfinished | None = None,
) -> History:
    """Prices or returns from files and frames, joined by date.

    Whatever you leave out, the reader works out, and the History's `notes` say what it assumed.

    Parameters
    ----------
    *sources
        Paths, pandas or polars frames, or pandas Series, with dates in the index or in a column.
        A list of them will do too, and so will a dict of frames, each under its asset's name.
    name
        The History's name.
    values, unit
        What the numbers are, and the unit of returns that have no percent sign.
    date_order, decimal_mark, encoding
        How to read 01/02/03, how to read 1.234, and a text file's encoding, such as "cp1250".
    table, column
        A table's number, sheet or title, and the heading of an asset's prices. Either may be "all".
    frequency
        By default the coarsest among the sources.
    keep, drop, rename
        The assets to keep or to leave out, and then new names by old ones.
    start, end
        The first and the last date of the returns.
    cash_rate
        Adds an asset that earns this much a year, so 0.02 is 2%.
    gaps, duplicates, bad_values, unfinished
        What to do about missing values, a date or name that comes twice, unusable cells, and a
        last period that is not whole.

    Examples
    --------
    >>> history = prefolio.read_history("examples/prices.csv", drop=["Bills"], frequency="yearly")
    >>> history.assets, history.frequency
    (('Stocks', 'Bonds'), 'yearly')
    """
    given = {key: value for key, value in locals().items() if key in Options.model_fields}
    given |= {
        key: [given[key]] for key in ("keep", "drop", "rename") if isinstance(given[key], str)
    }
    if isinstance(rename, Mapping):
        given["rename"] = [f"{old}={new}" for old, new in rename.items()]
    if isinstance(table, int):
        given["table"] = str(table)
    named = _named(sources)
    if not any(isinstance(source, str | PathLike) for _, source in named):
        given["decimal_mark"] = decimal_mark or "point"
    return histories.read_history([_file(*each) for each in named], checked(Options, given))


@naming_unknown
def read_holdings(
    source: Source,
    /,
    *,
    column: str | None = None,
    decimal_mark: allowed.DecimalMark | None = None,
    encoding: str | None = None,
) -> Holdings:
    """A broker's file of positions.

    Parameters
    ----------
    source
        The file's path, or a frame.
    column
        The heading or letter of the column of values or percentages.
    decimal_mark, encoding
        How to read 1.234, and a text file's encoding, such as "cp1250".

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("positions.csv").write_text("Symbol,Value\\nVTI,6000\\nBND,4000")
    >>> prefolio.read_holdings("positions.csv").total
    10000.0
    """
    name, data = _file("DataFrame", source)
    if not isinstance(source, str | PathLike):
        decimal_mark = decimal_mark or "point"
    options = HoldingsOptions(column=column, decimal_mark=decimal_mark, encoding=encoding)
    return holdings.read_holdings(data, name, options)


def build_scenarios(
    history: str | History | Frame, horizon_months: int = 12, outlook: OutlookLike = None
) -> Scenarios:
    """Each asset's return over the horizon, so a portfolio is bought and held.

    Parameters
    ----------
    history
        A bundled market's id, a History, or a dated frame of prices or returns, which is read as by
        `read_history`. The rows of a History without dates are returns over the horizon already.
    horizon_months
        How long the money is invested. The Scenarios remember it.
    outlook
        True looks ahead, and so does an `Outlook` or a dict with your own figures. Otherwise the
        scenarios are history's overlapping windows.

    Examples
    --------
    >>> prefolio.build_scenarios("us-stocks-treasuries", 36, outlook=True).horizon_months
    36
    """
    if isinstance(history, str):
        history = bundled_market(history)
    elif not isinstance(history, History):
        history = read_history(history)
        # Scenarios have no notes, and an asset must not go missing in silence.
        for note in (note for note in history.notes if "left out" in note):
            warnings.warn(note, stacklevel=2)
    return scenarios.build_scenarios(history, horizon_months, outlook)


def _named(sources: Sequence[Any]) -> list[tuple[str, Any]]:
    """Each source with the name for an asset that a frame does not name itself."""
    named: list[tuple[str | None, Any]] = []
    for source in sources:
        if isinstance(source, Mapping):
            named += source.items()
        else:
            named += [
                (None, each) for each in (source if isinstance(source, list | tuple) else [source])
            ]
    return [
        (str(name or (f"DataFrame {at}" if len(named) > 1 else "DataFrame")), source)
        for at, (name, source) in enumerate(named, 1)
    ]


def _file(name: str, source: Any) -> File:
    if isinstance(source, str | PathLike):
        return read_files([Path(source)])[0]
    if not (hasattr(source, "to_csv") or hasattr(source, "write_csv")):
        raise InvalidInput(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    text = _pandas_text(name, source) if hasattr(source, "to_csv") else source.write_csv()
    # As a file's name, it would lose what precedes a slash or follows the last point.
    return name.replace("/", "-") + ".csv" * ("." in name), text.encode()


def _pandas_text(name: str, frame: Any) -> str:
    if frame.ndim == 1:
        frame = frame.to_frame(name if frame.name is None else frame.name)
    if frame.index.dtype.kind not in "Mi":
        frame = frame.rename(index=_as_day)
    frame = frame.apply(lambda each: each.map(_as_day) if "period" in str(each.dtype) else each)
    return str(frame.to_csv())


def _as_day(label: Any) -> Any:
    """A period's last day, since its text hides a fiscal year's end. A week ends on its Friday."""
    if not hasattr(label, "end_time"):
        return label
    day = label.end_time.date()
    return day - timedelta(max(0, day.weekday() - 4) * ("W" in label.freqstr))
