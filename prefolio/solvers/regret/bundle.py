"""The best portfolio for a few known utilities, by a proximal bundle method.

With certainty equivalents CE_i and targets c_i, it solves

    max over feasible x of   min over i of   CE_i(x) - c_i.

One utility gives that utility's own best portfolio. Several, with each one's best as its target,
give their minimax regret. At a centre that scores f, a step d maximises theta - d'Hd / 2, where
theta stays below the tangent planes of (E u_i(x) - u_i(c_i + f)) / u_i'(c_i + f) met so far. H is
the utilities' smoothed curvature. Many scenarios make the score nearly smooth, and the steps
Newton's; with few, the planes find the corners.

For concave utilities the planes lie above the score, so a step's multipliers prove a ceiling.

On arrays this small, `dot` and a list's `min` take half the time of `@` and an array's.
"""

from dataclasses import dataclass
from functools import partial
from hashlib import blake2b

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.least_distance import least_distance, trade_basis
from prefolio.numerics.memo import Memo
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.regret.placing import Placing
from prefolio.solvers.regret.table import UtilityTable

# Judged, for speed: the most steps for concave utilities, and for others.
_MAX_STEPS, _MAX_LOCAL_STEPS = 400, 40
# Judged likewise: a step moves the assets that are held, and so many of the most promising others.
_ENTERING = 20
# Numerical: curvature is measured across this share of the returns' range, either side of an
# outcome.
_SMOOTHING = 0.015
# Numerical: what H has on its diagonal where the utilities are straight, and the least multiple of
# H in use.
_RIDGE, _MIN_DAMPING = 1e-3, 1e-5
# Judged, for speed alone: H is measured again once the weights have moved this far, in all.
_STALE = 0.3
# Judged, for speed alone: how many climbs are remembered, at about 1 kB each.
_REMEMBERED = 4000


@dataclass(frozen=True)
class Peak:
    """`weights` reach `score`. A better score is not expected above `upper_estimate`, nor possible
    above `ceiling`, which is finite only if a proof was asked for, of concave utilities."""

    weights: Floats
    score: float
    upper_estimate: float
    ceiling: float


_peaks = Memo[Peak](_REMEMBERED)


@dataclass(frozen=True)
class _Trial:
    """Weights sum to 1, so `planes[i] @ x` is the whole tangent plane of E u_i(x)."""

    weights: Floats
    cells: Indices
    planes: Floats
    score: float


