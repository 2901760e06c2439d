"""Where portfolios' outcomes fall on a grid, which a regret search asks again and again."""

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.solvers.scenario_matrix import ScenarioMatrix, grid_masses

# Judged, for speed alone: a table of buckets takes the place of a binary search from so many
# scenarios on, unless the grid's narrowest cell needs more buckets than this.
_MIN_SCENARIOS, _MAX_BUCKETS = 300, 20_000
# Judged likewise: for how many of the latest portfolios the cells are remembered.
_RECENT = 16


class Placing:
    """Remembers each portfolio's masses. No answer depends on what it remembers."""

    def __init__(self, market: ScenarioMatrix, grid: Floats) -> None:
        self.grid, self._market = grid, market
        self._masses: dict[bytes, Floats] = {}
        self._placed: dict[bytes, tuple[Floats, Indices]] = {}
        self._widths, self._ends = np.diff(grid), np.append(grid[1:-1], np.inf)
        self._scale, self._buckets = 2 / self._widths.min(), None
        count = (grid[-1] - grid[0]) * self._scale
        if len(market.returns) >= _MIN_SCENARIOS and count <= _MAX_BUCKETS:
            # From a little before a bucket to its end, at most one cell ends.
            starts = grid[0] + (np.arange(count + 1) - 0.5) / self._scale
            self._buckets = self._ends.searchsorted(starts, "right")

    def placed(self, weights: Floats) -> tuple[Floats, Indices]:
        """A portfolio's outcomes, and their cells."""
        found = self._placed.pop(key := weights.tobytes(), None)
        if found is None:
            outcomes = self._market.outcomes(weights)
            found = outcomes, self.cells(outcomes)
        self._placed[key] = found
        if len(self._placed) > _RECENT:
            del self._placed[next(iter(self._placed))]
        return found

    def cells(self, outcomes: Floats) -> Indices:
        if self._buckets is None:
            return self._ends.searchsorted(outcomes, "right")
        places = ((outcomes - self.grid[0]) * self._scale).astype(np.intp)
        cells: Indices = self._buckets.take(places, mode="clip")
        cells += outcomes >= self._ends.take(cells)
        return cells

    def masses(self, portfolios: list[Floats]) -> Floats:
        """As `grid_masses`, with a row for each portfolio."""
        market = self._market
        if self._buckets is None:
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
