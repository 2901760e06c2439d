"""Column generation: a dense programme whose columns reach the solver only when they can help."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import TOLERANCE, LinearProgram

# Judged, for speed alone: the fewest columns that may enter at once. A cut goes after so many
# solves in which it was slack, and they go in batches.
_ENTERING = 8
_IDLE_SOLVES, _BATCH = 10, 20


class ColumnGeneration:
    """Minimise cost'v within bounds on v, subject to rows @ v >= floors.

    Few assets are held and few preferences bind, so a column stays out, at 0, until its reduced
    cost calls it in. The columns `loaded` at first must admit a feasible point. The optimum is
    that of the whole programme.
    """

    def __init__(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        loaded: NDArray[np.bool_],
        deadline: Deadline,
    ) -> None:
        self._cost, self._lower, self._upper = cost, lower, upper
        self._columns = np.flatnonzero(loaded)
        self._program = LinearProgram(deadline=deadline, dense=True)
        self._program.add_columns(self._columns.size, lower[loaded], upper[loaded], cost[loaded])
        self._rows = np.zeros((0, cost.size))
        self._floors = np.zeros(0)
        self._idle = np.zeros(0)
        self._labels = np.zeros(0, dtype=np.intp)
        self._cost_at_pruning = -np.inf

    def require(self, rows: Floats, floors: ArrayLike, ceilings: ArrayLike = np.inf) -> None:
        """Adds rows for good. They come before any cut."""
        self._program.add_rows(rows[:, self._columns], floors, ceilings)
        self._remember(rows, np.full(len(rows), floors), np.full(len(rows), -1))
        self._idle[:] = -np.inf

    def cut(self, rows: Floats, floors: Floats, labels: NDArray[np.intp]) -> None:
        """Adds rows that may go again once they have long been slack."""
        self._program.add_rows(rows[:, self._columns], floors)
        self._remember(rows, floors, labels)

    def move_cuts(self, floors: Floats) -> None:
        """Gives each cut with a label i >= 0 the floor `floors[i]`."""
        moved = np.flatnonzero(self._labels >= 0)
        self._floors[moved] = floors[self._labels[moved]]
        self._program.set_row_bounds(moved, self._floors[moved], np.inf)
        self._cost_at_pruning = -np.inf

    def solve(self) -> tuple[float, Floats]:
        cost = self._program.solve(feasible=True)
        while self._load_columns():
            cost = self._program.solve(feasible=True)
        point = np.zeros(self._cost.size)
        point[self._columns] = self._program.values()
        self._prune(cost, point)
        return cost, point

    def _remember(self, rows: Floats, floors: Floats, labels: NDArray[np.intp]) -> None:
        self._rows = np.concatenate([self._rows, rows])
        self._floors = np.concatenate([self._floors, floors])
        self._labels = np.concatenate([self._labels, labels])
        self._idle = np.concatenate([self._idle, np.zeros(len(rows))])

    def _load_columns(self) -> bool:
        if self._columns.size == self._cost.size:
            return False
        reduced = self._cost - self._program.duals() @ self._rows
        reduced[self._columns] = 0
        entering = np.argsort(reduced, kind="stable")[: max(_ENTERING, self._columns.size // 8)]
        entering = entering[reduced[entering] < -TOLERANCE]
        if entering.size:
            limits = self._lower[entering], self._upper[entering]
            self._program.add_dense_columns(self._rows[:, entering], *limits, self._cost[entering])
            self._columns = np.concatenate([self._columns, entering])
        return bool(entering.size)

    def _prune(self, cost: float, point: Floats) -> None:
        self._idle += 1
        self._idle[(self._rows @ point <= self._floors + 10 * TOLERANCE) & (self._idle > 0)] = 0
        stale = self._idle > _IDLE_SOLVES
        # Without progress in between, the same cuts could come and go for ever.
        if stale.sum() >= _BATCH and cost > self._cost_at_pruning + 1e-13:
            self._cost_at_pruning = cost
            self._program.delete_rows(np.flatnonzero(stale))
            self._rows, self._floors = self._rows[~stale], self._floors[~stale]
            self._labels, self._idle = self._labels[~stale], self._idle[~stale]
