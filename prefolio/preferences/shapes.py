"""The shapes of utility, each as the mixtures of a few generating utilities.

On a grid of N cells, the piecewise linear utilities of a shape are exactly the mixtures of N
generators that each rise from 0 to 1. The shape then needs no rows in a linear programme: the
mixture's weights only have to be non-negative. A new shape is a `Generators` listed in `SHAPES`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.statements import Conditions, Preference

Shape = Literal["concave", "increasing", "s_shaped", "prudent"]

# Numerical: points closer than this share of the outcomes' scale count as one. A narrower cell
# would be lost in the solver's tolerance, and only make its arithmetic unsteady.
RESOLUTION = 1e-8


@dataclass(frozen=True)
class UtilityClass:
    """Increasing utilities of one shape with u(a) = 0 and u(b) = 1 on `domain` = (a, b).

    `scale` is the spread of the outcomes to be told apart, where that is far below b - a.
    """

    shape: Shape
    domain: tuple[float, float]
    lipschitz: float | None = None
    reference: float = 0.0
    scale: float | None = None

    @property
    def resolution(self) -> float:
        """Outcomes closer than this count as one."""
        return RESOLUTION * (self.scale or self.domain[1] - self.domain[0])

    @property
    def concave(self) -> bool:
        return SHAPES[self.shape].concave

    def breakpoints(self) -> tuple[float, ...]:
        return (*self.domain, self.reference) if self.shape == "s_shaped" else self.domain


class Generators(ABC):
    """Every method works along the last axis: over cells, or over generators."""

    concave: bool

    def __init__(self, grid: Floats, reference: float) -> None:
        self.widths = np.diff(grid)
        self._turn = int(np.abs(grid - reference).argmin())
        self._heights = self._gather(self.widths)
        self.count = self._heights.size

    def shrink(self, factors: Floats) -> None:
        """Scales each generator, which then rises by its factor and no longer by 1."""
        self._heights = self._heights / factors

    def slopes(self, weights: Floats) -> Floats:
        """The slope in each cell of the mixture with these weights."""
        return self._spread(weights / self._heights)

    def integrals(self, psi: Floats) -> Floats:
        """The integral of psi du for each generator, from psi's mean in each cell."""
        return self._gather(psi * self.widths) / self._heights

    def bulge(self, above: Floats, below: Floats) -> Floats:
        """A psi whose integral against a utility's chords is at least the price of its bulges.

        `above` and `below` price the area by which it passes above and below its chord in each
        cell. An area is at most half the width times the rise. Where the utility bends the same
        way in both neighbours, it is at most width^2 / 8 times the change of slope between them.
        """
        sides, widths = self.curvature(), self.widths
        prices = above * (sides >= 0) + below * (sides <= 0)
        inner = np.zeros(widths.size, dtype=bool)
        inner[1:-1] = (sides[:-2] == sides[2:]) & (sides[1:-1] != 0)
        psi, bends = prices * ~inner * widths / 2, prices * inner * sides * widths**2 / 8
        psi[..., :-1] += bends[..., 1:] / widths[:-1]
        psi[..., 1:] -= bends[..., :-1] / widths[1:]
        return np.asarray(psi)

    def admits(self, slopes: Floats, noise: Floats) -> bool:
        """Whether curves with these slopes, each known to within its `noise`, have the shape."""
        sides = self.curvature()
        falls = -np.diff(slopes) * sides[1:] * (sides[1:] == sides[:-1])
        return bool((falls >= -noise[..., 1:] - noise[..., :-1]).all())

    @abstractmethod
    def curvature(self) -> Floats:
        """For each cell: 1 where utilities are concave, -1 where convex, and 0 if either."""

    @abstractmethod
    def rising(self) -> list[int]:
        """A mixture is strictly increasing if and only if it gives all these some weight."""

    @abstractmethod
    def steepest(self) -> list[int] | None:
        """The cells where a mixture can be steepest; None if each generator has its own cell."""

    @abstractmethod
    def _spread(self, weights: Floats) -> Floats:
        """Slopes from the weights of unscaled generators."""

    @abstractmethod
    def _gather(self, cells: Floats) -> Floats:
        """The transpose of `_spread`."""


