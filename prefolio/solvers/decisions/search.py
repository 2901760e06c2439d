"""The best decision: by cutting planes, with a proof, where it is concave; else by local search.

The local search is the paper's (section 3.3), begun from the best of many scattered decisions.
COBYLA stalls on the ridges where the worst utility changes, so the leaders are then polished by
cutting planes within a trust region.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import TOLERANCE, Infeasible, NumericalFailure
from prefolio.solvers import cobyla
from prefolio.solvers.decisions.objective import Objective, Scores
from prefolio.solvers.decisions.planes import heights, jittered, tangents
from prefolio.solvers.decisions.region import SLACK, Region, retreat
from prefolio.solvers.scenario_matrix import Status

# Judged, as too small to matter to a choice: the gap that counts as closed, in units of utility and
# as a share of the range of the values met. The search aims at a tenth of the lesser.
_GAP, _RELATIVE_GAP = 1e-6, 1e-3
# Judged, for speed: cutting planes stop after so many rounds for each variable without progress.
_PATIENCE = 15
# Judged, between time and the chance of missing the highest peak: the climbs, how far apart they
# start, COBYLA's first step and evaluations for each variable, and the climbs that are polished.
_CLIMBS, _APART, _FIRST_STEP, _EVALUATIONS, _POLISHED = 8, 0.06, 0.08, 25, 3
# Numerical: the first and last radius of a polish, and its most steps.
_FIRST_RADIUS, _LAST_RADIUS, _MAX_STEPS = 0.05, 1e-5, 40
# Judged, for speed: the pairs of decisions between which the payoff's concavity is tested.
_PAIRS = 100


@dataclass(frozen=True)
class Found:
    """`ceiling` is above every decision's value. `refuted` says that a payoff is not concave."""

    z: Floats
    status: Status
    ceiling: float | None
    refuted: bool


def maximin(
    objective: Objective, region: Region, sample: list[Floats], concave: bool, deadline: Deadline
) -> Found:
    """`concave` is the caller's word for the payoffs. Raises `Infeasible` if no z is allowed."""
    search, ceiling, refuted = _Search(objective.scores, region, deadline), None, False
    status: Status = "local"
    try:
        search.survey(sample)
        if objective.keeps_concavity and len(sample) > 1:
            refuted = any(objective.sags(*pair) for pair in pairwise(sample[:_PAIRS]))
            refuted = refuted or not search.cut(objective.planes)
            if concave and not refuted and search.ceiling - search.value <= search.gap:
                status = "optimal"
        if status == "local":
            search.climb()
    except OutOfTime:
        if search.value == -np.inf:
            raise
        status = "time_limit"
    refuted = refuted or search.value > search.ceiling + search.gap
    if concave and not refuted and search.ceiling < np.inf:
        ceiling = search.ceiling
    return Found(search.best, status, ceiling, concave and refuted)


