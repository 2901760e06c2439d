"""What cutting unbounded outcomes off does to a Result, and the Result without it (section 6.2)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prefolio.engine.describing import cut_off, optional
from prefolio.engine.formulation import Formulation
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import certainty_equivalent_range
from prefolio.preferences.grids import round_points
from prefolio.preferences.shapes import Increasing
from prefolio.preferences.statements import Bulge, Conditions, Preference, Statement
from prefolio.preferences.utility import surely
from prefolio.problems.result import Range, Result, Truncation
from prefolio.solvers import local_search
from prefolio.solvers.local_search.functions import WorstCase

# Judged, as enough to show a trend: the wider intervals reported, and the cells that each adds.
_WIDENINGS = 3
_CELLS = 20


def add_truncation(
    result: Result, formulation: Formulation, weights: Floats, deadline: Deadline, *, search: bool
) -> None:
    """The last interval holds every return. With `search`, each gets a portfolio of its own."""
    market, stated = formulation.market, formulation.ambiguity_set
    low, high = stated.utility_class.domain
    lowest, highest = min(low, float(market.returns.min())), max(high, float(market.returns.max()))
    kept, steps = weights, [_step(formulation, (low, high), weights, result.value, result.value)]
    result.truncation, result.truncation_bound = steps, _bound(formulation)
    if share := cut_off(formulation, kept):
        _add_uncut(result, formulation, kept, _widened(stated, lowest, highest), share)
    widenings = 0 if (lowest, highest) == (low, high) else _WIDENINGS
    ends = np.linspace([low, high], [lowest, highest], widenings + 1)[1:]
    with optional("A wider interval", result):
        for left, right in ends.tolist():
            wider = _widened(stated, left, right)
            score = WorstCase(wider, market, wider.rise(left, 0.0))
            if search:
                found = local_search.maximise(
                    score, (), wider, formulation.feasible, deadline, [weights]
                )
                deadline.check()
                weights = found.weights
            values = score.value(weights), score.value(kept)
            steps.append(_step(formulation, (left, right), weights, *values))


def _add_uncut(
    result: Result, formulation: Formulation, weights: Floats, widest: AmbiguitySet, share: float
) -> None:
    """Says what was cut off, and gives the certainty equivalent of all the outcomes."""
    given = formulation.market.outcomes(weights), formulation.market.probabilities
    note = (
        f"{100 * share:.3g}% of this portfolio's outcomes lie outside utility.domain. The weights "
        "and `value` count them as its nearer end, which hides any larger loss."
    )
    with optional("The value with nothing cut off", result):
        uncut = widest.least(widest.lead(given, surely(0.0)))
        note += f" With nothing cut off, the value is {uncut:.3g} and not {result.value:.3g}."
    result.notes.append(f"{note} The last entry of `truncation` cuts nothing off.")
    with optional("The certainty equivalent", result):
        if "certainty_equivalent" in formulation.problem.include:
            low, high = certainty_equivalent_range(widest, *given)
            result.certainty_equivalent = Range(low=low, high=high)


def _bound(formulation: Formulation) -> float:
    """Theorem 6.1, whose first term is 0 because every psi is 0 outside the domain.

    A utility falls by at most L (a - t) below a. The mean of that is convex in the weights, so it
    is greatest for a single asset. Above b the worst utility stays flat, unless it is prudent.
    """
    market, utility_class = formulation.market, formulation.ambiguity_set.utility_class
    low, high = utility_class.domain
    beyond = [low - market.returns]
    if utility_class.shape == "prudent":
        beyond.append(market.returns - high)
    most = max(float((market.probabilities @ each.clip(min=0)).max()) for each in beyond)
    return (utility_class.lipschitz or math.inf) * most


def _step(
    formulation: Formulation,
    interval: tuple[float, float],
    weights: Floats,
    value: float,
    value_if_kept: float,
) -> Truncation:
    return Truncation(
        interval=list(interval),
        value=value,
        cut_off=cut_off(formulation, weights, interval),
        weights=formulation.named(weights),
        value_if_kept=value_if_kept,
    )


def _widened(stated: AmbiguitySet, left: float, right: float) -> AmbiguitySet:
    """The utilities on the wider interval that are members on the stated domain."""
    low, high = stated.utility_class.domain
    points = round_points(left, right, _CELLS)
    points = np.concatenate([stated.grid, points[(points < low) | (points > high)]])
    utility_class, preferences = stated.off_grid()
    utility_class = replace(utility_class, domain=(left, right))
    inner = [
        each if isinstance(each, Statement) else _Within(each, low, high) for each in preferences
    ]
    return AmbiguitySet(utility_class, inner, points, deadline=stated.deadline, unit=(low, high))


class _Within(Preference):
    """A preference about the part of a wider grid from `low` to `high`, which are on it."""

    def __init__(self, preference: Preference, low: float, high: float) -> None:
        self._preference, self._ends = preference, (low, high)
        self.at_every_point = preference.at_every_point or preference.piecewise_linear

    @property
    def stepwise(self) -> bool:
        return self._preference.stepwise

    def breakpoints(self) -> tuple[float, ...]:
        return self._ends

    def conditions(self, grid: Floats) -> Conditions:
        return self._padded(grid, self._preference.conditions)

    def relaxed(self, grid: Floats, bulge: Bulge) -> Conditions:
        # The bound for any increasing utility, which needs no cell beyond the part.
        return self._padded(
            grid, lambda part: self._preference.relaxed(part, Increasing(part, 0.0).bulge)
        )

    def _padded(self, grid: Floats, conditions_on: Callable[[Floats], Conditions]) -> Conditions:
        first, last = (int(np.abs(grid - end).argmin()) for end in self._ends)
        inner = conditions_on(grid[first : last + 1])
        return replace(inner, psi=np.pad(inner.psi, ((0, 0), (first, grid.size - 1 - last))))
