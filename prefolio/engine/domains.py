"""The class of utilities that a Problem asks for, on a domain that holds all its outcomes."""

from collections.abc import Iterator

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.preferences.grids import fitted_domain
from prefolio.preferences.shapes import UtilityClass
from prefolio.problems.nominal import Bounds, GivenUtility
from prefolio.problems.problem import Problem
from prefolio.problems.sizes import MIN_DOMAIN_SHARE, MIN_DOMAIN_WIDTH

# Numerical: returns that span less than this share of the domain set the scale of the calculation.
_NARROW = 1e-3


def utility_class_of(problem: Problem, tables: dict[str, Floats]) -> UtilityClass:
    """`tables` are the Problem's returns as arrays, by their place in it."""
    utility, stated = problem.utility, dict(_stated_outcomes(problem))
    curves = dict(_curves(problem))
    if domain := stated_domain(problem):
        low, high = domain
        remedy = "That is the span of the utilities given in the preferences. Extend them."
        if utility.domain is not None:
            remedy = "Widen utility.domain, or leave it out to have it fitted."
    else:
        ends = [float(end) for table in tables.values() for end in (table.min(), table.max())]
        low, high = fitted_domain(ends, (x for each in stated.values() for x in np.ravel(each)))
        remedy = ""
    for place, points in stated.items():
        # There are many short lists, and few of them fail.
        listed = points if isinstance(points, list) else [points]
        if min(listed) < low or max(listed) > high:
            _check_inside(place, np.array(points), low, high, remedy)
    if not utility.unbounded:
        for place, table in tables.items():
            _check_inside(place, table, low, high, remedy)
    for place, curve in curves.items():
        _check_curve(place, curve, low, high)
    if problem.trial_utility:
        _check_curve("trial_utility", problem.trial_utility, low, high)
    if utility.lipschitz is not None and utility.lipschitz * (high - low) < 1 - 1e-12:
        raise InvalidInput(
            f"utility.lipschitz: no utility rises from 0 to 1 over [{low:g}, {high:g}] with a "
            f"slope of at most {utility.lipschitz:g}. Use at least {1 / (high - low):.13g}."
        )
    spread = float(np.ptp(tables["returns"]))
    # A scale far below the returns' own size would ask for more digits than they have.
    scale = max(spread, 1e-6 * abs(float(tables["returns"][0, 0])))
    narrow = spread > 0 and scale < _NARROW * (high - low)
    return UtilityClass(
        utility.shape, (low, high), utility.lipschitz, utility.reference, scale if narrow else None
    )


def stated_domain(problem: Problem) -> tuple[float, float] | None:
    """The one given, or else the span of the curves in the preferences. None if it is fitted."""
    if problem.utility.domain is not None:
        return problem.utility.domain[0], problem.utility.domain[1]
    if not (curves := [curve for _, curve in _curves(problem)]):
        return None
    low, high = max(each.t[0] for each in curves), min(each.t[-1] for each in curves)
    if high - low < max(MIN_DOMAIN_WIDTH, MIN_DOMAIN_SHARE * abs(high)):
        raise InvalidInput("preferences: the utilities given share no interval. Extend them.")
    return low, high


def _stated_outcomes(problem: Problem) -> Iterator[tuple[str, list[float] | float]]:
    for index, preference in enumerate(problem.preferences):
        for place, points in preference.outcomes().items():
            yield f"preferences[{index}].{place}", points
    if problem.utility.grid:
        yield "utility.grid", problem.utility.grid
    if problem.utility.shape == "s_shaped":
        yield "utility.reference", problem.utility.reference


def _curves(problem: Problem) -> Iterator[tuple[str, GivenUtility]]:
    for index, preference in enumerate(problem.preferences):
        if isinstance(preference, Bounds):
            for place, curve in preference.curves().items():
                yield f"preferences[{index}].{place}", curve


def _check_inside(place: str, points: Floats, low: float, high: float, remedy: str) -> None:
    rounding = 1e-12 * (high - low)
    outside = (points < low - rounding) | (points > high + rounding)
    if outside.any():
        index = np.unravel_index(outside.argmax(), points.shape)
        raise InvalidInput(
            f"{place}{''.join(f'[{i}]' for i in index)}: {points[index]:.12g} is outside the "
            f"domain [{low:g}, {high:g}]. {remedy}"
        )


def _check_curve(place: str, curve: GivenUtility, low: float, high: float) -> None:
    rounding = 1e-12 * (high - low)
    if curve.t[0] > low + rounding or curve.t[-1] < high - rounding:
        raise InvalidInput(f"{place}.t: must span the whole domain [{low:g}, {high:g}].")
    bottom, top = curve.u[0], curve.u[-1]
    if (curve.t[0], curve.t[-1]) != (low, high):
        bottom, top = curve.curve()([low, high])
    if not top - bottom > max(1e-12 * abs(top), 1e-100):
        raise InvalidInput(f"{place}.u: must rise over the domain [{low:g}, {high:g}].")
