"""What the solvers take and give."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from prefolio.numerics.arrays import Floats

Status = Literal["optimal", "local", "time_limit"]


@dataclass(frozen=True)
class ScenarioMatrix:
    """`returns` is scenarios x assets. The `probabilities` are positive and sum to 1."""

    returns: Floats
    probabilities: Floats

    @property
    def assets(self) -> int:
        return int(self.returns.shape[1])

    @cached_property
    def means(self) -> Floats:
        return self.probabilities @ self.returns

    @cached_property
    def largest(self) -> float:
        """The size of the largest return: the unit in which the solvers measure returns."""
        return float(max(self.returns.max(), -self.returns.min())) or 1.0

    @cached_property
    def identity(self) -> object:
        """A key for what is remembered of this matrix, which does not keep the matrix alive."""
        return object()

    def outcomes(self, weights: Floats) -> Floats:
        """The portfolio's return in each scenario."""
        if self.returns.size > 100_000 and (held := np.flatnonzero(weights)).size < self.assets / 3:
            return weights[held] @ self._by_asset[held]
        return self.returns @ weights

    @cached_property
    def _by_asset(self) -> Floats:
        return np.ascontiguousarray(self.returns.T)


def grid_masses(grid: Floats, outcomes: Floats, probabilities: Floats) -> Floats:
    """The distribution on the grid that utilities linear between its points value the same.

    Each outcome is split between its cell's two ends. With a row of `outcomes` for each of several
    portfolios, the result has a row for each.
    """
    places, count = (
        np.interp(outcomes, grid, np.arange(grid.size)),
        outcomes.size // probabilities.size,
    )
    cells = np.minimum(places.astype(np.intp), grid.size - 2)
    upper = (places - cells) * probabilities
    slots, size = (cells + grid.size * np.arange(count)[:, None]).ravel(), count * grid.size
    masses = np.bincount(slots, (probabilities - upper).ravel(), size)
    masses[1:] += np.bincount(slots, upper.ravel(), size)[:-1]
    return np.asarray(masses.reshape(*outcomes.shape[:-1], grid.size), dtype=np.float64)


@dataclass(frozen=True)
class Regret:
    """A portfolio's worst-case regret: an upper bound if `proven`, and else the most found."""

    value: float
    proven: bool


@dataclass(frozen=True)
class Solution:
    """No feasible portfolio scores above `ceiling`, which is None where nothing is proven.

    A `caveat` says why the status is not `optimal`, where the usual reason is not the true one.
    """

    weights: Floats
    status: Status
    ceiling: float | None = None
    regret: Regret | None = None
    caveat: str | None = None
