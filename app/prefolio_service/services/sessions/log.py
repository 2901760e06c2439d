"""Appending to a session's log. An entry and what it led to are committed together."""

from collections.abc import Callable
from dataclasses import replace

from sqlalchemy import bindparam, insert, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm.attributes import set_committed_value

from prefolio import __version__
from prefolio.elicitation import Answer, Event, Kind, advance, statements
from prefolio.markets import Scenarios
from prefolio.problems import Comparison, Moment
from prefolio_service.errors import NotFound, Stale
from prefolio_service.services.events import News, publish, reaching
from prefolio_service.services.idempotency import spend_key
from prefolio_service.services.markets.bases import stored_terms
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.scenario_sets import keep_scenarios
from prefolio_service.services.sessions.stages import stage_of
from prefolio_service.services.sessions.state import Logged, State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Entry, Step, StoredSession

_ATTEMPTS = 5

_ADD_ENTRY, _ADD_STEP = insert(Entry), insert(Step)
_SUMMARISE = (
    update(StoredSession)
    .where(StoredSession.id == bindparam("key"))
    # The advisor as of now: the session may have been shared or handed over meanwhile.
    .returning(StoredSession.advisor_id, StoredSession.signed_step)
)


Decision = Callable[[State], Event | None]


def append(
    db: Db,
    settings: Settings,
    record: StoredSession,
    decide: Decision,
    scenarios: Scenarios | None = None,
) -> State:
    """Take the step that `decide` asks for; None means that there is nothing left to do.

    `scenarios`, if given, are in force from this step on.
    Of two racing requests, the database admits one. The other decides again on what it finds.
    """
    session_id = record.id
    for _ in range(_ATTEMPTS):
        before = state = load_state(db, record)
        if event := decide(before):
            # No connection is held while solving.
            db.commit()
            state = replace(
                before, scenarios=scenarios or before.scenarios, preceding=before.result
            )
            state = take_step(state, event, settings)
        try:
            if event:
                save_step(db, state, before, new_scenarios=scenarios is not None)
            else:
                spend_key(db, session_id, session_id)
                db.commit()
        except IntegrityError:
            db.rollback()
            if db.get(StoredSession, session_id) is None:
                raise NotFound("This session has just been deleted.") from None
        else:
            return state
    raise Stale("This session is being changed from somewhere else. Reload it and try again.")


def take_step(state: State, event: Event, settings: Settings) -> State:
    entry = _entry(state, event)
    with solve_lock():
        return advance(replace(state, log=[*state.log, entry]), event, settings.solve_seconds)


def _entry(state: State, event: Event) -> Logged:
    at, seconds, stated = now(), None, []
    if event.asked and event.choice and event.kind in (Kind.ANSWER, Kind.CHANGE):
        stated = [*statements(Answer(event.asked.split, event.choice), state.terms.tolerance)]
    if event.kind == Kind.ANSWER:
        seconds = (at - state.log[-1].at).total_seconds()
    return Logged(
        step=state.step + 1,
        kind=event.kind.value,
        at=at,
        question=event.asked.model_dump(mode="json") if event.asked else None,
        choice=event.choice,
        seconds=seconds,
        preferences=[Comparison.of(each).model_dump() for each in stated],
        conditions=[Moment.of(psi).model_dump() for each in stated for psi in each.moments()],
    )


def save_step(db: Db, state: State, before: State | None, new_scenarios: bool) -> None:
    """A new session has no state `before`, and its whole log is stored."""
    db.flush()
    # A few rows need none of the ORM's bookkeeping, which would cost more than storing them.
    connection, record = db.connection(), state.record
    entries = state.log[-1:] if before else state.log
    connection.execute(
        _ADD_ENTRY, [{"session_id": record.id, **each._asdict()} for each in entries]
    )
    basis = state.basis
    if new_scenarios and state.terms.assumptions:
        basis = keep_scenarios(db, record.id, state.step, state.terms, state.scenarios)
    step = {
        "session_id": record.id,
        "step": state.step,
        "terms": stored_terms(state.terms, basis),
        "progress": state.progress.model_dump(mode="json"),
        "result": state.result and state.result.model_dump(mode="json"),
        "failure": state.failure,
        "program_version": __version__,
    }
    connection.execute(_ADD_STEP, step)
    summary = {
        "step": state.step,
        "answered": len(state.answers),
        "finished": state.progress.finished,
        "inconsistent": state.inconsistent,
        "provisional": state.provisional,
        "stage": stage_of(state),
        "risk_level": state.risk_level,
        "updated_at": now(),
    }
    advisor_id, signed_step = connection.execute(_SUMMARISE, summary | {"key": record.id}).one()
    for name, value in summary.items():
        set_committed_value(record, name, value)
    spend_key(db, record.id, record.id)
    publish(db, advisor_id, _news(before, state, signed_step))
    db.commit()


def _news(before: State | None, after: State, signed_step: int | None) -> list[News]:
    """A step is a change only where someone may have acted on the step before."""
    session_id, news = after.record.id, list[News]()
    if before is None:
        news.append(("session.created", session_id))
    elif stage_of(before) == "complete" or signed_step == before.step:
        news.append(("session.changed", session_id))
    if before is None or stage_of(before) != stage_of(after):
        news += reaching(session_id, stage_of(after))
    return news
