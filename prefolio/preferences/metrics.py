"""The distances between two utilities of Example 4.1.

Each is the greatest integral of g d(u - v) over some test functions g. Both utilities rise from 0
to 1 over the same domain.
"""

from dataclasses import dataclass

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.utility import Utility

# Numerical: the even cells of the programme that finds the best test function.
_TEST_CELLS = 1_000


@dataclass(frozen=True)
class Distances:
    total_variation: float
    kantorovich: float
    bounded_lipschitz: float
    kolmogorov: float


def distances(first: Utility, second: Utility, deadline: Deadline = NEVER) -> Distances:
    return Distances(
        total_variation(first, second),
        kantorovich(first, second),
        bounded_lipschitz(first, second, deadline),
        kolmogorov(first, second),
    )


def total_variation(first: Utility, second: Utility) -> float:
    """Over |g| <= 1: the integral of |u' - v'|. It reaches 2 if they rise in different places."""
    return float(np.abs(np.diff(_difference(first, second)[1])).sum())


def kolmogorov(first: Utility, second: Utility) -> float:
    """Over indicators of [a, t]: the greatest |u(t) - v(t)|."""
    return float(np.abs(_difference(first, second)[1]).max())


def kantorovich(first: Utility, second: Utility) -> float:
    """Over |g'| <= 1: the area between the curves."""
    t, gaps = _difference(first, second)
    sums = np.abs(gaps[:-1]) + np.abs(gaps[1:])
    # Where the curves cross, the area is two triangles and not a trapezoid.
    crossing = np.minimum(gaps[:-1] * gaps[1:], 0)
    return float(np.diff(t) @ (sums / 2 + crossing / np.where(sums > 0, sums, 1)))


def bounded_lipschitz(first: Utility, second: Utility, deadline: Deadline = NEVER) -> float:
    """Over |g| <= 1 and |g'| <= 1.

    On a domain no wider than 2 the first limit is idle, since a constant in g changes nothing. On
    a wider one, a programme finds the best g that is linear between a thousand or more points.
    """
    knots, gaps = _difference(first, second)
    low, high = knots[0], knots[-1]
    if high - low <= 2:
        return kantorovich(first, second)
    # The best g takes 2 to go from one limit to the other, around a turn of u - v.
    turns = knots[1:-1][np.diff(np.sign(np.diff(gaps))) != 0]
    even = np.linspace(low, high, _TEST_CELLS + 1)
    t = np.unique(np.concatenate([knots, even, turns - 1, turns + 1]).clip(low, high))
    halves, widths = np.diff(np.interp(t, knots, gaps)) / 2, np.diff(t)
    program = LinearProgram(deadline=deadline)
    program.add_columns(t.size, -1.0, 1.0, cost=np.append(halves, 0) + np.append(0, halves))
    cells = np.arange(widths.size)
    signs = np.tile([-1.0, 1.0], cells.size)
    program.add_sparse_rows(np.full(cells.size, 2), np.c_[cells, cells + 1], signs, -widths, widths)
    return max(-program.solve(), 0.0)


def _difference(first: Utility, second: Utility) -> tuple[Floats, Floats]:
    t = np.union1d(first.t, second.t)
    return t, first(t) - second(t)
