"""The ambiguity set on a grid (3.1): the utilities that fit the preferences, as a polytope."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.numerics.lp import LinearProgram, NumericalFailure
from prefolio.preferences.candidates import Candidates
from prefolio.preferences.grids import grid_of, mean_survival, subdivided
from prefolio.preferences.members import FAINT, Members
from prefolio.preferences.shapes import SHAPES, ConvexChords, Generators, UtilityClass
from prefolio.preferences.statements import Conditions, Preference
from prefolio.preferences.utility import Distribution, Utility

# Judged, to bound memory: the most coefficients (conditions x grid points) in one set.
MAX_COEFFICIENTS = 4_000_000
# The owner of the rows that limit the slope.
SLOPE_LIMIT = -1
# Numerical: rises are measured over at most so many intervals, and to 1e-4 more closely in each
# round.
_INTERVALS, _ROUNDS, _CLOSER = 48, 15, 1e-4
# Numerical: the fewest cells of a relaxed set; and of one with conditions at every point.
_CELLS, _FEW_CELLS = 150, 60


class TooManyCoefficients(InvalidInput):
    """A set would be over `MAX_COEFFICIENTS`. An optional part of a Result can go without it."""


@dataclass(frozen=True)
class WorstCase:
    """`prices[j]` >= 0 is how fast `value` falls as the set's `bounds[j]` rises."""

    value: float
    utility: Utility
    prices: Floats


@dataclass(frozen=True)
class Rises:
    """No member rises by more than `most[i]` from `t[i]` to `t[i + 1]`.

    They are `settled` if some member comes near each of these limits.
    """

    t: Floats
    most: Floats
    settled: bool


