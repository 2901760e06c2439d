"""Preferences that tie the utility to given curves (Example 2.3 and equation 2.9).

Each curve rises by 1 over the domain, and is linear between its points.
"""

from dataclasses import dataclass, replace

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import check_size
from prefolio.preferences.grids import mean_survival
from prefolio.preferences.off_grid import bend_points
from prefolio.preferences.shapes import RESOLUTION
from prefolio.preferences.statements import Bulge, Conditions, Moment, Preference, Statement
from prefolio.preferences.utility import Utility

# Numerical: a utility counts as reaching a level within this much, which is above the searches' own
# slack.
REACH = 1e-8
# Judged, for speed: the most outcomes of a second payoff that join the grid.
_REACHING_BENDS = 200


@dataclass(frozen=True)
class Moments(Statement):
    """Conditions that stand or fall together, and further `points` that their grid must hold."""

    stated: tuple[Moment, ...]
    points: tuple[float, ...] = ()

    def breakpoints(self) -> tuple[float, ...]:
        return (*super().breakpoints(), *self.points)

    def moments(self) -> tuple[Moment, ...]:
        return self.stated


def on_domain(curve: Utility, domain: tuple[float, float], *, shift: bool = True) -> Utility:
    """The part of `curve` over the domain, scaled to rise by 1, and shifted to start from 0.

    The shift costs a steep curve its digits: all its upper levels end up next to 1.
    """
    low, high = domain
    t, u = curve.t, curve.u
    if (t[0], t[-1]) != (low, high):
        t = np.concatenate([[low], t[(t > low) & (t < high)], [high]])
        u = curve(t)
    return Utility(t, (u - shift * u[0]) / (u[-1] - u[0]))


def integral(moment: Moment, curve: Utility) -> float:
    """The integral of the moment's psi against the curve."""
    t = np.union1d(moment.t, curve.t)
    return float(moment.at((t[:-1] + t[1:]) / 2) @ np.diff(curve(t)))


@dataclass(frozen=True)
class KolmogorovBall(Preference):
    """|u(t) - nominal(t)| <= radius everywhere. Both are linear between grid points."""

    nominal: Utility
    radius: float

    stepwise = True
    at_every_point = True

    def breakpoints(self) -> tuple[float, ...]:
        return tuple(self.nominal.t)

    def conditions(self, grid: Floats) -> Conditions:
        psi, levels = _both_sides(self.nominal, grid)
        return Conditions(psi, levels + self.radius)


@dataclass(frozen=True)
class KantorovichBall(Preference):
    """The integral of |u(t) - nominal(t)| is at most the radius.

    With z_i >= |u(t_i) - nominal(t_i)|, the trapezoid rule on z bounds the integral. It overstates
    it only in cells where the curves cross, so every member is truly in the ball.
    """

    nominal: Utility
    radius: float

    stepwise = False
    at_every_point = True

    def breakpoints(self) -> tuple[float, ...]:
        return tuple(self.nominal.t)

    def conditions(self, grid: Floats) -> Conditions:
        psi, levels = _both_sides(self.nominal, grid)
        deviations, width = -np.eye(grid.size - 2), grid[-1] - grid[0]
        return Conditions(
            np.vstack([psi, np.zeros(grid.size - 1)]),
            np.append(levels, self.radius / width),
            np.vstack([deviations, deviations, (grid[2:] - grid[:-2]) / 2 / width]),
        )

    def relaxed(self, grid: Floats, bulge: Bulge) -> Conditions:
        """With z_i >= |the mean of u - nominal in cell i|, which understates the area."""
        check_size(2 * grid.size, grid.size)
        widths, levels = np.diff(grid), self.nominal((grid[:-1] + grid[1:]) / 2)
        own, width = np.eye(widths.size), grid[-1] - grid[0]
        means, each, none = np.tri(widths.size) - own / 2, own / widths, np.zeros(widths.size)
        return Conditions(
            np.vstack([means - bulge(0 * own, each), -means - bulge(each, 0 * own), none]),
            np.concatenate([levels, -levels, [self.radius / width]]),
            np.vstack([-own, -own, widths / width]),
        )


@dataclass(frozen=True)
class Mixture(Preference):
    """u is a convex combination of the candidates, which need not start from 0.

    An ambiguity set takes the candidates for its generators if they have its shape. Otherwise it
    asks that u has their mixed slope in every cell.
    """

    candidates: tuple[Utility, ...]

    stepwise = True
    piecewise_linear = True

    def breakpoints(self) -> tuple[float, ...]:
        return tuple(np.unique(np.concatenate(self._grids())).tolist())

    def curves(self, grid: Floats) -> tuple[Floats, Floats]:
        if all(np.array_equal(each, grid) for each in self._grids()):
            levels = np.array([each.u for each in self.candidates])
            return levels, np.diff(levels) / np.diff(grid)
        middles = (grid[:-1] + grid[1:]) / 2
        slopes = [each.slopes(middles) for each in self.candidates]
        return np.array([each(grid) for each in self.candidates]), np.array(slopes)

    def _grids(self) -> list[Floats]:
        return list({id(each.t): each.t for each in self.candidates}.values())

    def conditions(self, grid: Floats) -> Conditions:
        check_size(2 * grid.size, grid.size)
        rises, own = (self.curves(grid)[1] * np.diff(grid)).T, np.eye(grid.size - 1)
        return Conditions(
            np.vstack([own, -own]), np.zeros(2 * len(own)), np.vstack([-rises, rises])
        )


@dataclass(frozen=True)
class Reaching(Preference):
    """E u(outcomes) >= level: what narrows the set to U(x) once x is known (6.3).

    It keeps the grid, so its outcomes may lie between grid points.
    """

    outcomes: Floats
    probabilities: Floats
    level: float

    stepwise = False

    def breakpoints(self) -> tuple[float, ...]:
        return ()

    def bends(self) -> tuple[float, ...]:
        return tuple(bend_points(self.outcomes, _REACHING_BENDS))

    def conditions(self, grid: Floats) -> Conditions:
        psi = -mean_survival(grid, self.outcomes, self.probabilities)
        return Conditions(psi[None], np.array([REACH - self.level]))

    def relaxed(self, grid: Floats, bulge: Bulge) -> Conditions:
        """No utility is higher at an outcome than at the next grid point."""
        above = grid.searchsorted(self.outcomes - RESOLUTION * np.ptp(grid)).clip(max=grid.size - 1)
        return replace(self, outcomes=grid[above]).conditions(grid)


def _both_sides(nominal: Utility, grid: Floats) -> tuple[Floats, Floats]:
    """The rows u(t_i) and -u(t_i) at the inner grid points, and the nominal curve's values."""
    check_size(2 * grid.size, grid.size)
    psi, levels = np.tri(grid.size - 2, grid.size - 1), nominal(grid[1:-1])
    return np.vstack([psi, -psi]), np.concatenate([levels, -levels])
