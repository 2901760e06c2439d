"""From a Problem to the arrays and sets that the solvers work on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from prefolio.engine.domains import utility_class_of
from prefolio.engine.error_bounds import precise_set
from prefolio.engine.limit_checks import named_limits
from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.conflicts import all_hold, find_conflict
from prefolio.preferences.grids import fitted_domain, grid_of, round_points
from prefolio.preferences.members import FAINT
from prefolio.preferences.nominal import KantorovichBall, Mixture, on_domain
from prefolio.preferences.repair import fewest_to_drop
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import Preference
from prefolio.problems import sizes
from prefolio.problems.nominal import Ball, Bounds
from prefolio.problems.numbers import normalised
from prefolio.problems.problem import Preference as Given
from prefolio.problems.problem import Problem
from prefolio.solvers.constraints import feasible_set
from prefolio.solvers.criteria import SecondPayoff
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, between error and speed: the cells that a grid gains when the Problem leaves it open and
# it affects the result.
_CONCAVE_CELLS, _OTHER_CELLS = 100, 40


@dataclass(frozen=True)
class Formulation:
    """`ambiguity_set.preferences[i]` is `problem.preferences[kept[i]]`."""

    problem: Problem
    feasible: FeasibleSet
    ambiguity_set: AmbiguitySet
    kept: list[int]
    dropped: list[int]
    second_payoff: SecondPayoff | None = None

    @property
    def market(self) -> ScenarioMatrix:
        return self.feasible.market

    def named(self, weights: Floats) -> dict[str, float]:
        return dict(zip(self.problem.assets, weights.tolist(), strict=True))


def formulate(
    problem: Problem,
    deadline: Deadline,
    *,
    market: ScenarioMatrix | None = None,
    reconciled: bool = False,
) -> Formulation:
    """Raises `InvalidInput` for outcomes outside the domain, and for a conflict not dropped.

    A `market` stands in for the Problem's returns and probabilities, for callers that solve on it
    again and again. `reconciled` preferences are known to hold together, and are not tested again.
    """
    assert problem.profile is None, "elicitation.solving draws a profile's set first."
    returns = market.returns if market else _as_array(problem.returns)
    tables = {"returns": returns}
    second_payoff = None
    if problem.second_payoff:
        table = tables["second_payoff.returns"] = _as_array(problem.second_payoff.returns)
        level = problem.second_payoff.at_least
        second_payoff = SecondPayoff(market_of(table, problem.probabilities), level)
    utility_class = utility_class_of(problem, tables)
    preferences = [_stated(each, utility_class.domain) for each in problem.preferences]
    points = _extra_points(problem, returns, utility_class, preferences)
    grid = grid_of(utility_class, preferences, points)
    _check_grid(grid.size)
    ambiguity_set = AmbiguitySet(utility_class, preferences, points, deadline=deadline)
    dropped = [] if reconciled else _settle_conflicts(problem, ambiguity_set, points)
    kept = sorted(set(range(len(preferences))) - set(dropped))
    if dropped:
        preferences = [preferences[index] for index in kept]
        if not all(each.stepwise for each in preferences):
            # These were found to hold on the full grid, and might not on a coarser one.
            points = grid
        ambiguity_set = AmbiguitySet(utility_class, preferences, points, deadline=deadline)
    market = market or market_of(returns, problem.probabilities)
    limits = [each.limit for each in named_limits(problem.limits, problem.assets)]
    return Formulation(
        problem,
        feasible_set(market, limits),
        precise_set(problem, ambiguity_set, grid_is_exact(utility_class, preferences)),
        kept,
        dropped,
        second_payoff,
    )


def default_points(utility_class: UtilityClass, preferences: Sequence[Preference]) -> Floats:
    """What a grid gains when the Problem leaves it open."""
    if grid_is_exact(utility_class, preferences):
        return np.zeros(0)
    return round_points(
        *utility_class.domain, _CONCAVE_CELLS if utility_class.concave else _OTHER_CELLS
    )


def grid_is_exact(utility_class: UtilityClass, preferences: Sequence[Preference]) -> bool:
    """Whether no point beyond the breakpoints can change a worst case (Proposition 3.2)."""
    if any(each.piecewise_linear for each in preferences):
        # The area from a nominal curve is measured by trapezoids, which finer cells make tighter.
        return not any(isinstance(each, KantorovichBall) for each in preferences)
    return utility_class.shape == "concave" and all(each.stepwise for each in preferences)


def market_of(returns: Floats, probabilities: Sequence[float] | None) -> ScenarioMatrix:
    """Leaves out the scenarios that cannot happen."""
    chances = np.array(normalised(probabilities, len(returns)))
    possible = chances > 0
    return ScenarioMatrix(returns if possible.all() else returns[possible], chances[possible])


def _as_array(rows: list[list[float]]) -> Floats:
    """Twice as fast as NumPy's own reading of nested lists."""
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1)


def _stated(given: Given, domain: tuple[float, float]) -> Preference:
    if isinstance(given, Ball) and given.radius == 0:
        curve = on_domain(given.nominal.curve(), domain, shift=False)
        if 0 < np.diff(curve.u).min() < FAINT:
            # A ball's conditions are on levels, which cannot tell a steep curve's top from 1.
            return Mixture((curve,))
    return given.on(domain) if isinstance(given, Bounds) else given.stated()


def _extra_points(
    problem: Problem,
    returns: Floats,
    utility_class: UtilityClass,
    preferences: Sequence[Preference],
) -> Floats:
    utility, second = problem.utility, problem.second_payoff
    if utility.grid is not None:
        points = np.array(utility.grid, dtype=np.float64)
    elif second and second.restricts == "utilities":
        points = round_points(*utility_class.domain, _CONCAVE_CELLS)
    else:
        points = default_points(utility_class, preferences)
        if points.size and utility_class.scale:
            # The returns would all fall in one cell.
            low, high = fitted_domain(returns)
            near = round_points(2 * low - high, 2 * high - low, _CONCAVE_CELLS)
            points = np.append(points, near)
    return np.append(points, 0.0) if utility.unbounded else points


def _check_grid(points: int) -> None:
    if points > sizes.MAX_GRID_POINTS:
        raise InvalidInput(
            f"preferences: with utility.grid, their outcomes make a grid of {points:,} points, and "
            f"the most allowed is {sizes.MAX_GRID_POINTS:,}. Round the outcomes, or use fewer."
        )


def _settle_conflicts(problem: Problem, whole: AmbiguitySet, points: Floats) -> list[int]:
    utility_class, preferences, deadline = whole.utility_class, whole.preferences, whole.deadline
    if not preferences or ((whole.finite or not points.size) and all_hold(whole)):
        return []
    groups = [[preference] for preference in preferences]
    if problem.on_conflict == "drop":
        return fewest_to_drop(utility_class, groups, points, deadline=deadline)
    conflict = find_conflict(utility_class, groups, points, deadline=deadline)
    if conflict:
        places = ", ".join(f"preferences[{index}]" for index in conflict)
        shape = "" if utility_class.shape == "increasing" else f" {utility_class.shape}"
        limit = "" if utility_class.lipschitz is None else " within the Lipschitz limit"
        if problem.utility.grid is not None and not all(each.stepwise for each in preferences):
            limit += " that bends only at the points of this grid"
        these = "this preference. Change it" if len(conflict) == 1 else "them all. Change one"
        raise InvalidInput(
            f"{places}: conflict. No strictly increasing{shape} utility{limit} meets {these}, "
            'or set "on_conflict" to "drop".',
            conflict=conflict,
        )
    return []
