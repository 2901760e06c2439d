"""Which solver a Problem goes to, and what to say when it finds no portfolio."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefolio.engine.formulation import Formulation
from prefolio.engine.limit_checks import check_limits
from prefolio.errors import InvalidInput, SolverFailure
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import Infeasible
from prefolio.preferences.off_grid import expected_utility_bound
from prefolio.preferences.ranking import verdict
from prefolio.problems import sizes
from prefolio.problems.problem import drawn_mixtures
from prefolio.problems.weights import shares_of
from prefolio.solvers import cobyla, single_lp
from prefolio.solvers.criteria import Optimiser, SecondPayoff
from prefolio.solvers.cutting_planes.master import feasible_start
from prefolio.solvers.cutting_planes.worst_member import INEXACT, flagged, inexact
from prefolio.solvers.scenario_matrix import Regret, Solution


def best_portfolio(
    formulation: Formulation, deadline: Deadline, *, prove_regret: bool = False
) -> Solution:
    problem, ambiguity_set = formulation.problem, formulation.ambiguity_set
    auto, second = problem.method == "auto", problem.second_payoff
    with _explained(formulation, deadline):
        if auto:
            solution = _by_criterion(formulation, deadline, prove_regret)
        else:
            solution = _by_paper(formulation, deadline)
    extended = problem.utility.unbounded or (second and second.restricts == "utilities")
    if problem.criterion == "regret" or (auto and ambiguity_set.concave and not extended):
        # These solvers work at the scale of the outcomes. The others work in u(b) - u(a).
        return solution
    solution = flagged(solution, ambiguity_set, formulation.market)
    if solution.caveat == INEXACT and problem.benchmark is not None:
        benchmark = shares_of(problem.benchmark, problem.assets, "benchmark")
        return inexact(_dominating(formulation, solution.weights, benchmark))
    return solution


def _dominating(formulation: Formulation, weights: Floats, benchmark: Floats) -> Floats:
    """The weights, if they still dominate at the scale of the outcomes; else the benchmark."""
    market = formulation.market
    ours, theirs = market.outcomes(weights), market.outcomes(benchmark)
    if verdict(formulation.ambiguity_set, ours, theirs, market.probabilities) in ("first", "equal"):
        return weights
    if formulation.second_payoff or not formulation.feasible.contains(benchmark):
        raise SolverFailure(INEXACT)
    return benchmark


def regret_of(formulation: Formulation, weights: Floats, deadline: Deadline) -> Regret:
    setting = formulation.ambiguity_set, formulation.feasible, deadline
    with _explained(formulation, deadline):
        optimiser = Optimiser(*setting, formulation.second_payoff)
        return optimiser.regret(formulation.problem.certify).evaluate(weights)


@contextmanager
def _explained(formulation: Formulation, deadline: Deadline) -> Iterator[None]:
    """Turns a search that finds no portfolio into a fault that names the cause."""
    try:
        yield
    except Infeasible:
        problem, market = formulation.problem, formulation.market
        check_limits(problem.limits, problem.assets, market, time_limit=deadline.remaining)
        _explain(formulation, deadline)
        raise


def _by_criterion(formulation: Formulation, deadline: Deadline, prove_regret: bool) -> Solution:
    problem, second = formulation.problem, formulation.second_payoff
    setting = formulation.ambiguity_set, formulation.feasible, deadline
    if second and problem.second_payoff and problem.second_payoff.restricts == "utilities":
        return Optimiser(*setting).maximin_reaching(second)
    optimiser = Optimiser(*setting, second)
    if problem.utility.unbounded:
        return optimiser.maximin_truncated()
    if problem.benchmark is not None:
        return optimiser.dominance(shares_of(problem.benchmark, problem.assets, "benchmark"))
    if problem.criterion == "certainty_equivalent":
        return optimiser.certainty_equivalent()
    if problem.criterion == "regret":
        search = optimiser.regret(problem.certify, recurring=bool(drawn_mixtures(problem)))
        return search.proven(search.solve()) if prove_regret else search.solve()
    return optimiser.maximin(problem.certify)


def _by_paper(formulation: Formulation, deadline: Deadline) -> Solution:
    ambiguity_set, feasible = formulation.ambiguity_set, formulation.feasible
    points, (scenarios, assets) = ambiguity_set.grid.size, feasible.market.returns.shape
    feasible_start(feasible, (), deadline)
    if formulation.problem.method == "cobyla":
        if assets > sizes.MAX_COBYLA_ASSETS:
            raise InvalidInput(
                f"method: `cobyla` takes at most {sizes.MAX_COBYLA_ASSETS} assets. Use `auto`."
            )
        return cobyla.maximin(ambiguity_set, feasible, deadline)
    if points > sizes.MAX_LP_GRID_POINTS or points * scenarios > sizes.MAX_LP_CELLS:
        raise InvalidInput(
            f"method: `lp` takes at most {sizes.MAX_LP_GRID_POINTS:,} grid points, and "
            f"{sizes.MAX_LP_CELLS:,} grid points times scenarios. This problem has {points:,} "
            f"times {scenarios:,}. Use `auto`, which finds the same optimum."
        )
    return single_lp.maximin(ambiguity_set, feasible, deadline)


def _explain(formulation: Formulation, deadline: Deadline) -> None:
    """The limits hold together, so the second payoff or the benchmark is out of reach."""
    stated, second = formulation.problem.second_payoff, formulation.second_payoff
    if stated and stated.restricts == "utilities":
        raise InvalidInput(
            "second_payoff.at_least: a local search found no portfolio whose second payoff reaches "
            f"{stated.at_least:g} for any utility that fits the preferences. Lower it."
        )
    exact = formulation.ambiguity_set.concave
    none = "no portfolio" if exact else "a local search found no portfolio that"
    if second and (most := _most_assured(formulation, second, deadline)) < second.level:
        raise InvalidInput(
            f"second_payoff.at_least: {none} gives the second payoff an expected utility of "
            f"{second.level:g} for every utility that fits. Lower it to {most // 1e-6 * 1e-6:.6f}."
        )
    if formulation.problem.benchmark is not None:
        raise InvalidInput(
            f"benchmark: within the limits{' and the second payoff' if second else ''}, {none} is "
            "as good as the benchmark for every utility that fits. Relax them, or choose a "
            "benchmark that meets them."
        )


def _most_assured(formulation: Formulation, second: SecondPayoff, deadline: Deadline) -> float:
    ambiguity_set, market = formulation.ambiguity_set, second.market
    weights = Optimiser(ambiguity_set, formulation.feasible, deadline).most_assured(market).weights
    given = market.outcomes(weights), market.probabilities
    if ambiguity_set.concave:
        return ambiguity_set.worst_case(*given).value
    return expected_utility_bound(ambiguity_set, given, 1)
