"""The candidates of a mixture as generators, so that their weights are the set's only variables."""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.shapes import Concave, Generators

# Numerical: levels are taken to be good to ten digits, and slopes to seven, when a curve's shape is
# judged.
_LEVEL_NOISE, _SLOPE_NOISE = 1e-10, 1e-7


class Candidates(Generators):
    """`table` holds the candidates' slopes, shape (candidates, cells)."""

    def __init__(self, grid: Floats, levels: Floats, slopes: Floats, limit: float | None) -> None:
        self.table, self._limit = slopes, np.inf if limit is None else limit
        super().__init__(grid, 0.0)
        sizes = np.maximum(np.abs(levels[:, 1:]), np.abs(levels[:, :-1]))
        self._noise = _LEVEL_NOISE * sizes / self.widths.max() + _SLOPE_NOISE * slopes
        self._noise += 8 * np.finfo(float).eps * sizes / self.widths
        self.concave = self.have_shape(Concave(grid, 0.0))

    def have_shape(self, shape: Generators) -> bool:
        return shape.admits(self.table, self._noise)

    def supports(self) -> Floats:
        """A mixture is strictly increasing if and only if each row has some of its weight."""
        rises = self.table > 0
        partly = rises[:, ~rises.all(axis=0)].T
        return np.vstack(
            [np.ones(self.count), np.unique(partly, axis=0) if partly.size else partly]
        )

    def bulge(self, above: Floats, below: Floats) -> Floats:
        return np.zeros(np.broadcast(above, below).shape)

    def curvature(self) -> Floats:
        return np.full(self.widths.size, float(self.concave))

    def rising(self) -> list[int]:
        return []

    def steepest(self) -> list[int] | None:
        return [*np.flatnonzero(self.table.max(axis=0) > self._limit * (1 + 1e-9)).tolist()]

    def _spread(self, weights: Floats) -> Floats:
        return weights @ self.table

    def _gather(self, cells: Floats) -> Floats:
        return cells @ self.table.T
