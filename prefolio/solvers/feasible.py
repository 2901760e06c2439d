"""The portfolios that may be chosen: long only, fully invested and within their limits."""

from dataclasses import dataclass

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.lp import LinearProgram
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, as the usual level of expected shortfall: the capacity for loss covers this worst share.
TAIL = 0.05
# Numerical: a limit counts as met within this much: of a share, or of the largest return for a
# loss.
SLACK = 1e-8


@dataclass(frozen=True)
class FeasibleSet:
    """Weights x that sum to 1, with

    lower <= x <= upper,   group_lower <= groups @ x <= group_upper,   tail loss <= capacity.
    """

    market: ScenarioMatrix
    lower: Floats
    upper: Floats
    groups: Floats
    group_lower: Floats
    group_upper: Floats
    capacity: float | None = None

    @classmethod
    def simplex(cls, market: ScenarioMatrix) -> "FeasibleSet":
        n, none = market.assets, np.zeros(0)
        return cls(market, np.zeros(n), np.ones(n), np.zeros((0, n)), none, none)

    def add_to(self, program: LinearProgram) -> None:
        """Makes x the first columns of an empty programme. The capacity comes by `tail_cut`."""
        program.add_columns(self.market.assets, self.lower, self.upper)
        program.add_rows(np.ones((1, self.market.assets)), 1.0, 1.0)
        if self.groups.size:
            program.add_rows(self.groups, self.group_lower, self.group_upper)

    def rows(self) -> Floats:
        """The limits on shares as rows @ x >= 0, for an x that sums to 1."""
        singles = np.eye(self.market.assets)
        return np.concatenate(
            [
                singles - self.lower[:, None],
                (self.upper[:, None] - singles)[self.upper < 1],
                (self.groups - self.group_lower[:, None])[self.group_lower > 0],
                (self.group_upper[:, None] - self.groups)[self.group_upper < 1],
            ]
        )

    def tail_cut(self, weights: Floats) -> Floats | None:
        """A row with row @ x <= 0 for all feasible x, if `weights` are beyond capacity."""
        if self.capacity is None:
            return None
        row = (tail_losses(self.market, weights) - self.capacity) / self.market.largest
        return row if row @ weights > SLACK else None

    def contains(self, weights: Floats) -> bool:
        shares = self.groups @ weights
        excess = np.concatenate(
            [
                [abs(weights.sum() - 1)],
                self.lower - weights,
                weights - self.upper,
                self.group_lower - shares,
                shares - self.group_upper,
            ]
        )
        return bool(excess.max() <= SLACK) and self.tail_cut(weights) is None

    def tidy(self, weights: Floats) -> Floats:
        """Removes a solver's rounding: specks, and a sum a hair away from 1."""
        clean = np.minimum(
            np.maximum(np.where(weights < 1e-11, 0.0, weights), self.lower), self.upper
        )
        return np.asarray(clean / clean.sum())

    def nearest(self, weights: Floats) -> Floats:
        """The feasible portfolio that is the least turnover away. Raises `Infeasible` if none."""
        if self.contains(weights):
            return self.tidy(weights)
        n = self.market.assets
        program = LinearProgram()
        self.add_to(program)
        bought = program.add_columns(n, cost=1.0) + np.arange(n)
        program.add_sparse_rows(
            np.full(n, 2), np.c_[np.arange(n), bought], np.tile([1.0, -1.0], n), upper=weights
        )
        return self.solve(program)

    def solve(self, program: LinearProgram) -> Floats:
        """The best x of a programme begun by `add_to`, cut until it is within capacity."""
        previous = None
        while True:
            program.solve()
            weights = program.values()[: self.market.assets]
            cut = self.tail_cut(weights)
            if cut is None or (previous is not None and np.array_equal(weights, previous)):
                return self.tidy(weights)
            program.add_rows(cut[None], upper=0.0)
            previous = weights


def tail_losses(market: ScenarioMatrix, weights: Floats) -> Floats:
    """Each asset's mean loss over the scenarios that are this portfolio's worst 5%."""
    outcomes = market.outcomes(weights)
    # With equal probabilities the tail is a twentieth of the scenarios; only those need sorting.
    last = min(int(TAIL * outcomes.size) + 1, outcomes.size - 1)
    worst = outcomes.argpartition(last)[: last + 1]
    if market.probabilities[worst].sum() < TAIL:
        worst = np.arange(outcomes.size)
    order = worst[outcomes[worst].argsort()]
    reached = np.minimum(market.probabilities[order].cumsum(), TAIL)
    masses = reached - np.concatenate([[0.0], reached[:-1]])
    return np.asarray(masses[masses > 0] @ market.returns[order[masses > 0]] / -TAIL)


def tail_loss(market: ScenarioMatrix, weights: Floats) -> float:
    """The mean loss in the worst 5% of scenarios (conditional value at risk). A gain is < 0."""
    return float(tail_losses(market, weights) @ weights)
