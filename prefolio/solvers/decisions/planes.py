"""Planes above concave functions that are known only by their values, and a programme over them."""

from collections.abc import Callable

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram

# Several functions of a point z in the unit cube. A plane is a row, and is worth row @ (z, 1).
Functions = Callable[[Floats], Floats]

# Numerical: the step of a difference, and how far its point is moved at random, to be off a kink.
_STEP, _JITTER = 1e-7, 1e-5
# Numerical: the rounding in a function's value, as a share of its size.
_ROUNDING = 1e-15


def jittered(z: Floats, random: np.random.Generator) -> Floats:
    """A point next to z, from which no step leaves the cube."""
    inner = z.clip(_JITTER + _STEP, 1 - _JITTER - _STEP)
    return inner + random.uniform(-_JITTER, _JITTER, z.size)


def tangents(functions: Functions, z: Floats) -> Floats:
    """Planes that touch the functions at z, by forward differences."""
    here = functions(z)
    slopes = np.array([functions(each) - here for each in z + _STEP * np.eye(z.size)]).T / _STEP
    return np.column_stack([slopes, here - slopes @ z])


def planes_above(functions: Functions, z: Floats, sizes: Floats | float = 1.0) -> Floats:
    """Planes that are above concave functions throughout the cube, even if z is on a kink.

    Each part of a supergradient lies between the forward and the backward difference. Moving by d
    along an axis so gains at most the greater of the two times d, which is below its own chord.
    `sizes` are those of the terms that make up the functions, for their rounding.
    """
    here, steps = functions(z), _STEP * np.eye(z.size)
    error = _ROUNDING * (np.abs(here) + sizes)
    ahead = np.array([functions(each) - here - error for each in z + steps]).T / _STEP
    behind = np.array([here - functions(each) + error for each in z - steps]).T / _STEP
    at_zero, at_one = -np.minimum(ahead, behind) * z, np.maximum(ahead, behind) * (1 - z)
    return np.column_stack([at_one - at_zero, here + at_zero.sum(axis=1)])


def heights(planes: Floats, z: Floats) -> Floats:
    """Each plane at z; or a row of them for each row of z."""
    return z @ planes[:, :-1].T + planes[:, -1]


class Master:
    """Maximises theta over a box in the cube, with theta below some planes and 0 below others."""

    def __init__(self, equalities: Floats, lower: Floats, upper: Floats, deadline: Deadline):
        """`equalities` are planes that must be 0. Theta is at most 1."""
        self._program = program = LinearProgram(deadline=deadline)
        program.add_columns(lower.size, lower, upper)
        program.add_columns(1, -np.inf, 1.0, cost=-1.0)
        if equalities.size:
            program.add_rows(equalities[:, :-1], -equalities[:, -1], -equalities[:, -1])

    def cap(self, planes: Floats) -> None:
        self._add(planes, 1.0)

    def require(self, planes: Floats) -> None:
        self._add(planes, 0.0)

    def solve(self) -> tuple[Floats, float]:
        """The point, and theta. Raises `Infeasible`."""
        ceiling = -self._program.solve()
        return self._program.values()[:-1].clip(0, 1), ceiling

    def _add(self, planes: Floats, theta: float) -> None:
        if planes.size:
            rows = np.column_stack([-planes[:, :-1], np.full(len(planes), theta)])
            self._program.add_rows(rows, upper=planes[:, -1])
