"""The range of a distribution's certainty equivalent over all the utilities that fit.

Both ends allow for utilities that bend between grid points, so the range holds the true one.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.crossing import Crossing
from prefolio.preferences.members import Members
from prefolio.preferences.off_grid import Bracket, Side, bracket, has_ball
from prefolio.preferences.utility import Distribution, Utility, surely

# Judged, for speed: a search puts so many trial points on the grid, and so many times zooms in
# between two of them. Where each point is costly it takes fewer, with even points that keep relaxed
# conditions tight. At most so many outcomes join the grid.
CANDIDATES, ZOOMS = 128, 3
_FEW_CANDIDATES, _BACKGROUND = 32, 48
_BENDS, _BENDS_OF_ANY_SHAPE = 200, 500
# Numerical: utilities are scaled to rise by 1 over the outcomes, so this is a share of their range.
_NOISE = 1e-10

Ends = tuple[float, float]


def certainty_equivalent_range(
    ambiguity_set: AmbiguitySet, outcomes: ArrayLike, probabilities: ArrayLike
) -> tuple[float, float]:
    low, high = _extremes(ambiguity_set, outcomes, probabilities, (1, -1))
    return low, max(low, high)


def least_certainty_equivalent(
    ambiguity_set: AmbiguitySet, outcomes: ArrayLike, probabilities: ArrayLike
) -> float:
    """The greatest t with E u(X) - u(t) >= 0 for every member."""
    return _extremes(ambiguity_set, outcomes, probabilities, (1,))[0]


def _extremes(
    ambiguity_set: AmbiguitySet, outcomes: ArrayLike, chances: ArrayLike, sides: tuple[Side, ...]
) -> list[float]:
    """The least equivalent for side 1, and the greatest for -1."""
    x, p = np.asarray(outcomes, dtype=np.float64), np.asarray(chances, dtype=np.float64)
    given = x, p = x[p > 0], p[p > 0]
    ends = float(x.min()), float(x.max())
    if ends[1] - ends[0] <= ambiguity_set.utility_class.resolution:
        return [ends[side == -1] for side in sides]
    if ambiguity_set.finite:
        each = _of_candidates(ambiguity_set, given, ends)
        return [each[side == -1] for side in sides]
    scaled = ambiguity_set.at_scale(*ends)
    most = _BENDS if scaled.generators.curvature().any() else _BENDS_OF_ANY_SHAPE
    found = []
    for side in sides:
        moved = bracket(scaled, given, side, most)
        if scaled.concave and side == -1:
            found.append(_greatest_if_concave(scaled, moved, ends))
        elif scaled.concave and _has_hinges(scaled, ends[0]):
            found.append(_least_if_concave(scaled, given, ends))
        else:
            found.append(_by_zooming(scaled, moved, ends))
    return found


def _of_candidates(ambiguity_set: AmbiguitySet, given: Distribution, ends: Ends) -> Ends:
    """A mixture's equivalent lies between its candidates', so the extremes are among these."""
    (low, high), grid = ends, ambiguity_set.grid
    t = np.concatenate([[low], grid[(grid > low) & (grid < high)], [high]])
    levels, unit = ambiguity_set.candidates_over(low, high, t), ambiguity_set.rise(low, high)
    expected = ambiguity_set.lead(given, surely(low))[unit > 0] / unit[unit > 0]
    rows, found = np.arange(len(levels)), []
    # Where a candidate is flat at its expected utility, the two ends of the flat part differ.
    for below in (levels <= expected[:, None], levels < expected[:, None]):
        cells = (below.sum(axis=1) - 1).clip(0, t.size - 2)
        start, rise = levels[rows, cells], levels[rows, cells + 1] - levels[rows, cells]
        shares = np.divide(expected - start, rise, out=1.0 * (start > 0), where=rise > 0)
        found.append(t[cells] + shares.clip(0, 1) * np.diff(t)[cells])
    return float(found[0].min()), float(found[1].max())


def _greatest_if_concave(ambiguity_set: AmbiguitySet, moved: Bracket, ends: Ends) -> float:
    """Each step moves t to the equivalent of the member that is most above it (Dinkelbach).

    A chord is below a concave utility, so t need not be a grid point.
    """
    t, top = ends
    exact = ambiguity_set.enclosing(np.concatenate([ends, moved.bends]))
    members, (x, p) = exact.scaled(*ends), moved.on(exact)
    gain = exact.lead((x, p), surely(t))
    while members.least(_clean(exact.rise(ends[0], t) - gain, gain)) < -_NOISE:
        utility = _from(ends[0], exact, members)
        # Rounding could carry the level past a flat stretch of the utility.
        equivalent = utility.inverse(float(p @ utility(x)) - _NOISE / 100)
        if equivalent <= t + _NOISE * (top - ends[0]):
            break
        t = equivalent
    return min(t, top)


def _has_hinges(ambiguity_set: AmbiguitySet, low: float) -> bool:
    """Whether a utility that bends above `low` meets the conditions just if its chords do."""
    utility_class = ambiguity_set.utility_class
    if utility_class.lipschitz and low <= utility_class.domain[0] + utility_class.resolution:
        return False
    unfit = any(each.at_every_point or each.piecewise_linear for each in ambiguity_set.preferences)
    return ambiguity_set.stepwise and not unfit


def _least_if_concave(ambiguity_set: AmbiguitySet, given: Distribution, ends: Ends) -> float:
    """The worst utility bends only at grid points and at t, so each trial t adds one hinge.

    The conditions see that hinge as its chords: a blend of the hinges at the two nearest points.
    """
    (low, high), (x, p), count = ends, given, CANDIDATES**ZOOMS
    known = ambiguity_set
    if known.utility_class.shape == "prudent":
        known = known.like(*known.off_grid(), known.grid, known.rises)
    exact = known.refined(ends)
    grid, widths, unit = exact.grid, exact.generators.widths, exact.rise(*ends)
    rows = (exact.matrix - np.outer(exact.bounds, exact.total)) / exact.scales[:, None]
    rows, size = np.vstack([rows, unit / unit.max()]), unit.max()
    program = LinearProgram(deadline=exact.deadline, primal=True)
    program.add_columns(widths.size)
    last = np.arange(len(rows)) == len(rows) - 1
    program.add_rows(rows, np.where(last, 1.0, -np.inf), last)
    kinks, slopes = grid[1:], exact.rise(grid[0], grid[1]) / widths[0]
    gains = exact.lead(given, surely(low))

    def least_lead(steps: int) -> float:
        nonlocal gains, kinks, slopes
        t = low + (high - low) * steps / count
        cell = int(grid[1:-1].searchsorted(t))
        share, slope, blend = (t - grid[cell]) / widths[cell], slopes[cell], np.zeros(widths.size)
        blend[cell] = share
        if cell:
            blend[cell - 1] = (1 - share) * slope / slopes[cell - 1]
        program.add_dense_columns(rows @ blend[:, None], *np.array([[0.0], [np.inf], [0.0]]))
        gains = np.append(gains, slope * (p @ (np.minimum(x, t) - low)))
        kinks, slopes = np.append(kinks, t), np.append(slopes, slope)
        rises = slopes * (np.minimum(kinks, t) - low).clip(min=0)
        program.set_cost(_clean(gains - rises, gains) / size)
        return _denoised(program.solve(feasible=True))

    crossing = Crossing(count)
    crossing.narrow(least_lead)
    return float(low + (high - low) * crossing.holds / count)


def _by_zooming(ambiguity_set: AmbiguitySet, moved: Bracket, ends: Ends) -> float:
    """The last t, coming from the safe end, that no member's equivalent is beyond.

    The test is exact only when t is a grid point, since a utility may bend there. So the search
    goes over candidates that it has put on the grid, and then zooms in on the last interval.
    """
    count = _FEW_CANDIDATES if has_ball(ambiguity_set) else CANDIDATES
    background = np.linspace(*ends, 2 if ambiguity_set.stepwise else _BACKGROUND)
    start, stop = ends[:: moved.side]
    crossing, step = Crossing(count**ZOOMS), (stop - start) / count**ZOOMS
    for zoom in reversed(range(ZOOMS)):
        candidates = start + step * np.linspace(crossing.holds, crossing.fails, count + 1)
        exact = ambiguity_set.enclosing(np.concatenate([background, moved.bends, candidates]))
        crossing.narrow(_least_lead(exact, moved, ends, start, step), count**zoom)
    return float(start + step * crossing.holds)


def _least_lead(
    exact: AmbiguitySet, moved: Bracket, ends: Ends, start: float, step: float
) -> Callable[[int], float]:
    """The least of side x (E u - u(t)), for t so many steps from `start`."""
    # A slope limit on every cell is a bound on each column here, and a row each if u is scaled.
    if np.isfinite(exact.caps).any():
        unit = exact.rise(*ends)
        members, size = exact.members, min(float(unit @ exact.caps[: unit.size]), 1.0)
    else:
        members, size = exact.scaled(*ends), 1.0
    gain = exact.lead(moved.on(exact), surely(ends[0]))

    def least_lead(steps: int) -> float:
        lead = _clean(gain - exact.rise(ends[0], start + step * steps), gain)
        return _denoised(members.least(moved.side * lead) / size)

    return least_lead


def _denoised(lead: float) -> float:
    return lead if abs(lead) > _NOISE else 0.0


def _from(low: float, exact: AmbiguitySet, members: Members) -> Utility:
    """The last member found, measured from `low`, below which it may be far steeper."""
    grid = exact.grid
    rises = members.slopes() * (grid[1:] - np.maximum(grid[:-1], low))
    above = grid[1:] > low
    return Utility(np.append(low, grid[1:][above]), np.append(0.0, rises[above].cumsum()))


def _clean(difference: Floats, sizes: Floats) -> Floats:
    """Without rounding, which would look like an endless ray on a generator that is flat here."""
    return np.where(np.abs(difference) <= 1e-13 * np.abs(sizes), 0.0, difference)
