"""Several piecewise linear utilities on one grid, so that one matrix product scores them all."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats
from prefolio.preferences.utility import Utility

# Numerical: the rounding in an expected utility, as a share of its size.
ROUNDING = 1e-14
# Numerical: in a cell below this share of the grid's width, a slope is mostly rounding.
_NARROW = 1e-10


@dataclass(frozen=True)
class UtilityTable:
    """`levels` is utilities x grid points. Each utility may be on a scale of its own."""

    grid: Floats
    levels: Floats

    @classmethod
    def of(cls, utilities: Sequence[Utility]) -> Self:
        grid = utilities[0].t
        if all(each.t is grid for each in utilities):
            return cls(grid, np.array([each.u for each in utilities]))
        grid = np.unique(np.concatenate([each.t for each in utilities]))
        return cls(grid, np.array([each(grid) for each in utilities]))

    @classmethod
    def from_slopes(cls, grid: Floats, slopes: Floats, origin: float) -> Self:
        """Measured from near `origin`, so that utilities steep far from it keep their digits."""
        rises, split = slopes * np.diff(grid), int(np.abs(grid - origin).argmin())
        below = -rises[:, :split][:, ::-1].cumsum(axis=1)[:, ::-1]
        above = rises[:, split:].cumsum(axis=1)
        return cls(grid, np.column_stack([below, np.zeros(len(slopes)), above]))

    def thinned(self) -> "UtilityTable":
        """Without cells too narrow to have a slope. That can move a sharp kink, and so change a
        certainty equivalent by any amount: it serves to seek portfolios, and not to judge them."""
        grid = self.grid
        wide = grid[1:] - grid[:-1] > _NARROW * (grid[-1] - grid[0])
        if wide.all():
            return self
        kept = np.append(True, wide)
        return UtilityTable(grid[kept], self.levels[:, kept])

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, index: int) -> Utility:
        return Utility(self.grid, self.levels[index])

    @cached_property
    def slopes(self) -> Floats:
        """Shape (utilities, cells)."""
        return (self.levels[:, 1:] - self.levels[:, :-1]) / (self.grid[1:] - self.grid[:-1])

    @cached_property
    def intercepts(self) -> Floats:
        """In each cell, u(t) = intercept + slope t."""
        return self.levels[:, :-1] - self.slopes * self.grid[:-1]

    def at(self, points: ArrayLike) -> Floats:
        """Every utility at every point, shape (utilities, points). The end cells run on."""
        t = np.asarray(points, dtype=np.float64)
        cells = self.grid[1:-1].searchsorted(t, "right")
        return self.levels.take(cells, 1) + self.slopes.take(cells, 1) * (t - self.grid[cells])

    def equivalents(self, expected: Floats) -> Floats:
        """For each utility, the least sure outcome that reaches its `expected` utility."""
        # Tables are mostly of one or two utilities, for which a plain loop is far the faster.
        (grid, levels, slopes), size, found = self._flat, self.grid.size, []
        for row, level in enumerate(expected.tolist()):
            first = row * size
            end = bisect_left(levels, level - ROUNDING * abs(level), first + 1, first + size - 1)
            cell, short = end - 1 - first, max(level - levels[end - 1], 0.0)
            slope = slopes[first - row + cell]
            beyond = short / slope if slope > 0 else short and np.inf
            found.append(min(grid[cell] + beyond, grid[cell + 1]))
        return np.array(found)

    def tangents(self, points: Floats) -> tuple[Floats, Floats]:
        """Each utility at its own point, and its slope just below it, kept above 0."""
        (grid, levels, slopes), size, found = self._flat, self.grid.size, []
        for row, point in enumerate(points.tolist()):
            cell = bisect_left(grid, point - 1e-12 * (grid[-1] - grid[0]), 1, size - 1) - 1
            slope = slopes[row * (size - 1) + cell]
            level = levels[row * size + cell] + slope * (point - grid[cell])
            found.append((level, slope if slope > 0 else self.slopes[row].mean()))
        heights, gradients = np.array(found).T
        return heights, gradients

    @cached_property
    def _flat(self) -> list[Sequence[float]]:
        arrays = self.grid, self.levels, self.slopes
        return [memoryview(each.ravel().data).cast("B").cast("d") for each in arrays]
