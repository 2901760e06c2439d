"""Where portfolios' outcomes fall on a grid, which a regret search asks again and again."""

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.cells import cells_of, has_buckets
from prefolio.solvers.scenario_matrix import ScenarioMatrix, grid_masses

# Judged, for speed alone: for how many of the latest portfolios the cells are remembered.
_RECENT = 16


class Placing:
    """Remembers each portfolio's masses. No answer depends on what it remembers."""

    def __init__(self, market: ScenarioMatrix, grid: Floats) -> None:
        self.grid, self._market = grid, market
        self._masses: dict[bytes, Floats] = {}
        self._placed: dict[bytes, tuple[Floats, Indices]] = {}
        self._widths, self._bucketed = np.diff(grid), has_buckets(grid, len(market.returns))

    def placed(self, weights: Floats) -> tuple[Floats, Indices]:
        """A portfolio's outcomes, and their cells."""
        found = self._placed.pop(key := weights.tobytes(), None)
        if found is None:
            outcomes = self._market.outcomes(weights)
            found = outcomes, cells_of(self.grid, outcomes)
        self._placed[key] = found
        if len(self._placed) > _RECENT:
            del self._placed[next(iter(self._placed))]
        return found

    def masses(self, portfolios: list[Floats]) -> Floats:
        """As `grid_masses`, with a row for each portfolio."""
        market = self._market
        if not self._bucketed:
            outcomes = np.array(portfolios) @ market.returns.T
            return grid_masses(self.grid, outcomes, market.probabilities)
        return np.array([self._of(each) for each in portfolios])

    def _of(self, weights: Floats) -> Floats:
        if (key := weights.tobytes()) not in self._masses:
            outcomes, cells = self.placed(weights)
            chances, size = self._market.probabilities, self.grid.size
            inside = (outcomes - self.grid.take(cells)) / self._widths.take(cells)
            upper = inside.clip(0, 1) * chances
            masses = np.bincount(cells, chances - upper, size)
            masses[1:] += np.bincount(cells, upper, size - 1)
            self._masses[key] = np.asarray(masses, dtype=np.float64)
        return self._masses[key]
