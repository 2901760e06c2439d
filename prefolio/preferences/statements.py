"""Preferences, each as moment conditions: the integral of psi du is at most a bound (2.3)."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal

import numpy as np

from prefolio.numerics.arrays import Floats

# Numerical: probabilities that cancel leave rounding of about this size behind.
_ROUNDING = 1e-14

# From a price on the area above each chord and one on the area below it, a psi whose integral is at
# least the price of any utility's areas. See `Generators.bulge`.
Bulge = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Conditions:
    """psi @ rises + auxiliary @ z <= bounds for some z >= 0, on a grid.

    `rises` are the utility's increments over the grid's cells, and `psi` (conditions x cells) holds
    each psi's mean over each cell. Most preferences need no z.
    """

    psi: Floats
    bounds: Floats
    auxiliary: Floats | None = None


class Preference(ABC):
    """Anything that is linear in the utility. A new kind implements these three."""

    # Whether it leaves only utilities that are linear between its breakpoints.
    piecewise_linear: bool = False
    # Whether it makes conditions at every grid point, so that each added point is costly.
    at_every_point: bool = False

    @abstractmethod
    def breakpoints(self) -> tuple[float, ...]:
        """The outcomes that the grid must hold."""

    @abstractmethod
    def conditions(self, grid: Floats) -> Conditions:
        """What it asks of a utility that is linear between the points of `grid`."""

    @property
    @abstractmethod
    def stepwise(self) -> bool:
        """Whether the chords of a utility that meets it do so too (Proposition 3.1)."""

    def relaxed(self, grid: Floats, bulge: Bulge) -> Conditions:
        """Conditions that the chords of every utility that meets it meet too.

        A kind that is not `stepwise` must override this.
        """
        return self.conditions(grid)

    def bends(self) -> tuple[float, ...]:
        """Further points at which `relaxed` is exact if the grid holds them."""
        return ()

    def curves(self, grid: Floats) -> tuple[Floats, Floats] | None:
        """If it leaves only the mixtures of some curves: their levels and slopes, a row each."""
        return None


class Statement(Preference):
    """A preference that is a fixed list of moment conditions, whatever the grid."""

    @abstractmethod
    def moments(self) -> tuple["Moment", ...]:
        """Its psi_j and c_j."""

    @cached_property
    def _moments(self) -> tuple["Moment", ...]:
        return self.moments()

    @cached_property
    def _breakpoints(self) -> tuple[float, ...]:
        return tuple(point for moment in self._moments for point in moment.t)

    def breakpoints(self) -> tuple[float, ...]:
        return self._breakpoints

    def conditions(self, grid: Floats) -> Conditions:
        # No psi bends or jumps inside a cell, so its mean there is its value in the middle.
        middles = (grid[:-1] + grid[1:]) / 2
        return Conditions(
            np.array([moment.at(middles) for moment in self._moments]),
            np.array([moment.bound for moment in self._moments]),
        )

    def relaxed(self, grid: Floats, bulge: Bulge) -> Conditions:
        # By parts, area between a utility and its chord changes the integral by -psi' x area.
        exact = self.conditions(grid)
        if self.stepwise:
            return exact
        tilts = np.array([moment.tilts((grid[:-1] + grid[1:]) / 2) for moment in self._moments])
        return Conditions(exact.psi - bulge(tilts.clip(min=0), -tilts.clip(max=0)), exact.bounds)

    @property
    def stepwise(self) -> bool:
        return all(moment.interpolation == "step" for moment in self._moments)


@dataclass(frozen=True)
class Moment(Statement):
    """The integral of psi du is at most `bound`, and psi is 0 outside `t`.

    A step psi has a value for each interval of `t`, a linear one a value for each point.
    """

    t: tuple[float, ...]
    psi: tuple[float, ...]
    bound: float = 0.0
    interpolation: Literal["step", "linear"] = "step"

    def moments(self) -> tuple["Moment", ...]:
        return (self,)

    def at(self, points: Floats) -> Floats:
        if self.interpolation == "linear":
            return np.interp(points, self.t, self.psi, left=0.0, right=0.0)
        t, levels = self._steps
        return levels[t.searchsorted(points, "right")]

    def tilts(self, points: Floats) -> Floats:
        """The slope of psi at points that are not in `t`."""
        if self.interpolation == "step":
            return np.zeros(points.size)
        slopes = np.pad(np.diff(self.psi) / np.diff(self.t), 1)
        return slopes[np.searchsorted(self.t, points)]

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        return np.array(self.t), np.array((0.0, *self.psi, 0.0))


@dataclass(frozen=True)
class Lottery:
    outcomes: tuple[float, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def sure(cls, outcome: float) -> "Lottery":
        return cls((outcome,), (1.0,))


@dataclass(frozen=True)
class LotteryComparison(Statement):
    """E u(rejected) - E u(preferred) <= tolerance, so psi = F_preferred - F_rejected (2.6)."""

    preferred: Lottery
    rejected: Lottery
    tolerance: float = 0.0

    def moments(self) -> tuple[Moment, ...]:
        jumps: defaultdict[float, float] = defaultdict(float)
        for lottery, sign in ((self.preferred, 1), (self.rejected, -1)):
            for outcome, probability in zip(lottery.outcomes, lottery.probabilities, strict=True):
                jumps[float(outcome)] += sign * float(probability)
        t = tuple(sorted(jumps))
        levels = accumulate(jumps[point] for point in t[:-1])
        psi = tuple(level if abs(level) > _ROUNDING else 0.0 for level in levels)
        return (Moment(t, psi, self.tolerance),)


@dataclass(frozen=True)
class CertaintyEquivalent(Statement):
    """u(low) <= E u(lottery) <= u(high) (Example 2.2)."""

    lottery: Lottery
    low: float
    high: float

    def moments(self) -> tuple[Moment, ...]:
        return (
            *LotteryComparison(self.lottery, Lottery.sure(self.low)).moments(),
            *LotteryComparison(Lottery.sure(self.high), self.lottery).moments(),
        )
