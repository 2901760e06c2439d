"""The fewest groups of preferences to set aside so that the rest hold.

What is set aside must take a group out of every conflict. The search covers the conflicts known so
far as cheaply as it can, and tests the rest, which either holds or shows further conflicts (an
implicit hitting set). The problem is NP-hard, so the effort is capped: by counting steps rather
than seconds, so that the same preferences give the same result on any machine.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.conflicts import ConflictTest, Groups
from prefolio.preferences.shapes import UtilityClass

# Judged, to bound the work on a large conflict: the most consistency tests, the most covers solved
# exactly, and the branch-and-bound nodes for each.
_TESTS = 900
_EXACT_COVERS, _NODES = 4, 50


def fewest_to_drop(
    utility_class: UtilityClass,
    groups: Groups,
    points: ArrayLike = (),
    *,
    deadline: Deadline = NEVER,
) -> list[int]:
    """As few groups as can be found; among equally few, the later ones. Empty if all hold."""
    conflict_test = ConflictTest.of(utility_class, groups, points, deadline)
    if not conflict_test.clash(range(len(groups))):
        return []
    return sorted(_Search(conflict_test, deadline).run())


class _Search:
    def __init__(self, conflict_test: ConflictTest, deadline: Deadline) -> None:
        self._consistency, self._deadline = conflict_test, deadline
        count = conflict_test.count
        self._all = frozenset(range(count))
        # An earlier group costs more, but never enough to outweigh dropping one group fewer.
        self._costs = 1 + np.arange(count, 0, -1) / (count + 1) ** 2
        self._conflicts: list[list[int]] = []
        self._conflicts_of: list[list[list[int]]] = [[] for _ in range(count)]
        self._relaxed = self._cover_program(presolve=False)
        self._tests = 0

    def run(self) -> set[int]:
        patience, exact_covers = self._deadline.share(0.5), 0
        shares = np.zeros(self._costs.size)
        best = self._complete(set(), shares)
        while self._tests < _TESTS and not patience.passed:
            bound, known = self._relaxed.solve(), len(self._conflicts)
            if self._cost(best) <= bound + 1e-9:
                break
            shares = self._relaxed.values()
            best = min(best, self._complete(self._round(shares), shares), key=self._cost)
            if len(self._conflicts) > known:
                continue
            exact_covers += 1
            cover = self._exact_cover() if exact_covers <= _EXACT_COVERS else None
            if cover is None or self._cost(best) <= self._cost(cover):
                break
            best = min(best, self._complete(cover, shares), key=self._cost)
        return best

    def _cost(self, dropped: set[int]) -> float:
        return math.fsum(self._costs[list(dropped)])

    def _complete(self, dropped: set[int], shares: Floats) -> set[int]:
        """Drops more until the rest hold, and then takes back each group that it can."""
        while clash := self._test(dropped):
            dropped.add(
                max(clash, key=lambda group: (shares[group], len(self._conflicts_of[group]), group))
            )
        for group in sorted(dropped):
            if self._covered_without(group, dropped) and not self._test(dropped - {group}):
                dropped.remove(group)
        return dropped

    def _test(self, dropped: set[int]) -> list[int]:
        self._tests += 1
        clash = self._consistency.clash(self._all - dropped)
        if clash:
            self._conflicts.append(clash)
            _require_one_of_each(self._relaxed, [clash])
            for group in clash:
                self._conflicts_of[group].append(clash)
        return clash

    def _covered_without(self, group: int, dropped: set[int]) -> bool:
        return all(len(dropped.intersection(clash)) > 1 for clash in self._conflicts_of[group])

    def _round(self, shares: Floats) -> set[int]:
        """A cover of the known conflicts, from the shares that the relaxed cover drops."""
        dropped = set(np.flatnonzero(shares > 1e-9).tolist())
        for group in sorted(dropped, key=lambda group: (shares[group], group)):
            if self._covered_without(group, dropped):
                dropped.remove(group)
        return dropped

    def _exact_cover(self) -> set[int] | None:
        program = self._cover_program(presolve=True)
        _require_one_of_each(program, self._conflicts)
        chosen = program.solve_in_integers(_NODES)
        return None if chosen is None else set(np.flatnonzero(chosen).tolist())

    def _cover_program(self, *, presolve: bool) -> LinearProgram:
        program = LinearProgram(deadline=self._deadline, presolve=presolve)
        program.add_columns(self._costs.size, upper=1.0, cost=self._costs)
        return program


def _require_one_of_each(program: LinearProgram, conflicts: list[list[int]]) -> None:
    groups = np.concatenate(conflicts)
    program.add_sparse_rows([len(each) for each in conflicts], groups, np.ones(groups.size), 1.0)
