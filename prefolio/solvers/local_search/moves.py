"""Portfolios to try: scattered over the feasible set at first, then near the promising ones.

All keep the limits on single assets. The search screens out those that break another limit.
"""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search.region import Region

# Judged, for speed: the most corners sought within limits, each of which takes a programme.
_MAX_LIMITED_CORNERS = 24
# Judged, since the best portfolios seldom hold many assets: how many corners a start mixes, and the
# share of moves that blend two portfolios.
_MIXED = (2, 2, 3, 3, 4, 8)
_BLENDED_SHARE = 0.3


def corners(region: Region, random: np.random.Generator, deadline: Deadline) -> Floats:
    """The single assets; under limits, portfolios that each lean on one asset."""
    feasible, market = region.shares, region.feasible.market
    singles = np.eye(market.assets)
    if all(map(region.feasible.contains, singles)):
        return singles
    program = LinearProgram(deadline=deadline)
    feasible.add_to(program)
    found = []
    count = min(3 * market.assets, _MAX_LIMITED_CORNERS)
    for asset in np.resize(np.argsort(-market.means), count):
        program.set_cost(-singles[asset] - random.random(market.assets) / 2)
        found.append(region.retreat(feasible.solve(program))[0])
    return np.array(found)


def mixtures(points: Floats, count: int, random: np.random.Generator) -> Floats:
    """Random mixtures, each of a few of the `points`."""
    most = max(_MIXED)
    shares = random.exponential(size=(count, most))
    shares *= np.arange(most) < np.resize(_MIXED, count)[:, None]
    mixed = np.zeros((count, len(points)))
    np.add.at(
        mixed, (np.arange(count)[:, None], random.integers(len(points), size=shares.shape)), shares
    )
    return np.asarray(mixed / mixed.sum(axis=1, keepdims=True) @ points)


def neighbours(
    points: Floats, count: int, turnover: float, feasible: FeasibleSet, random: np.random.Generator
) -> Floats:
    """Portfolios that are each about `turnover` away from one of the `points`."""
    moved = points[np.arange(count) % len(points)]
    blended = int(count * _BLENDED_SHARE) if len(points) > 1 else 0
    # Good portfolios lie along ridges, which a move towards another good one follows.
    towards = points[random.integers(len(points), size=blended)] - moved[:blended]
    distances = np.abs(towards).sum(axis=1, keepdims=True) / 2
    steps = turnover * random.exponential(size=(blended, 1))
    moved[:blended] += towards * steps / np.maximum(distances, steps)
    _trade(moved[blended:], turnover, feasible, random)
    _trade(moved[random.integers(blended, count) :], turnover, feasible, random)
    return moved


def _trade(
    portfolios: Floats, turnover: float, feasible: FeasibleSet, random: np.random.Generator
) -> None:
    """Sells some of one asset for another in each row, in place. Held assets are likelier."""
    rows = np.arange(len(portfolios))
    spare, room = portfolios - feasible.lower, feasible.upper - portfolios
    held = spare > 1e-9
    sold = (random.random(held.shape) * held).argmax(axis=1)
    priority = random.random(held.shape) * (room > 1e-9) * (1 + 0.3 * held)
    priority[rows, sold] = -1
    bought = priority.argmax(axis=1)
    most = np.minimum(spare[rows, sold], room[rows, bought])
    amounts = np.minimum(turnover * random.exponential(size=rows.size), np.maximum(most, 0))
    portfolios[rows, sold] -= amounts
    portfolios[rows, bought] += amounts
