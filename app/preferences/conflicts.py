"""Preferences that no strictly increasing utility can meet together.

Everything here works on groups of preferences that stand or fall together, such as the two
comparisons of one answer, and returns the groups' indices in ascending order.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from app.preferences.ambiguity import SLOPE_LIMIT, AmbiguitySet
from app.preferences.deadline import NEVER, Deadline
from app.preferences.lp import Infeasible, NumericalFailure
from app.preferences.shapes import UtilityClass
from app.preferences.statements import Preference

Groups = Sequence[Sequence[Preference]]


class Consistency:
    """Tests subsets of the groups on one warm programme.

    A contradiction seldom empties the set, because a utility that is flat across it meets both
    sides. So the test asks for a multiple of a member that gives weight 1 or more to the
    generators that make it strictly increasing. The multiple is free, so no slope is too small.
    """

    def __init__(
        self, utility_class: UtilityClass, groups: Groups, points: ArrayLike, deadline: Deadline
    ) -> None:
        preferences = [preference for group in groups for preference in group]
        self.ambiguity_set = AmbiguitySet(utility_class, preferences, points, deadline=deadline)
        self.count = len(groups)
        group_of = np.repeat(np.arange(self.count), [len(group) for group in groups])
        owners = self.ambiguity_set.owners
        self.group_of_row = group_of[owners[owners != SLOPE_LIMIT]]
        self.program = self.ambiguity_set.cone(primal=False)
        self.program.set_column_bounds(self.ambiguity_set.generators.rising(), 1.0, np.inf)
        self._enforced = np.ones(self.group_of_row.size, dtype=bool)

    def clash(self, kept: Iterable[int]) -> list[int]:
        """Some of the `kept` groups that conflict; none if they all hold together."""
        chosen = np.zeros(self.count, dtype=bool)
        chosen[list(kept)] = True
        enforced = chosen[self.group_of_row]
        changed = np.flatnonzero(enforced != self._enforced)
        self.program.set_row_bounds(changed, -np.inf, np.where(enforced[changed], 0.0, np.inf))
        self._enforced = enforced
        try:
            self.program.solve()
        except Infeasible:
            involved = enforced & (self.program.ray()[: enforced.size] > 0)
            groups = self.group_of_row[involved if involved.any() else enforced]
            return [int(group) for group in np.unique(groups)]
        except NumericalFailure:
            return []
        return []

    def irreducible(self, clash: list[int]) -> list[int]:
        """Leaves out each group that the conflict does not need."""
        for group in clash:
            if group in clash:
                clash = self.clash(other for other in clash if other != group) or clash
        return clash


def find_conflict(
    utility_class: UtilityClass,
    groups: Groups,
    points: ArrayLike = (),
    *,
    deadline: Deadline = NEVER,
) -> list[int]:
    """Groups that conflict, of which none can be left out; empty if there is no conflict."""
    consistency = Consistency(utility_class, groups, points, deadline)
    return consistency.irreducible(consistency.clash(range(len(groups))))