class _Search:
    """Keeps the `best` allowed decision that it meets, and its `value`."""

    def __init__(
        self, scores: Callable[[Floats], Scores], region: Region, deadline: Deadline
    ) -> None:
        self._scores, self._region, self._deadline = scores, region, deadline
        self.best, self.value, self.ceiling, self.gap = region.inside, -np.inf, np.inf, _GAP
        self._met: list[tuple[Floats, Scores]] = []
        self._starts: list[tuple[Floats, float]] = []
        self._last: tuple[bytes, Scores] | None = None
        self._inside, self._random = region.inside, np.random.default_rng(0)

    def survey(self, sample: list[Floats]) -> None:
        """Judges the sample. If little of it is allowed, the greatest margin is sought first."""
        judged = [(z, self._judge(z)) for z in sample]
        self._inside, most = max(judged, key=lambda each: each[1].margin)
        if most.margin == 1:
            # The margin only says whether any utility fits, so go by the middle of those that do.
            allowed = np.array([z for z, scores in judged if scores.margin == 1])
            self._inside = allowed[np.abs(allowed - allowed.mean(axis=0)).sum(axis=1).argmin()]
        elif most.margin < SLACK:
            margin = _Search(
                lambda z: Scores(self._scores(z).margin, 1.0), self._region, self._deadline
            )
            margin.survey(sample)
            margin.climb()
            self._inside = margin.best
            judged.append((margin.best, self._judge(margin.best)))
        if self.value == -np.inf:
            raise Infeasible
        self._starts = [(z, scores.value) for z, scores in judged if scores.margin >= -SLACK]
        spread = float(np.ptp([scores.value for _, scores in judged]))
        self.gap = min(_GAP, _RELATIVE_GAP * spread)

    def cut(self, planes_at: Callable[[Floats], Floats]) -> bool:
        """Lowers the `ceiling` by planes above the scores. False if one is below a point met."""
        region, master, idle, gap = self._region, self._region.master(), 0, np.inf
        outer, taken, cuts = self.best, [], []
        while gap > self.gap / 10 and idle < _PATIENCE * (region.size + 1):
            # Planes halfway to the master's point damp its zigzag. Those at it end the search.
            inner = self._allowed((self.best + outer) / 2)
            for z in (inner, outer) if idle else (inner,):
                with suppress(_Undefined):
                    taken.append(self._near(planes_at, z))
                    master.cap(taken[-1][:1])
                    master.require(taken[-1][1:])
            cuts.append(region.cuts(outer))
            master.require(cuts[-1])
            try:
                outer, ceiling = master.solve()
            except Infeasible:
                return False
            except NumericalFailure:
                break
            self.ceiling = min(self.ceiling, ceiling + TOLERANCE)
            self._allowed(outer)
            idle = 0 if self.ceiling - self.value < 0.99 * gap else idle + 1
            gap = gap if idle else self.ceiling - self.value
        points, scores = (np.array(each) for each in zip(*self._met, strict=True))
        above = (heights(each, points) >= scores[:, : len(each)] - _GAP for each in taken)
        return all(map(np.all, above)) and bool((heights(np.vstack(cuts), points) >= -_GAP).all())

    def climb(self) -> None:
        if not self._region.basis.size:
            return
        starts = _leaders([(self.best, self.value), *self._starts], _CLIMBS, _APART)
        for peak in _leaders([self._cobyla(each) for each in starts], _POLISHED, _APART / 10):
            self._polish(peak)

    def _cobyla(self, start: Floats) -> tuple[Floats, float]:
        """In the directions that keep the equalities. Gives its best point and value."""
        basis, first = self._region.basis, len(self._met)

        def scores(step: Floats) -> Scores:
            with suppress(_Undefined):
                return self._judge((start + basis @ step).clip(0, 1))
            return Scores(0.0, 0.0)

        def excess(step: Floats) -> Floats:
            return -np.append(self._region.slacks(start + basis @ step), scores(step).margin)

        count = basis.shape[1]
        last = cobyla.minimise(
            lambda step: -scores(step).value,
            excess,
            np.zeros(count),
            np.outer([-1, 1], np.full(count, np.sqrt(start.size))),
            _FIRST_STEP,
            _EVALUATIONS * (count + 1),
        )
        self._allowed(start + basis @ last)
        return self._best_since(first, start)

    def _polish(self, centre: Floats) -> None:
        """The scores need not be concave, so a plane that passes below the centre is lifted."""
        region, radius = self._region, _FIRST_RADIUS
        for _ in range(_MAX_STEPS):
            master, first = region.master(centre - radius, centre + radius), len(self._met)
            here, z = self._judge(centre), centre
            with suppress(_Undefined, Infeasible, NumericalFailure):
                for _ in range(region.size + 1):
                    planes = self._near(self._tangents, z)
                    planes[:, -1] += np.maximum(here - heights(planes, centre), 0)
                    master.cap(planes[:1])
                    master.require(np.vstack([planes[1:], region.cuts(z)]))
                    z, ceiling = master.solve()
                    if ceiling < here.value + TOLERANCE:
                        break
                    if self._judge(self._allowed(z)).value > (here.value + ceiling) / 2:
                        break
            best, value = self._best_since(first, centre)
            far = value > here.value + TOLERANCE and np.abs(best - centre).max() > radius / 2
            centre, radius = best, min(2 * radius, 0.5) if far else radius / 4
            if radius < _LAST_RADIUS:
                return

    def _tangents(self, z: Floats) -> Floats:
        return tangents(lambda each: np.array(self._scores(each)), z)

    def _near(self, planes_at: Callable[[Floats], Floats], z: Floats) -> Floats:
        """Differences may step just outside the region, where a payoff need not be defined."""
        self._deadline.check()
        try:
            return planes_at(jittered(z, self._random))
        except InvalidInput:
            raise _Undefined from None

    def _allowed(self, z: Floats) -> Floats:
        """An allowed decision near z, which is judged."""
        pulled = self._region.pulled(z)
        return retreat(pulled, self._inside, lambda each: self._judge(each).margin)

    def _judge(self, z: Floats) -> Scores:
        if self._last and z.tobytes() == self._last[0]:
            return self._last[1]
        self._deadline.check()
        feasible = self._region.contains(z)
        try:
            scores = self._scores(z)
        except InvalidInput:
            if feasible:
                raise
            raise _Undefined from None
        self._last = z.tobytes(), scores
        if feasible and scores.margin >= -SLACK:
            self._met.append((z, scores))
            if scores.value > self.value:
                self.best, self.value = z, scores.value
        return scores

    def _best_since(self, first: int, start: Floats) -> tuple[Floats, float]:
        met = [(start, self._judge(start)), *self._met[first:]]
        z, scores = max(met, key=lambda each: each[1].value)
        return z, scores.value


class _Undefined(Exception):
    """A caller's function failed at a point that the search can do without."""


def _leaders(points: list[tuple[Floats, float]], count: int, apart: float) -> list[Floats]:
    """The best few that differ by more than `apart` in some variable."""
    leaders: list[Floats] = []
    for z, _ in sorted(points, key=lambda each: -each[1]):
        if len(leaders) < count and all(np.abs(z - each).max() > apart for each in leaders):
            leaders.append(z)
    return leaders
