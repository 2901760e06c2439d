"""Preferences that no strictly increasing utility can meet together.

Everything here works on groups of preferences that stand or fall together, such as the two
comparisons of one answer, and returns the groups' indices in ascending order.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.numerics.lp import Infeasible, NumericalFailure
from prefolio.preferences.ambiguity import SLOPE_LIMIT, AmbiguitySet
from prefolio.preferences.candidates import Candidates
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import Preference

Groups = Sequence[Sequence[Preference]]

# Numerical: a breach within the solver's tolerance is none, and a price this small is rounding.
_ROUNDING = 1e-9
_NOISE = 1e-14


class ConflictTest:
    """Tests subsets of the groups on one warm programme.

    A contradiction seldom empties the set, because a utility that is flat across it meets both
    sides. So the test asks for a multiple of a member that gives weight 1 or more to the
    generators that make it strictly increasing. The multiple is free, so no slope is too small.

    The programme minimises the greatest excess over any bound. Posed so it always has an optimum,
    which is far steadier than asking for a proof of infeasibility, and its duals name the culprits.
    """

    def __init__(self, ambiguity_set: AmbiguitySet, sizes: Sequence[int]) -> None:
        """The set's preferences make the groups in order, `sizes[i]` of them in group i."""
        self._set = ambiguity_set
        self.count = len(sizes)
        self._group_of = group_of = np.repeat(np.arange(self.count), sizes)
        self._group_of_row = group_of[ambiguity_set.owners[ambiguity_set.owners != SLOPE_LIMIT]]
        self._enforced = np.ones(self._group_of_row.size, dtype=bool)
        self._program = program = ambiguity_set.cone(primal=False)
        program.set_column_bounds(ambiguity_set.generators.rising(), 1.0, np.inf)
        if isinstance(ambiguity_set.generators, Candidates):
            program.add_rows(ambiguity_set.generators.supports(), lower=1.0)
        excess = np.zeros((program.rows, 1))
        excess[: self._enforced.size] = -1
        if ambiguity_set.spanning is not None:
            # Candidates may also break the slope limit, or all be flat somewhere.
            excess[: ambiguity_set.bounds.size], excess[ambiguity_set.bounds.size + 1 :] = -1, 1
        program.add_dense_columns(excess, np.zeros(1), np.full(1, np.inf), np.ones(1))

    @classmethod
    def of(
        cls, utility_class: UtilityClass, groups: Groups, points: ArrayLike, deadline: Deadline
    ) -> Self:
        preferences = [preference for group in groups for preference in group]
        if utility_class.shape != "prudent" and all(each.stepwise for each in preferences):
            # The chords of a utility that fits would fit too, so more points change nothing.
            points = ()
        ambiguity_set = AmbiguitySet(utility_class, preferences, points, deadline=deadline)
        return cls(ambiguity_set, [len(group) for group in groups])

    def clash(self, kept: Iterable[int]) -> list[int]:
        """Some of the `kept` groups that conflict; none if they all hold together."""
        chosen = np.zeros(self.count, dtype=bool)
        chosen[list(kept)] = True
        if self._set.spanning is None:
            return self._culprits(chosen) or []
        mixture = int(self._group_of[self._set.spanning])
        if not chosen[mixture]:
            return self._without_mixture.clash(np.flatnonzero(chosen).tolist())
        culprits = self._culprits(chosen)
        return [] if culprits is None else sorted({mixture, *culprits})

    @cached_property
    def _without_mixture(self) -> "ConflictTest":
        """The test of the other preferences, if a mixture's candidates are the generators."""
        whole = self._set
        others = np.flatnonzero(np.arange(self._group_of.size) != whole.spanning)
        preferences = [whole.preferences[index] for index in others]
        rest = AmbiguitySet(whole.utility_class, preferences, whole.grid, deadline=whole.deadline)
        return ConflictTest(
            rest, np.bincount(self._group_of[others], minlength=self.count).tolist()
        )

    def _culprits(self, chosen: NDArray[np.bool_]) -> list[int] | None:
        """The groups whose rows prove a conflict; None if there is none."""
        enforced = chosen[self._group_of_row]
        self._enforce(enforced)
        try:
            if self._program.solve(feasible=True) <= _ROUNDING:
                return None
        except NumericalFailure:
            if self._has_witness(enforced) or self._hold_at_scale(enforced):
                return None
            raise
        prices = -self._program.duals()
        prices[np.abs(prices) < _NOISE] = 0
        involved = enforced & (prices[: enforced.size] > 0)
        # Where slopes must fall by a factor of 1e9, the way to a utility that fits is too gentle
        # for the solver's tolerance, and it stops with prices that prove nothing.
        if not self._is_sound(prices) and self._can_hold(involved):
            if self._can_hold(enforced):
                return None
            involved = enforced
        return sorted(set(self._group_of_row[involved].tolist()))

    def _can_hold(self, rows: NDArray[np.bool_]) -> bool:
        return self._has_witness(rows) or self._hold_at_scale(rows)

    def _hold_at_scale(self, rows: NDArray[np.bool_]) -> bool:
        """The test of these rows' preferences, with each generator scaled to what they allow."""
        whole = self._set
        if whole.rises or whole.spanning is not None:
            return False
        kept = tuple(whole.preferences[i] for i in np.unique(whole.owners[: rows.size][rows]))
        try:
            part = whole.like(whole.utility_class, kept, whole.grid, None).rescaled
            # A rise that stays 0 however closely it is measured is the mark of a conflict.
            return part.rises is not None and part.rises.settled and all_hold(part)
        except NumericalFailure:
            return False

    def _enforce(self, rows: NDArray[np.bool_]) -> None:
        changed = np.flatnonzero(rows != self._enforced)
        self._program.set_row_bounds(changed, -np.inf, np.where(rows[changed], 0.0, np.inf))
        self._enforced = rows

    def _has_witness(self, rows: NDArray[np.bool_]) -> bool:
        """Whether a direct search, with no excess allowed, finds a utility that meets the rows."""
        program, excess = self._program, [self._program.columns - 1]
        self._enforce(rows)
        program.set_column_bounds(excess, 0.0, 0.0)
        program.forget_basis()
        try:
            program.solve()
        except (Infeasible, NumericalFailure):
            program.forget_basis()
            return False
        finally:
            program.set_column_bounds(excess, 0.0, np.inf)
        return True

    def _is_sound(self, prices: Floats) -> bool:
        """Whether no generator eases the priced rows, judged against the size of its own terms."""
        ambiguity_set = self._set
        count = ambiguity_set.bounds.size
        used = np.flatnonzero(prices[:count])
        terms = (prices[used] / ambiguity_set.scales[used])[:, None] * ambiguity_set.matrix[used]
        sums = terms.sum(axis=0) + prices[count] * ambiguity_set.total
        capped = np.isfinite(ambiguity_set.caps)
        sums[capped] += prices[count + 1 :][: capped.sum()]
        return bool((sums >= -1e-6 * (np.abs(terms).sum(axis=0) + abs(prices[count]))).all())

    def irreducible(self, clash: list[int]) -> list[int]:
        """Leaves out each group that the conflict does not need."""
        for group in clash:
            if group in clash:
                clash = self.clash(other for other in clash if other != group) or clash
        return clash


def all_hold(ambiguity_set: AmbiguitySet) -> bool:
    """A quick first test, for a set that is built already."""
    count, generators = len(ambiguity_set.preferences), ambiguity_set.generators
    if ambiguity_set.finite and isinstance(generators, Candidates):
        return bool(generators.table.any(axis=0).all())
    return not ConflictTest(ambiguity_set, [1] * count).clash(range(count))


def find_conflict(
    utility_class: UtilityClass,
    groups: Groups,
    points: ArrayLike = (),
    *,
    deadline: Deadline = NEVER,
) -> list[int]:
    """Groups that conflict, of which none can be left out; empty if there is no conflict."""
    conflict_test = ConflictTest.of(utility_class, groups, points, deadline)
    return conflict_test.irreducible(conflict_test.clash(range(len(groups))))