class AmbiguitySet:
    """The piecewise linear utilities of a class that meet the preferences.

    With v the generators' weights, followed by any auxiliary variables, the set is

        matrix @ v <= bounds,   total @ v = 1,   0 <= v <= caps.

    Row j comes from `preferences[owners[j]]`, and `scales[j]` is the size of its coefficients.
    A linear functional of the utility is an array of its values at the generators.

    Utilities rise by 1 over `unit`, which is the domain unless given. A `relaxed` set holds the
    chords of every utility that fits, wherever it bends. With `rises`, each generator is scaled to
    the most of it that a member can hold, so that steep utilities keep all their digits.

    If `preferences[spanning]` is a mixture, its candidates are the generators, and it has no rows.

    The set keeps warm programmes, so it serves one thread.
    """

    def __init__(
        self,
        utility_class: UtilityClass,
        preferences: Iterable[Preference] = (),
        points: ArrayLike = (),
        *,
        deadline: Deadline = NEVER,
        unit: tuple[float, float] | None = None,
        relaxed: bool = False,
        rises: Rises | None = None,
    ) -> None:
        self.utility_class = utility_class
        self.preferences = tuple(preferences)
        self.deadline, self.unit, self.relaxed, self.rises = deadline, unit, relaxed, rises
        self.grid = grid_of(utility_class, self.preferences, points)
        self.generators, self.spanning = self._generators()
        factors = None if rises is None else self._shrink(rises)
        self._assemble(self._conditions(), factors)

    @property
    def concave(self) -> bool:
        """Whether every member is, by its shape or as a mixture of concave candidates."""
        return self.generators.concave

    @property
    def stepwise(self) -> bool:
        return all(each.stepwise for each in self.preferences)

    @cached_property
    def finite(self) -> bool:
        """Whether the members are all the mixtures of some candidates, so that these suffice."""
        if self.spanning is None or self.total.size > self.generators.count:
            return False
        return bool((self.matrix <= self.bounds[:, None]).all())

    def refined(self, points: ArrayLike) -> "AmbiguitySet":
        """This set, widened by the utilities that also bend at `points`."""
        return self._on(points, self.relaxed)

    def enclosing(self, points: ArrayLike) -> "AmbiguitySet":
        """As `refined`, and holding the chords of the utilities that bend anywhere else too."""
        if self.stepwise:
            return self.refined(points)
        # Relaxed conditions are loose by a cell's width or its square, so no cell may be wide.
        costly = any(each.at_every_point for each in self.preferences)
        even = subdivided(self.grid, np.ptp(self.grid) / (_FEW_CELLS if costly else _CELLS))
        bends = [point for each in self.preferences for point in each.bends()]
        return self._on(np.concatenate([np.ravel(points), even, bends]), relaxed=True)

    def at_scale(self, low: float, high: float) -> "AmbiguitySet":
        """The same members, posed so that the solver can tell them apart from `low` to `high`."""
        if self.finite or self.rises or self.greatest(self.rise(low, high)) >= FAINT:
            return self
        return self.rescaled

    @cached_property
    def rescaled(self) -> "AmbiguitySet":
        """With `rises`. Each round measures those that were too faint for the round before."""
        if self.finite or self.rises:
            return self
        count = min(self.grid.size, _INTERVALS + 1)
        t = self.grid[np.linspace(0, self.grid.size - 1, count).round().astype(int)]
        most, unsettled, scaled = np.ones(count - 1), list(range(count - 1)), self
        for _ in range(_ROUNDS):
            floors, most = _CLOSER * most, most.copy()
            for i in unsettled:
                most[i] = max(scaled.greatest(scaled.rise(t[i], t[i + 1])), floors[i])
            unsettled = [i for i in unsettled if most[i] == floors[i]]
            rises = Rises(t, most, settled=not unsettled)
            scaled = self.like(self.utility_class, self.preferences, self.grid, rises)
            if not unsettled:
                break
        return scaled

    def off_grid(self) -> tuple[UtilityClass, tuple[Preference, ...]]:
        """A class and preferences that keep all these members on any grid that holds this one."""
        if self.utility_class.shape != "prudent":
            return self.utility_class, self.preferences
        # Asking for prudence at more points would narrow the set, and might empty it.
        check_size(self.grid.size, self.grid.size)
        concave = replace(self.utility_class, shape="concave")
        return concave, (*self.preferences, ConvexChords(self.grid))

    def expectation(self, outcomes: ArrayLike, masses: ArrayLike) -> Floats:
        """The functional sum_k masses[k] u(outcomes[k]). Masses may be negative."""
        return self.generators.integrals(mean_survival(self.grid, outcomes, masses))

    def lead(self, first: Distribution, second: Distribution) -> Floats:
        """The functional E u(first) - E u(second), exact however steep u is below the outcomes."""
        outcomes = np.concatenate([first[0], second[0]])
        psi = mean_survival(self.grid, outcomes, np.concatenate([first[1], -second[1]]))
        low = max(float(outcomes.min()), self.grid[0])
        psi[self.grid[1:] <= low] = 0
        lead = self.generators.integrals(psi)
        # Rounding on a generator that is flat over the outcomes would look like an endless ray.
        lead[np.abs(lead) <= 1e-13 * self.rise(low, float(outcomes.max()))] = 0
        return lead

    def rise(self, low: float, high: float) -> Floats:
        """The functional u(high) - u(low), for low <= high."""
        overlap = np.minimum(self.grid[1:], high) - np.maximum(self.grid[:-1], low)
        return self.generators.integrals(np.maximum(overlap, 0) / self.generators.widths)

    def levels_at(self, points: Floats) -> Floats:
        """Each generator's utility at the points, shape (points, generators)."""
        passed = (points[:, None] - self.grid[:-1]) / self.generators.widths
        return self.generators.integrals(np.clip(passed, 0, 1))

    def cells(self, outcomes: Floats) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
        return self.grid[1:-1].searchsorted(outcomes, "right")

    def least(self, functional: Floats) -> float:
        return self.members.least(functional)

    def greatest(self, functional: Floats) -> float:
        return -self.members.least(-functional)

    def minimiser(self, functional: Floats) -> WorstCase:
        value = self.members.least(functional)
        return WorstCase(value, self.members.utility(), self.members.prices())

    def worst_case(self, outcomes: ArrayLike, probabilities: ArrayLike) -> WorstCase:
        """The least expected utility of a distribution (3.9)."""
        return self.minimiser(self.expectation(outcomes, probabilities))

    def band(
        self, t: ArrayLike, anchors: tuple[float, float] | None = None
    ) -> tuple[Floats, Floats]:
        """The least and greatest u(t), with u scaled to 0 and 1 at the `anchors`.

        `t` ascends between the anchors, which are the domain's ends unless given. Its points join
        the grid first, because a utility may bulge away from its chords between grid points.
        """
        low, high = anchors or self.utility_class.domain
        points = np.asarray(t, dtype=np.float64)
        exact = self.at_scale(low, high).enclosing([low, high, *points])
        lower = (points >= high).astype(np.float64)
        upper = (points > low).astype(np.float64)
        inner = np.flatnonzero(lower < upper)
        if exact.finite:
            levels = exact.candidates_over(low, high, points[inner])
            lower[inner], upper[inner] = levels.min(axis=0), levels.max(axis=0)
        else:
            members, rises = exact.scaled(low, high), {i: exact.rise(low, points[i]) for i in inner}
            for i, rise in rises.items():
                lower[i] = members.least(rise)
            for i, rise in rises.items():
                upper[i] = -members.least(-rise)
                if upper[i] >= 1 - 1e-12:
                    break
        lower = np.maximum.accumulate(np.clip(lower, 0, 1))
        return lower, np.maximum.accumulate(np.clip(upper, lower, 1))

    def candidates_over(self, low: float, high: float, points: Floats) -> Floats:
        """The generators that rise from `low` to `high`, scaled to 0 and 1 there: a row each."""
        ends = np.append(points, high)[:, None]
        overlap = np.minimum(self.grid[1:], ends) - np.maximum(self.grid[:-1], low)
        levels = self.generators.integrals(overlap.clip(min=0) / self.generators.widths).T
        levels = levels[levels[:, -1] > 0]
        if not levels.size:
            raise NumericalFailure("every candidate is flat over the outcomes")
        return levels[:, :-1] / levels[:, -1:]

    @cached_property
    def members(self) -> Members:
        return Members(self)

    def scaled(self, low: float, high: float) -> Members:
        """The members that rise between `low` and `high`, each scaled to rise by 1 there."""
        if (low, high) == tuple(self.unit or self.utility_class.domain):
            return self.members
        return Members(self, self.rise(low, high))

    def cone(self, *, primal: bool) -> LinearProgram:
        """All multiples of members: columns v and then the multiple s = total @ v.

        The rows are the set's, each divided by its scale; then s = total @ v; then the caps.
        """
        size = self.total.size
        program = LinearProgram(deadline=self.deadline, primal=primal)
        program.add_columns(size + 1)
        program.add_rows(np.c_[self.matrix, -self.bounds] / self.scales[:, None], upper=0.0)
        program.add_rows(np.append(self.total, -1.0)[None], 0.0, 0.0)
        capped = np.flatnonzero(np.isfinite(self.caps))
        if capped.size:
            program.add_sparse_rows(
                np.full(capped.size, 2),
                np.c_[capped, np.full(capped.size, size)],
                np.c_[np.ones(capped.size), -self.caps[capped]],
                upper=0.0,
            )
        return program

    def _on(self, points: ArrayLike, relaxed: bool) -> "AmbiguitySet":
        grid = self.grid
        if not any(each.piecewise_linear for each in self.preferences):
            grid = grid_of(self.utility_class, (), np.concatenate([grid, np.ravel(points)]))
        if grid.size == self.grid.size and relaxed == self.relaxed:
            return self
        known = (
            (self.utility_class, self.preferences) if self.spanning is not None else self.off_grid()
        )
        return self.like(*known, grid, self.rises, relaxed)

    def like(
        self,
        utility_class: UtilityClass,
        preferences: tuple[Preference, ...],
        grid: Floats,
        rises: Rises | None,
        relaxed: bool = False,
    ) -> "AmbiguitySet":
        """Another set with this one's deadline and unit, and relaxed if this one is."""
        return AmbiguitySet(
            utility_class,
            preferences,
            grid,
            deadline=self.deadline,
            unit=self.unit,
            relaxed=relaxed or self.relaxed,
            rises=rises,
        )

    def _generators(self) -> tuple[Generators, int | None]:
        shape = SHAPES[self.utility_class.shape](self.grid, self.utility_class.reference)
        for index, preference in enumerate(self.preferences):
            if curves := preference.curves(self.grid):
                candidates = Candidates(self.grid, *curves, self.utility_class.lipschitz)
                if candidates.have_shape(shape):
                    candidates.concave |= shape.concave
                    return candidates, index
        return shape, None

    def _shrink(self, rises: Rises) -> Floats:
        own = np.array([self.rise(low, high) for low, high in pairwise(rises.t)])
        factors = 1 / np.maximum((own / rises.most[:, None]).max(axis=0), 1)
        if (limit := self.utility_class.lipschitz) and self.generators.steepest() is None:
            factors = np.minimum(factors, limit * self.generators.widths)
        self.generators.shrink(factors)
        return np.asarray(factors)

    def _conditions(self) -> list[Conditions]:
        found, rows, columns = [], 0, self.grid.size
        for index, preference in enumerate(self.preferences):
            if index == self.spanning:
                conditions = Conditions(np.zeros((0, self.grid.size - 1)), np.zeros(0))
            elif self.relaxed:
                conditions = preference.relaxed(self.grid, self.generators.bulge)
            else:
                conditions = preference.conditions(self.grid)
            found.append(conditions)
            rows += conditions.bounds.size
            columns += 0 if conditions.auxiliary is None else conditions.auxiliary.shape[1]
            check_size(rows, columns)
        return found

    def _assemble(self, blocks: list[Conditions], factors: Floats | None) -> None:
        count, widths = self.generators.count, self.generators.widths
        limit, steepest = self.utility_class.lipschitz, self.generators.steepest()
        limited = steepest if limit is not None and steepest else []
        slopes = (np.array(limited)[:, None] == np.arange(widths.size)) / widths
        blocks = [*blocks, Conditions(slopes, np.full(len(limited), limit, dtype=np.float64))]
        heights = [block.bounds.size for block in blocks]
        self.owners = np.repeat([*range(len(self.preferences)), SLOPE_LIMIT], heights)
        self.bounds = np.concatenate([block.bounds for block in blocks])

        psi = np.concatenate([block.psi for block in blocks])
        if factors is not None:
            # Taken into psi, a bound cancels exactly where steep utilities do their rising.
            low, high = self.unit or self.utility_class.domain
            psi -= np.outer(self.bounds, (self.grid[1:] > low) & (self.grid[:-1] < high))
            self.bounds = np.zeros(self.bounds.size)
        integrals, sizes = self.generators.integrals(psi), self.generators.integrals(np.abs(psi))
        # Odds that are exactly fair must give exact zeros, or rounding would decide a conflict.
        integrals[np.abs(integrals) <= 1e-13 * sizes] = 0
        columns = [integrals]
        for first, block in zip(np.cumsum(heights) - heights, blocks, strict=True):
            if block.auxiliary is not None:
                after = self.bounds.size - first - block.bounds.size
                columns.append(np.pad(block.auxiliary, ((first, after), (0, 0))))
        self.matrix = np.hstack(columns)
        self.total = np.zeros(self.matrix.shape[1])
        shrunk = 1.0 if factors is None else factors
        self.total[:count] = self.rise(*self.unit) if self.unit else shrunk
        self.caps = np.full(self.total.size, np.inf)
        if limit is not None and steepest is None:
            self.caps[:count] = np.minimum(limit * widths / shrunk, 1e6)
        if factors is None:
            # The straight line's slope stands in for a first cell that may be very narrow.
            sizes[self.owners == SLOPE_LIMIT] = 1 / widths.sum()
        scales = np.maximum(sizes.max(axis=1), np.abs(self.bounds))
        if factors is not None and len(columns) > 1:
            scales = np.maximum(scales, np.abs(self.matrix[:, count:]).max(axis=1))
        self.scales = np.where(scales > 0, scales, 1.0)


def check_size(conditions: int, points: int) -> None:
    if conditions * points > MAX_COEFFICIENTS:
        raise TooManyCoefficients(
            f"preferences: {conditions:,} conditions on {points:,} points make more than "
            f"{MAX_COEFFICIENTS:,} coefficients. Use fewer preferences or a coarser grid."
        )
