"""How far each weight can move while the portfolio stays near the best value."""

from prefolio.engine.describing import optional
from prefolio.engine.formulation import Formulation
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.problems.bounds import Range, WeightRanges
from prefolio.problems.problem import Problem
from prefolio.problems.result import Result
from prefolio.solvers.error_bounds.solutions import Floor, proven_ranges, searched_ranges

# Judged, for speed: each asset takes two solves.
MAX_RANGED_ASSETS = 50
# Numerical: values closer than this differ by the solvers' accuracy only.
MIN_WITHIN = 1e-8


def add_weight_ranges(
    result: Result, formulation: Formulation, weights: Floats, deadline: Deadline
) -> None:
    """Within `error_bound` of the best, they hold every optimum of the problem without a grid."""
    problem = formulation.problem
    if result.bounds is None:
        return
    if reason := why_no_ranges(problem):
        result.notes.append(reason)
        return
    within = (result.error_bound or 0.0) if problem.within is None else problem.within
    with optional("The range of each weight", result):
        result.bounds.weights = weight_ranges(formulation, weights, result.value, within, deadline)


def why_no_ranges(problem: Problem) -> str | None:
    second = problem.second_payoff
    if problem.criterion != "maximin" or (second and second.restricts == "utilities"):
        return "The weights' ranges are given only for `maximin` over a fixed set of utilities."
    if len(problem.assets) > MAX_RANGED_ASSETS:
        return f"The weights' ranges are given for at most {MAX_RANGED_ASSETS} assets."
    return None


def weight_ranges(
    formulation: Formulation, best: Floats, value: float, within: float, deadline: Deadline
) -> WeightRanges:
    """`value` is that of the `best` weights."""
    ambiguity_set, market = formulation.ambiguity_set, formulation.market
    within, (low, high) = max(within, MIN_WITHIN), ambiguity_set.utility_class.domain
    origin = ambiguity_set.rise(low, 0.0) if formulation.problem.utility.unbounded else 0.0
    floors: list[Floor] = [(market, origin + value - within)]
    if second := formulation.second_payoff:
        floors.append((second.market, second.level))
    setting = ambiguity_set, formulation.feasible, floors, deadline
    # Cutting outcomes off makes even a concave utility's expectation bend the wrong way.
    cut = formulation.problem.utility.unbounded and (
        market.returns.min() < low or market.returns.max() > high
    )
    proven = ambiguity_set.concave and not cut
    least, most = proven_ranges(*setting) if proven else searched_ranges(*setting, best)
    ends = zip(least.clip(max=best).tolist(), most.clip(min=best).tolist(), strict=True)
    ranges = [Range(low=low, high=high) for low, high in ends]
    named = dict(zip(formulation.problem.assets, ranges, strict=True))
    return WeightRanges(within=within, proven=proven, ranges=named)
