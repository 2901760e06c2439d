"""Weights in whole percentages, for people to act on."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.solvers.constraints import Limit
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, for speed: the most moves that mend a rounded mix, among so many of its largest weights.
_MAX_MOVES = 10
_MAX_MOVED_ASSETS = 15
# Numerical: a weight or a breach below this is none.
_ROUNDING = 1e-9


def apportion(weights: Floats, total: int) -> Floats:
    """Whole numbers that sum to `total`, by largest remainders."""
    exact = weights / weights.sum() * total
    whole: Floats = np.floor(exact)
    whole[np.argsort(whole - exact, kind="stable")[: total - int(whole.sum())]] += 1
    return whole


def rounded_weights(weights: Floats, market: ScenarioMatrix, limits: Sequence[Limit]) -> Floats:
    """Whole percentages that meet the limits; failing that tenths, or `weights` as they are."""
    for parts in (100, 1000):
        if (rounded := _within_limits(weights, parts, market, limits)) is not None:
            return rounded
    return weights


def _within_limits(
    weights: Floats, parts: int, market: ScenarioMatrix, limits: Sequence[Limit]
) -> Floats | None:
    """Rounds, and then moves one part at a time to wherever that mends the limits most."""

    def breach(counts: Floats) -> float:
        over = (
            (limit.actual(market, counts / parts) - limit.value)
            * (1 if limit.side == "max" else -1)
            for limit in limits
        )
        return sum(each for each in over if each > _ROUNDING)

    counts, unit = apportion(weights, parts), np.eye(weights.size)
    largest = [i for i in np.argsort(-weights)[:_MAX_MOVED_ASSETS] if weights[i] > _ROUNDING]
    for _ in range(_MAX_MOVES):
        if not breach(counts):
            return counts / parts
        moves = [counts - unit[i] + unit[j] for i, j in permutations(largest, 2) if counts[i]]
        counts = min(
            moves,
            key=lambda each: (breach(each), np.abs(each / parts - weights).sum()),
            default=counts,
        )
    return None
