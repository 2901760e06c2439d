"""Constraints that every utility must meet, wherever it bends: a second payoff's, and dominance.

A utility that is not concave may sag below its chords, so the grid alone would let through
portfolios that break them. A fine grid screens portfolios. Those that pass are then judged by a
programme of their own, with their outcomes on the grid.
"""

from abc import abstractmethod
from contextlib import suppress

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import (
    SLOPE_LIMIT,
    AmbiguitySet,
    TooManyCoefficients,
)
from prefolio.preferences.grids import grid_of, mean_survival
from prefolio.preferences.off_grid import bend_points, expected_utility_bound, has_ball
from prefolio.preferences.ranking import with_bends
from prefolio.preferences.utility import Distribution, surely
from prefolio.solvers.local_search.functions import MET, WorstCase, through
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, for speed: the even points, and the benchmark's outcomes, on the grid that screens.
_EVEN_POINTS, _MAX_BENCHMARK_BENDS = 100, 200
# Numerical: without a slope limit a utility may jump. A cell of this share of the domain stands for
# that.
_JUMP = 1e-6
# Numerical: the steps of a bisection.
_HALVINGS = 30


class _OffGrid(WorstCase):
    """The least of E u(x'xi) - E u(rival) - level, over every utility that fits."""

    def __init__(
        self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, rival: Distribution, level: float
    ) -> None:
        self._whole, self._rival = ambiguity_set, rival
        screen = _screening_set(ambiguity_set, market, bend_points(rival[0], _MAX_BENCHMARK_BENDS))
        super().__init__(screen, market, screen.expectation(*rival) + level)
        self._level = level
        self._values: dict[bytes, float] = {}
        self._planes: dict[bytes, Floats] = {}

    @abstractmethod
    def _exact(self, outcomes: Floats) -> float:
        """The least of E u(outcomes) - E u(rival)."""

    def value(self, weights: Floats) -> float:
        return self._lowered(weights, super().value(weights))

    def slack(self, weights: Floats) -> float:
        on_grid = super().value(weights)
        return on_grid if on_grid < MET else self._lowered(weights, on_grid)

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        (ceiling, planes), key = super().tangents(weights, most), weights.tobytes()
        value = self._values.get(key, np.inf)
        if value > ceiling + MET / 2:
            return ceiling, planes
        if key not in self._planes:
            self._planes[key] = through(self._gradient(weights)[None], weights, np.array([value]))
        return value, np.vstack([self._planes[key], planes])[:most]

    def separate(self, inside: Floats, outside: Floats) -> Floats:
        """Past a jump the utility is flat, so its plane is taken where the way crosses the jump."""
        market, grid = self._market, self._grid
        heights = self._levels @ self._masses(market, outside)
        if heights.min() >= MET or self._set.utility_class.lipschitz is not None:
            return super().separate(inside, outside)
        levels, start = self._levels[heights.argmin()], market.outcomes(inside)
        way, holds, fails = market.outcomes(outside) - start, 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (holds + fails) / 2
            height = market.probabilities @ np.interp(start + middle * way, grid, levels)
            holds, fails = (middle, fails) if height >= MET else (holds, middle)
        crossing, cells = inside + fails * (outside - inside), self._set.cells(start + fails * way)
        # The plane is 0 where those outcomes that are part of the way up a jump reach its top.
        left = levels[cells + 1] - np.interp(start + fails * way, grid, levels)
        jumping = np.diff(grid)[cells] < 2 * _JUMP * (grid[-1] - grid[0])
        height = -market.probabilities[jumping] @ left[jumping]
        gradient = self._gradients(market, crossing, levels[None])
        return np.asarray(through(gradient, crossing, np.array([height]))[0])

    def _lowered(self, weights: Floats, on_grid: float) -> float:
        if (key := weights.tobytes()) not in self._values:
            self._values[key] = self._exact(self._market.outcomes(weights)) - self._level
        return min(self._values[key], on_grid)

    def _gradient(self, weights: Floats) -> Floats:
        """The worst utility's kinks move with the outcomes, so neither side's slope is right.

        The Lagrangian is the integral of h du, and h falls by an outcome's probability there. By
        the envelope theorem, the slopes count as the parts of that fall above and below 0 do.
        """
        market, rival = self._market, self._rival
        outcomes, chances = market.outcomes(weights), market.probabilities
        both = np.concatenate([outcomes, rival[0]])
        exact = with_bends(self._whole, both)
        worst, grid = exact.minimiser(exact.lead((outcomes, chances), rival)), exact.grid
        h = mean_survival(grid, both, np.concatenate([chances, -rival[1]]))
        for index in np.unique(exact.owners[(worst.prices > 0) & (exact.owners != SLOPE_LIMIT)]):
            h += worst.prices[exact.owners == index] @ exact.preferences[index].conditions(grid).psi
        slopes = np.diff(worst.utility.u) / np.diff(grid)
        if np.isfinite(exact.caps).any():
            h -= h[slopes > 1e-9 * slopes.max()].max()
        else:
            h -= worst.value + worst.prices @ exact.bounds
        aside = 2 * exact.utility_class.resolution
        left, right = exact.cells(outcomes - aside), exact.cells(outcomes + aside)
        above = (h[left] / np.maximum(h[left] - h[right], chances)).clip(0, 1)
        return np.asarray(
            (chances * (above * slopes[left] + (1 - above) * slopes[right])) @ market.returns
        )


class AssuredUtility(_OffGrid):
    """The least of E u(x'xi) - level: the figure that a Result reports for a second payoff."""

    def __init__(self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, level: float) -> None:
        super().__init__(ambiguity_set, market, surely(float(ambiguity_set.grid[0])), level)

    def _exact(self, outcomes: Floats) -> float:
        return expected_utility_bound(self._whole, (outcomes, self._market.probabilities), 1)


class LeadOver(_OffGrid):
    """The least of E u(x'xi) - E u(benchmark), for the benchmark's outcomes."""

    def __init__(
        self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, benchmark: Floats
    ) -> None:
        super().__init__(ambiguity_set, market, (benchmark, market.probabilities), 0.0)

    def _exact(self, outcomes: Floats) -> float:
        exact = with_bends(self._whole, np.concatenate([outcomes, self._rival[0]]))
        return exact.least(exact.lead((outcomes, self._market.probabilities), self._rival))


def _screening_set(
    ambiguity_set: AmbiguitySet, market: ScenarioMatrix, bends: Floats
) -> AmbiguitySet:
    """On a fine grid, with room for a jump just before each point where one could matter."""
    grid, utility_class = ambiguity_set.grid, ambiguity_set.utility_class
    points = [bends]
    if not has_ball(ambiguity_set):
        points.append(np.linspace(market.returns.min(), market.returns.max(), _EVEN_POINTS))
        if utility_class.lipschitz is None:
            steps = np.array([utility_class.reference])
            if utility_class.shape == "increasing":
                steps = np.append(grid_of(utility_class, ambiguity_set.preferences), bends)
            points.append(steps - _JUMP * (grid[-1] - grid[0]))
    with suppress(TooManyCoefficients):
        return ambiguity_set.refined(np.concatenate(points))
    return ambiguity_set
