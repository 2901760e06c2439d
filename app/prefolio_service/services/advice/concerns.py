"""What is grave enough that an advisor who signs all the same must say why."""

from collections.abc import Mapping

from prefolio.elicitation import Terms, recoverable_loss
from prefolio.markets import History, Projection
from prefolio_service.services.advice.ranking import Candidate
from prefolio_service.services.portfolios.companies import large_companies
from prefolio_service.services.portfolios.storage import positions_of
from prefolio_service.services.sessions.derived import projection_with, shown_weights
from prefolio_service.services.sessions.state import State

# Judged: markets have often needed longer than this to make up a fall.
SOON_YEARS = 3
# Judged, as mean losses in the worst 5% of horizons: the slack on what a date allows, and the most
# for money that is wanted soon but could wait.
_SLACK, _MOST_IF_IT_CAN_WAIT = 0.005, 0.2
# Judged: a plan that falls short is grave beyond these chances.
_OFTEN_RUNS_OUT, _SELDOM_REACHED = 0.25, 0.5


def due_soon(terms: Terms) -> bool:
    plan = terms.plan
    return terms.horizon_months < 12 if plan is None else plan.total_years <= SOON_YEARS


def too_risky_for_the_day(state: State, weights: Mapping[str, float]) -> bool:
    terms = state.terms
    if not (terms.needed_on_the_day or due_soon(terms)):
        return False
    allowed = recoverable_loss(terms.plan, terms.horizon_months) + _SLACK
    if terms.needed_on_the_day is False:
        allowed = _MOST_IF_IT_CAN_WAIT
    return state.tail_loss_of(weights) > allowed


def likely_to_fail(projection: Projection | None) -> bool:
    if projection is None:
        return False
    reached = 1 if projection.chance_of_target is None else projection.chance_of_target
    return projection.chance_of_running_out > _OFTEN_RUNS_OUT or reached < _SELDOM_REACHED


def concerns_about(state: State, history: History, chosen: Candidate | None = None) -> list[str]:
    """In the session, in its own mix and in the `chosen` portfolio. Each follows "because"."""
    mixes = [shown_weights(state)] if state.result else []
    if chosen and chosen.origin != "recommendation":
        mixes.append(chosen.weights)
    found = {
        "the portfolio breaks a limit": chosen and chosen.broken,
        "the portfolio has too much in one company": (
            chosen and large_companies(positions_of(chosen.stored))
        ),
        "the answers look careless (the session is doubtful)": state.progress.doubtful,
        "the session is still provisional": state.provisional and not state.progress.doubtful,
        "the money may not be there when it is needed": any(
            too_risky_for_the_day(state, mix) for mix in mixes
        ),
        "the plan may well fail": any(
            likely_to_fail(projection_with(state, history, mix)) for mix in mixes
        ),
    }
    return [concern for concern, holds in found.items() if holds]
