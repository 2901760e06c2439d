"""Reading prices, returns and holdings from files and frames."""

from os import PathLike
from pathlib import Path
from typing import Any

from prefolio.errors import InvalidInput
from prefolio.importing import histories, holdings
from prefolio.importing.files import File, read_files
from prefolio.importing.holdings import Holdings
from prefolio.importing.options import HoldingsOptions, Options
from prefolio.markets.history import History
from prefolio.problems.base import checked


def read_history(*sources: Any, **overrides: Any) -> History:
    """Prices or returns from files, or from a pandas DataFrame with dates as its index.

    Parameters
    ----------
    *sources
        Paths or frames, which are joined by date.
    **overrides
        They settle what the reader would otherwise work out, such as `unit="percent"`.

    Examples
    --------
    >>> prefolio.read_history("examples/prices.csv").frequency
    'monthly'
    """
    options = checked(Options, overrides)
    return histories.read_history([_file(source) for source in sources], options)


def read_holdings(source: str | PathLike[str], /, **overrides: Any) -> Holdings:
    """A broker's file of positions.

    Parameters
    ----------
    source
        The file's path.
    **overrides
        They are `column`, `decimal_mark` and `encoding`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("positions.csv").write_text("Symbol,Value\\nVTI,6000\\nBND,4000")
    >>> prefolio.read_holdings("positions.csv").total
    10000.0
    """
    name, data = _file(source)
    return holdings.read_holdings(data, name, HoldingsOptions(**overrides))


def _file(source: Any) -> File:
    if isinstance(source, str | PathLike):
        return read_files([Path(source)])[0]
    if hasattr(source, "to_csv"):
        return "DataFrame", source.to_csv().encode()
    raise InvalidInput(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
