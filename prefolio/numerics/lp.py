"""Linear programmes that are changed and solved again from their last basis, on HiGHS."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from prefolio.errors import SolverFailure
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline, OutOfTime

# Numerical: HiGHS's primal and dual feasibility tolerance, on rows scaled to about 1.
TOLERANCE = 1e-9

_Status = highspy.HighsModelStatus
_DUAL, _PRIMAL = 1, 4
_DEVEX = 1
_MAX_ITERATIONS = 2**31 - 1
_UNSCALED, _EQUILIBRATED = 0, 2
# Numerical: the simplex variant, scaling and tolerance of each fresh attempt after a failure.
_RETRIES = (
    (_DUAL, _UNSCALED, TOLERANCE),
    (_PRIMAL, _EQUILIBRATED, TOLERANCE),
    (_DUAL, _EQUILIBRATED, 1e-7),
)


class Infeasible(SolverFailure):
    """No point meets the rows. Callers that can name the cause catch this."""

    def __init__(self) -> None:
        super().__init__("The conditions of this problem cannot all hold. Relax one of them.")


class NumericalFailure(SolverFailure):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The linear programme failed for numerical reasons ({cause}). Bring the numbers to "
            "similar sizes, narrow the domain, or give the preferences some tolerance."
        )


class LinearProgram:
    """Minimise cost'v within bounds on the columns v and on the rows. For one thread only.

    `primal` suits a programme whose cost changes between solves, the default one that gains rows.
    Callers scale their own rows. `presolve` is for a large programme that is solved once, and
    `dense` for one that takes too few steps a solve to repay steepest-edge pricing.
    """

    def __init__(
        self,
        *,
        deadline: Deadline = NEVER,
        primal: bool = False,
        presolve: bool = False,
        dense: bool = False,
    ) -> None:
        self.deadline = deadline
        self.columns = 0
        self.rows = 0
        self._max_steps = 0
        # The stubs that highspy ships lack some of its methods.
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._settings = (
            _PRIMAL if primal else _DUAL,
            _EQUILIBRATED if presolve else _UNSCALED,
            TOLERANCE,
        )
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "on" if presolve else "off")
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        if dense:
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._configure(*self._settings)

    def add_columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, cost: ArrayLike = 0.0
    ) -> int:
        """Returns the index of the first new column."""
        first = self.columns
        _accept(self._highs.addVars(count, _filled(lower, count), _filled(upper, count)))
        self.columns += count
        if np.any(cost):
            self.set_cost(_filled(cost, count), first)
        return first

    def add_dense_columns(self, matrix: Floats, lower: Floats, upper: Floats, cost: Floats) -> None:
        """Columns with entries in the existing rows."""
        entries = _finite(matrix.T)
        present = entries != 0
        lengths, rows = present.sum(axis=1), _indices(np.nonzero(present)[1])
        starts = _indices(lengths.cumsum() - lengths)
        heads = cost.size, _finite(cost), _filled(lower, cost.size), _filled(upper, cost.size)
        _accept(self._highs.addCols(*heads, rows.size, starts, rows, entries[present]))
        self.columns += cost.size

    def add_rows(
        self, matrix: Floats, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> int:
        """`matrix` covers the leading columns. Returns the index of the first new row."""
        rows, columns = matrix.nonzero()
        starts = rows.searchsorted(np.arange(len(matrix)))
        return self._add_rows(starts, columns, matrix[rows, columns], lower, upper)

    def add_sparse_rows(
        self,
        lengths: ArrayLike,
        columns: ArrayLike,
        entries: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> int:
        """The entries come row after row, `lengths[r]` of them for row r."""
        starts = np.cumsum(lengths) - np.asarray(lengths)
        return self._add_rows(starts, columns, entries, lower, upper)

    def delete_rows(self, rows: ArrayLike) -> None:
        """Later rows move up to close the gaps."""
        indices = _indices(rows)
        _accept(self._highs.deleteRows(indices.size, indices))
        self.rows -= indices.size

    def set_cost(self, cost: Floats, first: int = 0) -> None:
        columns = np.arange(first, first + cost.size, dtype=np.int32)
        _accept(self._highs.changeColsCost(cost.size, columns, _finite(cost)))

    def set_column_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        indices = _indices(columns)
        bounds = _filled(lower, indices.size), _filled(upper, indices.size)
        _accept(self._highs.changeColsBounds(indices.size, indices, *bounds))

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        indices = _indices(rows)
        bounds = _filled(lower, indices.size), _filled(upper, indices.size)
        _accept(self._highs.changeRowsBounds(indices.size, indices, *bounds))

    def solve(self, *, feasible: bool = False) -> float:
        """The least cost. Raises `Infeasible`, `OutOfTime` or `NumericalFailure`.

        If it is known to be `feasible`, a verdict to the contrary is a numerical failure.
        """
        final = [_Status.kOptimal] if feasible else [_Status.kOptimal, _Status.kInfeasible]
        # Far more steps than a solve takes: a stalled one should start afresh, not use up the time.
        if (steps := 1000 + 50 * (self.rows + self.columns)) != self._max_steps:
            self._max_steps = steps
            self._highs.setOptionValue("simplex_iteration_limit", steps)
        status = self._run()
        for settings in _RETRIES:
            if status in final:
                break
            self.forget_basis()
            self._configure(*settings)
            try:
                status = self._run()
            finally:
                self._configure(*self._settings)
        if status == _Status.kInfeasible and not feasible:
            raise Infeasible
        if status != _Status.kOptimal:
            raise NumericalFailure(self._highs.modelStatusToString(status).lower())
        return float(self._highs.getObjectiveValue())

    def solve_in_integers(self, nodes: int) -> Floats | None:
        """The best point with whole-number columns, or None if `nodes` do not settle it."""
        columns = np.arange(self.columns, dtype=np.int32)
        self._highs.changeColsIntegrality(self.columns, columns, np.ones(self.columns, np.uint8))
        self._highs.setOptionValue("mip_max_nodes", nodes)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_abs_gap", TOLERANCE)
        self._skip_heuristics()
        return self.values().round() if self._run() == _Status.kOptimal else None

    def solve_mixed(
        self, integers: ArrayLike, start: Floats, gap: float
    ) -> tuple[float, Floats | None]:
        """Branch and bound with whole-number columns `integers`, which are `start` at first.

        It stops within `gap` of the least cost, or at the deadline. Returns a proven bound below
        that cost, and the best point found, if any.
        """
        columns = _indices(integers)
        self._highs.changeColsIntegrality(columns.size, columns, np.ones(columns.size, np.uint8))
        self._highs.setOptionValue("presolve", "on")
        self._max_steps = _MAX_ITERATIONS
        self._highs.setOptionValue("simplex_iteration_limit", _MAX_ITERATIONS)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_abs_gap", gap)
        self._highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
        self._configure(_DUAL, _EQUILIBRATED, 1e-7)
        self._skip_heuristics()
        self._highs.setSolution(columns.size, columns, _finite(start))
        self.deadline.check()
        self._highs.setOptionValue("time_limit", max(self.deadline.remaining, 1e-3))
        self._highs.run()
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            raise NumericalFailure(self._highs.modelStatusToString(status).lower())
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return float(info.mip_dual_bound), self.values() if found else None

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Floats:
        """How the least cost moves with each row's active bound."""
        return np.array(self._highs.getSolution().row_dual)

    def _skip_heuristics(self) -> None:
        """On small covers, and from a good start, these take most of the time and find nothing."""
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            self._highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)

    def _add_rows(
        self,
        starts: ArrayLike,
        columns: ArrayLike,
        entries: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> int:
        first, heads, values = self.rows, _indices(starts), _finite(entries).ravel()
        bounds = heads.size, _filled(lower, heads.size), _filled(upper, heads.size)
        _accept(self._highs.addRows(*bounds, values.size, heads, _indices(columns), values))
        self.rows += heads.size
        return first

    def _configure(self, strategy: int, scaling: int, tolerance: float) -> None:
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.setOptionValue("simplex_scale_strategy", scaling)
        self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self._highs.setOptionValue("dual_feasibility_tolerance", tolerance)

    def _run(self) -> highspy.HighsModelStatus:
        remaining = self.deadline.remaining
        if remaining <= 0:
            raise OutOfTime
        # HiGHS holds its limit against the time of all runs so far.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + remaining)
        self._highs.run()
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        if status == _Status.kTimeLimit:
            raise OutOfTime
        return status


def _accept(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise NumericalFailure("a coefficient is out of range")


def _indices(indices: ArrayLike) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
    return np.asarray(indices, dtype=np.int32).ravel()


def _finite(numbers: ArrayLike) -> Floats:
    # HiGHS would take a NaN and call the result optimal.
    array = np.asarray(numbers, dtype=np.float64)
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise NumericalFailure("a coefficient is not a finite number")
    return array


def _filled(bound: ArrayLike, count: int) -> Floats:
    array = np.empty(count)
    array[:] = bound
    if math.isnan(bound) if isinstance(bound, float) else np.isnan(array).any():
        raise NumericalFailure("a bound is not a number")
    return array
