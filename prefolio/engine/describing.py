"""The Result for a portfolio: what it is worth, and what is known of the utility."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from prefolio.engine.error_bounds import add_bounds
from prefolio.engine.formulation import Formulation, grid_is_exact
from prefolio.engine.limit_checks import limit_reports, named_limits
from prefolio.engine.units import unit_note
from prefolio.errors import InvalidInput, SolverFailure
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import OutOfTime
from prefolio.preferences.ambiguity import AmbiguitySet, TooManyCoefficients, WorstCase
from prefolio.preferences.certainty import certainty_equivalent_range
from prefolio.preferences.grids import grid_of, round_points
from prefolio.preferences.nominal import REACH, Reaching
from prefolio.preferences.off_grid import expected_utility_bound
from prefolio.preferences.utility import Utility
from prefolio.problems.result import Band, Curve, Range, Result

Anchors = tuple[float, float]

# Judged, as enough to draw: the band's cells, and the largest given grid whose points join them.
_BAND_CELLS = 40
_MAX_BAND_POINTS = 201


def describe(
    formulation: Formulation, weights: Floats, anchors: Anchors | None, *, of_returns: bool = True
) -> Result:
    """Outcomes `of_returns` get a note if they look like prices or percentages."""
    problem, market = formulation.problem, formulation.market
    whole, formulation = formulation, narrowed(formulation, weights)
    ambiguity_set, outcomes = formulation.ambiguity_set, market.outcomes(weights)
    worst = worst_case_of(formulation, weights)
    u = worst.utility.u - (worst.utility(0.0) if problem.utility.unbounded else 0.0)
    exact = grid_is_exact(ambiguity_set.utility_class, ambiguity_set.preferences)
    result = Result(
        weights=formulation.named(weights),
        value=worst.value,
        gap=None,
        status="evaluated",
        mean=float(market.probabilities @ outcomes),
        grid=ambiguity_set.grid.tolist(),
        worst_case=Curve(t=ambiguity_set.grid.tolist(), u=u.tolist()),
        limits=limit_reports(named_limits(problem.limits, problem.assets), market, weights),
        dropped=formulation.dropped,
    )
    domain_given = problem.utility.domain is not None
    if of_returns and (
        note := unit_note(problem.assets, market.returns, domain_given=domain_given)
    ):
        result.notes.append(note)
    with optional("The second payoff's range", result):
        result.second_payoff = _second_payoff(whole, weights)
    with optional("The error bound", result):
        add_bounds(result, problem, ambiguity_set, (outcomes, market.probabilities), exact)
    with optional("The certainty equivalent", result):
        # That of outcomes which are cut off comes with the truncation, since it must count them.
        if "certainty_equivalent" in problem.include and not cut_off(formulation, weights):
            inside = outcomes.clip(*ambiguity_set.utility_class.domain)
            low, high = certainty_equivalent_range(ambiguity_set, inside, market.probabilities)
            result.certainty_equivalent = Range(low=low, high=high)
    with optional("The band", result):
        if "band" in problem.include:
            result.band = _band(formulation, worst.utility, anchors)
    return result


def worst_case_of(formulation: Formulation, weights: Floats) -> WorstCase:
    """The Result's `value`, which is measured from u(0) if the utility is unbounded."""
    ambiguity_set, market = formulation.ambiguity_set, formulation.market
    expected = ambiguity_set.expectation(market.outcomes(weights), market.probabilities)
    if formulation.problem.utility.unbounded:
        expected -= ambiguity_set.rise(ambiguity_set.grid[0], 0.0)
    return ambiguity_set.minimiser(expected)


@contextmanager
def optional(part: str, result: Result) -> Iterator[None]:
    """The portfolio stands even if this part cannot be had. A note says why it is missing."""
    try:
        yield
    except (SolverFailure, TooManyCoefficients) as failure:
        cause = "The time limit passed." if isinstance(failure, OutOfTime) else failure.detail
        result.notes.append(f"{part} is left out. {cause}")


def cut_off(formulation: Formulation, weights: Floats, interval: Anchors | None = None) -> float:
    """The probability of an outcome outside the interval, which is the domain unless given."""
    if not formulation.problem.utility.unbounded:
        return 0.0
    low, high = interval or formulation.ambiguity_set.utility_class.domain
    outcomes, rounding = formulation.market.outcomes(weights), 1e-12 * (high - low)
    outside = (outcomes < low - rounding) | (outcomes > high + rounding)
    return float(formulation.market.probabilities[outside].sum())


def _second_payoff(formulation: Formulation, weights: Floats) -> Range | None:
    if formulation.second_payoff is None:
        return None
    ambiguity_set, market = formulation.ambiguity_set, formulation.second_payoff.market
    payoffs = market.outcomes(weights), market.probabilities
    low, high = (expected_utility_bound(ambiguity_set, payoffs, side) for side in (1, -1))
    return Range(low=low, high=high)


def narrowed(formulation: Formulation, weights: Floats) -> Formulation:
    """With U(x) in place of U, where the set depends on the portfolio (6.3)."""
    stated, second = formulation.problem.second_payoff, formulation.second_payoff
    if not (stated and second and stated.restricts == "utilities"):
        return formulation
    whole, market = formulation.ambiguity_set, second.market
    reaching = Reaching(market.outcomes(weights), market.probabilities, second.level)

    def most(among: AmbiguitySet) -> float:
        return among.greatest(among.expectation(reaching.outcomes, reaching.probabilities))

    if most(whole) < second.level - REACH / 2:
        # A utility that bends at the payoffs may still reach the level.
        whole = whole.refined(reaching.bends())
    if (reached := most(whole)) < second.level - REACH / 2:
        raise InvalidInput(
            f"weights: their second payoff reaches at most {reached:.6g} for any utility that "
            f"fits, so none is left to judge them by. Lower second_payoff.at_least."
        )
    narrow = AmbiguitySet(
        whole.utility_class, [*whole.preferences, reaching], whole.grid, deadline=whole.deadline
    )
    return replace(formulation, ambiguity_set=narrow)


def _band(formulation: Formulation, worst: Utility, anchors: Anchors | None) -> Band:
    utility_class = formulation.ambiguity_set.utility_class
    low, high = anchors or utility_class.domain
    if not utility_class.domain[0] <= low < high <= utility_class.domain[1]:
        raise InvalidInput("The band's anchors must be two ascending points in the domain.")
    t = round_points(low, high, _BAND_CELLS)
    given = formulation.problem.utility.grid
    if anchors is None and given and len(given) <= _MAX_BAND_POINTS:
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
