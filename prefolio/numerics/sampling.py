"""Weighted samples. The weights need not sum to 1."""

import numpy as np
from numpy.typing import NDArray

from prefolio.numerics.arrays import Floats


def systematic(weights: Floats, count: int) -> NDArray[np.intp]:
    """Systematic resampling: `count` indices, each about as often as its weight says."""
    cumulative = weights.cumsum()
    return np.asarray(cumulative.searchsorted((np.arange(count) + 0.5) / count * cumulative[-1]))


def effective_size(weights: Floats) -> float:
    """How many equal weights would be as informative."""
    return float(weights.sum() ** 2 / (weights @ weights))
