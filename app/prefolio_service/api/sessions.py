"""Sessions and their answers."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request

from prefolio.elicitation import Question as Split
from prefolio.problems import Moment, Problem
from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.contract.paging import Page
from prefolio_service.contract.session import (
    Amendment,
    Answer,
    NewSession,
    Question,
    Reply,
    Session,
    SessionListing,
)
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.http.links import investor_url
from prefolio_service.services.clients.listing import Filter
from prefolio_service.services.sessions import access, actions, amending, answering, listing
from prefolio_service.services.sessions.derived import full_result, projection_of
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.starting import start_session
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession

router = APIRouter(prefix="/sessions", tags=["Sessions"], route_class=JsonRoute)


def _owned(session_id: str, db: Database, advisor: KeyHolder) -> StoredSession:
    return access.owned_session(db, advisor, session_id)


Owned = Annotated[StoredSession, Depends(_owned)]


@router.post("", status_code=201)
def create_session(
    request: Request,
    db: Database,
    settings: Config,
    advisor: KeyHolder,
    body: NewSession | None = None,
) -> Session:
    """Start a questionnaire. Answer it here, or send its `url` to the investor."""
    return _document(request, db, start_session(db, settings, advisor, body or NewSession()))


@router.get("")
def list_sessions(
    request: Request,
    db: Database,
    advisor: KeyHolder,
    limit: Limit = 50,
    offset: Offset = 0,
    search: Annotated[str, Query(max_length=200, description="Part of a label.")] = "",
    only: Annotated[tuple[Filter, ...], Query()] = (),
) -> Page[SessionListing]:
    """Your sessions, most recently active first."""
    records, total = listing.list_sessions(db, advisor, limit, offset, search, only)
    items = [
        SessionListing(
            **_summary(request, record),
            answered=record.answered,
            finished=record.finished,
            inconsistent=record.inconsistent,
        )
        for record in records
    ]
    return Page(items=items, total=total, limit=limit, offset=offset)


@router.get("/{session_id}")
def get_session(request: Request, db: Database, record: Owned) -> Session:
    """The open question, the answers so far and their result."""
    return _document(request, db, load_state(db, record))


@router.post("/{session_id}/amendments")
def amend_session(
    request: Request, db: Database, settings: Config, record: Owned, body: Amendment
) -> Session:
    """Change the limits, plan or outlook, as a step in the log. The answers stay."""
    return _document(request, db, amending.amend(db, settings, record, body))


@router.delete("/{session_id}", status_code=204)
def delete_session(db: Database, record: Owned) -> None:
    """Remove the session with its answers, portfolios and notes."""
    access.delete_session(db, record)


@router.post("/{session_id}/answers")
def answer(request: Request, db: Database, settings: Config, record: Owned, body: Reply) -> Session:
    """Answer the open question. Sending the same answer again changes nothing."""
    return _document(
        request, db, answering.answer(db, settings, record, body.question, body.choice)
    )


@router.delete("/{session_id}/answers/{question}")
def withdraw(
    request: Request, db: Database, settings: Config, record: Owned, question: int
) -> Session:
    """Withdraw an answer. The record keeps it, but it no longer shapes the result."""
    return _document(request, db, answering.withdraw(db, settings, record, question))


@router.post("/{session_id}/recompute")
def recompute(request: Request, db: Database, settings: Config, record: Owned) -> Session:
    """Try again after a `failure` or a time limit. Otherwise it changes nothing."""
    return _document(request, db, append(db, settings, record, actions.recompute))


@router.get("/{session_id}/problem", response_model_exclude_none=True)
def get_problem(db: Database, record: Owned) -> Problem:
    """The Problem whose `/solve` gives this session's result."""
    return load_state(db, record).problem()


def _summary(request: Request, record: StoredSession) -> dict[str, Any]:
    return {
        "id": record.id,
        "url": investor_url(request, record.token),
        "label": record.label,
        "dataset": record.dataset_id,
        "previous": record.previous_id,
        "created_at": record.created_at,
        "updated_at": record.updated_at,
    }


def _shown(split: Split) -> dict[str, float]:
    return {name: getattr(split, name) for name in ("low", "sure", "high", "probability")}


def _document(request: Request, db: Db, state: State) -> Session:
    pending = state.progress.pending
    answers = [
        Answer(
            **_shown(each.question),
            question=each.id,
            choice=each.choice,
            at=state.log[each.step].at,
            check=each.question.is_check,
            set_aside=each.id in state.progress.set_aside,
            conditions=[
                Moment.model_validate(stored) for stored in state.log[each.step].conditions
            ],
        )
        for each in state.answers
    ]
    return Session(
        **_summary(request, state.record),
        settings=state.terms,
        carried=state.record.carried or [],
        question=Question(id=pending.id, **_shown(pending.split)) if pending else None,
        answers=answers,
        conflict=state.progress.conflict,
        provisional=state.provisional,
        settled=state.progress.settled,
        doubtful=state.progress.doubtful,
        result=full_result(state, request.app.state.settings.solve_seconds),
        failure=state.failure,
        projection=projection_of(db, state),
    )
