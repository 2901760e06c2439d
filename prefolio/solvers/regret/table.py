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


@dataclass(frozen=True)
class UtilityTable:
    """`levels` is utilities x grid points. Each utility may be on a scale of its own."""

    grid: Floats
    levels: Floats

    @classmethod
    def of(cls, utilities: Sequence[Utility]) -> Self:
        grid = np.unique(np.concatenate([each.t for each in utilities]))
        grid = grid[np.diff(grid, prepend=-np.inf) > 1e-10 * np.ptp(grid)]
        return cls(grid, np.array([each(grid) for each in utilities]))

    @classmethod
    def from_slopes(cls, grid: Floats, slopes: Floats, origin: float) -> Self:
        """Measured from near `origin`, so that utilities steep far from it keep their digits."""
        rises, split = slopes * np.diff(grid), int(np.abs(grid - origin).argmin())
        below = -rises[:, :split][:, ::-1].cumsum(axis=1)[:, ::-1]
        above = rises[:, split:].cumsum(axis=1)
        return cls(grid, np.column_stack([below, np.zeros(len(slopes)), above]))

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
        rows = np.arange(len(self))
        cells = (self.levels[:, 1:-1] < (expected - ROUNDING * np.abs(expected))[:, None]).sum(
            axis=1
        )
        beyond = (expected - self.levels[rows, cells]) / np.maximum(self.slopes[rows, cells], 1e-99)
        return np.asarray(
            np.minimum(self.grid[cells] + np.maximum(beyond, 0), self.grid[cells + 1])
        )

    def worth(self, outcomes: Floats, probabilities: Floats) -> Floats:
        """Each utility's certainty equivalent of a distribution."""
        return self.equivalents(self.levels @ grid_masses(self.grid, outcomes, probabilities))
