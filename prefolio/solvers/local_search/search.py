"""A multi-start search for the best portfolio, where the problem is not concave (section 3.3).

The objective has many peaks, and each evaluation is a linear programme. So a few thousand
portfolios are screened against the worst-case utilities met so far, and only the leaders are
evaluated. Round by round, fewer starts survive and their neighbours are drawn closer. The best are
then climbed to a local maximum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import Infeasible
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search import moves
from prefolio.solvers.local_search.functions import Function, WorstCase
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.local_search.task import Task
from prefolio.solvers.local_search.trust_region import TrustRegion
from prefolio.solvers.scenario_matrix import Solution


class _Round(NamedTuple):
    """Keeps `survivors` that are `apart` in turnover, climbs the best, and moves by `turnover`."""

    survivors: int
    apart: float
    climbs: int
    turnover: float


# Judged: these schedules and sizes trade time against the chance of missing the highest peak.
# `benchmarks/suites/local_search.py` measures both.
_ROUNDS = (
    _Round(32, 0.08, 0, 0.3),
    _Round(24, 0.08, 0, 0.2),
    _Round(20, 0.07, 0, 0.15),
    _Round(16, 0.06, 0, 0.1),
    _Round(12, 0.06, 0, 0.07),
    _Round(8, 0.05, 0, 0.05),
    _Round(6, 0.05, 2, 0.05),
    _Round(8, 0.02, 0, 0.03),
    _Round(6, 0.01, 0, 0.015),
    _Round(4, 0.01, 2, 0.005),
    _Round(1, 0.01, 1, 0.0),
)
# With fewer peaks, every other round will do.
_SMOOTH_ROUNDS = _ROUNDS[0:7:2] + _ROUNDS[8:]
# A spread portfolio improves more slowly than one of two assets, and would be dropped too soon.
_SPREAD_ROUNDS = (
    _Round(12, 0.1, 0, 0.08),
    _Round(8, 0.08, 0, 0.06),
    _Round(6, 0.06, 0, 0.05),
    _Round(4, 0.05, 0, 0.04),
    _Round(2, 0.05, 2, 0.0),
)
# A narrow ridge is low on either side, so screening alone would pass over it.
_EARLY_CLIMBS = (_Round(24, 0.12, 0, 0.15), _Round(8, 0.12, 8, 0.0))
_EVALUATIONS_A_ROUND = 8
_OUTCOMES_A_BATCH = 64_000
_SMALLEST_BATCH, _USUAL_BATCH = 24, 120
_FEW_SCENARIOS = 200


def maximin(ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline) -> Solution:
    """max over x of min over u of E u(x'xi)."""
    objective = WorstCase(ambiguity_set, feasible.market)
    return maximise(objective, (), ambiguity_set, feasible, deadline, thorough=False)


def maximise(
    objective: Function,
    constraints: Sequence[Function],
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    deadline: Deadline,
    starts: Sequence[Floats] = (),
    *,
    thorough: bool = True,
) -> Solution:
    """With every constraint at 0 or above. Raises `Infeasible` if no such portfolio is found.

    The set's shape and grid decide how wide the search is. A `thorough` one also climbs from many
    early starts. The same problem always gives the same portfolio, unless time runs out.
    """
    region = Region(feasible, deadline)
    starts = [region.centre(), *(region.retreat(region.shares.nearest(x))[0] for x in starts)]
    task = Task(objective, constraints, feasible, starts[0])
    try:
        _Search(task, ambiguity_set, region, deadline).run(starts, thorough)
    except OutOfTime:
        if constraints and task.best_value == -np.inf:
            raise
        return Solution(feasible.tidy(task.best), "time_limit")
    return Solution(feasible.tidy(task.best), "local")


def polish(
    objective: Function,
    constraints: Sequence[Function],
    region: Region,
    deadline: Deadline,
    start: Floats,
    radius: float,
) -> Floats:
    """The local maximum next to a feasible `start`, by steps that begin at `radius`."""
    task = Task(objective, constraints, region.feasible, start)
    TrustRegion(task, region, deadline).climb(start, radius)
    return task.best


class _Search:
    """Every cell of a merely increasing utility can make a peak; many scenarios smooth them out."""

    def __init__(
        self, task: Task, ambiguity_set: AmbiguitySet, region: Region, deadline: Deadline
    ) -> None:
        self._task, self._set, self._region, self._deadline = task, ambiguity_set, region, deadline
        self._trust_region = TrustRegion(task, region, deadline)
        self._random = np.random.default_rng(0)
        self._rugged = ambiguity_set.utility_class.shape == "increasing"
        self._scenarios, cells = len(region.feasible.market.returns), ambiguity_set.grid.size - 1
        wanted = _USUAL_BATCH + (2 * min(cells, 200) if self._rugged else 0)
        affordable = _OUTCOMES_A_BATCH // max(self._scenarios, cells // 4)
        self._batch = max(min(wanted, affordable), _SMALLEST_BATCH)

    def run(self, starts: Sequence[Floats], thorough: bool = True) -> None:
        self._deadline.check()
        self._begin(starts)
        corners = moves.corners(self._region, self._random, self._deadline)
        spread = corners[:0]
        if self._rugged and self._scenarios <= _FEW_SCENARIOS:
            shares = self._random.dirichlet(np.full(len(corners), 2), 2 * self._batch)
            spread = self._narrow(shares @ corners, _SPREAD_ROUNDS)
        mixed = moves.mixtures(corners, 4 * self._batch, self._random)
        points = np.vstack([*starts[1:], spread, corners, mixed])
        if thorough:
            self._narrow(points, _EARLY_CLIMBS, patient=True)
        self._narrow(points, _ROUNDS if self._rugged else _SMOOTH_ROUNDS)

    def _begin(self, starts: Sequence[Floats]) -> None:
        """Values the starts. If none is feasible, a search on each constraint finds one that is."""
        task = self._task
        for start in starts:
            task.value(start)
        for _ in task.constraints:
            if task.best_value == -np.inf and task.broken:
                meeting = task.meeting(task.broken[0], starts[0])
                _Search(meeting, self._set, self._region, self._deadline).run(starts)
                if not meeting.done:
                    raise Infeasible
                starts = [*starts, meeting.best]
                task.value(meeting.best)
        if task.best_value == -np.inf:
            raise Infeasible

    def _narrow(self, points: Floats, rounds: Sequence[_Round], patient: bool = False) -> Floats:
        """Runs the rounds from these starts, and returns the portfolios that survive them."""
        task, shares = self._task, self._region.shares
        for survivors, apart, climbs, turnover in rounds:
            if task.done:
                break
            points = np.vstack([task.best, points])
            points = _leaders(points, _screen(task, points, self._deadline), survivors, apart)
            for index, point in enumerate(points[:climbs]):
                points[index] = self._trust_region.climb(point, patient=patient)
            if turnover:
                near = moves.neighbours(points, self._batch, turnover, shares, self._random)
                points = np.vstack([points, near])
        return points


def _screen(task: Task, points: Floats, deadline: Deadline) -> Floats:
    """Each point's rank, after evaluating the highest until none can beat the best value."""
    ranking, known = task.ranking(points), np.full(len(points), np.inf)
    ranks = ranking()
    for _ in range(_EVALUATIONS_A_ROUND):
        deadline.check()
        top = ranks.argmax()
        if ranks[top] <= task.best_value + 1e-9:
            break
        value = task.value(points[top])
        # A function may be lower between its grid points than its ceiling can show.
        known[top] = task.best_value + task.broken[1] if task.broken else value + 1e-10
        ranks = np.minimum(ranking(), known)
    return ranks


def _leaders(points: Floats, ceilings: Floats, count: int, apart: float) -> Floats:
    """The highest points, best first, passing over any that is near a higher one."""
    order = np.argsort(-ceilings, kind="stable")[: max(int(np.isfinite(ceilings).sum()), 1)]
    left, ones = points[order], np.ones(points.shape[1])
    chosen: list[Floats] = []
    while len(left) and len(chosen) < count:
        chosen.append(left[0])
        left = left[np.abs(left - left[0]) @ ones > 2 * apart]
    return np.array(chosen)
