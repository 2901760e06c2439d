"""Preferences that no strictly increasing utility can meet together.

Everything here works on groups of preferences that stand or fall together, such as the two
comparisons of one answer, and returns the groups' indices in ascending order.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from app.preferences.ambiguity import SLOPE_LIMIT, AmbiguitySet
from app.preferences.deadline import NEVER, Deadline
from app.preferences.shapes import UtilityClass
from app.preferences.statements import Preference

Groups = Sequence[Sequence[Preference]]

_ROUNDING = 1e-9


class Consistency:
    """Tests subsets of the groups on one warm programme.

    A contradiction seldom empties the set, because a utility that is flat across it meets both
    sides. So the test asks for a multiple of a member that gives weight 1 or more to the
    generators that make it strictly increasing. The multiple is free, so no slope is too small.

    The programme minimises the greatest excess over any bound. Posed so it always has an optimum,
    which is far steadier than asking for a proof of infeasibility, and its duals name the culprits.
    """

    def __init__(
        self, utility_class: UtilityClass, groups: Groups, points: ArrayLike, deadline: Deadline
    ) -> None:
        preferences = [preference for group in groups for preference in group]
        if utility_class.shape != "prudent" and all(each.stepwise for each in preferences):
            # The chords of a utility that fits would fit too, so more points change nothing.
            points = ()
        ambiguity_set = AmbiguitySet(utility_class, preferences, points, deadline=deadline)
        self.count = len(groups)
        group_of = np.repeat(np.arange(self.count), [len(group) for group in groups])
        self._group_of_row = group_of[ambiguity_set.owners[ambiguity_set.owners != SLOPE_LIMIT]]
        self._enforced = np.ones(self._group_of_row.size, dtype=bool)
        self._program = program = ambiguity_set.cone(primal=False)
        program.set_column_bounds(ambiguity_set.generators.rising(), 1.0, np.inf)
        excess = np.zeros((program.rows, 1))
        excess[: self._enforced.size] = -1
        program.add_dense_columns(excess, np.zeros(1), np.full(1, np.inf), np.ones(1))

    def clash(self, kept: Iterable[int]) -> list[int]:
        """Some of the `kept` groups that conflict; none if they all hold together."""
        chosen = np.zeros(self.count, dtype=bool)
        chosen[list(kept)] = True
        enforced = chosen[self._group_of_row]
        changed = np.flatnonzero(enforced != self._enforced)
        self._program.set_row_bounds(changed, -np.inf, np.where(enforced[changed], 0.0, np.inf))
        self._enforced = enforced
        if self._program.solve() <= _ROUNDING:
            return []
        involved = enforced & (self._program.duals()[: enforced.size] < 0)
        return sorted(set(self._group_of_row[involved].tolist()))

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
