"""How much room the preferences leave (4.4), and how far that puts a utility from them (4.5).

A preference makes one or more conditions. A ball's is its radius, with the Kantorovich area taken
over the domain's width so that it is in units of utility. A mixture makes none: like the shape and
the slope limit, it says what kind of utility is meant.
"""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from prefolio.numerics.arrays import Floats
from prefolio.preferences import metrics
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.members import Members
from prefolio.preferences.nominal import KantorovichBall, KolmogorovBall, Mixture, integral
from prefolio.preferences.statements import Preference, Statement
from prefolio.preferences.utility import Utility

Rows = NDArray[np.intp]

# Numerical: below this share of a condition's size, a margin or a breach is the solver's rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Slater:
    """`utility` meets the conditions with `margin` to spare."""

    margin: float
    utility: Utility


def condition_rows(ambiguity_set: AmbiguitySet) -> Iterator[tuple[Preference, Rows]]:
    """Each preference, with those of its rows in the set's matrix that are conditions."""
    for index, preference in enumerate(ambiguity_set.preferences):
        rows = np.flatnonzero(ambiguity_set.owners == index)
        if not isinstance(preference, Mixture):
            yield preference, rows[-1:] if isinstance(preference, KantorovichBall) else rows


def slater(ambiguity_set: AmbiguitySet, rows: Rows | None = None) -> Slater | None:
    """max alpha such that <psi_j, u> + alpha <= c_j on `rows`, for some u in the set.

    All conditions count unless `rows` are given. None if there are none.
    """
    if rows is None:
        own = [each for _, each in condition_rows(ambiguity_set)]
        rows = np.concatenate([np.arange(0), *own])
    if not rows.size:
        return None
    scales = ambiguity_set.scales
    unit, column = float(scales[rows].min()), np.zeros((scales.size + 1, 1))
    column[rows, 0] = unit / scales[rows]
    members = Members(ambiguity_set)
    members.program.add_dense_columns(column, np.zeros(1), np.full(1, np.inf), -np.ones(1))
    share = -members.program.solve()
    return Slater(share * unit if share > _ROUNDING else 0.0, members.utility())


def residual(ambiguity_set: AmbiguitySet, utility: Utility) -> float:
    """The Euclidean length of the amounts by which `utility` breaks the conditions."""
    breaches = [
        breach
        for preference, rows in condition_rows(ambiguity_set)
        for breach in _excesses(preference, utility)
        if breach > _ROUNDING * ambiguity_set.scales[rows].min(initial=1.0)
    ]
    return math.hypot(*breaches)


def hoffman(
    ambiguity_set: AmbiguitySet, utility: Utility, room: Slater | None
) -> metrics.Distances | None:
    """Lemma 4.1: a member lies within d(u, u_0) x residual / margin of u, in every metric d.

    None if the lemma does not apply: u is not of the class, or it needs a margin and there is none.
    """
    if not of_class(ambiguity_set, utility):
        return None
    breach = residual(ambiguity_set, utility)
    if breach == 0:
        return metrics.Distances(0.0, 0.0, 0.0, 0.0)
    if room is None or room.margin == 0:
        return None
    apart = metrics.distances(utility, room.utility, ambiguity_set.deadline)
    return metrics.Distances(*(each * breach / room.margin for each in astuple(apart)))


def of_class(ambiguity_set: AmbiguitySet, utility: Utility) -> bool:
    """Whether it has the shape and keeps the slope limit. Membership of a mixture is not tested."""
    if any(isinstance(each, Mixture) for each in ambiguity_set.preferences):
        return False
    utility_class = ambiguity_set.utility_class
    slopes = np.diff(utility.u) / np.diff(utility.t)
    rounding = 1e-7 * slopes.max()
    if slopes.max() > (utility_class.lipschitz or math.inf) + rounding:
        return False
    bends, sides = np.diff(slopes), np.sign(utility.t[1:-1] - utility_class.reference)
    wrong_way: dict[str, Floats] = {
        "increasing": np.zeros(0),
        "concave": bends,
        "s_shaped": bends * sides,
        # A slope that falls in steps is never convex.
        "prudent": np.abs(bends),
    }
    return bool((wrong_way[utility_class.shape] <= rounding).all())


def _excesses(preference: Preference, utility: Utility) -> list[float]:
    if isinstance(preference, Statement):
        return [integral(moment, utility) - moment.bound for moment in preference.moments()]
    if isinstance(preference, KolmogorovBall):
        return [metrics.kolmogorov(utility, preference.nominal) - preference.radius]
    if isinstance(preference, KantorovichBall):
        area = metrics.kantorovich(utility, preference.nominal)
        return [(area - preference.radius) / float(np.ptp(utility.t))]
    conditions = preference.conditions(utility.t)
    return list(conditions.psi @ np.diff(utility.u) - conditions.bounds)
