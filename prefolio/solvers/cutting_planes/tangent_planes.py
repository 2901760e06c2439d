"""Concave functions of a portfolio, known to the solver through their tangent planes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import tail_losses
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, for speed alone: the most planes added in a round, and the multiplications up to which a
# dense product is done before a sparse one is set up.
_PLANES_A_ROUND = 12
_DENSE_WORK = 1_000_000


@dataclass(frozen=True)
class Planes:
    """In each row, scale x function <= weights @ x + multipliers @ lambda - shifts."""

    weights: Floats
    multipliers: Floats
    shifts: Floats
    labels: NDArray[np.intp]
    scale: float = 1.0


class ConcaveFunction(ABC):
    """A concave function of the weights x, and of multipliers lambda >= 0 of its own.

    The multipliers must keep `restrictions @ lambda >= 0`.
    """

    restrictions: Floats = np.zeros((0, 0))

    @abstractmethod
    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        """The value at this point, which becomes the point of tangency."""

    @abstractmethod
    def planes(self, x: Floats, multipliers: Floats, level: float) -> Planes | None:
        """Tangent planes that are below `level` at this other point."""


class LinearFunction(ConcaveFunction):
    def __init__(self, row: Floats) -> None:
        self.row = row

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        return float(self.row @ x)

    def planes(self, x: Floats, multipliers: Floats, level: float) -> Planes | None:
        if self.row @ x >= level:
            return None
        return Planes(self.row[None], np.zeros((1, 0)), np.zeros(1), np.full(1, -1))


class SpareCapacity(LinearFunction):
    """The capacity for loss that is left, in units of the largest return."""

    def __init__(self, market: ScenarioMatrix, capacity: float) -> None:
        self._market, self._capacity = market, capacity

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        self.row = (self._capacity - tail_losses(self._market, x)) / self._market.largest
        return float(self.row @ x)


class WorstOutcome(LinearFunction):
    """The return in the portfolio's worst scenario, in units of the largest return."""

    def __init__(self, market: ScenarioMatrix) -> None:
        self._market = market

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        self.row = self._market.returns[self._market.outcomes(x).argmin()] / self._market.largest
        return float(self.row @ x)


class WorstCaseUtility(ConcaveFunction):
    """Its greatest value over lambda is the least of E u(x'xi) - shift(u) over a concave set.

    With g_i(x) the expected utility under generator i, and M the set's rows with their bounds
    moved to the left, that least value is, by duality, the greatest over lambda >= 0 of

        min over i of   g_i(x) - shift_i + (M'lambda)_i.

    A tangent plane of g_i depends only on which cell each scenario's outcome falls in.
    """

    def __init__(
        self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, shift: Floats | float = 0.0
    ):
        self._set, self._market = ambiguity_set, market
        count = ambiguity_set.generators.count
        rows = ambiguity_set.matrix - np.outer(ambiguity_set.bounds, ambiguity_set.total)
        rows /= ambiguity_set.scales[:, None]
        self._rows, self.restrictions = rows[:, :count], rows[:, count:].T
        self.shift: Floats = np.full(count, shift)
        self._edges = np.concatenate([[-np.inf], ambiguity_set.grid[1:-1], [np.inf]])
        # Each scenario's cell, and each cell's sum of p_k xi_k. All scenarios start in the first.
        self._cells = np.zeros(len(market.returns), dtype=np.intp)
        self._sums = np.zeros((ambiguity_set.grid.size - 1, market.assets))
        self._sums[0] = market.means
        self._offsets = np.zeros(len(self._sums))

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        outcomes = self._market.outcomes(x)
        left = (outcomes < self._edges[self._cells]) | (outcomes >= self._edges[1:][self._cells])
        moved = np.flatnonzero(left)
        if moved.size:
            self._move(moved, self._set.cells(outcomes[moved]))
        masses = np.bincount(self._cells, self._market.probabilities, len(self._sums))
        beyond = 1 - masses.cumsum()
        self._sums[masses == 0] = 0
        self._offsets = beyond - masses * self._set.grid[:-1] / self._set.generators.widths
        return float((self._tangents(x) + multipliers @ self._rows - self.shift).min())

    def planes(self, x: Floats, multipliers: Floats, level: float) -> Planes | None:
        tangents = self._tangents(x)
        values = tangents + multipliers @ self._rows - self.shift
        # Neighbouring generators give nearly the same plane, so take only the bottom of each dip.
        dips = values < level
        if self._set.spanning is None:
            dips[1:] &= values[1:] <= values[:-1]
            dips[:-1] &= values[:-1] < values[1:]
        chosen = np.flatnonzero(dips)
        if not chosen.size:
            return None
        chosen = chosen[values[chosen].argsort()[:_PLANES_A_ROUND]]
        units = np.zeros((chosen.size, values.size))
        units[np.arange(chosen.size), chosen] = 1
        weights = self._set.generators.slopes(units) @ self._sums
        # The weights sum to 1, so the constant term can ride on them.
        weights += (tangents[chosen] - weights @ x)[:, None]
        return Planes(weights, self._rows[:, chosen].T, self.shift[chosen], chosen)

    def _tangents(self, x: Floats) -> Floats:
        generators = self._set.generators
        return generators.integrals(self._offsets + self._sums @ x / generators.widths)

    def _move(self, scenarios: NDArray[np.intp], cells: NDArray[np.intp]) -> None:
        """Near the optimum few scenarios change cell, which makes a round almost free of K."""
        chances, returns = self._market.probabilities[scenarios], self._market.returns
        if scenarios.size * self._sums.size <= _DENSE_WORK:
            change, order = np.zeros((len(self._sums), scenarios.size)), np.arange(scenarios.size)
            change[self._cells[scenarios], order], change[cells, order] = -chances, chances
            self._sums += change @ returns[scenarios]
        else:
            entries = np.column_stack([-chances, chances]).ravel()
            rows = np.column_stack([self._cells[scenarios], cells]).ravel()
            starts = np.zeros(len(returns) + 1, dtype=np.intp)
            starts[scenarios + 1] = 2
            shape = len(self._sums), len(returns)
            self._sums += np.asarray(csc_array((entries, rows, starts.cumsum()), shape) @ returns)
        self._cells[scenarios] = cells
