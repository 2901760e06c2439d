"""The fewest groups of preferences to set aside so that the rest hold."""

import numpy as np
from numpy.typing import ArrayLike

from app.preferences.conflicts import Consistency, Groups
from app.preferences.deadline import NEVER, Deadline
from app.preferences.lp import LinearProgram
from app.preferences.shapes import UtilityClass


def fewest_to_drop(
    utility_class: UtilityClass,
    groups: Groups,
    points: ArrayLike = (),
    *,
    deadline: Deadline = NEVER,
) -> list[int]:
    """As few groups as can be found; among equally few, the later ones. Empty if all hold."""
    consistency = Consistency(utility_class, groups, points, deadline)
    count = len(groups)
    cover = LinearProgram(deadline=deadline, presolve=True)
    cover.add_columns(count, upper=1.0, cost=count**2 + np.arange(count, 0, -1))
    dropped: set[int] = set()
    while clash := consistency.clash(set(range(count)) - dropped):
        while clash:
            cover.add_sparse_rows([len(clash)], clash, np.ones(len(clash)), lower=1.0)
            dropped.add(clash[-1])
            clash = consistency.clash(set(range(count)) - dropped)
        chosen = cover.solve_in_integers(1000)
        if chosen is not None:
            dropped = set(np.flatnonzero(chosen).tolist())
    return sorted(dropped)
