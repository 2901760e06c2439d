"""A session in the terms of the solver and of the question schemes."""

from functools import lru_cache

from app.contract.base import checked
from app.contract.limits import Limits
from app.contract.problem import Problem, Table
from app.contract.result import Result
from app.contract.session import Terms
from app.elicitation.schemes import Setting
from app.markets.scenarios import Scenarios
from app.portfolio.limits import feasible_set
from app.portfolio.market import Market
from app.preferences.shapes import UtilityClass
from app.services.limits import named_limits
from app.services.sessions.state import Kind, State
from app.services.solving import solve
from app.services.timing import timed


def problem_of(state: State) -> Problem:
    """The Problem whose solution is the session's result."""
    terms, scenarios = state.terms, state.scenarios
    _check_market(scenarios)
    problem = checked(
        Problem,
        {
            "assets": list(scenarios.assets),
            "returns": scenarios.returns[:1].tolist(),
            "utility": {"shape": terms.shape, "domain": terms.domain, "lipschitz": terms.lipschitz},
            "preferences": [each for kept in state.kept for each in kept.entry.preferences],
            "limits": limits_of(terms),
        },
    )
    problem.returns = scenarios.returns.tolist()
    if state.dataset.probabilities is not None:
        problem.probabilities = scenarios.probabilities.tolist()
    return problem


@lru_cache(maxsize=4)
def _check_market(scenarios: Scenarios) -> None:
    """Once, and not at every answer."""
    checked(Table, {"assets": list(scenarios.assets), "returns": scenarios.returns.tolist()})


def solve_session(state: State, time_limit: float) -> Result:
    with timed("session"):
        return solve(problem_of(state), anchors=anchors_of(state.terms), time_limit=time_limit)


def limits_of(terms: Terms) -> Limits | None:
    """The advisor's limits, with the investor's capacity for loss where that is tighter."""
    if terms.capacity_for_loss is None:
        return terms.limits
    limits = terms.limits or Limits()
    caps = (terms.capacity_for_loss, limits.capacity_for_loss)
    return limits.model_copy(update={"capacity_for_loss": min(c for c in caps if c is not None)})


def anchors_of(terms: Terms) -> tuple[float, float]:
    return terms.question_range[0], terms.question_range[1]


def utility_class_of(terms: Terms) -> UtilityClass:
    return UtilityClass(terms.shape, (terms.domain[0], terms.domain[1]), terms.lipschitz)


def setting_of(state: State) -> Setting:
    terms, scenarios = state.terms, state.scenarios
    feasible = None
    if limits := named_limits(limits_of(terms), scenarios.assets):
        market = Market(scenarios.returns, scenarios.probabilities)
        feasible = feasible_set(market, [each.limit for each in limits])
    return Setting(
        scheme=terms.scheme,
        seed=terms.seed,
        utility=utility_class_of(terms),
        question_range=anchors_of(terms),
        amount=terms.amount,
        scenarios=scenarios,
        questions=terms.questions - state.count(Kind.WITHDRAW),
        tolerance=terms.tolerance,
        feasible=feasible,
    )


def aside_indices(state: State) -> frozenset[int]:
    """The places in `state.answers` of those that are set aside."""
    aside = state.progress.set_aside
    return frozenset(index for index, each in enumerate(state.answers) if each.id in aside)
