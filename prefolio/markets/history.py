"""A table of returns, as read from files, posted as JSON or bundled."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from prefolio.markets.assets import Asset
from prefolio.numerics.arrays import Floats
from prefolio.problems.display import Display, Displayed, Rows, counted

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "yearly"]

_PERIODS_A_YEAR = {"weekly": 365.25 / 7, "monthly": 12.0, "quarterly": 4.0, "yearly": 1.0}


@dataclass(frozen=True, eq=False, repr=False)
class History(Displayed):
    """Simple returns as decimals, shape (periods, assets), oldest first.

    Each date lies in the period that its row ends. Without dates and frequency the rows are plain
    scenarios, used as given, with equal `probabilities` unless stated.

    Where known, `currency` is the returns' ISO 4217 code, and `inflation` the rise of consumer
    prices in each period. `details` has a record for each of `assets`: those given are matched by
    name, and the rest are blank. `descriptions` repeats the records' descriptions, if all have one.
    """

    name: str
    assets: tuple[str, ...]
    returns: Floats
    dates: tuple[date, ...] | None = None
    frequency: Frequency | None = None
    probabilities: Floats | None = None
    notes: tuple[str, ...] = ()
    currency: str | None = None
    inflation: Floats | None = None
    descriptions: tuple[str, ...] | None = None
    details: tuple[Asset, ...] = ()

    def __post_init__(self) -> None:
        given = {asset.name: asset for asset in self.details}
        described = {} if given else dict(zip(self.assets, self.descriptions or (), strict=False))
        details = tuple(
            given.get(name) or Asset(name=name, description=described.get(name))
            for name in self.assets
        )
        lines = tuple(asset.description for asset in details if asset.description is not None)
        object.__setattr__(self, "details", details)
        object.__setattr__(self, "descriptions", lines if len(lines) == len(details) else None)

    @property
    def periods_a_year(self) -> float | None:
        """None for plain scenarios. Days are counted, since markets differ in when they trade."""
        if self.dates is None or self.frequency is None:
            return None
        if self.frequency != "daily":
            return _PERIODS_A_YEAR[self.frequency]
        days = (self.dates[-1] - self.dates[0]).days
        return (len(self.dates) - 1) * 365.25 / days if days else 252.0

    def _display(self) -> Display:
        rows = counted(len(self.returns), f"{self.frequency} return" if self.dates else "scenario")
        dates = f", {self.dates[0]} to {self.dates[-1]}" if self.dates else ""
        table = returns_by_asset(self.assets, self.returns, self.probabilities)
        return Display(f"{self.name}: {rows}{dates}", tables=[table], notes=self.notes)


def returns_by_asset(assets: tuple[str, ...], returns: Floats, chances: Floats | None) -> Rows:
    """A table to display. Its figures are for one row of `returns`, and not for a year."""
    means = np.average(returns, axis=0, weights=chances)
    spreads = np.sqrt(np.average((returns - means) ** 2, axis=0, weights=chances))
    figures = zip(assets, means, spreads, np.min(returns, 0), np.max(returns, 0), strict=True)
    rows = [
        [name, f"{mean:+z.2%}", f"{spread:.2%}", f"{worst:+z.1%}", f"{best:+.1%}"]
        for name, mean, spread, worst, best in figures
    ]
    return [["Asset", "Mean", "Standard deviation", "Worst", "Best"], *rows]
