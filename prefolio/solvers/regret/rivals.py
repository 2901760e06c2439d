"""Each utility's own best portfolio, which is what regret is measured against."""

from dataclasses import dataclass

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.utility import Utility
from prefolio.solvers.local_search import moves
from prefolio.solvers.regret.bundle import Bundle, Peak
from prefolio.solvers.regret.table import UtilityTable

# Judged, for speed: the scattered portfolios to start from, where a utility may have several peaks.
_SCATTERED_OUTCOMES, _MIN_SCATTERED, _MAX_SCATTERED = 60_000, 40, 1_000


@dataclass(frozen=True)
class Witness:
    """A utility of the set, and the best portfolio found for it: `peak.score` is its worth."""

    utility: Utility
    peak: Peak


class Rivals:
    """The feasible portfolios met so far. Each search starts from the best of them."""

    def __init__(self, bundle: Bundle, accuracy: float) -> None:
        self.bundle, self.market, self.accuracy = bundle, bundle.market, accuracy
        self.portfolios = [bundle.region.centre()]
        self._grid, self._masses = np.zeros(0), np.zeros((0, 0))
        if not bundle.concave:
            self._scatter()

    def expected(self, table: UtilityTable) -> Floats:
        """Each utility's expectation of each portfolio, shape (utilities, portfolios)."""
        if table.grid is not self._grid and not np.array_equal(table.grid, self._grid):
            self._grid, self._masses = table.grid, np.zeros((0, table.grid.size))
        if fresh := self.portfolios[len(self._masses) :]:
            masses = self.bundle.placing(table.grid).masses(fresh)
            self._masses = np.concatenate([self._masses, masses])
        return table.levels @ self._masses.T

    def worth(self, table: UtilityTable) -> Floats:
        """The same as certainty equivalents, closely enough to rank the portfolios."""
        rows = zip(self.expected(table), table.levels, strict=True)
        return np.array([np.interp(expected, levels, table.grid) for expected, levels in rows])

    def add(self, table: UtilityTable, portfolios: Floats, masses: Floats) -> None:
        """Feasible portfolios whose `masses` on the table's grid are known."""
        self.expected(table)
        self._masses = np.concatenate([self._masses, masses])
        self.portfolios += list(portfolios)

    def masses(self, table: UtilityTable, weights: Floats) -> Floats:
        """Any portfolio's distribution on the table's grid."""
        return np.asarray(self.bundle.placing(table.grid).masses([weights])[0])

    def best_for(
        self, utility: Utility, *, prove: bool = False, needed: float = -np.inf
    ) -> Witness:
        """`prove` and `needed` are as for `Bundle.maximise`."""
        table = UtilityTable(utility.t, utility.u[None])
        order = np.argsort(-self.expected(table)[0], kind="stable")
        peak = self.best_among(table, np.zeros(1), order.tolist(), prove=prove, needed=needed)
        return Witness(utility, peak)

    def best_among(
        self,
        table: UtilityTable,
        targets: Floats,
        order: list[int],
        *,
        prove: bool = False,
        needed: float = -np.inf,
    ) -> Peak:
        """Climbs from the first portfolio in `order`; with several peaks, from distant ones too."""
        starts = [self.portfolios[order[0]]]
        if not self.bundle.concave:
            for each in (self.portfolios[index] for index in order[1:12]):
                if len(starts) < 3 and all(np.abs(each - old).sum() > 0.2 for old in starts):
                    starts.append(each)
        peaks: list[Peak] = []
        for start in starts:
            climb = self.bundle.maximise
            peaks.append(climb(table, targets, start, self.accuracy, prove=prove, needed=needed))
            if (peaks[-1].weights != start).any():
                self.portfolios.append(peaks[-1].weights)
            needed = max(needed, peaks[-1].score)
        return max(peaks, key=lambda peak: peak.score)

    def _scatter(self) -> None:
        region, random = self.bundle.region, np.random.default_rng(0)
        corners = moves.corners(region, random, self.bundle.deadline)
        count = _SCATTERED_OUTCOMES // len(self.market.returns) if region.convex else 0
        mixed = moves.mixtures(corners, min(max(count, _MIN_SCATTERED), _MAX_SCATTERED), random)
        self.portfolios += [*corners, *(region.retreat(each)[0] for each in mixed)]
