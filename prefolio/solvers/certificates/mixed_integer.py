"""The maximin problem for a shape that is not concave, as a mixed-integer programme.

Scenario k's outcome z_k = x'xi_k fills the grid's cells from the left, cell c by a share d_kc. With
s_c = sum_k p_k d_kc, generator i has the expected utility (G s)_i, and by duality the problem is

    max theta - b'lambda - caps'nu   such that   (G s)_i + (A'lambda)_i + nu_i >= theta   for all i.

Where some utility has a convex kink, a binary makes the cells before it fill before those after.
Without the binaries each utility is replaced by its concave envelope over the range of z_k. So
those ranges are first narrowed, to what a portfolio that beats the best one known can reach.
"""

from contextlib import suppress
from itertools import pairwise, product

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import LinearProgram, NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import TAIL, FeasibleSet

# Judged, for speed alone: narrowing stops when a pass leaves this share of the ranges' width, and
# is not tried on more scenarios than this.
_WORTHWHILE, _MAX_NARROWED_SCENARIOS = 0.93, 300


def narrowed(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    ranges: Floats,
    floor: float,
    gap: float,
) -> tuple[Floats, float]:
    """Each outcome's range among the portfolios that reach `floor`, and a ceiling on them.

    It stops once that is within `gap` of the floor.
    """
    ranges, market, ceiling = ranges.copy(), feasible.market, np.inf
    margin = 1e-6 * market.largest
    with suppress(OutOfTime, NumericalFailure):
        while len(ranges) <= _MAX_NARROWED_SCENARIOS:
            model, width = Model(ambiguity_set, feasible, deadline, ranges), np.diff(ranges).sum()
            program = model.program
            ceiling = min(ceiling, -program.solve(feasible=True))
            if ceiling <= floor + gap:
                break
            program.add_rows(model.objective[None], lower=floor - 1e-7)
            cost = np.zeros(program.columns)
            for (side, sign), k in product(((0, 1), (1, -1)), range(len(ranges))):
                cost[: market.assets] = sign * market.returns[k] / market.largest
                program.set_cost(cost)
                end = sign * (program.solve(feasible=True) * market.largest - margin)
                ranges[k, side] = np.clip(end, *ranges[k])
            if np.diff(ranges).sum() >= _WORTHWHILE * width:
                break
    return ranges, ceiling


