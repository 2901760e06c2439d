"""Starting, finding, amending and deleting sessions."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from prefolio.problems import Problem, Profile
from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.idempotency import Once
from prefolio_service.api.paging import ExternalId, Limit, Offset
from prefolio_service.api.session_replies import Owned, Step, session_reply, session_rows
from prefolio_service.contract.paging import Page
from prefolio_service.contract.session import (
    Amendment,
    NewSession,
    Session,
    SessionListing,
    Stage,
)
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.services.clients.listing import Filter
from prefolio_service.services.idempotency import once
from prefolio_service.services.sessions import access, amending, listing
from prefolio_service.services.sessions.starting import start_session
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.database import release

router = APIRouter(prefix="/sessions", tags=["Sessions"], route_class=JsonRoute)


@router.post("", status_code=201)
def create_session(
    request: Request,
    db: Database,
    settings: Config,
    advisor: KeyHolder,
    key: Once,
    body: NewSession | None = None,
) -> Session:
    """Start a questionnaire. Answer it here, or send its `url` to the investor."""
    state = once(
        db,
        key,
        lambda: start_session(db, settings, advisor, body or NewSession()),
        lambda made: load_state(db, access.owned_session(db, advisor, made)),
    )
    return session_reply(request, db, state)


@router.get("")
def list_sessions(
    request: Request,
    db: Database,
    advisor: KeyHolder,
    limit: Limit = 50,
    offset: Offset = 0,
    search: Annotated[str, Query(max_length=200, description="Part of a label.")] = "",
    only: Annotated[tuple[Filter, ...], Query()] = (),
    state: Annotated[tuple[Stage, ...], Query(description="Any of these.")] = (),
    external_id: ExternalId = None,
) -> Page[SessionListing]:
    """Your sessions, most recently active first."""
    records, total = listing.list_sessions(
        db, advisor, limit, offset, search, only, state, external_id
    )
    return Page(items=session_rows(request, db, records), total=total, limit=limit, offset=offset)


@router.get("/{session_id}")
def get_session(request: Request, db: Database, record: Owned) -> Session:
    """The open question, the answers so far and their result."""
    return session_reply(request, db, load_state(db, record))


@router.post("/{session_id}/amendments")
def amend_session(step: Step, body: Amendment) -> Session:
    """Change the amount, plan, limits or outlook, as a step in the log. The answers stay.

    If `settings.balance` moves, the client's capacity for loss is asked for again.
    """
    return step.take(amending.amend, body)


@router.delete("/{session_id}", status_code=204)
def delete_session(db: Database, record: Owned) -> None:
    """Remove the session with its answers, portfolios and notes."""
    access.delete_session(db, record)


@router.post("/{session_id}/link")
def replace_link(request: Request, db: Database, record: Owned, key: Once) -> Session:
    """Give the session a new `url`. The old one stops working."""
    once(db, key, lambda: access.set_link(db, record, active=True), lambda _: db.expire(record))
    return session_reply(request, db, load_state(db, record))


@router.delete("/{session_id}/link")
def revoke_link(request: Request, db: Database, record: Owned) -> Session:
    """Stop the session's `url` from working. It can still be answered here."""
    access.set_link(db, record, active=False)
    return session_reply(request, db, load_state(db, record))


@router.get("/{session_id}/problem", response_model_exclude_none=True)
def get_problem(db: Database, record: Owned) -> Problem:
    """The Problem whose `/solve` gives this session's result."""
    return load_state(db, record).problem()


@router.get("/{session_id}/profile")
def get_profile(db: Database, record: Owned) -> Profile:
    """The person as the answers show them, apart from any market."""
    state = load_state(db, record)
    release(db)
    return state.profile()
