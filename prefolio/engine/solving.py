"""Solving a Problem, and judging given portfolios in one."""

from collections.abc import Mapping, Sequence

from prefolio.engine.describing import Anchors, describe
from prefolio.engine.formulation import Formulation, formulate
from prefolio.engine.methods import best_portfolio, regret_of
from prefolio.engine.truncation import add_truncation
from prefolio.engine.weight_ranges import add_weight_ranges
from prefolio.errors import SolverFailure
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.certainty import least_certainty_equivalent
from prefolio.preferences.ranking import Verdict, verdict
from prefolio.problems.problem import Problem
from prefolio.problems.result import Result
from prefolio.problems.weights import shares_of
from prefolio.solvers.scenario_matrix import Regret, ScenarioMatrix, Solution

# Judged: the search may take this share of the time, so that its portfolio can still be described.
_SEARCH_SHARE = 0.75

_NOTES = {
    "local": "These weights come from a local search, so a better portfolio may exist.",
    "time_limit": "The time limit passed. These are the best weights found by then.",
}
_UNPROVEN = (
    "Nothing is proven. `certify` covers the maximin criterion by the `auto` method, on a bounded "
    "domain and without a second payoff; and regret over a mixture of concave candidates."
)
_ESTIMATED = "The regret is the most that a search found, so some utility that fits may lose more."


def solve(
    problem: Problem,
    *,
    market: ScenarioMatrix | None = None,
    anchors: Anchors | None = None,
    time_limit: float = 30.0,
    reconciled: bool = False,
    prove_regret: bool = False,
) -> Result:
    """`anchors`, inside the domain, are where the band begins and ends. They affect only it.

    `market` and `reconciled` are as for `formulate`. `prove_regret` keeps the weights and proves
    their regret over a mixture of concave candidates, less closely and far sooner than `certify`.
    It has no effect on other Problems.
    """
    deadline = Deadline(time_limit)
    formulation = formulate(problem, deadline, market=market, reconciled=reconciled)
    solution = best_portfolio(formulation, deadline.share(_SEARCH_SHARE), prove_regret=prove_regret)
    result = describe(formulation, solution.weights, anchors)
    result.status, result.gap = solution.status, _gap(formulation, solution, result)
    if solution.regret is not None:
        _add_regret(result, solution.regret)
    if note := solution.caveat or _NOTES.get(solution.status):
        result.notes.insert(0, note)
    if problem.certify and result.gap is None and solution.status == "local":
        result.notes.append(_UNPROVEN)
    if "bounds" in problem.include:
        add_weight_ranges(result, formulation, solution.weights, deadline)
    if problem.utility.unbounded:
        add_truncation(result, formulation, solution.weights, deadline, search=True)
    return result


def evaluate(
    problem: Problem,
    weights: Mapping[str, float],
    *,
    anchors: Anchors | None = None,
    time_limit: float = 30.0,
) -> Result:
    """The weights need not meet the limits: the Result says which they break."""
    shares, deadline = shares_of(weights, problem.assets), Deadline(time_limit)
    formulation = formulate(problem, deadline)
    regret = None
    if problem.criterion == "regret":
        regret = regret_of(formulation, shares, deadline.share(_SEARCH_SHARE))
    result = describe(formulation, shares, anchors)
    if regret is not None:
        _add_regret(result, regret)
    if problem.utility.unbounded:
        add_truncation(result, formulation, shares, deadline, search=False)
    return result


def compare(
    problem: Problem,
    first: Mapping[str, float],
    others: Sequence[Mapping[str, float]],
    *,
    time_limit: float = 30.0,
) -> list[Verdict]:
    """For each of the `others`, which of the two every utility likes at least as well, if any."""
    formulation = formulate(problem, Deadline(time_limit))
    ambiguity_set, market = formulation.ambiguity_set, formulation.market

    def outcomes(weights: Mapping[str, float]) -> Floats:
        shares = shares_of(weights, problem.assets)
        return market.outcomes(shares).clip(*ambiguity_set.utility_class.domain)

    ours = outcomes(first)
    return [verdict(ambiguity_set, ours, outcomes(each), market.probabilities) for each in others]


def _add_regret(result: Result, regret: Regret) -> None:
    result.regret, result.regret_proven = regret.value, regret.proven
    if not regret.proven:
        result.notes.insert(0, _ESTIMATED)


def _gap(formulation: Formulation, solution: Solution, result: Result) -> float | None:
    """From the ceiling to a score that is worked out afresh, not taken from the solver."""
    if solution.ceiling is None:
        return None
    criterion, market = formulation.problem.criterion, formulation.market
    if solution.regret is not None:
        score = -solution.regret.value
    elif criterion == "maximin":
        score = result.value
    elif criterion == "dominance":
        score = result.mean
    elif result.certainty_equivalent:
        score = result.certainty_equivalent.low
    else:
        outcomes = market.outcomes(solution.weights)
        try:
            score = least_certainty_equivalent(
                formulation.ambiguity_set, outcomes, market.probabilities
            )
        except SolverFailure:
            score = float(outcomes.min())
    return max(solution.ceiling - score, 0.0)
