"""How a Problem's portfolio and value move when its preferences or returns do (section 5)."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from prefolio.engine.formulation import Formulation, formulate
from prefolio.engine.methods import best_portfolio
from prefolio.engine.sensitivity.baseline import Baseline, value_of
from prefolio.engine.sensitivity.binding import binding
from prefolio.engine.weight_ranges import weight_ranges, why_no_ranges
from prefolio.errors import InvalidInput
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import NumericalFailure
from prefolio.problems.bounds import WeightRanges
from prefolio.problems.sensitivity import (
    Moved,
    Resampling,
    Sensitivity,
    SensitivityRequest,
    Shift,
    Spread,
)
from prefolio.solvers import stability
from prefolio.solvers.error_bounds.slater import slater
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged: the first search may take this share of the time, so that its value can still be given.
_SEARCH_SHARE = 0.75
# Numerical: what the solvers' tolerances can add to a change in value.
_ACCURACY = 1e-8


def analyse(
    request: SensitivityRequest, *, time_limit: float = 30.0, with_binding: bool = True
) -> Sensitivity:
    """At the time limit, the answer holds the parts that were finished.

    Where one mixture stands for the whole person, leaving it out says nothing and is slow to
    solve, so such callers go without `binding`.
    """
    deadline = Deadline(time_limit)
    formulation = formulate(request.model_copy(update={"include": []}), deadline)
    _check_blocks(request, formulation.market)
    room = slater(formulation.ambiguity_set)
    solution = best_portfolio(formulation, deadline.share(_SEARCH_SHARE))
    value = value_of(formulation, solution.weights)
    report = Sensitivity(
        weights=formulation.named(solution.weights),
        value=value,
        status=solution.status,
        slater_margin=room.margin if room else None,
        dropped=formulation.dropped,
    )
    try:
        if solution.status != "time_limit":
            proven = solution.status == "optimal"
            baseline = Baseline(formulation, solution.weights, value, proven, deadline)
            _fill(report, request, baseline, with_binding)
    except OutOfTime:
        report.status = "time_limit"
    report.notes.extend(_notes(report))
    return report


def _fill(
    report: Sensitivity, request: SensitivityRequest, baseline: Baseline, with_binding: bool
) -> None:
    """Entry by entry, so that running out of time loses only the one in hand."""
    with _part("binding", report):
        for entry in binding(baseline) if with_binding else ():
            report.binding.append(entry)
    with _part("preference_shifts", report):
        for shift in request.preference_shifts:
            shifted = _preference_shift(baseline, shift, report.slater_margin)
            report.preference_shifts.append(shifted)
            if "bounds" in request.include:
                shifted.weights = _weights_after(baseline, shifted)
    with _part("return_shifts", report):
        for shifted in _return_shifts(baseline, request):
            report.return_shifts.append(shifted)
    samples: list[Moved | None] = []
    try:
        with _part("resampling", report):
            for sample in _resamples(baseline, request):
                samples.append(sample)
    finally:
        report.resampling = _summary(samples)
        if samples and report.resampling is None:
            report.notes.append("No portfolio met the limits in any resample of the scenarios.")


@contextmanager
def _part(name: str, report: Sensitivity) -> Iterator[None]:
    """One changed problem that the solver cannot handle does not cost the other parts."""
    try:
        yield
    except NumericalFailure as failure:
        report.notes.append(f"`{name}` is incomplete. {failure.detail}")


def _preference_shift(baseline: Baseline, shift: float, margin: float | None) -> Shift:
    formulation = baseline.formulation
    if margin is None or shift == 0:
        return Shift(shift=shift, moved=baseline.moved(formulation), bound=0.0, paper_bound=0.0)
    if shift < 0 and shift <= -margin:
        return Shift(shift=shift, moved=None, bound=None)
    loose = stability.all_loosened(formulation.ambiguity_set, shift)
    changed = replace(formulation, ambiguity_set=loose)
    moved = baseline.moved(changed)
    if _set_depends_on_portfolio(formulation):
        return Shift(shift=shift, moved=moved, bound=None)
    # Loosening lowers every value, so the optimum falls by no more than these weights' value does.
    bound = abs(value_of(changed, baseline.weights) - baseline.value)
    if shift < 0 and moved and baseline.plain:
        bound = max(bound, moved.change)
        if not baseline.proven:
            # A share -shift / margin of the Slater utility takes any member into the tighter set.
            bound = max(bound, -shift / margin * (1 - min(baseline.value, 1)))
    paper_bound = stability.shift_bound(formulation.ambiguity_set, shift, margin)
    return Shift(
        shift=shift,
        moved=moved,
        bound=_informative(bound + _ACCURACY),
        paper_bound=_informative(paper_bound),
    )


def _weights_after(baseline: Baseline, shifted: Shift) -> WeightRanges | None:
    """After a loosening, the best portfolio was within `bound` of the best before it."""
    formulation = baseline.formulation
    if shifted.shift < 0 or shifted.bound is None or why_no_ranges(formulation.problem):
        return None
    best = baseline.weights, baseline.value
    return weight_ranges(formulation, *best, shifted.bound, baseline.deadline)


def _informative(bound: float | None) -> float | None:
    return bound if bound is not None and bound < 1 else None


def _return_shifts(baseline: Baseline, request: SensitivityRequest) -> Iterator[Shift]:
    """One pattern of noise at each size. An outcome's utility moves by at most L x shift."""
    market, utility_class = (
        baseline.formulation.market,
        baseline.formulation.ambiguity_set.utility_class,
    )
    pattern = np.random.default_rng([request.seed, 0]).uniform(-1, 1, market.returns.shape)
    domain = None if request.utility.unbounded else utility_class.domain
    for shift in request.return_shifts:
        changed = baseline.in_market(stability.shaken(market, shift * pattern, domain))
        bound = None if utility_class.lipschitz is None else utility_class.lipschitz * shift
        yield Shift(shift=shift, moved=baseline.moved(changed), bound=_informative(bound))


