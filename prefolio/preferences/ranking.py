"""Whether every utility in a set likes one distribution at least as well as another."""

from typing import Literal

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.off_grid import MAX_BENDS, bend_points, has_ball

Verdict = Literal["first", "second", "equal", "depends"]

# Numerical: utilities are scaled to rise by 1 over the outcomes, and differences below this are
# rounding.
_TIE = 1e-7


def verdict(
    ambiguity_set: AmbiguitySet, first: Floats, second: Floats, probabilities: Floats
) -> Verdict:
    """By the signs of the least and the greatest E u(first) - E u(second)."""
    both = np.concatenate([first, second])
    ends = float(both.min()), float(both.max())
    if ends[1] - ends[0] <= ambiguity_set.utility_class.resolution / 10:
        return "equal"
    exact = with_bends(ambiguity_set.at_scale(*ends), both).enclosing(())
    members, lead = exact.scaled(*ends), exact.lead((first, probabilities), (second, probabilities))
    never_behind, never_ahead = members.least(lead) >= -_TIE, members.least(-lead) >= -_TIE
    if never_behind:
        return "equal" if never_ahead else "first"
    return "second" if never_ahead else "depends"


def with_bends(ambiguity_set: AmbiguitySet, outcomes: Floats) -> AmbiguitySet:
    """Widened by the utilities that bend at the outcomes, which make a comparison of them exact."""
    if ambiguity_set.spanning is not None:
        return ambiguity_set
    return ambiguity_set.refined(
        bend_points(outcomes, MAX_BENDS // (4 if has_ball(ambiguity_set) else 1))
    )
