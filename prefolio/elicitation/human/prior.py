"""The error model's prior over utilities."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from prefolio.elicitation.prior import INNER_CELLS, Draws, prior_grid, random_log_slopes
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.preferences.shapes import UtilityClass

# Numerical: how many utilities, the narrowest cell as a share of the usual range, and how often
# slopes are cut down to a Lipschitz limit.
_CANDIDATES, _NARROWEST_CELL, _CAPPINGS = 4000, 2e-4, 12
# Numerical: the cells that a grid for another market keeps in the range that was asked about.
_CARRIED_CELLS = 16
# Numerical: the range of log slopes, against the slope at the reference. A Problem scales utilities
# to rise by 1 over the domain, so under anything steeper the rises that matter round away.
_LOG_SLOPES = (-9.0, 12.0)
# Tuned, by the `questions` benchmark: the share that is mainly loss averse, the most that a loss
# then outweighs a gain, and what is left of their curvature. Then the rest's chance of a kink.
_KINKED_SHARE, _KINK, _KINKED_CAUTION = 0.25, 4.5, 0.3
_ALSO_KINKED = 0.15
# Tuned, by the `backtest` benchmark's investor who never gambles: the share that is extreme in loss
# aversion, or as many in curvature, and by how much.
_EXTREME_SHARE, _EXTREME_FACTOR = 0.025, 30.0


@dataclass(frozen=True, eq=False)
class HumanPrior:
    """Utilities as a function of standard normal coordinates, and a fixed sample of them.

    `latent` has shape (utilities, coordinates), and gives the `candidates`.
    """

    utility_class: UtilityClass
    usual: tuple[float, float]
    latent: Floats
    candidates: Utilities

    def utilities_at(self, latent: Floats) -> Utilities:
        draws = _Coordinates(latent)
        return _utilities(self.utility_class, self.usual, self.candidates.grid, len(latent), draws)

    def carried_to(
        self, utility_class: UtilityClass, usual: tuple[float, float], latent: Floats
    ) -> Utilities:
        """The same people's utilities over another domain, on a grid for another usual range."""
        grid = _grid(utility_class, usual, np.linspace(*self.usual, _CARRIED_CELLS + 1))
        return _utilities(utility_class, self.usual, grid, len(latent), _Coordinates(latent))


@lru_cache(maxsize=8)
def human_prior(utility_class: UtilityClass, usual: tuple[float, float]) -> HumanPrior:
    """`usual` is the range where most outcomes fall, or that the questions cover."""
    grid = _grid(utility_class, usual, np.empty(0))
    draws = _Recorded(np.random.default_rng(0))
    candidates = _utilities(utility_class, usual, grid, _CANDIDATES, draws)
    return HumanPrior(utility_class, usual, np.hstack(draws.columns), candidates)


class _Recorded:
    """Fresh draws, each kept as a standard normal coordinate."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.columns: list[Floats] = []

    def random(self, size: tuple[int, int]) -> Floats:
        drawn = self._random.random(size)
        self.columns.append(ndtri(drawn))
        return drawn

    def normal(self, *, size: tuple[int, int]) -> Floats:
        self.columns.append(self._random.normal(size=size))
        return self.columns[-1]


class _Coordinates:
    """The draws that given coordinates stand for, in the order of `_Recorded`."""

    def __init__(self, latent: Floats) -> None:
        self._left = latent

    def random(self, size: tuple[int, int]) -> Floats:
        return np.asarray(ndtr(self.normal(size=size)))

    def normal(self, *, size: tuple[int, int]) -> Floats:
        taken, self._left = np.hsplit(self._left, [size[1]])
        return taken


def _utilities(
    utility_class: UtilityClass, usual: tuple[float, float], grid: Floats, count: int, random: Draws
) -> Utilities:
    """Each is in the class, since some will make up the set.

    A few are far more cautious or loss averse than the rest, for people who refuse every gamble
    or every loss.
    """
    kind, extent = random.random((count, 1)), random.random((count, 1))
    caution = np.where(kind < _EXTREME_SHARE, _EXTREME_FACTOR ** (0.3 + 0.7 * extent), 1.0)
    gains = grid[1:] > utility_class.reference
    kinked = (kind > 1 - _KINKED_SHARE) & (utility_class.shape != "prudent")
    caution[kinked] = _KINKED_CAUTION
    log_slopes = random_log_slopes(
        utility_class, grid, usual, caution, random, np.where(kinked, 0.0, _ALSO_KINKED)
    )
    greatest = np.where(kind > 1 - _EXTREME_SHARE, _EXTREME_FACTOR, _KINK)
    log_slopes -= kinked * gains * np.log(greatest) * (0.25 + 0.75 * extent)
    log_slopes -= log_slopes[:, [min(int((~gains).sum()), gains.size - 1)]]
    slopes = np.exp(log_slopes.clip(*_LOG_SLOPES))
    return Utilities.of(grid, _in_class(slopes, grid, utility_class))


def _in_class(slopes: Floats, grid: Floats, utility_class: UtilityClass) -> Floats:
    """Nearby slopes that have the class's shape and keep to its Lipschitz limit."""
    widths, middles = np.diff(grid), (grid[:-1] + grid[1:]) / 2
    limit = utility_class.lipschitz
    for _ in range(_CAPPINGS if limit else 0):
        slopes = np.minimum(slopes, (limit or 0) * (slopes @ widths)[:, None])
    if utility_class.shape == "s_shaped":
        losses = middles < utility_class.reference
        slopes[:, losses] = np.maximum.accumulate(slopes[:, losses], axis=1)
    if utility_class.shape == "prudent":
        backwards, steps = slopes[:, ::-1], np.diff(middles)[::-1]
        bends = np.maximum.accumulate(np.diff(backwards, axis=1) / steps, axis=1)
        backwards[:, 1:] = backwards[:, :1] + (bends * steps).cumsum(axis=1)
    slopes /= (slopes @ widths)[:, None]
    if limit:
        # Mixing in the straight line keeps every shape.
        line, limit = 1 / widths.sum(), limit * (1 - 1e-9)
        steepest = np.maximum(slopes.max(axis=1, keepdims=True), limit)
        slopes = line + (slopes - line) * (limit - line) / (steepest - line)
    return slopes


def _grid(utility_class: UtilityClass, usual: tuple[float, float], more: Floats) -> Floats:
    """The cells are narrower among losses, where the most cautious utilities bend."""
    (low, high), shares = usual, np.linspace(0, 1, INNER_CELLS + 1)
    inner = np.append(low + (high - low) * shares * (1 + shares) / 2, more)
    grid = prior_grid(utility_class, usual, inner)
    return _thinned(grid, utility_class, _NARROWEST_CELL * (high - low))


def _thinned(grid: Floats, utility_class: UtilityClass, narrowest: float) -> Floats:
    """Without cells so narrow that rounding in their slopes would seem to break the shape."""
    low, high = utility_class.domain
    fixed = np.array([low, high, np.clip(utility_class.reference, low, high)])
    gaps = np.minimum(np.diff(grid, prepend=-np.inf), abs(grid - fixed[:, None]).min(axis=0))
    return np.union1d(grid[gaps > narrowest].round(12), fixed)
