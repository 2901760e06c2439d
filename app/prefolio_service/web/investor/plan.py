"""The investor's own changes to the amount and the plan, and whether the date is fixed."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from prefolio.elicitation import Terms
from prefolio.errors import InvalidInput, PrefolioError
from prefolio_service.contract.session import Amendment
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.advisor.facts import plan_facts
from prefolio_service.services.seen import SeenTerms, stamp_of
from prefolio_service.services.sessions.amending import amend
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.web.forms import Fields, Text
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import CHOICES, NEEDS, SessionForm, plan_fields

router = APIRouter(prefix=PREFIX)

# Judged: a date that is this far off is seldom fixed, and limits the mix little.
_DISTANT_YEARS = 8


def day_is_open(terms: Terms) -> bool:
    """Whether to ask if the money must be there on the day. Those who draw on it have no day."""
    if terms.needed_on_the_day is not None:
        return False
    if (plan := terms.plan) is None:
        return terms.horizon_months < 12
    return plan.then is None and plan.monthly >= 0 and plan.years < _DISTANT_YEARS


def last_steps(state: State) -> str:
    """Where to go once the questions are over, or the plan has changed."""
    if not state.progress.finished:
        return f"{home(state.record)}/result"
    if day_is_open(state.terms):
        return f"{home(state.record)}/day"
    return f"{home(state.record)}/{'result' if state.terms.capacity_asked else 'capacity'}"


@router.get("/plan")
def plan_form(request: Request, db: Database, record: Linked) -> Response:
    state = load_state(db, record)
    form = SessionForm(**plan_fields(state.terms, state.terms.plan))
    return _plan_page(request, state, form, stamp_of(plan_facts(state.terms)))


@router.post("/plan")
def change_plan(
    request: Request, db: Database, settings: Config, record: Linked, data: Fields
) -> Response:
    state, form = load_state(db, record), SessionForm.model_validate(dict(data))
    seen = SeenTerms(data.get("seen", ""), state.terms, plan_facts)
    try:
        if "years" not in data:
            raise InvalidInput("The plan was missing from the form, so nothing was changed.")
        state = amend(db, settings, record, Amendment(**form.changes()), seen)
    except (InvalidInput, Stale) as error:
        return _plan_page(request, state, form, seen.stamp(), error)
    return see_other(last_steps(state))


@router.get("/day")
def day_form(request: Request, db: Database, record: Linked) -> Response:
    return _day_page(request, load_state(db, record))


@router.post("/day")
def state_the_day(
    request: Request,
    db: Database,
    settings: Config,
    record: Linked,
    needed: Annotated[Literal["yes", "no"], Form()],
    seen: Text = "",
) -> Response:
    shown = SeenTerms(seen, load_state(db, record).terms, plan_facts)
    try:
        state = amend(db, settings, record, Amendment(needed_on_the_day=NEEDS[needed]), shown)
    except Stale as error:
        return _day_page(request, load_state(db, record), error.detail)
    return see_other(last_steps(state))


def _day_page(request: Request, state: State, error: str = "") -> Response:
    context = {
        "home": home(state.record),
        "state": state,
        "seen": stamp_of(plan_facts(state.terms)),
        "error": error,
    }
    return page(request, "investor/day.html", context, 409 if error else 200)


def _plan_page(
    request: Request, state: State, form: SessionForm, seen: str, error: PrefolioError | None = None
) -> Response:
    context = {
        **CHOICES,
        "home": home(state.record),
        "state": state,
        "form": form,
        "seen": seen,
        "error": error and error.detail,
    }
    return page(request, "investor/plan.html", context, error.status if error else 200)