class Concave(Generators):
    """Hinges: generator i rises evenly up to the end of cell i and is flat from there."""

    concave = True

    def curvature(self) -> Floats:
        return np.ones(self.widths.size)

    def rising(self) -> list[int]:
        return [self.count - 1]

    def steepest(self) -> list[int] | None:
        return [0]

    def _spread(self, weights: Floats) -> Floats:
        return _from_right(weights)

    def _gather(self, cells: Floats) -> Floats:
        return _from_left(cells)


class Prudent(Concave):
    """Concave, with slopes that are convex in the cells' midpoints.

    The chords of every utility with u''' >= 0 are of this kind, since its third divided differences
    are non-negative. The converse holds only in the limit, so the grid errs on the cautious side.
    Generator i has a slope that falls evenly to 0 at the middle of cell i + 1; the last is a line.
    """

    def admits(self, slopes: Floats, noise: Floats) -> bool:
        bends, error = np.diff(slopes) / self._steps(), noise[..., 1:] + noise[..., :-1]
        error /= self._steps()
        convex = (np.diff(bends) >= -error[..., 1:] - error[..., :-1]).all()
        return bool(convex) and super().admits(slopes, noise)

    def _spread(self, weights: Floats) -> Floats:
        drops = weights.copy()
        drops[..., :-1] = self._steps() * _from_right(weights[..., :-1])
        return _from_right(drops)

    def _gather(self, cells: Floats) -> Floats:
        sums = _from_left(cells)
        sums[..., :-1] = _from_left(self._steps() * sums[..., :-1])
        return sums

    def _steps(self) -> Floats:
        return (self.widths[:-1] + self.widths[1:]) / 2


@dataclass(frozen=True)
class ConvexChords(Preference):
    """Prudence on `grid`, as conditions on a concave utility that also bends between its points."""

    grid: Floats

    stepwise = True

    def breakpoints(self) -> tuple[float, ...]:
        return tuple(self.grid)

    def conditions(self, grid: Floats) -> Conditions:
        widths = np.diff(self.grid)
        cells = self.grid[1:-1].searchsorted((grid[:-1] + grid[1:]) / 2)
        slopes = (np.arange(widths.size)[:, None] == cells) / widths[:, None]
        bends = np.diff(slopes, axis=0) / (widths[:-1] + widths[1:])[:, None]
        return Conditions(bends[:-1] - bends[1:], np.zeros(max(widths.size - 2, 0)))


class Increasing(Generators):
    """Ramps: generator i does all its rising in cell i."""

    concave = False

    def curvature(self) -> Floats:
        return np.zeros(self.widths.size)

    def rising(self) -> list[int]:
        return list(range(self.count))

    def steepest(self) -> list[int] | None:
        return None

    def _spread(self, weights: Floats) -> Floats:
        return weights

    def _gather(self, cells: Floats) -> Floats:
        return cells


class SShaped(Generators):
    """Generator i rises evenly from cell i to the reference point, on either side of it."""

    concave = False

    def curvature(self) -> Floats:
        return np.where(np.arange(self.widths.size) < self._turn, -1.0, 1.0)

    def rising(self) -> list[int]:
        return sorted({0, self.count - 1}) if 0 < self._turn < self.count else self._one_side()

    def steepest(self) -> list[int] | None:
        return [cell for cell in (self._turn - 1, self._turn) if 0 <= cell < self.count]

    def _one_side(self) -> list[int]:
        return [0 if self._turn else self.count - 1]

    def _spread(self, weights: Floats) -> Floats:
        losses, gains = weights[..., : self._turn], weights[..., self._turn :]
        return np.concatenate([_from_left(losses), _from_right(gains)], axis=-1)

    def _gather(self, cells: Floats) -> Floats:
        losses, gains = cells[..., : self._turn], cells[..., self._turn :]
        return np.concatenate([_from_right(losses), _from_left(gains)], axis=-1)


SHAPES: dict[Shape, type[Generators]] = {
    "concave": Concave,
    "increasing": Increasing,
    "s_shaped": SShaped,
    "prudent": Prudent,
}


def _from_left(numbers: Floats) -> Floats:
    return numbers.cumsum(axis=-1)


def _from_right(numbers: Floats) -> Floats:
    return numbers[..., ::-1].cumsum(axis=-1)[..., ::-1]
