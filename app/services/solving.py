"""Solving a Problem, and judging given weights in one."""

from collections.abc import Mapping

import numpy as np

from app.arrays import Floats
from app.contract import sizes
from app.contract.problem import Problem
from app.contract.result import Band, Curve, Range, Result
from app.errors import InvalidInput
from app.portfolio import cobyla, cutting_planes, single_lp
from app.portfolio.market import Solution
from app.preferences.ambiguity import Utility
from app.preferences.certainty import certainty_equivalent_range
from app.preferences.deadline import Deadline
from app.preferences.grids import grid_of, round_points
from app.services.formulation import Formulation, formulate, shares_of

Anchors = tuple[float, float]

_BAND_CELLS = 40
_MOST_BAND_POINTS = 201


def solve(problem: Problem, *, anchors: Anchors | None = None, time_limit: float = 30.0) -> Result:
    """`anchors`, inside the domain, are where the band begins and ends. They affect only it."""
    deadline = Deadline(time_limit)
    formulation = formulate(problem, deadline)
    solution = _best(formulation, deadline.share(0.75))
    result = _describe(formulation, solution.weights, anchors)
    result.status = solution.status
    if solution.ceiling is not None:
        result.gap = max(solution.ceiling - result.value, 0.0)
    return result


def evaluate(
    problem: Problem,
    weights: Mapping[str, float],
    *,
    anchors: Anchors | None = None,
    time_limit: float = 30.0,
) -> Result:
    shares = shares_of(weights, problem.assets, "weights")
    return _describe(formulate(problem, Deadline(time_limit)), shares, anchors)


def _best(formulation: Formulation, deadline: Deadline) -> Solution:
    ambiguity_set, feasible = formulation.ambiguity_set, formulation.feasible
    method, concave = formulation.problem.method, ambiguity_set.utility_class.concave
    if method == "lp":
        if not concave:
            raise InvalidInput('method: "lp" needs a concave shape. Use "auto" or "cobyla".')
        if ambiguity_set.grid.size * len(feasible.market.returns) > sizes.MAX_LP_CELLS:
            raise InvalidInput('method: this problem is too large for "lp". Use "auto".')
        return single_lp.maximin(ambiguity_set, feasible, deadline)
    if method == "auto" and concave:
        return cutting_planes.maximin(ambiguity_set, feasible, deadline)
    return cobyla.maximin(ambiguity_set, feasible, deadline)


def _describe(formulation: Formulation, weights: Floats, anchors: Anchors | None) -> Result:
    problem, ambiguity_set = formulation.problem, formulation.ambiguity_set
    outcomes, chances = formulation.market.returns @ weights, formulation.market.probabilities
    worst = ambiguity_set.worst_case(outcomes, chances)
    exact = problem.utility.shape == "concave" and all(p.stepwise for p in ambiguity_set.preferences)
    result = Result(
        weights=dict(zip(problem.assets, weights.tolist(), strict=True)),
        value=worst.value,
        gap=None,
        status="evaluated",
        mean=float(chances @ outcomes),
        grid=ambiguity_set.grid.tolist(),
        worst_case=Curve(t=worst.utility.t.tolist(), u=worst.utility.u.tolist()),
        error_bound=0.0 if exact else None,
        dropped=formulation.dropped,
    )
    if "certainty_equivalent" in problem.include:
        low, high = certainty_equivalent_range(ambiguity_set, outcomes, chances)
        result.certainty_equivalent = Range(low=low, high=high)
    if "band" in problem.include:
        result.band = _band(formulation, worst.utility, anchors)
    return result


def _band(formulation: Formulation, worst: Utility, anchors: Anchors | None) -> Band:
    utility_class = formulation.ambiguity_set.utility_class
    low, high = anchors or utility_class.domain
    if not utility_class.domain[0] <= low < high <= utility_class.domain[1]:
        raise InvalidInput("The band's anchors must be two ascending points in the domain.")
    t = round_points(low, high, _BAND_CELLS)
    given = formulation.problem.utility.grid
    if anchors is None and given and len(given) <= _MOST_BAND_POINTS:
        t = grid_of(utility_class, [], [*t, *given])
    lower, upper = formulation.ambiguity_set.band(t, (low, high))
    rise = worst(t) - worst(low)
    drawn = np.clip(rise / rise[-1], lower, upper).tolist() if rise[-1] > 1e-12 else None
    return Band(
        t=t.tolist(),
        lower=lower.tolist(),
        upper=upper.tolist(),
        anchors=[low, high],
        worst_case=drawn,
    )
