"""Domains and grids, in round numbers."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats
from prefolio.numerics.cells import cells_of
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import Preference


def fitted_domain(returns: ArrayLike, points: Iterable[float] = ()) -> tuple[float, float]:
    """An interval with round ends that holds all `returns` and `points`."""
    ends = [float(np.min(returns)), float(np.max(returns)), *points]
    low, high = min(ends), max(ends)
    size = max(abs(low), abs(high))
    if high - low <= max(1e-6 * size, 1e-12):
        margin = size / 10 if size > 1e-9 else 0.01
        low, high = low - margin, high + margin
    step = round_step((high - low) / 20)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    if _multiple(first, step) > low:
        first -= 1
    if _multiple(last, step) < high:
        last += 1
    return _multiple(first, step), _multiple(last, step)


def round_step(size: float) -> float:
    """The number nearest to `size` among 1, 2, 2.5 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return power * min((1, 2, 2.5, 5, 10), key=lambda lead: abs(math.log(lead * power / size)))


def round_points(low: float, high: float, cells: int) -> Floats:
    """Both ends, and the round numbers between them that make about so many cells."""
    step = round_step((high - low) / cells)
    first, last = math.ceil(low / step + 1e-6), math.floor(high / step - 1e-6)
    return np.array([low, *(_multiple(count, step) for count in range(first, last + 1)), high])


def grid_of(
    utility_class: UtilityClass, preferences: Iterable[Preference], points: ArrayLike = ()
) -> Floats:
    """The class's and the preferences' breakpoints, and the `points` that are in the domain."""
    low, high = utility_class.domain
    breakpoints = np.fromiter(chain.from_iterable(p.breakpoints() for p in preferences), np.float64)
    inner = np.concatenate([utility_class.breakpoints(), breakpoints, np.ravel(points)])
    close = utility_class.resolution
    inner = np.sort(inner[(inner > low + close) & (inner < high - close)])
    return np.concatenate([[low], inner[np.diff(inner, prepend=low) > close], [high]])


def subdivided(grid: Floats, mesh: float) -> Floats:
    """Cuts each cell evenly into the fewest that are at most `mesh` wide."""
    ends = np.append(0, pieces(grid, mesh).astype(np.intp).cumsum())
    return np.asarray(np.interp(np.arange(ends[-1] + 1), ends, grid))


def pieces(grid: Floats, mesh: float) -> Floats:
    return np.asarray(np.maximum(np.ceil(np.diff(grid) / mesh), 1))


def mean_survival(grid: Floats, outcomes: ArrayLike, masses: ArrayLike) -> Floats:
    """The mass above t, averaged over each cell: the psi whose integral is sum of mass x u."""
    points = np.asarray(outcomes, dtype=np.float64).clip(grid[0], grid[-1])
    mass, cells = np.asarray(masses, dtype=np.float64), cells_of(grid, points)
    inside = (points - grid[cells]) / (grid[1:] - grid[:-1])[cells]
    beyond = np.bincount(cells, mass, grid.size)[:0:-1].cumsum()[::-1]
    return beyond + np.bincount(cells, mass * inside, grid.size - 1)


@lru_cache(maxsize=1024)
def _multiple(count: int, step: float) -> float:
    return float(f"{count * step:.14g}")
