"""The paper's solver for any shape: COBYLA on the weights, an LP at each point (section 3.3)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.scenario_matrix import Solution

try:
    import nlopt
except ImportError:
    nlopt = None

Score = Callable[[Floats], float]
Excess = Callable[[Floats], Floats]

# Judged, as enough for a few dozen assets: the most points that one search tries.
EVALUATIONS = 3000
# Numerical: the step at which a search stops.
_LAST_STEP = 1e-7


def maximin(
    ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline, *, cold: bool = False
) -> Solution:
    """From equal weights. `cold` solves every inner programme afresh, as a baseline for speed."""
    market = feasible.market

    def worst_case(weights: Floats) -> float:
        if cold:
            ambiguity_set.members.program.forget_basis()
        outcomes = market.returns @ weights
        return ambiguity_set.least(ambiguity_set.expectation(outcomes, market.probabilities))

    start = feasible.nearest(np.full(market.assets, 1 / market.assets))
    return maximise(worst_case, feasible, start, deadline)


def maximise(
    score: Score,
    feasible: FeasibleSet,
    start: Floats,
    deadline: Deadline,
    *,
    first_step: float = 0.25,
    evaluations: int = EVALUATIONS,
) -> Solution:
    """The best feasible portfolio that COBYLA meets on its way from the feasible `start`."""
    search = _Search(score, feasible, deadline, start)
    if start.size == 1:
        return Solution(start, "local")
    try:
        search.loss(start[:-1])
        box = np.array([feasible.lower[:-1], feasible.upper[:-1]])
        minimise(search.loss, search.excess, search.best[:-1], box, first_step, evaluations)
        # COBYLA closes in on a limit from either side, so its last point may lie just outside.
        search.loss(feasible.nearest(search.last)[:-1])
    except OutOfTime:
        return Solution(search.best, "time_limit")
    return Solution(search.best, "local")


@dataclass
class _Search:
    """The variables are all weights but the last, which is what they leave over."""

    score: Score
    feasible: FeasibleSet
    deadline: Deadline
    best: Floats
    best_score: float = -np.inf
    last: Floats = field(init=False)

    def loss(self, free: Floats) -> float:
        self.deadline.check()
        weights = np.maximum(np.append(free, 1 - free.sum()), 0)
        self.last = weights / weights.sum()
        score = self.score(self.last)
        if score > self.best_score and self.feasible.contains(self.last):
            self.best, self.best_score = self.feasible.tidy(self.last), score
        return -score

    def excess(self, free: Floats) -> Floats:
        """Each limit's left side minus its right side."""
        feasible, weights = self.feasible, np.append(free, 1 - free.sum())
        shares = feasible.groups @ weights
        parts: list[Sequence[float] | Floats] = [
            [feasible.lower[-1] - weights[-1], weights[-1] - feasible.upper[-1]],
            feasible.group_lower - shares,
            shares - feasible.group_upper,
        ]
        if feasible.capacity is not None:
            size = np.abs(feasible.market.returns).max() or 1.0
            parts.append([(tail_loss(feasible.market, weights) - feasible.capacity) / size])
        return np.concatenate(parts)


def minimise(
    loss: Score, excess: Excess, start: Floats, box: Floats, first_step: float, evaluations: int
) -> Floats:
    """Where COBYLA ends, on its way to the least loss with excess <= 0. `box` has two rows.

    It is NLopt's where that is installed, and otherwise SciPy's. What either function raises is
    raised from here.
    """
    run = _run_scipy if nlopt is None else _run_nlopt
    return run(loss, excess, start.copy(), box, first_step, evaluations)


def _run_nlopt(
    loss: Score, excess: Excess, start: Floats, box: Floats, first_step: float, evaluations: int
) -> Floats:
    raised: list[BaseException] = []
    optimiser, last = nlopt.opt(nlopt.LN_COBYLA, start.size), start.copy()

    @contextmanager
    def guarded() -> Iterator[None]:
        # An exception does not cross NLopt's C code intact.
        try:
            yield
        except BaseException as error:
            raised.append(error)
            optimiser.force_stop()

    def objective(point: Floats, _gradient: Floats) -> float:
        with guarded():
            # NLopt's arithmetic can break down on a function that is flat or jumps.
            if not np.isfinite(point).all():
                raise nlopt.RoundoffLimited
            last[:] = point
            return loss(point)
        return 0.0

    def limits(result: Floats, point: Floats, _gradient: Floats) -> None:
        with guarded():
            result[:] = 0.0 if raised else excess(point)

    optimiser.set_min_objective(objective)
    optimiser.add_inequality_mconstraint(limits, np.zeros(excess(start).size))
    optimiser.set_lower_bounds(np.minimum(box[0], start))
    optimiser.set_upper_bounds(np.maximum(box[1], start))
    optimiser.set_initial_step(first_step)
    optimiser.set_xtol_abs(_LAST_STEP)
    optimiser.set_maxeval(evaluations)
    with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
        optimiser.optimize(start)
    if raised and not isinstance(raised[0], nlopt.RoundoffLimited):
        raise raised[0]
    return last


def _run_scipy(
    loss: Score, excess: Excess, start: Floats, box: Floats, first_step: float, evaluations: int
) -> Floats:
    # Imported here because it is slow to load, and needed only where NLopt has no build.
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    found = minimize(
        loss,
        start,
        method="COBYLA",
        bounds=Bounds(box[0], box[1]),
        constraints=NonlinearConstraint(excess, -np.inf, 0.0),
        tol=_LAST_STEP,
        options={"rhobeg": first_step, "maxiter": evaluations},
    )
    return np.asarray(found.x)
