"""Bounds on an expected utility that hold for every utility that fits, wherever it bends.

An `enclosing` set holds the chords of all those utilities, and a chord agrees with its utility at
the grid's points. So outcomes that are on the grid are valued exactly. Where there are too many,
they are moved in a way that can only widen the bound.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.utility import Distribution, surely

# 1 for a bound from below, and -1 for one from above.
Side = Literal[1, -1]

# Judged, for speed: the most outcomes put on a grid; fewer where each point also brings conditions,
# as with a ball.
MAX_BENDS, MAX_BENDS_IN_A_BALL = 2_000, 200
# Judged, for speed: the cells over which conditions that vary between grid points are relaxed,
# unless u is concave.
_RELAXED_CELLS, _RELAXED_CELLS_IN_A_BALL = 1_000, 160


@dataclass(frozen=True)
class Bracket:
    """A distribution that every utility values at most (`side` 1) or at least as highly as another.

    The grid must gain the `bends`. The `loose` outcomes are then still to be rounded to it.
    """

    outcomes: Floats
    probabilities: Floats
    side: Side
    bends: Floats
    loose: NDArray[np.bool_]

    def on(self, ambiguity_set: AmbiguitySet) -> Distribution:
        if not self.loose.any():
            return self.outcomes, self.probabilities
        grid, near = ambiguity_set.grid, 2 * ambiguity_set.utility_class.resolution
        places = grid.searchsorted(self.outcomes + self.side * near) - (self.side == 1)
        rounded = grid[places.clip(0, grid.size - 1)]
        return np.where(self.loose, rounded, self.outcomes), self.probabilities


def bracket(ambiguity_set: AmbiguitySet, given: Distribution, side: Side, most: int) -> Bracket:
    """With about `most` bends at the most.

    A chord errs on the safe side of a concave utility from below, and of a convex one from above.
    On the other side, neighbouring outcomes are pooled at their mean (Jensen). If u may bend
    either way, they are rounded.
    """
    outcomes, chances = given
    none = np.zeros(outcomes.size, dtype=bool)
    if any(each.piecewise_linear for each in ambiguity_set.preferences):
        return Bracket(outcomes, chances, side, outcomes[:0], none)
    curvature = side * ambiguity_set.generators.curvature()[ambiguity_set.cells(outcomes)]
    unsafe, most = (
        curvature <= 0,
        min(most, MAX_BENDS_IN_A_BALL if has_ball(ambiguity_set) else most),
    )
    if unsafe.sum() <= most:
        return Bracket(outcomes, chances, side, outcomes[unsafe], none)
    edges = bend_points(outcomes[unsafe], most)
    if not curvature.any():
        return Bracket(outcomes, chances, side, edges, unsafe)
    pools = np.union1d(edges, ambiguity_set.grid).searchsorted(outcomes[unsafe], "right")
    masses, sums = (
        np.bincount(pools, chances[unsafe]),
        np.bincount(pools, (chances * outcomes)[unsafe]),
    )
    means, masses = sums[masses > 0] / masses[masses > 0], masses[masses > 0]
    pooled = np.append(outcomes[~unsafe], means)
    loose = np.zeros(pooled.size, dtype=bool)
    return Bracket(pooled, np.append(chances[~unsafe], masses), side, means, loose)


def expected_utility_bound(
    ambiguity_set: AmbiguitySet, given: Distribution, side: Side, origin: float | None = None
) -> float:
    """The least (`side` 1) or greatest E u - u(origin) without a grid, or a bound beyond it.

    It is exact for step conditions and up to `MAX_BENDS` outcomes. `origin` must be on the grid.
    """
    low, high = ambiguity_set.utility_class.domain
    moved = bracket(ambiguity_set, (given[0].clip(low, high), given[1]), side, MAX_BENDS)
    points = moved.bends
    if not (ambiguity_set.stepwise or ambiguity_set.concave):
        points = np.append(points, _even_points(ambiguity_set, moved.outcomes))
    exact = ambiguity_set.enclosing(points)
    lead = exact.lead(moved.on(exact), surely(low if origin is None else origin))
    return side * exact.least(side * lead)


def _even_points(ambiguity_set: AmbiguitySet, outcomes: Floats) -> Floats:
    """Relaxed conditions are loose by about a cell's width. A ball is so mostly at the outcomes."""
    low, high = ambiguity_set.utility_class.domain
    if not has_ball(ambiguity_set):
        return np.linspace(low, high, _RELAXED_CELLS + 1)
    margin, cells = (high - low) / 20, _RELAXED_CELLS_IN_A_BALL
    near = np.linspace(outcomes.min() - margin, outcomes.max() + margin, cells + 1)
    return np.append(near, np.linspace(low, high, cells // 2 + 1))


def has_ball(ambiguity_set: AmbiguitySet) -> bool:
    """Whether some preference makes conditions at every grid point."""
    return any(each.at_every_point for each in ambiguity_set.preferences)


def bend_points(outcomes: ArrayLike, most: int) -> Floats:
    """The outcomes; or, if there are too many, points as dense as they are and even ones."""
    points = np.unique(np.asarray(outcomes, dtype=np.float64))
    if points.size <= most:
        return points
    ranks = np.linspace(0, points.size - 1, most // 2).astype(int)
    return np.concatenate([points[ranks], np.linspace(points[0], points[-1], most // 4)])
