"""From a Problem to the arrays and sets that the solvers work on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.arrays import Floats
from app.contract import sizes
from app.contract.numbers import normalised
from app.contract.problem import Problem, weights_fault
from app.errors import InvalidInput
from app.portfolio.feasible import FeasibleSet
from app.portfolio.market import Market
from app.preferences.ambiguity import AmbiguitySet
from app.preferences.conflicts import find_conflict
from app.preferences.deadline import Deadline
from app.preferences.grids import fitted_domain, grid_of, round_points
from app.preferences.repair import fewest_to_drop
from app.preferences.shapes import UtilityClass
from app.preferences.statements import Preference

# The cells that a grid gains when the Problem leaves it open and it affects the result.
_CONCAVE_CELLS, _OTHER_CELLS = 100, 40


@dataclass(frozen=True)
class Formulation:
    """`ambiguity_set.preferences[i]` is `problem.preferences[kept[i]]`."""

    problem: Problem
    feasible: FeasibleSet
    ambiguity_set: AmbiguitySet
    kept: list[int]
    dropped: list[int]

    @property
    def market(self) -> Market:
        return self.feasible.market


def formulate(problem: Problem, deadline: Deadline) -> Formulation:
    """Raises `InvalidInput` for outcomes outside the domain, and for a conflict not dropped."""
    returns = np.array(problem.returns, dtype=np.float64)
    utility_class = _utility_class(problem, returns)
    preferences: list[Preference] = [preference.stated() for preference in problem.preferences]
    points = _extra_points(problem, utility_class, preferences)
    _check_grid(grid_of(utility_class, preferences, points).size)
    dropped = _settle_conflicts(problem, utility_class, preferences, points, deadline)
    kept = sorted(set(range(len(preferences))) - set(dropped))
    preferences = [preferences[index] for index in kept]
    points = _extra_points(problem, utility_class, preferences)
    return Formulation(
        problem,
        FeasibleSet.simplex(market_of(returns, problem.probabilities)),
        AmbiguitySet(utility_class, preferences, points, deadline=deadline),
        kept,
        dropped,
    )


def market_of(returns: Floats, probabilities: Sequence[float] | None) -> Market:
    """Leaves out the scenarios that cannot happen."""
    chances = np.array(normalised(probabilities, len(returns)))
    possible = chances > 0
    return Market(returns if possible.all() else returns[possible], chances[possible])


def shares_of(weights: Mapping[str, float], assets: Sequence[str], place: str) -> Floats:
    """Weights by name as an array in the assets' order, with their rounding taken out."""
    if found := weights_fault(weights, assets, place):
        raise InvalidInput("{}: {}.".format(*found))
    shares = np.array([weights.get(name, 0.0) for name in assets], dtype=np.float64)
    total = shares.sum()
    return shares if abs(total - 1) < 1e-14 else shares / total


def _utility_class(problem: Problem, returns: Floats) -> UtilityClass:
    utility = problem.utility
    stated = dict(_stated_outcomes(problem))
    if utility.domain is None:
        ends = [end(points) for points in stated.values() if np.size(points) for end in _ENDS]
        low, high = fitted_domain(returns, map(float, ends))
    else:
        low, high = utility.domain
        _check_inside("returns", returns, low, high)
        for place, points in stated.items():
            _check_inside(place, points, low, high)
    if utility.lipschitz is not None and utility.lipschitz * (high - low) < 1 - 1e-12:
        raise InvalidInput(
            f"utility.lipschitz: no utility rises from 0 to 1 over [{low:g}, {high:g}] with a "
            f"slope of at most {utility.lipschitz:g}. Use at least {1 / (high - low):.13g}."
        )
    return UtilityClass(utility.shape, (low, high), utility.lipschitz, utility.reference)


_ENDS = (np.min, np.max)


def _stated_outcomes(problem: Problem) -> Iterator[tuple[str, Floats]]:
    for index, preference in enumerate(problem.preferences):
        for place, points in preference.outcomes().items():
            yield f"preferences[{index}].{place}", np.array(points)
    if problem.utility.grid:
        yield "utility.grid", np.array(problem.utility.grid)
    if problem.utility.shape == "s_shaped":
        yield "utility.reference", np.array(problem.utility.reference)


def _check_inside(place: str, points: Floats, low: float, high: float) -> None:
    rounding = 1e-12 * (high - low)
    outside = (points < low - rounding) | (points > high + rounding)
    if outside.any():
        index = np.unravel_index(outside.argmax(), points.shape)
        raise InvalidInput(
            f"{place}{''.join(f'[{i}]' for i in index)}: {points[index]:.12g} is outside the "
            f"domain [{low:g}, {high:g}]. Widen utility.domain, or leave it out to have it fitted."
        )


def _extra_points(
    problem: Problem, utility_class: UtilityClass, preferences: Sequence[Preference]
) -> Floats:
    if problem.utility.grid is not None:
        return np.array(problem.utility.grid, dtype=np.float64)
    # By Proposition 3.2 no further point can change the result.
    if utility_class.shape == "concave" and all(each.stepwise for each in preferences):
        return np.zeros(0)
    cells = _CONCAVE_CELLS if utility_class.concave else _OTHER_CELLS
    return round_points(*utility_class.domain, cells)


def _check_grid(points: int) -> None:
    if points > sizes.MAX_GRID_POINTS:
        raise InvalidInput(
            f"preferences: with utility.grid, their outcomes make a grid of {points:,} points, and "
            f"the most allowed is {sizes.MAX_GRID_POINTS:,}. Round the outcomes, or use fewer."
        )


def _settle_conflicts(
    problem: Problem,
    utility_class: UtilityClass,
    preferences: Sequence[Preference],
    points: Floats,
    deadline: Deadline,
) -> list[int]:
    groups = [[preference] for preference in preferences]
    if problem.on_conflict == "drop":
        return fewest_to_drop(utility_class, groups, points, deadline=deadline)
    conflict = find_conflict(utility_class, groups, points, deadline=deadline)
    if conflict:
        places = ", ".join(f"preferences[{index}]" for index in conflict)
        shape = "" if utility_class.shape == "increasing" else f" {utility_class.shape}"
        limit = "" if utility_class.lipschitz is None else " within the Lipschitz limit"
        these = "this preference. Change it" if len(conflict) == 1 else "them all. Change one"
        raise InvalidInput(
            f"{places}: conflict. No strictly increasing{shape} utility{limit} meets {these}, "
            'or set "on_conflict" to "drop".',
            conflict=conflict,
        )
    return []
