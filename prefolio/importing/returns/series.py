"""One asset's numbers by date, each still tied to its cell."""

from dataclasses import dataclass, replace

import numpy as np

from prefolio.importing.cells.currencies import Currency
from prefolio.importing.sheets import Flags, Integers, Source
from prefolio.markets.history import Frequency
from prefolio.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """The arrays run in step. NaN is a missing value, and `faults` says why a cell is unusable.

    `heading` holds the words above the numbers. Once `are_prices` is settled, `values` are prices
    or simple returns as decimals. `currencies` are those that the file gives for them.
    """

    name: str
    source: Source
    heading: str
    days: Integers
    values: Floats
    percent: Flags
    rows: Integers
    columns: Integers
    faults: dict[tuple[int, int], str]
    currencies: tuple[Currency, ...] = ()
    are_prices: bool = False
    frequency: Frequency = "daily"

    def cell(self, index: int) -> str:
        return self.source.cell(self.rows[index], self.columns[index])

    def place(self, index: int) -> str:
        return f"{self.source}, {self.cell(index)}"

    @property
    def observed(self) -> Integers:
        return np.flatnonzero(~np.isnan(self.values))

    def without_missing(self) -> "Series":
        return self.taking(self.observed) if np.isnan(self.values).any() else self

    def taking(self, which: Integers | Flags | slice) -> "Series":
        return replace(
            self,
            days=self.days[which],
            values=self.values[which],
            percent=self.percent[which],
            rows=self.rows[which],
            columns=self.columns[which],
        )
