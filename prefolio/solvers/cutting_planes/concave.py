"""The three criteria for concave shapes, each solved exactly and with a proven ceiling.

Every one takes `requirements`: further concave functions that must stay at 0 or above.
"""

from collections.abc import Callable, Sequence

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import CANDIDATES, ZOOMS, least_certainty_equivalent
from prefolio.preferences.utility import surely
from prefolio.solvers.cutting_planes import newton
from prefolio.solvers.cutting_planes.master import (
    ACCURACY,
    MasterProblem,
    Point,
    capacity,
    feasible_start,
)
from prefolio.solvers.cutting_planes.tangent_planes import (
    ConcaveFunction,
    LinearFunction,
    WorstCaseUtility,
    WorstOutcome,
)
from prefolio.solvers.cutting_planes.worst_member import (
    MIN_PLAIN_RISE,
    Lead,
    Shortfall,
    inexact,
    is_faint,
)
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import ScenarioMatrix, Solution, Status

# Numerical: how often the unit of a steep maximin may be renewed, and the most that one round can
# gain in it.
_MAX_RESCALINGS, _MAX_GAIN = 20, 100


def maximin(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    requirements: Sequence[ConcaveFunction] = (),
) -> Solution:
    """max over x of min over u of E u(x'xi)   (3.5)."""
    market = feasible.market
    found = None if requirements else newton.maximin(ambiguity_set, feasible, deadline)
    if found is None:
        found = highest(WorstCaseUtility(ambiguity_set, market), feasible, deadline, requirements)
    if found.ceiling is None or found.status != "optimal" or market.assets == 1:
        return found
    # A concave utility's slope at the outcomes is at least its shortfall from 1 over b - a.
    spread = float(np.ptp(market.returns))
    if not spread or (1 - found.ceiling) * spread >= MIN_PLAIN_RISE * np.ptp(ambiguity_set.grid):
        return found
    try:
        return _maximin_at_scale(ambiguity_set.rescaled, feasible, deadline, requirements)
    except NumericalFailure:
        return inexact(found.weights)
    except OutOfTime:
        return Solution(found.weights, "time_limit", found.ceiling)


def _maximin_at_scale(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    requirements: Sequence[ConcaveFunction],
) -> Solution:
    """Each round works in the unit that suits the last one's portfolio, until that unit holds."""
    best, constraints = feasible_start(feasible, requirements, deadline)
    score = Shortfall(ambiguity_set, feasible.market, best.weights)
    for _ in range(_MAX_RESCALINGS):
        master = MasterProblem(feasible, score, constraints, best, deadline)
        if not master.run(enough=_MAX_GAIN):
            return Solution(master.best.weights, "time_limit")
        best, ceiling, unit = master.best, 1 + score.base + score.unit * master.ceiling, score.unit
        score = Shortfall(ambiguity_set, feasible.market, best.weights)
        if master.floor < _MAX_GAIN and score.unit >= unit / 10:
            if score.resolved:
                return Solution(best.weights, "optimal", min(ceiling, 1.0))
            break
    return inexact(best.weights)


def highest(
    score: WorstCaseUtility,
    feasible: FeasibleSet,
    deadline: Deadline,
    requirements: Sequence[ConcaveFunction] = (),
) -> Solution:
    start, constraints = feasible_start(feasible, requirements, deadline)
    master = MasterProblem(feasible, score, constraints, start, deadline)
    status: Status = "optimal" if master.run() else "time_limit"
    return Solution(master.best.weights, status, min(master.ceiling, 1.0))