class Model:
    """The programme above, with each z_k within its row of `ranges`."""

    def __init__(
        self, ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline, ranges: Floats
    ) -> None:
        self._feasible, self._grid = feasible, ambiguity_set.grid
        self.program = LinearProgram(deadline=deadline, primal=True)
        feasible.add_to(self.program)
        generators = ambiguity_set.generators
        slopes = generators.slopes(np.eye(generators.count))
        self._convex = np.asarray((np.diff(slopes) > 1e-9 * slopes[:, 1:]).any(axis=0))
        self._first_share = self.program.add_columns(self._grid.size - 1)
        self.objective = self._add_worst_case(ambiguity_set, slopes * np.diff(self._grid))
        self.program.set_cost(-self.objective)
        # For each binary: its column, its scenario, and the kink that the outcome is then past.
        self._binaries: list[tuple[int, int, float]] = []
        self._add_outcomes(ranges)
        self._add_capacity()

    def branch_and_bound(self, start: Floats, gap: float) -> tuple[float, Floats | None]:
        """A ceiling, and the best feasible portfolio found."""
        feasible, market = self._feasible, self._feasible.market
        if self._binaries:
            columns, scenarios, kinks = np.array(self._binaries).T
            past = market.outcomes(start)[scenarios.astype(np.intp)] >= kinks
            bound, point = self.program.solve_mixed(columns, past.astype(np.float64), gap)
        else:
            bound, point = self.program.solve(feasible=True), self.program.values()
        return -bound, None if point is None else feasible.nearest(point[: market.assets])

    def _add_worst_case(self, ambiguity_set: AmbiguitySet, rises: Floats) -> Floats:
        """Adds lambda, nu, theta and the generators' rows. Returns the objective."""
        scales, size = ambiguity_set.scales, ambiguity_set.total.size
        capped = np.isfinite(ambiguity_set.caps)
        first = self.program.add_columns(scales.size + int(capped.sum()))
        self.program.add_columns(1, -np.inf)
        rows = [
            np.zeros((size, self._first_share)),
            np.pad(rises, ((0, size - len(rises)), (0, 0))),
            ambiguity_set.matrix.T / scales,
            np.eye(size)[:, capped],
            -ambiguity_set.total,
        ]
        self.program.add_rows(np.column_stack(rows), lower=0.0)
        prices = np.append(ambiguity_set.bounds / scales, ambiguity_set.caps[capped])
        return np.concatenate([np.zeros(first), -prices, [1.0]])

    def _add_outcomes(self, ranges: Floats) -> None:
        """Adds each d_kc, as the share filled of the part of cell c that is within z_k's range."""
        program, market, grid = self.program, self._feasible.market, self._grid
        widths, assets = np.diff(grid), np.arange(market.assets)
        parts = np.diff(grid.clip(ranges[:, :1], ranges[:, 1:]))
        used = parts > 0
        columns = program.add_columns(int(used.sum()), upper=1.0) + used.cumsum() - 1
        columns = columns.reshape(used.shape)
        for k, cells in enumerate(map(np.flatnonzero, used)):
            entries = np.append(market.returns[k], -parts[k, cells]) / market.largest
            low = ranges[k, 0] / market.largest
            program.add_sparse_rows(
                [entries.size], np.append(assets, columns[k, cells]), entries, low, low
            )
            self._add_order(k, cells, columns[k])
            self._add_spread(k, cells, columns[k], parts[k])
        full = market.probabilities @ ((ranges[:, :1] - grid[:-1]) / widths).clip(0, 1)
        for c, scenarios in enumerate(map(np.flatnonzero, used.T)):
            entries = np.append(1.0, -(market.probabilities * parts[:, c])[scenarios] / widths[c])
            own = np.append(self._first_share + c, columns[scenarios, c])
            program.add_sparse_rows([entries.size], own, entries, full[c], full[c])

    def _add_order(self, scenario: int, cells: Indices, columns: Indices) -> None:
        """Between two convex kinks every utility is concave, and the order looks after itself."""
        pieces = np.split(cells, np.flatnonzero(self._convex[cells[:-1]]) + 1)
        first, pairs = self.program.add_columns(len(pieces) - 1, upper=1.0), []
        for binary, (before, after) in enumerate(pairwise(pieces), first):
            self._binaries.append((binary, scenario, float(self._grid[after[0]])))
            pairs += [(column, binary) for column in columns[before]]
            pairs += [(binary, column) for column in columns[after]]
        if pairs:
            signs = np.tile([1.0, -1.0], len(pairs))
            self.program.add_sparse_rows(np.full(len(pairs), 2), pairs, signs, lower=0.0)

    def _add_spread(self, scenario: int, cells: Indices, columns: Indices, parts: Floats) -> None:
        """By Jensen's inequality, z_k's excess over a point is at most the assets' own, mixed."""
        market = self._feasible.market
        kinks = np.flatnonzero(self._convex[cells[:-1]]) + 1
        if not kinks.size:
            return
        excess = np.maximum(market.returns[scenario] - self._grid[cells[kinks], None], 0)
        beyond = (np.arange(cells.size) >= kinks[:, None]) * parts[cells]
        rows = np.column_stack([excess, -beyond]) / market.largest
        own, present = np.append(np.arange(market.assets), columns[cells]), rows != 0
        self.program.add_sparse_rows(
            present.sum(axis=1), own[present.nonzero()[1]], rows[present], lower=0.0
        )

    def _add_capacity(self) -> None:
        """Rockafellar and Uryasev's form: a threshold, and each scenario's loss beyond it."""
        program, market, capacity = self.program, self._feasible.market, self._feasible.capacity
        if capacity is None:
            return
        count, assets = market.returns.shape
        threshold = program.add_columns(1, -np.inf)
        beyond = program.add_columns(count) + np.arange(count)
        program.add_sparse_rows(
            np.full(count, assets + 2),
            np.c_[np.tile([*range(assets), threshold], (count, 1)), beyond],
            np.c_[market.returns / market.largest, np.ones((count, 2))],
            lower=0.0,
        )
        program.add_sparse_rows(
            [count + 1],
            np.append(threshold, beyond),
            np.append(1.0, market.probabilities / TAIL),
            upper=capacity / market.largest,
        )
