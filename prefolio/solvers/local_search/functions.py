"""The objectives and constraints of a local search, each with a cheap ceiling and tangent planes.

Weights sum to 1, so a plane is a row whose product with a portfolio is its height there.
"""

from abc import ABC, abstractmethod

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.lp import NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.members import Members
from prefolio.preferences.nominal import REACH
from prefolio.preferences.utility import surely
from prefolio.solvers.scenario_matrix import ScenarioMatrix, grid_masses

# Numerical: a constraint holds from this value up.
MET = -2e-9
# Judged, for speed: the worst-case utilities and multipliers that are kept to screen portfolios.
_MAX_UTILITIES = 256
_MAX_PRICES = 12
# Numerical: expected utilities that differ by less than this count as equal.
_NOISE = 1e-10


class Function(ABC):
    """A function of the portfolio. `value` may be costly, and makes later ceilings tighter."""

    @abstractmethod
    def value(self, weights: Floats) -> float:
        """The exact value."""

    @abstractmethod
    def summarise(self, portfolios: Floats) -> Floats:
        """All that `ceilings` needs to know of some portfolios: a row for each."""

    @abstractmethod
    def ceilings(self, summaries: Floats) -> Floats:
        """Cheap stand-ins for the values, which are exact where `value` has just been called."""

    @abstractmethod
    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        """The ceiling here, and the planes of up to `most` smooth pieces, lowest first."""

    def slack(self, weights: Floats) -> float:
        """As a constraint: the value, or anything between it and `MET` if it is below that."""
        return self.value(weights)

    def separate(self, inside: Floats, outside: Floats) -> Floats:
        """As a constraint that has just failed at `outside`: a plane that is negative there."""
        return np.asarray(self.tangents(outside, 1)[1][0])


