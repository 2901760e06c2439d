"""A Result's error bounds, and the grid that a Problem's `precision` asks for."""

import math
from contextlib import nullcontext, suppress
from dataclasses import asdict

import numpy as np

from prefolio.errors import InvalidInput, SolverFailure
from prefolio.numerics.lp import TOLERANCE
from prefolio.preferences.ambiguity import AmbiguitySet, TooManyCoefficients
from prefolio.preferences.grids import subdivided
from prefolio.preferences.metrics import distances
from prefolio.preferences.off_grid import expected_utility_bound
from prefolio.preferences.utility import Distribution, Utility
from prefolio.problems import sizes
from prefolio.problems.bounds import Approximation, Distances, ErrorBounds, TrialUtility
from prefolio.problems.problem import Problem
from prefolio.problems.result import Result
from prefolio.solvers.error_bounds.grid import (
    NEARLY_PRUDENT,
    NoBound,
    Rate,
    error_rate,
    finest_mesh,
    mesh_of,
)
from prefolio.solvers.error_bounds.slater import hoffman, of_class, residual, slater

# Numerical: keeps rounding in the grid's points from taking the bound past the precision.
_SPARE = 1 - 1e-9
# Numerical: a margin is measured on a grid of at least so many cells, since a coarse one
# understates it.
_MARGIN_CELLS = 50


def add_bounds(
    result: Result,
    problem: Problem,
    ambiguity_set: AmbiguitySet,
    outcomes: Distribution,
    exact: bool,
) -> None:
    """Sets `error_bound`, and `bounds` if the Problem includes them. `exact` is of the grid."""
    rate, included = None, "bounds" in problem.include
    if included or (problem.utility.precision is not None and not exact):
        with suppress(NoBound):
            rate = error_rate(ambiguity_set)
    if exact:
        result.error_bound = 0.0
    elif ambiguity_set.utility_class.shape == "prudent":
        result.notes.append(f"There is no error bound. {NEARLY_PRUDENT}")
    else:
        origin = 0.0 if problem.utility.unbounded else None
        bounds = [rate.kolmogorov(mesh_of(ambiguity_set.grid))] if rate else []
        # The paper's bound can stand in, and a grid that meets a `precision` may be too large.
        with suppress(SolverFailure, TooManyCoefficients) if bounds else nullcontext():
            least = expected_utility_bound(ambiguity_set, outcomes, 1, origin)
            bounds.append(max(result.value - least, 0.0) + TOLERANCE)
        result.error_bound = min(bounds)
    if included:
        result.bounds = _bounds(result, problem, ambiguity_set, rate)


def precise_set(problem: Problem, ambiguity_set: AmbiguitySet, exact: bool) -> AmbiguitySet:
    """With enough points for `error_bound` to be within `utility.precision` (Remark 4.1)."""
    precision, second = problem.utility.precision, problem.second_payoff
    if precision is not None and second and second.restricts == "utilities":
        raise InvalidInput(
            "utility.precision: the error bound depends on the portfolio when the second payoff "
            "restricts the utilities. Give utility.grid instead."
        )
    if precision is None or exact:
        return ambiguity_set
    if not all(each.stepwise for each in ambiguity_set.preferences):
        mesh = float(np.ptp(ambiguity_set.grid)) / _MARGIN_CELLS
        finest = finest_mesh(ambiguity_set, sizes.MAX_GRID_POINTS)
        ambiguity_set = _on_mesh(ambiguity_set, max(mesh, finest))
    try:
        per_width = error_rate(ambiguity_set).kolmogorov(1.0) / _SPARE
    except NoBound as reason:
        raise InvalidInput(f"utility.precision: there is no bound to meet. {reason}") from None
    finest = finest_mesh(ambiguity_set, sizes.MAX_GRID_POINTS)
    if precision < per_width * finest:
        attainable = _rounded_up(per_width * finest)
        raise InvalidInput(
            f"utility.precision: {precision:g} needs a larger grid than is allowed. The finest "
            f"attainable is {attainable:g}. Ask for that, or leave it out: the Result's own "
            "error_bound is usually far smaller.",
            attainable=attainable,
        )
    return _on_mesh(ambiguity_set, max(precision / per_width, finest))


def _on_mesh(ambiguity_set: AmbiguitySet, mesh: float) -> AmbiguitySet:
    return AmbiguitySet(
        ambiguity_set.utility_class,
        ambiguity_set.preferences,
        subdivided(ambiguity_set.grid, mesh),
        deadline=ambiguity_set.deadline,
    )


def _rounded_up(number: float) -> float:
    """To three significant digits."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 2)
    return float(f"{math.ceil(number / unit + 1e-9) * unit:.3g}")


def _bounds(
    result: Result, problem: Problem, ambiguity_set: AmbiguitySet, rate: Rate | None
) -> ErrorBounds:
    grid, domain = ambiguity_set.grid, ambiguity_set.utility_class.domain
    mesh, room = mesh_of(grid), slater(ambiguity_set)
    line = Utility(np.array(domain), np.array([0.0, 1.0]))
    trial = problem.trial_utility.on(domain) if problem.trial_utility else line
    to_set = hoffman(ambiguity_set, trial, room)
    if to_set is None:
        result.notes.append(
            "Hoffman's bound does not apply: no utility meets every condition with room to spare."
            if of_class(ambiguity_set, trial)
            else "Hoffman's bound does not apply: the trial utility must have the shape, keep the "
            "slope limit, and not be held to a mixture."
        )
    elif to_set.kolmogorov >= 1:
        result.notes.append("Hoffman's bound says nothing here: any two utilities are within 1.")
    approximation = _approximation(rate, mesh, domain[1] - domain[0]) if rate else None
    if approximation and not approximation.informative:
        result.notes.append(
            "The paper's bound on the grid's error is 1 or more, and so says nothing. Go by "
            "`error_bound`."
        )
    levels = np.array(result.worst_case.u)
    to_worst = distances(trial, Utility(grid, levels - levels[0]), ambiguity_set.deadline)
    return ErrorBounds(
        mesh=mesh,
        slater_margin=room.margin if room else None,
        approximation=approximation,
        trial_utility=TrialUtility(
            residual=residual(ambiguity_set, trial),
            to_set=Distances(**asdict(to_set)) if to_set else None,
            to_worst_case=Distances(**asdict(to_worst)),
        ),
    )


def _approximation(rate: Rate, mesh: float, width: float) -> Approximation:
    return Approximation(
        **asdict(rate),
        kolmogorov=rate.kolmogorov(mesh),
        kantorovich=rate.kantorovich(mesh, width),
        informative=rate.kolmogorov(mesh) < 1,
    )
