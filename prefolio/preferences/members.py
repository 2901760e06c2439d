"""The least of a linear functional over an ambiguity set: the inner problem (3.9)."""

from typing import Protocol

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.shapes import Generators
from prefolio.preferences.utility import Utility

# Numerical: where members rise by less than this, the solver's tolerance of 1e-9 begins to show.
FAINT = 1e-5


class Polytope(Protocol):
    """What the inner problem reads of an `AmbiguitySet`, which describes each part."""

    grid: Floats
    generators: Generators
    spanning: int | None
    matrix: Floats
    bounds: Floats
    scales: Floats
    total: Floats
    caps: Floats
    deadline: Deadline

    @property
    def finite(self) -> bool: ...

    def cone(self, *, primal: bool) -> LinearProgram: ...


class Members:
    """A warm programme over the set, or over its members scaled so that `unit` is 1.

    The least of a ratio f(u) / unit(u) is the least f over all multiples of members with unit = 1
    (Charnes and Cooper). The multiple scales every bound and the slope limit too.

    Over a `finite` set the least is at a candidate, so none is built unless `program` is asked for.
    """

    def __init__(self, ambiguity_set: Polytope, unit: Floats | None = None) -> None:
        self._set, self._unit = ambiguity_set, unit
        self._program: LinearProgram | None = None
        # The programme's columns are the weights over `_columns`, and its cost is over `_size`.
        self._columns: Floats | float = 1.0 if unit is None else 1 / (float(unit.max()) or 1.0)
        self._size, self._candidate = 1.0, 0

    @property
    def program(self) -> LinearProgram:
        if self._program is None:
            self._program = self._whole() if self._unit is None else self._scaled(self._unit)
        return self._program

    def least(self, functional: Floats, *, magnify: float = 1.0) -> float:
        """To within the solver's tolerance, over `magnify`, of the functional's largest term."""
        if self._program is None and self._set.finite:
            unit = self._set.total if self._unit is None else self._unit
            ratios = np.divide(functional, unit, out=np.full(unit.size, np.inf), where=unit > 0)
            self._candidate = int(ratios.argmin())
            return float(ratios[self._candidate])
        program, cost = self.program, functional * self._columns
        largest = float(np.abs(cost).max())
        self._size = (largest if 0 < largest < 1e-3 else 1.0) / magnify
        program.set_cost(cost / self._size)
        return program.solve(feasible=True) * self._size

    def restrict(self, functional: Floats, at_most: float) -> int:
        """Keeps only the members with functional <= at_most. Returns the programme's new row."""
        return self.program.add_rows((functional * self._columns)[None], upper=at_most)

    def prices(self) -> Floats:
        """How fast the last `least` falls as each of the set's bounds rises."""
        scales = self._set.scales
        if self._program is None:
            return np.zeros(scales.size)
        return np.maximum(-self._program.duals()[: scales.size] * self._size / scales, 0)

    def utility(self) -> Utility:
        """The member that attained the last `least`, scaled as the set's own members are."""
        weights, generators = self._weights(), self._set.generators
        u = np.concatenate([[0.0], (generators.slopes(weights) * generators.widths).cumsum()])
        return Utility(self._set.grid, u / (self._set.total[: weights.size] @ weights))

    def slopes(self) -> Floats:
        """That member's slope in each cell, scaled to the `unit`. Faint ones keep their digits."""
        return self._set.generators.slopes(self._weights())

    def _weights(self) -> Floats:
        count = self._set.generators.count
        if self._program is None:
            unit = self._set.total if self._unit is None else self._unit
            return np.where(np.arange(count) == self._candidate, 1 / unit[self._candidate], 0.0)
        return np.asarray(self._program.values()[:count].clip(min=0) * self._columns)

    def _whole(self) -> LinearProgram:
        members, scales = self._set, self._set.scales
        program = LinearProgram(deadline=members.deadline, primal=True)
        program.add_columns(members.total.size, upper=members.caps)
        program.add_rows(members.matrix / scales[:, None], upper=members.bounds / scales)
        program.add_rows(members.total[None], 1.0, 1.0)
        return program

    def _scaled(self, unit: Floats) -> LinearProgram:
        members = self._set
        if members.spanning is None or unit.min() >= FAINT * unit.max():
            program = members.cone(primal=True)
        else:
            # Candidates differ in steepness, so each is put on the scale of its own rise.
            self._columns = 1 / np.where(unit > 0, unit, 1.0)
            rows = members.matrix - np.outer(members.bounds, members.total)
            rows[:, : unit.size] *= self._columns
            program = LinearProgram(deadline=members.deadline, primal=True)
            program.add_columns(members.total.size)
            sizes = np.abs(rows).max(axis=1, keepdims=True)
            program.add_rows(rows / np.where(sizes > 0, sizes, 1.0), upper=0.0)
        program.add_rows((unit * self._columns)[None], 1.0, 1.0)
        return program
