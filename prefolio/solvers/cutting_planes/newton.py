"""A short cut to the concave maximin portfolio, for many scenarios and a moderate number of assets.

Tangent planes need many rounds to learn a function's curvature. With many scenarios the expected
utilities g_i are nearly smooth, so a few Newton steps on

    max theta   such that   g_i(x) + (M'lambda)_i >= theta   for every generator i,   lambda >= 0

come close to the optimum. There each g_i is its tangent plane, less a term for each outcome that
crosses a grid point. One linear programme holds the terms of the nearest such crossings, and gains
others until none is missing. Leaving one out can only flatter g_i, so its optimum is a ceiling.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.least_distance import least_distance, trade_basis
from prefolio.numerics.lp import Infeasible, LinearProgram, NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.cutting_planes.master import ACCURACY
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import Solution

# Judged, for speed alone, since the master problem takes over where these fail: the sizes at which
# this is the faster.
_MIN_ASSETS, _MAX_ASSETS, _MIN_SCENARIOS, _MAX_SCENARIOS = 3, 40, 300, 3_000
_MAX_GENERATORS, _MAX_CONDITIONS = 130, 45
# Judged likewise, as shares of the outcomes' standard deviation: a step short enough to stop at,
# and how far a kink is spread out to make a curvature.
_CLOSE, _SMOOTHING = 0.15, 0.35
# Judged likewise: the most Newton steps, and rounds of the finishing programme.
_MAX_STEPS, _MAX_ROUNDS = 8, 20
# Numerical: what keeps a step finite where nothing curves: in the weights, and in lambda.
_RIDGE, _MULTIPLIER_RIDGE = 1e-3, 1e-4
# Judged likewise: the outcomes near a kink that the programme holds at first, and gains a round.
_FIRST_CROSSINGS, _MORE_CROSSINGS = 44, 25


def maximin(
    ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline
) -> Solution | None:
    """The optimum; or None if the master problem should take the problem instead."""
    (scenarios, assets), count = feasible.market.returns.shape, ambiguity_set.generators.count
    if (
        _MIN_ASSETS <= assets <= _MAX_ASSETS
        and _MIN_SCENARIOS <= scenarios <= _MAX_SCENARIOS
        and ambiguity_set.total.size == count
        and ambiguity_set.spanning is None
        and ambiguity_set.utility_class.shape == "concave"
        and ambiguity_set.bounds.size <= _MAX_CONDITIONS
        and count <= _MAX_GENERATORS
        and feasible.capacity is None
    ):
        with suppress(Infeasible, NumericalFailure, OutOfTime, np.linalg.LinAlgError):
            return _Newton(ambiguity_set, feasible, deadline).solve()
    return None


class _Newton:
    def __init__(self, ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline):
        self._set, self._feasible, self._deadline = ambiguity_set, feasible, deadline
        self._market = market = feasible.market
        generators, grid = ambiguity_set.generators, ambiguity_set.grid
        self._points, self._slopes = grid[1:-1], generators.slopes(np.eye(generators.count))
        levels = (self._slopes * generators.widths).cumsum(axis=1)
        self._intercepts = levels - self._slopes * grid[1:]
        # How far each generator's slope falls at each inner grid point.
        self._drops = self._slopes[:, :-1] - self._slopes[:, 1:]
        rows = ambiguity_set.matrix - np.outer(ambiguity_set.bounds, ambiguity_set.total)
        self._conditions = rows.T / ambiguity_set.scales
        # Each scenario's probability times its returns, and then the probability itself.
        self._weighted = np.column_stack(
            [market.returns * market.probabilities[:, None], market.probabilities]
        )

    def solve(self) -> Solution | None:
        market, feasible = self._market, self._feasible
        x = feasible.nearest(np.full(market.assets, 1 / market.assets))
        outcomes = market.outcomes(x)
        worst = self._set.worst_case(outcomes, market.probabilities)
        drops = -np.diff(self._set.members.slopes())
        within = (self._points > outcomes.min()) & (self._points < outcomes.max())
        if not (drops[within] > 0).any() or self._has_twins():
            # There may be many optima. The master problem settles which, and is quick here.
            return None
        multipliers, level, faces = np.zeros(self._set.bounds.size), worst.value, feasible.rows()
        for _ in range(_MAX_STEPS):
            spread, before = float(outcomes.std()), outcomes
            basis = self._basis(outcomes, drops, _SMOOTHING * spread)
            step, multipliers, level, drops = self._step(x, multipliers, level, basis, faces)
            x = feasible.tidy(x + step)
            outcomes = market.outcomes(x)
            if (outcomes - before).std() <= _CLOSE * spread:
                break
        return self._finish(outcomes, drops)

    def _has_twins(self) -> bool:
        """Whether two portfolios have the same return in every scenario."""
        moments = self._weighted[:, :-1].T @ self._market.returns
        sizes = np.linalg.eigvalsh(moments + moments.max())
        return bool(sizes[0] < 1e-10 * sizes[-1])

    def _planes(self, outcomes: Floats) -> Floats:
        """Each g_i's tangent plane. The weights sum to 1, so its constant rides on them."""
        count = outcomes.size
        entries = np.ones(count), self._set.cells(outcomes), np.arange(count + 1)
        sums = np.asarray(csc_array(entries, (self._points.size + 1, count)) @ self._weighted)
        return np.asarray(self._slopes @ sums[:, :-1] + self._intercepts @ sums[:, -1:])

    def _basis(self, outcomes: Floats, drops: Floats, reach: float) -> Floats:
        """For the Hessian of a utility with these drops in slope, each spread over `reach`."""
        kinks, reach = np.flatnonzero(drops > 0), reach or 1.0
        near = np.maximum(reach - np.abs(outcomes - self._points[kinks, None]), 0)
        curvatures = drops[kinks] @ near / reach**2
        hessian = (self._weighted[:, :-1].T * curvatures) @ self._market.returns
        return trade_basis(hessian + _RIDGE * np.eye(self._market.assets))

    def _step(
        self, x: Floats, multipliers: Floats, level: float, basis: Floats, faces: Floats
    ) -> tuple[Floats, Floats, float, Floats]:
        """The step in x; the new lambda and theta; and the drops of the utility that it serves.

        It minimises (1 + level - theta)^2 plus the step's squared length in the Hessian's norm.
        """
        planes, scale = self._planes(self._market.outcomes(x)), _MULTIPLIER_RIDGE**-0.5
        count, trades = len(planes), basis.shape[1]
        rows = np.zeros((count + len(faces) + multipliers.size, trades + multipliers.size + 1))
        rows[: count + len(faces), :trades] = np.concatenate([planes, faces]) @ basis
        rows[:count, trades:-1], rows[:count, -1] = scale * self._conditions, 1
        rows[count + len(faces) :, trades:-1] = scale * np.eye(multipliers.size)
        values = planes @ x + self._conditions @ multipliers
        floors = np.concatenate([1 + level - values, -np.maximum(faces @ x, 0), -multipliers])
        shortest, shares = least_distance(rows, floors)
        return (
            basis @ shortest[:trades],
            multipliers + scale * shortest[trades:-1],
            1 + level - float(shortest[-1]),
            shares[:count] @ self._drops / shares[:count].sum(),
        )

    def _finish(self, outcomes: Floats, drops: Floats) -> Solution | None:
        market, points, planes = self._market, self._points, self._planes(outcomes)
        program = LinearProgram(deadline=self._deadline, dense=True)
        self._feasible.add_to(program)
        program.add_columns(self._conditions.shape[1])
        theta = program.add_columns(1, -np.inf, cost=-1.0)
        rows = np.column_stack([planes, self._conditions, -np.ones(len(planes))])
        first = program.add_rows(rows, lower=0.0)
        kinks, held = np.flatnonzero(drops > 0), np.zeros((points.size, outcomes.size), bool)
        distances = np.abs(outcomes - points[kinks, None]).ravel()
        nearest = (
            distances.argpartition(_FIRST_CROSSINGS)[:_FIRST_CROSSINGS] if kinks.size else kinks
        )
        j, k = kinks[nearest // outcomes.size], nearest % outcomes.size
        for _ in range(_MAX_ROUNDS):
            held[j, k] = True
            self._add_crossings(program, first, j, k, outcomes[k] >= points[j])
            ceiling, point = -program.solve(feasible=True), program.values()
            x, multipliers = point[: market.assets], point[market.assets : theta]
            reached = market.outcomes(x)
            values = self._planes(reached) @ x + self._conditions @ multipliers
            if values.min() >= ceiling - ACCURACY:
                return Solution(self._feasible.tidy(x), "optimal", min(ceiling, 1.0))
            # Neighbouring generators fall short together, so only the bottom of each dip counts.
            short, padded = values < ceiling - ACCURACY, np.pad(values, 1, constant_values=np.inf)
            short &= (values <= padded[:-2]) & (values <= padded[2:])
            kinks = np.flatnonzero(self._drops[short].max(axis=0) > 0)
            before, after = outcomes - points[kinks, None], reached - points[kinks, None]
            j, k = np.nonzero(((before >= 0) != (after >= 0)) & ~held[kinks])
            if not j.size:
                break
            earliest = (before[j, k] / (before[j, k] - after[j, k])).argsort()[:_MORE_CROSSINGS]
            j, k = kinks[j[earliest]], k[earliest]
        return None

    def _add_crossings(
        self, program: LinearProgram, first: int, j: Indices, k: Indices, above: ArrayLike
    ) -> None:
        """For each pair, a column for how far outcome k has crossed point j from the side it is on.

        It costs each generator, whose rows begin at `first`, its drop in slope there.
        """
        market, count, start = self._market, j.size, program.columns
        costs = np.zeros((program.rows, count))
        costs[first : first + len(self._drops)] = -self._drops[:, j] * market.probabilities[k]
        program.add_dense_columns(costs, np.zeros(count), np.full(count, np.inf), np.zeros(count))
        columns = np.tile(np.arange(market.assets + 1), (count, 1))
        columns[:, -1] = start + np.arange(count)
        entries = np.ones(columns.shape)
        entries[:, :-1] = market.returns[k] - self._points[j, None]
        entries[:, :-1] *= np.where(above, 1.0, -1.0)[:, None]
        program.add_sparse_rows(np.full(count, market.assets + 1), columns, entries, lower=0.0)
