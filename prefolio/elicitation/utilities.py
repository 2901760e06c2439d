"""Many piecewise linear utilities on one grid, evaluated together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.cells import cells_of

# Numerical: the least wealth of which a power is taken, and the relative risk aversions that are
# told apart. None is exactly 1, where the power utility becomes a logarithm.
_LEAST_WEALTH, _AVERSIONS = 0.05, np.arange(-10.25, 60, 0.5)


@dataclass(frozen=True, eq=False)
class Utilities:
    """`levels` has shape (grid points, utilities), each utility linear between the points.

    Levels count down from 0 at the top, so the tiny rises of a very cautious utility survive.
    """

    grid: Floats
    levels: Floats

    @classmethod
    def of(cls, grid: Floats, slopes: Floats) -> "Utilities":
        """From `slopes` of shape (utilities, cells)."""
        # Whole rows are read far more often than columns, so they lie together in memory.
        rises, levels = slopes * np.diff(grid), np.zeros((grid.size, len(slopes)))
        levels[:-1] = -rises.T[::-1].cumsum(axis=0)[::-1]
        return cls(grid, levels)

    def subset(self, chosen: ArrayLike) -> "Utilities":
        return Utilities(self.grid, self.levels.take(np.asarray(chosen), axis=1))

    def at(self, outcomes: Floats) -> Floats:
        """Shape (outcomes, utilities)."""
        cells, inside = self._place(outcomes)
        below, above = self.levels[cells], self.levels[cells + 1]
        below *= 1 - inside[:, None]
        above *= inside[:, None]
        return np.add(below, above, out=below)

    def relative(self, anchors: tuple[float, float], shares: Floats) -> Floats:
        """Shape (shares, utilities): u at these shares of the way, with 0 and 1 at the anchors."""
        levels = self.at(anchors[0] + np.r_[0, 1, shares] * (anchors[1] - anchors[0]))
        return np.asarray((levels[2:] - levels[0]) / (levels[1] - levels[0]))

    def log_odds(self, low: Floats, sure: Floats, high: Floats) -> Floats:
        """The log-odds of `high` at which each utility is indifferent, one row a question."""
        points, places = np.unique(np.concatenate([low, sure, high]), return_inverse=True)
        levels, tiny = self.at(points), np.finfo(np.float64).tiny
        below, above = np.diff(levels.take(places.reshape(3, -1), axis=0), axis=0)
        return np.asarray(np.log(np.maximum(below, tiny)) - np.log(np.maximum(above, tiny)))

    def caution(self, ends: tuple[float, float]) -> Floats:
        """The log-odds at which each would give up the midpoint for a gamble between the `ends`."""
        return np.asarray(self.log_odds(*np.linspace(*ends, 3)[:, None])[0])

    def masses(self, outcomes: Floats, probabilities: Floats) -> Floats:
        """The distribution on the grid that has the same expected utilities."""
        cells, inside = self._place(outcomes)
        upper, size = probabilities * inside, self.grid.size
        return np.add(
            np.bincount(cells, probabilities - upper, size), np.bincount(cells + 1, upper, size)
        )

    def certainty_equivalents(self, masses: Floats) -> Floats:
        """Shape (utilities, distributions), for `masses` of shape (distributions, grid points)."""
        expected, columns = masses @ self.levels, np.arange(self.levels.shape[1])
        cells = np.array([(self.levels[1:-1] <= row).sum(0, dtype=np.int16) for row in expected])
        below, above = self.levels[cells, columns], self.levels[cells + 1, columns]
        inside = (expected - below) / np.maximum(above - below, np.finfo(np.float64).tiny)
        return np.asarray(self.grid[cells] + inside.clip(0, 1) * np.diff(self.grid)[cells]).T

    def _place(self, outcomes: Floats) -> tuple[Indices, Floats]:
        cells = cells_of(self.grid, outcomes)
        widths = self.grid[1:] - self.grid[:-1]
        return cells, ((outcomes - self.grid.take(cells)) / widths.take(cells)).clip(0, 1)


def relative_aversions(caution: Floats, ends: tuple[float, float]) -> list[float]:
    """The constant relative risk aversions that have each `caution` between the `ends`."""
    low, high = ends
    wealth = max(1 + low, _LEAST_WEALTH) + np.linspace(0, high - low, 3)
    below, above = np.diff((wealth / wealth[1])[:, None] ** (1 - _AVERSIONS), axis=0)
    return [float(each) for each in np.interp(caution, np.log(below / above), _AVERSIONS)]
