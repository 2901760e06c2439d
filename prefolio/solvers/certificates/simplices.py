"""Branch and bound over simplices of portfolios, for a maximin problem that is not concave.

Any member u of the set caps every portfolio's value by E u(x'xi). Over a simplex, two planes lie
above that, and a plane is greatest at a vertex:

- each scenario's chord of u across its range of outcomes, raised until it clears u;
- with u split into a convex and a concave part, the first's interpolation between the vertices plus
  the second's tangent.

So does any mean of such planes, and any of them plus a multiple of a limit's slack. A simplex whose
ceiling is too high is halved across its longest edge. No programme is solved for a bound, so tens
of thousands of simplices are bounded a second.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prefolio.numerics.arrays import Floats, Indices
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import SLACK, FeasibleSet
from prefolio.solvers.scenario_matrix import grid_masses

# Judged, to bound memory: vertices x scenarios in one batch, vertices x assets in all the simplices
# that are open, and the utilities and faces of the capacity for loss that are kept.
_BATCH_OUTCOMES, _MAX_OPEN_WEIGHTS = 300_000, 8_000_000
_MAX_UTILITIES, _MAX_CAPACITY_FACES = 40, 60
# Judged, for speed alone: after each tangent, how far the next one's point moves towards the
# highest vertex; and the shares in which two planes are mixed.
_STEPS = (0.5, 0.35, 0.3, 0.25, 0.2, 0.2)
_SHARES = np.array([0, 0.15, 0.35, 0.6, 1])[:, None, None]


@dataclass(frozen=True)
class _Member:
    """A utility's `levels` on the grid, and its concave part's levels, slopes and kinks."""

    levels: Floats
    concave: Floats
    slopes: Floats
    kinks: Indices

    @classmethod
    def of(cls, grid: Floats, levels: Floats) -> Self:
        drops = np.minimum(np.diff(np.diff(levels) / np.diff(grid)), 0)
        slopes = np.append(0.0, drops.cumsum())
        concave = np.append(0.0, (slopes * np.diff(grid)).cumsum())
        return cls(levels, concave, slopes, 1 + np.flatnonzero(drops * np.ptp(grid) < -1e-9))


class Simplices:
    """The simplices that may still hold a portfolio worth more than `floor` + `gap`.

    `best` is worth `floor`.
    """

    def __init__(
        self, ambiguity_set: AmbiguitySet, feasible: FeasibleSet, start: Floats, gap: float
    ) -> None:
        self._set, self._feasible, self._gap = ambiguity_set, feasible, gap
        self._market, self._grid = feasible.market, ambiguity_set.grid
        self._members: list[_Member] = []
        self._faces, self._cuts = feasible.rows()[start.size :], np.zeros((0, start.size))
        self.best, self.floor, self._closed = start, -np.inf, -np.inf
        self.offer(start)
        self._vertices = (feasible.lower + (1 - feasible.lower.sum()) * np.eye(start.size))[None]
        self._ceilings = np.ones(1)
        self._moments = (self._market.returns.T * self._market.probabilities) @ self._market.returns

    @property
    def ceiling(self) -> float:
        return max(float(self._ceilings.max(initial=self._closed)), self.floor)

    @property
    def full(self) -> bool:
        return bool(self._vertices.size >= _MAX_OPEN_WEIGHTS)

    def run(self, deadline: Deadline) -> None:
        """Halves the highest simplices until none is open, or time or room runs out."""
        count = _BATCH_OUTCOMES // (2 * self._market.returns.size) + 1
        while self._ceilings.size and not self.full:
            # The open list is sorted once for several batches.
            order = np.argsort(-self._ceilings, kind="stable")
            taken = min(order.size, max(count, order.size // 8))
            vertices, ceilings = [], []
            for first in range(0, taken, count):
                if deadline.passed:
                    taken = first
                    break
                batch = order[first : min(first + count, taken)]
                halves = self._halves(self._vertices[batch])
                bounds = np.minimum(self._bounds(halves), np.tile(self._ceilings[batch], 2))
                kept = bounds > self.floor + self._gap
                self._closed = float(bounds[~kept].max(initial=self._closed))
                vertices.append(halves[kept])
                ceilings.append(bounds[kept])
            self._vertices = np.concatenate([self._vertices[order[taken:]], *vertices])
            self._ceilings = np.concatenate([self._ceilings[order[taken:]], *ceilings])
            if deadline.passed:
                return

    def offer(self, weights: Floats) -> None:
        """Values a portfolio, and keeps its worst utility and any capacity face that it breaks."""
        worst = self._set.worst_case(self._market.outcomes(weights), self._market.probabilities)
        if all(np.abs(worst.utility.u - each.levels).max() > 1e-7 for each in self._members):
            self._members.append(_Member.of(self._grid, worst.utility.u))
            del self._members[1:-_MAX_UTILITIES]
        if (cut := self._feasible.tail_cut(weights)) is not None:
            self._cuts = np.vstack([self._cuts[1 - _MAX_CAPACITY_FACES :], -cut])
        elif worst.value > self.floor and self._feasible.contains(weights):
            self.best, self.floor = weights, worst.value

    def _halves(self, vertices: Floats) -> Floats:
        """Length is measured in outcomes, so assets that move alike are seldom told apart."""
        products = vertices @ self._moments @ vertices.transpose(0, 2, 1)
        squares, rows = np.einsum("nii->ni", products), np.arange(len(vertices))
        lengths = squares[:, :, None] + squares[:, None] - 2 * products
        one, other = np.divmod(lengths.reshape(rows.size, -1).argmax(axis=1), vertices.shape[1])
        halves = np.concatenate([vertices, vertices])
        middles = (vertices[rows, one] + vertices[rows, other]) / 2
        halves[rows, one], halves[rows.size + rows, other] = middles, middles
        return halves

    def _bounds(self, vertices: Floats) -> Floats:
        """A ceiling for each simplex; -inf if it is wholly beyond a limit."""
        grid, chances = self._grid, self._market.probabilities
        outcomes = vertices @ self._market.returns.T
        slacks = vertices @ np.vstack([self._faces, self._cuts]).T + SLACK
        beyond = (slacks.max(axis=1) < 0).any(axis=1)
        levels = np.array([each.levels for each in self._members])
        members, bounds = list(self._members), np.where(beyond, -np.inf, np.inf)
        planes = np.zeros(vertices.shape[:2])
        points = np.full(planes.shape, 1 / self.best.size)
        for turn, step in enumerate(_STEPS):
            live = np.flatnonzero(bounds > self.floor + self._gap)
            if not live.size:
                break
            at = np.einsum("nv,nvk->nk", points[live], outcomes[live])
            heights = grid_masses(grid, at, chances) @ levels.T
            lowest = heights.argmin(axis=1)
            for index in np.unique(lowest):
                own, member = live[lowest == index], members[index]
                before = planes[own] if turn else self._chords(member, outcomes[own])
                tangent = self._tangent(member, outcomes[own], at[lowest == index])
                planes[own] = _best_mean(before, tangent)
            if slacks.size:
                planes[live] = _tilted(planes[live], slacks[live])
            bounds[live] = planes[live].max(axis=1)
            if turn in (0, len(_STEPS) - 1):
                top = live[heights.min(axis=1).argmax()]
                self.offer(points[top] @ vertices[top])
            # The next tangent is taken nearer to the vertex where the plane is highest.
            points[live] *= 1 - step
            points[live, planes[live].argmax(axis=1)] += step
        return bounds

    def _chords(self, member: _Member, outcomes: Floats) -> Floats:
        """The first plane's height at each vertex."""
        grid, chances = self._grid, self._market.probabilities
        low, high = outcomes.min(axis=1), outcomes.max(axis=1)
        start = np.interp(low, grid, member.levels)
        slopes = (np.interp(high, grid, member.levels) - start) / np.maximum(high - low, 1e-300)
        clearance = np.zeros(low.shape)
        for t, level in zip(grid[member.kinks], member.levels[member.kinks], strict=True):
            above = (level - start - slopes * (t - low)) * ((low < t) & (t < high))
            np.maximum(clearance, above, out=clearance)
        constants = (start + clearance - slopes * low) @ chances
        return np.asarray(constants[:, None] + np.einsum("nvk,nk->nv", outcomes, slopes * chances))

    def _tangent(self, member: _Member, outcomes: Floats, at: Floats) -> Floats:
        """The second plane's height at each vertex, with the tangent taken at these outcomes."""
        grid, chances, cells = self._grid, self._market.probabilities, self._set.cells(at)
        convex = np.interp(outcomes, grid, member.levels - member.concave) @ chances
        slopes = member.slopes[cells]
        constants = (member.concave[cells] - slopes * grid[cells]) @ chances
        return np.asarray(
            convex + constants[:, None] + np.einsum("nvk,nk->nv", outcomes, slopes * chances)
        )


def _tilted(planes: Floats, slacks: Floats) -> Floats:
    """Plus a multiple of the limit that the highest vertex breaks most, which is >= 0 if met."""
    rows, top = np.arange(len(planes)), planes.argmax(axis=1)
    slack = slacks[rows, :, slacks[rows, top].argmin(axis=1)]
    most = 2 * np.ptp(planes, axis=1) / np.maximum(np.ptp(slack, axis=1), 1e-9)
    return _best_mean(planes, planes + most[:, None] * slack)


def _best_mean(first: Floats, second: Floats) -> Floats:
    """Of a few means of two planes, the one whose highest vertex is lowest."""
    means = first + _SHARES * (second - first)
    return np.asarray(means[means.max(axis=2).argmin(axis=0), np.arange(len(first))])