class Bundle:
    """Solves such problems in one region, and keeps the faces of the region that it has met."""

    def __init__(self, region: Region, deadline: Deadline, concave: bool) -> None:
        self.concave = concave
        self.region, self.market, self.deadline = region, region.feasible.market, deadline
        self._faces = region.shares.rows()
        self._digest = blake2b(self._faces.tobytes(), person=bytes([concave]))
        deviations = (self.market.returns - self.market.means) / self.market.largest
        self._deviations = np.ascontiguousarray(deviations.T)
        self._placing: Placing | None = None
        self._reach = _SMOOTHING * (float(np.ptp(self.market.returns)) or 1.0)

    def placing(self, grid: Floats) -> Placing:
        if self._placing is None or self._placing.grid is not grid:
            self._placing = Placing(self.market, grid)
        return self._placing

    def maximise(
        self,
        table: UtilityTable,
        targets: Floats,
        start: Floats,
        accuracy: float,
        *,
        prove: bool = False,
        needed: float = -np.inf,
    ) -> Peak:
        """From a feasible `start`, until less than `accuracy` is to be gained.

        With `prove`, until the ceiling shows that. It gives up once a score of `needed` looks out
        of reach.

        Interviews on one market share their candidates, so the same climbs recur, and are
        remembered. That is left out where a climb may learn faces that steer later ones.
        """
        climb = partial(self._climb, table, targets, start, accuracy, prove, needed)
        if not self.region.has_only_shares:
            return climb()
        self.deadline.check()
        digest = self._digest.copy()
        for each in (table.grid, table.levels, targets, start):
            digest.update(each.tobytes())
        key = self.market.identity, digest.digest(), len(table), accuracy, prove, needed
        return _peaks.get(key, climb)

    def _climb(
        self,
        table: UtilityTable,
        targets: Floats,
        start: Floats,
        accuracy: float,
        prove: bool,
        needed: float,
    ) -> Peak:
        unit, count, faces = self.market.largest, len(table), self._faces
        prove, curvatures = prove and self.concave, self._curvatures(table)
        centre = self._trial(table, targets, start)
        utilities = np.arange(count)
        planes, owners = centre.planes, utilities
        origins = start[None].repeat(count, axis=0)
        shares, damping, ceiling, estimate = np.full(count, 1 / count), 1.0, np.inf, np.inf
        gradient = centre.planes.sum(axis=0)
        moved, measured, free = True, -start, np.arange(0)
        for _ in range(_MAX_STEPS if self.concave else _MAX_LOCAL_STEPS):
            self.deadline.check()
            x = centre.weights
            if moved:
                levels, slopes = table.tangents(targets + centre.score)
                scales = slopes * unit
            if np.abs(x - measured).sum() > _STALE or free.size < x.size:
                measured, free = x, self._free(x, gradient)
                basis = self._basis((shares / slopes).dot(curvatures), centre.cells, free)
            cuts = (planes - levels[owners, None]) / scales[owners, None]
            if not self.concave:
                cuts = _lifted(cuts, ((centre.planes @ x - levels) / scales)[owners], origins, x)
            rows = np.concatenate([cuts, faces])
            step, prices = _step(rows, len(cuts), x, basis / np.sqrt(damping))
            gradient = prices.dot(rows)
            predicted = max(min(cuts.dot(x + step).tolist()), 0.0) * unit
            shares = np.asarray(np.bincount(owners, prices[: len(cuts)], count), np.float64)
            if prove:
                reach = table.equivalents(levels + scales * gradient.max())
                ceiling = min(ceiling, float((reach - targets)[shares > 0].max()))
            estimate = min(centre.score + 2 * predicted, ceiling)
            if (ceiling if prove else estimate) < max(centre.score + accuracy, needed):
                break
            if predicted < accuracy / 2:
                # Only longer steps can find the planes that close the gap.
                if damping <= _MIN_DAMPING and predicted < accuracy / 1000:
                    break
                damping = max(damping / 5, _MIN_DAMPING)
            weights, met = self.region.retreat_past(self.region.shares.tidy(x + step))
            faces = np.vstack([faces, *(-face for face in met)]) if met else faces
            trial = self._trial(table, targets, weights)
            if (old := len(cuts) - 4 * x.size - 4 * count) > 0:
                kept = (prices[: len(cuts)] > 0) | (np.arange(len(cuts)) >= old)
                planes, owners, origins = planes[kept], owners[kept], origins[kept]
            planes = np.concatenate([planes, trial.planes])
            owners = np.concatenate([owners, utilities])
            origins = np.concatenate([origins, weights[None].repeat(count, axis=0)])
            gain = trial.score - centre.score
            if moved := gain > 0:
                centre = trial
            if predicted > accuracy or gain > 0:
                damping = _damped(damping, gain / (predicted or accuracy), self.concave)
        self._faces = faces if self.region.convex else self._faces
        return Peak(centre.weights, centre.score, max(estimate, centre.score), ceiling)

    def _trial(self, table: UtilityTable, targets: Floats, weights: Floats) -> _Trial:
        market = self.market
        _, cells = self.placing(table.grid).placed(weights)
        masses = np.bincount(cells, market.probabilities, table.grid.size - 1)
        planes = (table.slopes.take(cells, axis=1) * market.probabilities).dot(market.returns)
        planes += table.intercepts.dot(masses)[:, None]
        score = min((table.equivalents(planes.dot(weights)) - targets).tolist())
        return _Trial(weights, cells, planes, score)

    def _curvatures(self, table: UtilityTable) -> Floats:
        """|u''| in each cell, by second differences that span several cells."""
        middles, reach = (table.grid[1:] + table.grid[:-1]) / 2, self._reach
        sides = table.at(np.concatenate([middles - reach, middles + reach]))
        bends = sides[:, : middles.size] + sides[:, middles.size :]
        bends -= table.levels[:, 1:] + table.levels[:, :-1]
        return np.abs(bends) / reach**2

    def _basis(self, curvatures: Floats, cells: Indices, free: Indices) -> Floats:
        """Steps d = basis @ w move only the `free` assets, sum to 0, and have d'Hd = w'w."""
        market = self.market
        deviations = self._deviations if free.size == market.assets else self._deviations[free]
        masses = np.minimum(curvatures * market.largest, 1e4).take(cells) * market.probabilities
        metric = (deviations * masses) @ deviations.T
        metric.flat[:: free.size + 1] += _RIDGE
        basis = np.zeros((market.assets, free.size - 1))
        basis[free] = trade_basis(metric)
        return basis

    def _free(self, weights: Floats, gradient: Floats) -> Indices:
        if weights.size <= _ENTERING:
            return np.arange(weights.size)
        held = weights > self.region.shares.lower
        held[np.argsort(np.where(held, np.inf, -gradient), kind="stable")[:_ENTERING]] = True
        return np.flatnonzero(held)


def _damped(damping: float, success: float, concave: bool) -> float:
    """The next multiple of H, after a step that gained this share of its predicted gain."""
    if success > 0.8:
        return max(damping / 3, _MIN_DAMPING)
    return min(damping * 2, 1e3) if success < (-1 if concave else 0) else damping


def _lifted(cuts: Floats, heights: Floats, origins: Floats, centre: Floats) -> Floats:
    """Planes of a score that is not concave, moved above the centre: the further off, the more."""
    errors = cuts @ centre - heights
    distances = 0.05 * ((origins - centre) ** 2).sum(axis=1)
    return np.asarray(cuts + (np.maximum(np.abs(errors), distances) - errors)[:, None])


def _step(rows: Floats, cuts: int, centre: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """The step, and the rows' multipliers, of which the cuts' sum to 1.

    The first rows are cuts, with row @ x >= theta, and the rest are faces, with row @ x >= 0.
    Minimising (1 - theta)^2 + d'Hd, which for a small theta is the same thing, makes this a search
    for the shortest vector in a polyhedron.
    """
    system, floors = np.zeros((len(rows), basis.shape[1] + 1)), -rows.dot(centre)
    system[:, :-1], system[:cuts, -1] = rows.dot(basis), 1
    floors[:cuts] += 1
    np.minimum(floors[cuts:], 0, out=floors[cuts:])
    shortest, prices = least_distance(system, floors)
    return basis.dot(shortest[:-1]), prices / sum(prices[:cuts].tolist())
