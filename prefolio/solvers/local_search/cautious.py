"""The greatest worst-case certainty equivalent, by local search.

A search sees only a grid, and the figure that is reported allows for bends between its points. So
the best portfolios on a fine grid are polished on grids that are ever finer around their outcomes,
and judged by the reported figure.
"""

from collections.abc import Sequence

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import least_certainty_equivalent
from prefolio.preferences.off_grid import bend_points, has_ball
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search import search
from prefolio.solvers.local_search.functions import CertaintyEquivalent, Function, LeastOf
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.scenario_matrix import Solution

# Judged, for speed: the points of the first fine grid, the peaks polished on it, and the turnover
# within which two are one.
_FINE_POINTS = 150
_PEAKS, _SAME_PEAK = 3, 0.05
# Numerical: each finer grid has points at these steps from some outcomes, and a step a third of the
# last.
_ZOOMS, _OFFSETS = 7, np.array([-3, -2, -1, 0, 1, 2, 3])
# Judged, for speed: the most outcomes around which the grid is made finer.
_BENDS, _BENDS_IN_A_BALL = 60, 12


def maximise(
    constraints: Sequence[Function],
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    start: Floats,
) -> Solution:
    """`start` meets the constraints, and is the answer if there is no time for another."""
    market, worths = feasible.market, [(-np.inf, start)]

    def judge(weights: Floats) -> float:
        worth = least_certainty_equivalent(
            ambiguity_set, market.outcomes(weights), market.probabilities
        )
        worths.append((worth, weights))
        return worth

    def best() -> tuple[float, Floats]:
        return max(worths, key=lambda each: each[0])

    def searched(objective: Function, *starts: Floats) -> Floats:
        found = search.maximise(objective, constraints, ambiguity_set, feasible, deadline, starts)
        deadline.check()
        return found.weights

    try:
        judge(start)
        # Where little is known, the figure is the worst outcome, which a grid hides most.
        safest = searched(LeastOf(market.returns / market.largest), start)
        judge(safest)
        around = market.outcomes(start), market.outcomes(safest)
        fine = ambiguity_set.refined(np.linspace(np.min(around), np.max(around), _FINE_POINTS))
        region, most = Region(feasible, deadline), _BENDS_IN_A_BALL if has_ball(fine) else _BENDS
        peaks: list[Floats] = []
        for _ in range(_PEAKS):
            weights = searched(CertaintyEquivalent(fine, market), safest, best()[1])
            if any(np.abs(weights - each).sum() < _SAME_PEAK for each in peaks):
                break
            peaks.append(weights)
            worth, step, coarser = judge(weights), float(np.ptp(around)) / _FINE_POINTS, fine
            for zoom in range(_ZOOMS):
                centres = np.append(bend_points(market.outcomes(weights), most), worth)
                step /= 3
                finer = coarser.refined(centres[:, None] + step * _OFFSETS)
                objective, radius = CertaintyEquivalent(finer, market), 3 * step / market.largest
                weights = search.polish(objective, constraints, region, deadline, weights, radius)
                worth = judge(weights)
                # The next search sees this peak more truly, and may then prefer another.
                fine = finer if zoom == 0 else fine
    except OutOfTime:
        return Solution(feasible.tidy(best()[1]), "time_limit")
    return Solution(feasible.tidy(best()[1]), "local")
