"""Changing a session's limits, plan and outlook: in place, or in a re-solve on other data."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from prefolio.errors import InvalidInput, PrefolioError
from prefolio_service.contract.session import Amendment, NewSession
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.advisor.facts import terms_facts
from prefolio_service.services.seen import SeenTerms
from prefolio_service.services.sessions.amending import amend
from prefolio_service.services.sessions.starting import resolve_on
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.web.advisor.market_form import ADVISORS_CHOICES, MarketForm, Posted
from prefolio_service.web.advisor.owned import PREFIX, Owned, session_path
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import without_override
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import SessionForm, plan_fields

router = APIRouter(prefix=PREFIX)


@router.get("/amend")
def amend_form(request: Request, db: Database, advisor: SignedIn, record: Owned) -> Response:
    state = load_state(db, record)
    market = MarketForm.fresh(db, advisor, record.dataset_id, state).as_hedged_before()
    seen = SeenTerms("", state.terms, terms_facts)
    return _terms_page(request, "amend", state, _form_of(state), market, seen)


@router.post("/amend")
def amend_terms(
    request: Request, db: Database, settings: Config, advisor: SignedIn, record: Owned, data: Posted
) -> Response:
    state, form = load_state(db, record), SessionForm.model_validate(dict(data))
    seen = SeenTerms(str(data.get("seen", "")), state.terms, terms_facts)
    market = MarketForm.read(db, advisor, record.dataset_id, state, data)
    if "refresh" in data:
        return _terms_page(request, "amend", state, form, market, seen)
    try:
        fields = market.fields() | form.changes()
        changes = Amendment(
            **{name: fields[name] for name in Amendment.model_fields.keys() & fields}
        )
        amend(db, settings, record, changes, seen)
    except (InvalidInput, Stale) as error:
        return _terms_page(request, "amend", state, form, market, seen, error)
    market.keep()
    return see_other(session_path(record))


@router.post("/resolve")
def resolve(
    request: Request, db: Database, settings: Config, advisor: SignedIn, record: Owned, data: Posted
) -> Response:
    """Sent only a market, it goes ahead unless there are assets to match, or something to mend."""
    state, form = load_state(db, record), SessionForm.model_validate(dict(data))
    seen = SeenTerms(str(data.get("seen", "")), state.terms, terms_facts)
    if "years" in data:
        market = MarketForm.read(db, advisor, form.dataset, state, data)
    else:
        market = MarketForm.fresh(db, advisor, form.dataset, state).as_hedged_before()
        form = _form_of(state)
    if "refresh" in data or ("years" not in data and market.strays):
        return _terms_page(request, "resolve", state, form, market, seen)
    try:
        seen.check()
        resolved = resolve_on(
            db, settings, advisor, state, NewSession(**market.fields(), **form.changes())
        )
    except (InvalidInput, Stale) as error:
        return _terms_page(request, "resolve", state, form, market, seen, error)
    market.keep()
    return see_other(f"{session_path(resolved.record)}#other-sessions")


def _form_of(state: State) -> SessionForm:
    return SessionForm(**plan_fields(state.terms, state.terms.plan))


def _terms_page(
    request: Request,
    action: Literal["amend", "resolve"],
    state: State,
    form: SessionForm,
    market: MarketForm,
    seen: SeenTerms,
    error: PrefolioError | None = None,
) -> Response:
    context = {
        **ADVISORS_CHOICES,
        **market.context(),
        "resolving": action == "resolve",
        "here": session_path(state.record),
        "target": f"{session_path(state.record)}/{action}",
        "form": form.model_copy(update={"currency": state.terms.currency}),
        "seen": seen.stamp(),
        "error": error and without_override(error),
    }
    return page(request, "advisor/amend.html", context, error.status if error else 200)
