"""What can be learnt from a session beyond its stored result. Nothing here is stored."""

import logging
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from prefolio.elicitation import (
    MIN_ANSWERS,
    Answered,
    Consistency,
    Description,
    Nearby,
    Terms,
    consistency,
    describe,
    s_shaped_alternative,
    split_interval,
    statements,
)
from prefolio.engine import evaluate
from prefolio.errors import PrefolioError
from prefolio.markets import History, Plan, Projection, project
from prefolio.problems import Result, SensitivityRequest, checked
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db

_log = logging.getLogger(__name__)


def has_mix(state: State) -> bool:
    """With fewer answers, or careless ones, the weights say nothing about the investor."""
    enough = len(state.answers_in_force) >= MIN_ANSWERS
    return state.result is not None and enough and not state.progress.doubtful


def shown_weights(state: State, of: Result | None = None) -> dict[str, float]:
    """The weights `of` a result, by default the state's, in whole percentages within its limits."""
    result = of or state.result
    exact = result.weights if result else {}
    if not exact:
        return {}
    rounded = Nearby(state).rounded(np.array(list(exact.values())))
    return dict(zip(exact, rounded.tolist(), strict=True))


def full_result(state: State, time_limit: float) -> Result | None:
    """With the certainty equivalent, which a step leaves out because no question page shows it."""
    result = state.result
    if result is None or result.certainty_equivalent is not None:
        return result
    only = {"criterion": "maximin", "include": ["certainty_equivalent"]}
    try:
        evaluated = evaluate(
            state.problem().model_copy(update=only), result.weights, time_limit=time_limit
        )
    except PrefolioError as error:
        worth, notes = None, [f"The certainty equivalent is left out. {error.detail}"]
    else:
        worth, notes = evaluated.certainty_equivalent, evaluated.notes
    notes = list(dict.fromkeys([*result.notes, *notes]))
    return result.model_copy(update={"certainty_equivalent": worth, "notes": notes})


def projection_with(
    state: State, history: History, weights: Mapping[str, float]
) -> Projection | None:
    """Where the session's plan, if it has one, may lead with `weights`."""
    plan = state.terms.plan
    return project_plan(state.terms, history, weights, plan) if plan else None


def project_plan(
    terms: Terms, history: History, weights: Mapping[str, float], plan: Plan
) -> Projection:
    months, needed = terms.horizon_months, bool(terms.needed_on_the_day)
    return project(history, terms.assumptions, weights, terms.amount, plan, months, needed)


def after_advisors_fee(history: History, terms: Terms) -> History:
    """What the past would have left a client who paid it."""
    fee, periods = terms.assumptions and terms.assumptions.advisor_fee, history.periods_a_year
    if not fee or not periods:
        return history
    return replace(history, returns=(1 + history.returns) * (1 - fee) ** (1 / periods) - 1)


def projection_of(db: Db, state: State) -> Projection | None:
    if state.terms.plan is None or state.result is None:
        return None
    return projection_with(state, history_of(db, state.dataset), state.result.weights)


def sensitivity_request(state: State) -> SensitivityRequest:
    """Overlapping windows are resampled in blocks as long as the horizon."""
    ends, overlapping = state.scenarios.ends, 1
    if ends:
        horizon = timedelta(days=30.4 * state.terms.horizon_months - 5)
        overlapping = max(1, min(bisect_left(ends, ends[0] + horizon), len(ends) - 1))
    return checked(SensitivityRequest, dict(state.problem(), block_length=overlapping))


def answer_behind(state: State) -> list[Answered]:
    """For each preference of the session's Problem, the answer that it comes from."""
    return [each for each in state.answers_in_force for _ in statements(each)]


def open_interval(state: State) -> tuple[float, float] | None:
    """The range of relative utility that the open question halves. A check halves none."""
    pending = state.progress.pending
    if pending is None or pending.split.is_check or state.failure is not None:
        return None
    return split_interval(state.questionnaire, state.answers_in_force, pending.split)


def risk_level_of(state: State, weights: Mapping[str, float]) -> int:
    """The session's own mix has one level, whether or not it is rounded."""
    held = {asset: weights.get(asset, 0.0) for asset in state.scenarios.assets}
    if state.result is not None and held == shown_weights(state):
        held = state.result.weights
    return state.risk_level_of(held)


def description_of(state: State) -> Description | None:
    if state.result is None or not state.answers_in_force:
        return None
    try:
        return describe(
            state.questionnaire, state.answers, state.aside_indices, state.unlimited_risk_level
        )
    except PrefolioError:
        _log.exception("No description for session %s", state.record.id)
        return None


def consistency_of(state: State) -> Consistency:
    return consistency(state.answers, [state.log[each.step].seconds for each in state.answers])


def s_shape_would_fit(state: State) -> bool:
    """Whether answers that contradict risk aversion would all hold for an S-shaped utility."""
    if not state.progress.set_aside:
        return False
    return s_shaped_alternative(state.questionnaire, state.answers) is not None