def certainty_equivalent(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    requirements: Sequence[ConcaveFunction] = (),
) -> Solution:
    """The greatest t such that some x has E u(x'xi) - u(t) >= 0 for every u, by bisection."""
    market = feasible.market
    best, constraints = feasible_start(feasible, requirements, deadline)
    # Every portfolio is worth its worst outcome, and none more than its mean.
    low, high = float(market.outcomes(best.weights).min()), float(market.means.max())
    trials = _trials_at_scale if is_faint(ambiguity_set, market) else _trials
    for _ in range(ZOOMS):
        candidates = np.linspace(low, high, CANDIDATES + 1)
        master_for = trials(ambiguity_set, feasible, deadline, constraints, best, candidates)
        holds, fails = 0, CANDIDATES
        while fails - holds > 1:
            middle = (holds + fails) // 2
            try:
                master = master_for(candidates[middle])
                finished = master.run(enough=-ACCURACY, cutoff=-ACCURACY)
            except OutOfTime:
                finished = False
            if not finished:
                return Solution(best.weights, "time_limit", float(candidates[fails]))
            if master.ceiling < -ACCURACY:
                fails = middle
            else:
                holds, best = middle, master.best
        low, high = float(candidates[holds]), float(candidates[fails])
    # The bisection stops at blends of the solver's points, which carry specks of earlier ones.
    clean = feasible.tidy(np.where(best.weights < 1e-6, 0.0, best.weights))
    if not requirements and feasible.contains(clean):
        best = Point(clean)
    safest = MasterProblem(feasible, WorstOutcome(market), constraints, best, deadline)
    try:
        return Solution(_off_the_edge(ambiguity_set, market, safest, low), "optimal", high)
    except OutOfTime:
        return Solution(best.weights, "time_limit", high)


def _trials(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    constraints: Sequence[ConcaveFunction],
    start: Point,
    candidates: Floats,
) -> Callable[[float], MasterProblem]:
    """The problem of the greatest E u(x'xi) - u(t), for each candidate t. They share planes."""
    exact = ambiguity_set.refined(candidates)
    score = WorstCaseUtility(exact, feasible.market)
    master = MasterProblem(feasible, score, constraints, start, deadline)

    def against(t: float) -> MasterProblem:
        score.shift = exact.rise(exact.grid[0], t)
        master.reshift(score.shift)
        return master

    return against


def _trials_at_scale(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    constraints: Sequence[ConcaveFunction],
    start: Point,
    _candidates: Floats,
) -> Callable[[float], MasterProblem]:
    def against(t: float) -> MasterProblem:
        score = Lead(ambiguity_set, feasible.market, surely(t))
        return MasterProblem(feasible, score, constraints, start, deadline)

    return against


def _off_the_edge(
    ambiguity_set: AmbiguitySet, market: ScenarioMatrix, safest: MasterProblem, claimed: float
) -> Floats:
    """The master's start, moved a hair towards safety if it is worth less than `claimed`.

    If some member is flat from s on, a portfolio that can lose a hair more than s is worth only s.
    The optimum often lies on that edge, and the solver's tolerance may put it on the wrong side.
    """

    def worth(weights: Floats) -> float:
        outcomes = market.outcomes(weights)
        return least_certainty_equivalent(ambiguity_set, outcomes, market.probabilities)

    start = best = safest.best.weights
    best_worth = worth(start)
    # The safest portfolio itself comes first: it is the optimum when only the worst outcome counts.
    for share, close in ((1, 1e-6), (1e-7, 1e-6), (1e-6, 1e-5), (1e-5, 1e-4), (1e-4, 1e-3)):
        if best_worth >= claimed - close * market.largest:
            break
        safest.run()
        blend = start + share * (safest.best.weights - start)
        if (blend_worth := worth(blend)) > best_worth:
            best, best_worth = blend, blend_worth
    return best


def dominance(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    benchmark: Floats,
    requirements: Sequence[ConcaveFunction] = (),
) -> Solution:
    """max over x of E x'xi, such that E u(x'xi) >= E u(benchmark'xi) for every u.

    The benchmark's outcomes join the grid, since a utility may bend at each of them.
    Raises `Infeasible` if the limits leave no such portfolio.
    """
    market = feasible.market
    outcomes = market.outcomes(benchmark)
    rival = outcomes, market.probabilities
    dominates: ConcaveFunction
    if is_faint(ambiguity_set, market):
        dominates = Lead(ambiguity_set, market, rival)
    else:
        exact = ambiguity_set.refined(outcomes)
        dominates = WorstCaseUtility(exact, market, exact.expectation(*rival))
    if feasible.contains(benchmark) and not requirements:
        start, constraints = Point(benchmark), [*capacity(feasible), dominates]
    else:
        start, constraints = feasible_start(feasible, [*requirements, dominates], deadline)
    mean = LinearFunction(market.means / market.largest)
    master = MasterProblem(feasible, mean, constraints, start, deadline)
    status: Status = "optimal" if master.run() else "time_limit"
    ceiling = min(master.ceiling * market.largest, float(market.means.max()))
    return Solution(master.best.weights, status, ceiling)
