"""The error model's prior over utilities."""

from functools import lru_cache

import numpy as np

from prefolio.elicitation.prior import INNER_CELLS, prior_grid, random_log_slopes
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.preferences.shapes import UtilityClass

# Numerical: how many utilities, the narrowest cell as a share of the usual range, and how often
# slopes are cut down to a Lipschitz limit.
_CANDIDATES, _NARROWEST_CELL, _CAPPINGS = 4000, 2e-4, 12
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


@lru_cache(maxsize=8)
def human_prior(utility_class: UtilityClass, usual: tuple[float, float]) -> Utilities:
    """Each utility is in the class, since some will make up the set.

    A few are far more cautious or loss averse than the rest, for people who refuse every gamble
    or every loss. The cells are narrower among losses, where those utilities bend most.
    """
    random = np.random.default_rng(0)
    (low, high), shares = usual, np.linspace(0, 1, INNER_CELLS + 1)
    grid = prior_grid(utility_class, usual, low + (high - low) * shares * (1 + shares) / 2)
    grid = _thinned(grid, utility_class, _NARROWEST_CELL * (high - low))
    kind, extent = random.random((2, _CANDIDATES, 1))
    caution = np.where(kind < _EXTREME_SHARE, _EXTREME_FACTOR ** (0.3 + 0.7 * extent), 1.0)
    gains = grid[1:] > utility_class.reference
    kinked = (kind > 1 - _KINKED_SHARE) & (utility_class.shape != "prudent")
    caution[kinked] = _KINKED_CAUTION
    log_slopes = random_log_slopes(
        utility_class, grid, usual, caution, random, _ALSO_KINKED * ~kinked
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


def _thinned(grid: Floats, utility_class: UtilityClass, narrowest: float) -> Floats:
    """Without cells so narrow that rounding in their slopes would seem to break the shape."""
    low, high = utility_class.domain
    fixed = np.array([low, high, np.clip(utility_class.reference, low, high)])
    gaps = np.minimum(np.diff(grid, prepend=-np.inf), abs(grid - fixed[:, None]).min(axis=0))
    return np.union1d(grid[gaps > narrowest].round(12), fixed)
