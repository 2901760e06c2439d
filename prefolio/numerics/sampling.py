"""Weighted samples. The weights need not sum to 1."""

import numpy as np
from numpy.typing import NDArray

from prefolio.numerics.arrays import Floats


def systematic(weights: Floats, count: int) -> NDArray[np.intp]:
    """Systematic resampling: `count` indices, each about as often as its weight says."""
    cumulative = weights.cumsum()
    return np.asarray(cumulative.searchsorted((np.arange(count) + 0.5) / count * cumulative[-1]))


def systematic_by_column(weights: Floats, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The same through a table, column after column: the columns that are drawn, and the rows."""
    totals = weights.sum(axis=0)
    ends = totals.cumsum()
    marks = (np.arange(count) + 0.5) / count * ends[-1]
    columns = ends.searchsorted(marks)
    passed = weights[:-1].take(columns, axis=1).cumsum(axis=0) < marks - (ends - totals)[columns]
    return columns, passed.sum(axis=0)


def effective_size(weights: Floats) -> float:
    """How many equal weights would be as informative."""
    return float(weights.sum() ** 2 / (weights @ weights))
