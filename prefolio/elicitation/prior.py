"""Random utilities, of which each reading builds its prior.

Each is drawn through its absolute risk aversion -u''/u': a level, a decline with wealth between
none and a little more than in proportion, and smooth random bends. Many also have a kink at no
gain or loss, and a few one elsewhere.
"""

from typing import Protocol

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.shapes import UtilityClass

# The questions of answers taken as given depend on all of these, and releases keep those questions.
# Numerical: the grid's cells inside the usual range of outcomes, and on each side of it.
INNER_CELLS, _OUTER_CELLS = 64, 16
# Numerical: wealth counts as at least this, so that ruin has a finite risk aversion.
_LEAST_WEALTH = 0.05
# Tuned, by the `questions` benchmark on its usual families: the median relative risk aversion and
# the deviation of its logarithm, and the deviations of three cosine bends in that logarithm.
_TYPICAL_AVERSION, _SPREAD = 3.5, 0.95
_BENDS = (0.6, 0.4, 0.3)
# Judged, to leave out only the absurd: that logarithm's range, in deviations.
_DEVIATIONS = (-4, 2.6)
# Judged: the width of a year's usual range in stocks, to which the typical aversion refers.
_YEAR_WIDTH = 0.7
# Judged, to cover CARA (0) and CRRA (1): the fastest decline of absolute aversion with wealth.
_FASTEST_DECLINE = 1.2
# Judged, to cover the paper's S-shaped investor: the share of each shape that is convex in losses,
# the most that the curvature is turned there, and the share of those that also have a kink.
_CONVEX_SHARE = {"s_shaped": 1.0, "increasing": 0.5}
_MOST_TURN, _CONVEX_KINKED = 2.5, 0.7
# Judged, to cover a loss aversion of up to 5: the most that log slope falls at no change. Then the
# share with a kink elsewhere, its greatest fall, and how far into the usual range it may lie.
_KINK_FALL = 1.6
_OTHER_KINKED, _OTHER_KINK_FALL, _OTHER_KINK_REACH = 0.15, 1.5, 0.6


class Draws(Protocol):
    """Independent random numbers, a row for each utility. NumPy's generators are such."""

    def random(self, size: tuple[int, int]) -> Floats: ...

    def normal(self, *, size: tuple[int, int]) -> Floats: ...


def random_log_slopes(
    utility_class: UtilityClass,
    grid: Floats,
    usual: tuple[float, float],
    caution: Floats,
    random: Draws,
    kinks: float | Floats,
) -> Floats:
    """Shape (utilities, cells), at most 0.

    `caution` multiplies each one's risk aversion, and `kinks` is its chance of a kink at no change.
    """
    widths, middles = np.diff(grid), (grid[:-1] + grid[1:]) / 2
    gains = middles > utility_class.reference
    aversion = caution * _aversions(len(caution), middles, usual, random)

    def some(share: float | Floats) -> Floats:
        return (uniform(0, 1) < share).astype(np.float64)

    def uniform(low: float, high: float) -> Floats:
        return low + (high - low) * random.random((len(caution), 1))

    convex = some(_CONVEX_SHARE.get(utility_class.shape, 0.0))
    aversion *= np.where(gains, 1.0, 1 - convex * uniform(1, _MOST_TURN))
    log_slopes = np.zeros_like(aversion)
    if utility_class.shape != "prudent":
        kinked = np.maximum(some(kinks), convex * some(_CONVEX_KINKED))
        aversion *= 1 - kinked * uniform(0, 1)
        log_slopes -= kinked * uniform(0, _KINK_FALL) * gains
        fall = some(_OTHER_KINKED) * uniform(0, _OTHER_KINK_FALL)
        log_slopes -= fall * (middles > uniform(*usual) * _OTHER_KINK_REACH)
    falls = aversion * widths
    log_slopes -= falls.cumsum(axis=1) - falls / 2
    return np.asarray(log_slopes - log_slopes.max(axis=1, keepdims=True))


def prior_grid(utility_class: UtilityClass, usual: tuple[float, float], inner: Floats) -> Floats:
    """The `inner` points, the reference, and ever wider cells out to the domain's ends."""
    (first, last), (low, high) = utility_class.domain, usual
    outward = np.linspace(0, 1, _OUTER_CELLS + 1) ** 1.5
    points = np.concatenate(
        [
            low - (low - first) * outward,
            inner,
            high + (last - high) * outward,
            [np.clip(utility_class.reference, first, last)],
        ]
    )
    points.sort()
    return points[np.diff(points, prepend=-np.inf) > 1e-9 * (high - low)]


def _aversions(count: int, outcomes: Floats, usual: tuple[float, float], random: Draws) -> Floats:
    """Shape (utilities, outcomes)."""
    low, high = usual
    level = _TYPICAL_AVERSION * np.exp(_SPREAD * random.normal(size=(count, 1)).clip(*_DEVIATIONS))
    # Some people judge a gamble against the stakes at hand, whatever their size.
    level *= (_YEAR_WIDTH / (high - low)) ** (2 * random.random((count, 1)) - 1).clip(0)
    log_wealth = np.log(np.maximum(1 + outcomes, _LEAST_WEALTH))
    decline = _FASTEST_DECLINE * random.random((count, 1)) * log_wealth
    place = np.clip((outcomes - low) / (high - low), -0.2, 1.2)
    waves = np.cos(np.pi * np.outer(np.arange(1, len(_BENDS) + 1), place))
    bends = random.normal(size=(count, len(_BENDS))) * _BENDS * random.random((count, 1))
    return np.asarray(level * np.exp(bends @ waves - decline))