class LeastOf(Function):
    """The least of rows @ x: the mean return for one row, the worst outcome for the scenarios."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows

    def value(self, weights: Floats) -> float:
        return float((self._rows @ weights).min())

    def summarise(self, portfolios: Floats) -> Floats:
        return np.asarray((portfolios @ self._rows.T).min(axis=1))

    def ceilings(self, summaries: Floats) -> Floats:
        return summaries.copy()

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        heights = self._rows @ weights
        return float(heights.min()), self._rows[heights.argsort()[:most]]


class Envelope(Function):
    """An extreme over an ambiguity set. The members that have attained it so far stand in for all.

    Scoring them costs a small fraction of one linear programme. They are flat beyond the domain.
    """

    def __init__(self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix) -> None:
        self._set, self._market, self._grid = ambiguity_set, market, ambiguity_set.grid
        self._store = np.zeros((_MAX_UTILITIES, self._grid.size))
        self._added = 0
        self._last: tuple[object, tuple[Floats, Indices, Floats]] | None = None

    def summarise(self, portfolios: Floats) -> Floats:
        return self._masses(self._market, portfolios)

    def ceilings(self, summaries: Floats) -> Floats:
        return np.asarray((self._levels @ summaries.T).min(axis=0))

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        heights = self._levels @ self._masses(self._market, weights)
        lowest = heights.argsort()[:most]
        gradients = self._gradients(self._market, weights, self._levels[lowest])
        return float(heights[lowest[0]]), through(gradients, weights, heights[lowest])

    @property
    def _levels(self) -> Floats:
        """Shape (members met, grid points)."""
        return self._store[: self._added]

    def _keep(self, levels: Floats) -> None:
        self._store[self._added % _MAX_UTILITIES] = levels
        self._added += 1

    def _expectation(self, market: ScenarioMatrix, weights: Floats) -> Floats:
        return self._set.expectation(market.outcomes(weights), market.probabilities)

    def _masses(self, market: ScenarioMatrix, portfolios: Floats) -> Floats:
        grid, chances = self._grid, market.probabilities
        if portfolios.ndim > 1:
            return grid_masses(grid, portfolios @ market.returns.T, chances)
        outcomes, cells, _ = self._located(market, portfolios)
        upper = chances * (outcomes - grid[cells]) / self._set.generators.widths[cells]
        lower = np.bincount(cells, chances - upper, grid.size)
        return np.asarray(lower + np.bincount(cells + 1, upper, grid.size), dtype=np.float64)

    def _gradients(self, market: ScenarioMatrix, weights: Floats, levels: Floats) -> Floats:
        _, cells, chances = self._located(market, weights)
        slopes = (levels[:, 1:] - levels[:, :-1]) / self._set.generators.widths
        return np.asarray((slopes[:, cells] * chances) @ market.returns)

    def _located(self, market: ScenarioMatrix, weights: Floats) -> tuple[Floats, Indices, Floats]:
        """The outcomes cut to the domain, their cells, and the chances of those that were in it."""
        key = id(market), weights.tobytes()
        if self._last is None or self._last[0] != key:
            outcomes, (low, high) = market.outcomes(weights), self._grid[[0, -1]]
            cut = outcomes.clip(low, high)
            inside = np.abs(cut - outcomes) <= 1e-12 * (high - low)
            self._last = key, (cut, self._set.cells(cut), market.probabilities * inside)
        return self._last[1]


class WorstCase(Envelope):
    """The least of E u(x'xi) - shift(u), on the set's grid."""

    def __init__(
        self,
        ambiguity_set: AmbiguitySet,
        market: ScenarioMatrix,
        shift: Floats | float | None = None,
    ) -> None:
        super().__init__(ambiguity_set, market)
        self._shift = shift

    def value(self, weights: Floats) -> float:
        members, expected = self._set.members, self._expectation(self._market, weights)
        value = members.least(expected if self._shift is None else expected - self._shift)
        levels = members.utility().u
        if self._shift is not None:
            levels = levels + (value - levels @ self._masses(self._market, weights))
        self._keep(levels)
        return value


class BestCase(Envelope):
    """The greatest of E u(x'xi) - level. The members met so far can only understate it."""

    def __init__(self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, level: float) -> None:
        super().__init__(ambiguity_set, market)
        self._level = level

    def value(self, weights: Floats) -> float:
        value = self._set.greatest(self._expectation(self._market, weights))
        self._keep(self._set.members.utility().u - self._level)
        return value - self._level

    def ceilings(self, summaries: Floats) -> Floats:
        return np.asarray((self._levels @ summaries.T).max(axis=0))

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        heights = self._levels @ self._masses(self._market, weights)
        highest = heights.argsort()[-1:]
        gradients = self._gradients(self._market, weights, self._levels[highest])
        return float(heights.max()), through(gradients, weights, heights[highest])


class WorstCaseReaching(Envelope):
    """The least E u(x'xi) among the utilities with E u(x'zeta) >= level (6.3). There must be one.

    By duality it is the greatest over prices m >= 0 of the least E u(x'xi) - m (E u(x'zeta) -
    level). The prices met lately stand in for all.
    """

    def __init__(
        self,
        ambiguity_set: AmbiguitySet,
        market: ScenarioMatrix,
        second: ScenarioMatrix,
        level: float,
    ) -> None:
        super().__init__(ambiguity_set, market)
        self._second, self._level = second, level - REACH
        self._members, self._prices = Members(ambiguity_set), np.zeros(0)

    def value(self, weights: Floats) -> float:
        program, row = self._members.program, self._members.program.rows
        program.add_rows(self._expectation(self._second, weights)[None], lower=self._level)
        try:
            program.set_cost(self._expectation(self._market, weights))
            value = program.solve(feasible=True)
            self._keep(self._members.utility().u)
            self._prices = np.append(self._prices[1 - _MAX_PRICES :], program.duals()[row])
        except NumericalFailure:
            # Hardly any utility reaches the level, so the portfolio is as good as infeasible.
            return -np.inf
        finally:
            program.delete_rows([row])
        return value

    def summarise(self, portfolios: Floats) -> Floats:
        masses = [self._masses(each, portfolios) for each in (self._market, self._second)]
        return np.stack(masses, axis=-2)

    def ceilings(self, summaries: Floats) -> Floats:
        return np.asarray(self._heights(summaries).min(axis=-1).max(axis=0))

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        heights = self._heights(self.summarise(weights))
        # The latest price wins a tie, since it may be this portfolio's own.
        price = np.flatnonzero(heights.min(axis=1) >= heights.min(axis=1).max() - _NOISE)[-1]
        lowest = heights[price].argsort()[:most]
        gradients = self._gradients(self._market, weights, self._levels[lowest])
        pull = self._gradients(self._second, weights, self._levels[lowest])
        planes = through(gradients - self._prices[price] * pull, weights, heights[price, lowest])
        return float(heights[price].min()), planes

    def _heights(self, summaries: Floats) -> Floats:
        """The prices are along the first axis, and the members along the last."""
        expected = summaries @ self._levels.T
        spare = expected[..., 1, :] - self._level
        return np.asarray(expected[..., 0, :] - np.multiply.outer(self._prices, spare))


class CertaintyEquivalent(Envelope):
    """The least certainty equivalent on the set's grid, in units of the largest return."""

    def value(self, weights: Floats) -> float:
        """Each step moves t down to the equivalent of the member most below it (Dinkelbach)."""
        members, market = self._set.members, self._market
        given = market.outcomes(weights), market.probabilities
        masses, t = self._masses(market, weights), float(given[0].max())
        if self._added:
            t = min(t, float(self._equivalents(self._levels @ masses)[0].min()))
        while members.least(self._set.lead(given, surely(t))) < -2 * _NOISE or not self._added:
            self._keep(members.utility().u)
            before, t = t, min(t, float(self._equivalents(self._levels @ masses)[0].min()))
            if t == before:
                break
        return t / market.largest

    def ceilings(self, summaries: Floats) -> Floats:
        least = np.full(len(summaries), self._grid[-1])
        for levels, expected in zip(self._levels, self._levels @ summaries.T, strict=True):
            np.minimum(least, np.interp(expected + _NOISE, levels, self._grid), out=least)
        return least / self._market.largest

    def tangents(self, weights: Floats, most: int) -> tuple[float, Floats]:
        market = self._market
        equivalents, slopes = self._equivalents(self._levels @ self._masses(market, weights))
        lowest = equivalents.argsort()[:most]
        gradients = self._gradients(market, weights, self._levels[lowest]) / slopes[lowest, None]
        planes = through(gradients, weights, equivalents[lowest]) / market.largest
        return float(equivalents.min()) / market.largest, planes

    def _equivalents(self, expected: Floats) -> tuple[Floats, Floats]:
        """For each member, the greatest t with u(t) at most its `expected`, and its slope there."""
        levels, widths, reached = self._levels, self._set.generators.widths, expected + _NOISE
        rows, cells = np.arange(len(levels)), (levels[:, 1:-1] <= reached[:, None]).sum(axis=1)
        rises = np.maximum(levels[rows, cells + 1] - levels[rows, cells], _NOISE / 10)
        shares = np.minimum((reached - levels[rows, cells]) / rises, 1)
        return self._grid[cells] + shares * widths[cells], rises / widths[cells]


def through(gradients: Floats, weights: Floats, heights: Floats) -> Floats:
    """The planes with these gradients that have these heights at `weights`."""
    return np.asarray(gradients + (heights - gradients @ weights)[:, None])
