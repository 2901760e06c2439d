"""The result page, and what the investor can do with their record."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Query, Request, Response

from prefolio.elicitation import Direction
from prefolio.errors import InvalidInput
from prefolio.markets import History
from prefolio_service.http.dependencies import ClientAddress, Config, Database
from prefolio_service.origins import if_trusted
from prefolio_service.reports.advisor.facts import plan_facts
from prefolio_service.reports.common.allocation import round_holdings
from prefolio_service.reports.common.sums import sum_to_split
from prefolio_service.reports.result.attitude import tally
from prefolio_service.reports.result.recommendation import (
    Recommendation,
    recommendation_of,
    warnings_for,
)
from prefolio_service.reports.result.steps import plans_to_try, step_table, tried_plan
from prefolio_service.reports.technical.paper import is_paper
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.seen import stamp_of
from prefolio_service.services.sessions import access, answering
from prefolio_service.services.sessions.derived import s_shape_would_fit, shown_weights
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import release
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.auth import STARTED_COOKIE, MaybeAdvisor
from prefolio_service.web.forms import Text, checked_name
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.investor.plan import day_is_open
from prefolio_service.web.investor.questions import QuestionId
from prefolio_service.web.investor.signed import signed_view
from prefolio_service.web.investor.view import investor_view
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import plan_fields
from prefolio_service.web.session_view import band_view, working_view

router = APIRouter(prefix=PREFIX)


@router.get("/result")
def result(
    request: Request,
    db: Database,
    settings: Config,
    record: Linked,
    _advisor: MaybeAdvisor,
    tried: Annotated[Direction | None, Query(alias="try")] = None,
    plan: Annotated[int | None, Query(ge=0, le=1)] = None,
) -> Response:
    state = load_state(db, record)
    history, funds = history_of(db, state.dataset), funds_of(db, record)
    signed, chosen = signed_view(db, state)
    context = investor_view(request, state) | band_view(state) | signed
    # The operator may have stopped trusting it since the session began.
    if return_url := if_trusted(record.return_url, settings.trusted_origins):
        context["way_back"] = return_url, urlsplit(return_url).hostname
    if is_paper(state.terms):
        context |= working_view(db, state, None)
        weights = shown_weights(state) if state.answers_in_force else {}
        context["holdings"] = weights and round_holdings(weights, sum_to_split(state.terms))
    release(db)
    with solve_lock():
        mix = recommendation_of(state, history, funds, chosen, signed["signed"] is not None)
        context |= {
            "mix": mix,
            "tried": tried,
            "step": mix and tried and step_table(state, history, mix, tried),
            "s_shape_fits": s_shape_would_fit(state),
            "warnings": warnings_for(state, history),
            "tally": tally(state),
            "day_is_open": day_is_open(state.terms),
        }
        context |= _plans(state, history, mix, plan) if mix else {}
    return page(request, "investor/result.html", context)


def _plans(
    state: State, history: History, mix: Recommendation, tried: int | None
) -> dict[str, object]:
    """Trying a suggested plan changes nothing. Its `keeping` fields would make it the plan."""
    offered = plans_to_try(state, mix)
    if tried is None or tried >= len(offered):
        return {"offered": offered, "trying": None, "plan_panel": mix.prospects.plan}
    plan = offered[tried].plan
    return {
        "offered": offered,
        "trying": offered[tried],
        "plan_panel": tried_plan(state, history, mix, plan),
        "keeping": plan_fields(state.terms, plan) | {"seen": stamp_of(plan_facts(state.terms))},
    }


@router.post("/withdraw")
def withdraw(db: Database, settings: Config, record: Linked, question: QuestionId) -> Response:
    answering.withdraw(db, settings, record, question)
    return see_other(f"{home(record)}/result")


@router.get("/share")
def share_form(request: Request, record: Linked, advisor: MaybeAdvisor) -> Response:
    return _share_page(request, record, advisor.email if advisor else "", "")


@router.post("/share")
def share(
    request: Request,
    db: Database,
    settings: Config,
    address: ClientAddress,
    record: Linked,
    advisor: MaybeAdvisor,
    email: Text = "",
    label: Text = "",
) -> Response:
    try:
        access.share(db, settings, record, email, checked_name("Your name", label), address)
    except InvalidInput as error:
        return _share_page(request, record, email, label, error.detail)
    if advisor is not None and advisor.id == record.advisor_id:
        return see_other(f"/advisor/sessions/{record.id}")
    return see_other(f"{home(record)}/share")


@router.post("/delete")
def delete(db: Database, record: Linked) -> Response:
    access.delete_as_investor(db, record)
    response = see_other("/?deleted=1")
    response.delete_cookie(STARTED_COOKIE)
    return response


def _share_page(
    request: Request, record: StoredSession, email: str, label: str, error: str = ""
) -> Response:
    context = {
        "home": home(record),
        "shared": record.advisor_id is not None,
        "email": email,
        "label": label,
        "error": error,
    }
    return page(request, "investor/share.html", context, 422 if error else 200)