def _resamples(baseline: Baseline, request: SensitivityRequest) -> Iterator[Moved | None]:
    market, second = baseline.formulation.market, baseline.formulation.second_payoff
    random = np.random.default_rng([request.seed, 1])
    for _ in range(request.resamples):
        counts = stability.resampled_counts(market.probabilities, request.block_length, random)
        changed = baseline.in_market(stability.reweighted(market, counts))
        if second:
            drawn = replace(second, market=stability.reweighted(second.market, counts))
            changed = replace(changed, second_payoff=drawn)
        yield baseline.moved(changed)


def _summary(samples: list[Moved | None]) -> Resampling | None:
    solved = [each for each in samples if each]
    if not solved:
        return None
    return Resampling(
        solved=len(solved),
        infeasible=len(samples) - len(solved),
        value=_spread([each.value for each in solved]),
        turnover=_spread([each.turnover for each in solved]),
        weights={
            name: _spread([each.weights[name] for each in solved]) for name in solved[0].weights
        },
    )


def _spread(numbers: ArrayLike) -> Spread:
    low, median, high = np.quantile(np.asarray(numbers, float), [0.05, 0.5, 0.95]).tolist()
    return Spread(low=low, median=median, high=high)


def _check_blocks(request: SensitivityRequest, market: ScenarioMatrix) -> None:
    chances = market.probabilities
    if request.block_length == 1 or not request.resamples:
        return
    if request.block_length >= chances.size:
        raise InvalidInput(
            f"block_length: a run of {request.block_length} would hold all {chances.size} "
            "scenarios, so every resample would be the same. Use a shorter one."
        )
    if np.ptp(chances) > 1e-6 * chances.max():
        raise InvalidInput(
            "block_length: runs of scenarios need equal probabilities. Leave one of the two out."
        )


def _set_depends_on_portfolio(formulation: Formulation) -> bool:
    second = formulation.problem.second_payoff
    return second is not None and second.restricts == "utilities"


def _notes(report: Sensitivity) -> Iterator[str]:
    if report.status == "time_limit":
        yield "The time limit passed, so some parts are short or missing."
    if report.status == "local":
        yield "Each portfolio comes from a local search, so a better one may exist."
    margin, shifts = report.slater_margin, report.preference_shifts
    if margin is not None and any(each.shift < 0 and each.shift <= -margin for each in shifts):
        yield f"Tightening every condition by the Slater margin ({margin:.3g}) leaves no room."
