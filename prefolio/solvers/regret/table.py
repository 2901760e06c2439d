"""Several piecewise linear utilities on one grid, so that one matrix product scores them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats, Indices
from prefolio.preferences.utility import Utility
from prefolio.solvers.scenario_matrix import grid_masses

# Numerical: the rounding in an expected utility, as a share of its size.
ROUNDING = 1e-14
# Numerical: in a cell below this share of the grid's width, a slope is mostly rounding.
_NARROW = 1e-10
_TINY = float(np.finfo(float).smallest_subnormal)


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
        kept = np.diff(self.grid, prepend=-np.inf) > _NARROW * np.ptp(self.grid)
        return self if kept.all() else UtilityTable(self.grid[kept], self.levels[:, kept])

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

    def cells(self, outcomes: Floats) -> Indices:
        return self.grid[1:-1].searchsorted(outcomes, "right")

    def at(self, points: ArrayLike) -> Floats:
        """Every utility at every point, shape (utilities, points). The end cells run on."""
        t = np.asarray(points, dtype=np.float64)
        cells = self.cells(t)
        return self.levels[:, cells] + self.slopes[:, cells] * (t - self.grid[cells])

    def equivalents(self, expected: Floats) -> Floats:
        """For each utility, the least sure outcome that reaches its `expected` utility."""
        rows, reached = np.arange(len(self)), expected - ROUNDING * np.abs(expected)
        cells = (self.levels[:, 1:-1] < reached[:, None]).sum(axis=1)
        short, slopes = np.maximum(expected - self.levels[rows, cells], 0), self.slopes[rows, cells]
        beyond = short / np.maximum(slopes, 1e-99 * short + _TINY)
        return np.asarray(np.minimum(self.grid[cells] + beyond, self.grid[cells + 1]))

    def worth(self, outcomes: Floats, probabilities: Floats) -> Floats:
        """Each utility's certainty equivalent of a distribution."""
        return self.equivalents(self.levels @ grid_masses(self.grid, outcomes, probabilities))
