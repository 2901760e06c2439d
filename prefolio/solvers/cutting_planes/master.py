"""The master problem of the cutting-plane method: one concave function maximised, others kept >= 0.

The master programme is  max theta  over the weights and multipliers, with theta below every tangent
plane of the score met so far, and every such plane of a constraint at 0 or above. Planes lie above
a concave function, so the master's optimum is a proven ceiling.

The master's points jump about. Planes are therefore taken part of the way from the best point so
far, and at the master's point only if that gives none (Ben-Ameur and Neto's in-out rule).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import TOLERANCE, Infeasible, LinearProgram
from prefolio.solvers.cutting_planes.column_generation import ColumnGeneration
from prefolio.solvers.cutting_planes.tangent_planes import ConcaveFunction, SpareCapacity
from prefolio.solvers.feasible import FeasibleSet

# Numerical: a plane counts as broken only beyond what the simplex solver itself tolerates.
ACCURACY = 1.5 * TOLERANCE
# Judged, for speed alone: the share of the way to the master's point at which planes are taken.
# Among a handful of assets its points jump less, and can be followed further.
_STEP, _LONG_STEP, _HANDFUL = 0.3, 0.5, 10
# Judged, for speed alone: with no more columns of a kind than this, generating them costs more than
# it saves.
_FEW = 30
# Numerical: every function is scaled to stay below this.
_TOP = 1e3


@dataclass(frozen=True)
class Point:
    """Functions that are not in `multipliers` have theirs at 0."""

    weights: Floats
    multipliers: Mapping[ConcaveFunction, Floats] = field(default_factory=dict)


class MasterProblem:
    """`start` meets the constraints and the linear limits of `feasible`.

    After `run`, `best` scores `floor`, and no feasible point scores above `ceiling`.
    """

    def __init__(
        self,
        feasible: FeasibleSet,
        score: ConcaveFunction,
        constraints: Sequence[ConcaveFunction],
        start: Point,
        deadline: Deadline,
    ) -> None:
        self._feasible, self._score = feasible, score
        self._assets = n = feasible.market.assets
        self._slices: dict[ConcaveFunction, slice] = {}
        parts = [start.weights, np.zeros(1)]
        for function in (score, *constraints):
            first, count = sum(map(len, parts)), function.restrictions.shape[1]
            self._slices[function] = slice(first, first + count)
            parts.append(start.multipliers.get(function, np.zeros(count)))
        self._centre = np.concatenate(parts)
        self._program = self._empty_program(deadline)
        self.floor, self.ceiling = -np.inf, np.inf
        outer = self._centre.copy()
        outer[n] = np.inf
        self._visit(self._centre, outer)

    @property
    def best(self) -> Point:
        multipliers = {function: self._centre[part] for function, part in self._slices.items()}
        return Point(self._feasible.tidy(self._centre[: self._assets]), multipliers)

    def run(self, *, enough: float = np.inf, cutoff: float = -np.inf) -> bool:
        """Until the optimum, a score of `enough`, or a ceiling below `cutoff`.

        Returns False if the time ran out first.
        """
        previous, step = np.zeros(0), _LONG_STEP if self._assets <= _HANDFUL else _STEP
        try:
            while self.floor < enough:
                cost, outer = self._program.solve()
                self.ceiling = -cost
                if self.ceiling < cutoff or np.array_equal(outer, previous):
                    break
                inner = self._centre + step * (outer - self._centre)
                if not self._visit(inner, outer) and not self._visit(outer, outer):
                    # A vertex has exact zeros, where a blend has specks of earlier points.
                    self._centre = outer
                    break
                if self.ceiling - self.floor <= ACCURACY / 100:
                    break
                previous = outer
        except OutOfTime:
            return False
        return True

    def reshift(self, shift: Floats) -> None:
        """Keeps the planes met so far after the score's own `shift` has become this one."""
        self._program.move_cuts(shift)
        centre = self._centre
        self.floor = self._score.evaluate(centre[: self._assets], centre[self._slices[self._score]])
        self.ceiling = np.inf

    def _visit(self, point: Floats, outer: Floats) -> int:
        """Moves to `point` if it is better, and cuts `outer` off with its planes, if they can."""
        n, cuts, values = self._assets, 0, []
        for function, part in self._slices.items():
            scored = function is self._score
            values.append(function.evaluate(point[:n], point[part]))
            planes = function.planes(outer[:n], outer[part], (outer[n] if scored else 0) - ACCURACY)
            if planes is not None:
                rows = np.zeros((planes.shifts.size, point.size))
                rows[:, :n], rows[:, part] = planes.weights, planes.multipliers
                rows[:, n] = -scored * planes.scale
                labels = planes.labels if scored else np.full(len(rows), -1)
                self._program.cut(rows, planes.shifts, labels)
                cuts += len(rows)
        if values[0] > self.floor and min(values[1:], default=0.0) >= -ACCURACY:
            self._centre, self.floor = point, values[0]
        return cuts

    def _empty_program(self, deadline: Deadline) -> ColumnGeneration:
        feasible, n, size = self._feasible, self._assets, self._centre.size
        cost, lower, upper = np.zeros(size), np.zeros(size), np.full(size, np.inf)
        lower[:n], upper[:n] = feasible.lower, feasible.upper
        cost[n], lower[n], upper[n] = -1, -np.inf, _TOP
        loaded = (self._centre != 0) | (lower != 0)
        loaded[:n] |= n <= _FEW
        loaded[n:] |= size - n <= 4 * _FEW
        master = ColumnGeneration(cost, lower, upper, loaded, deadline)
        limits = np.zeros((1 + len(feasible.groups), size))
        limits[0, :n], limits[1:, :n] = 1, feasible.groups
        master.require(
            limits, np.append(1.0, feasible.group_lower), np.append(1.0, feasible.group_upper)
        )
        for function, part in self._slices.items():
            if function.restrictions.size:
                rows = np.zeros((len(function.restrictions), size))
                rows[:, part] = function.restrictions
                master.require(rows, 0.0)
        return master


def feasible_start(
    feasible: FeasibleSet, requirements: Sequence[ConcaveFunction], deadline: Deadline
) -> tuple[Point, list[ConcaveFunction]]:
    """A point within the limits and the requirements, and the constraints that these make.

    Raises `Infeasible` if there is none.
    """
    point = Point(_highest_mean(feasible, deadline))
    met: list[ConcaveFunction] = []
    for function in (*capacity(feasible), *requirements):
        master = MasterProblem(feasible, function, met, point, deadline)
        if not master.run(enough=0.0, cutoff=-ACCURACY):
            raise OutOfTime
        if master.floor < -3 * ACCURACY:
            raise Infeasible
        point, met = master.best, [*met, function]
    return point, met


def capacity(feasible: FeasibleSet) -> list[ConcaveFunction]:
    return [] if feasible.capacity is None else [SpareCapacity(feasible.market, feasible.capacity)]


def _highest_mean(feasible: FeasibleSet, deadline: Deadline) -> Floats:
    """Within the linear limits. A vertex holds few assets, so the master starts small."""
    market = feasible.market
    if not (feasible.groups.size or feasible.lower.any() or (feasible.upper < 1).any()):
        return np.eye(1, market.assets, int(market.means.argmax())).ravel()
    if (feasible.lower > feasible.upper).any():
        raise Infeasible
    program = LinearProgram(deadline=deadline)
    feasible.add_to(program)
    program.set_cost(-market.means / market.largest)
    return replace(feasible, capacity=None).solve(program)
