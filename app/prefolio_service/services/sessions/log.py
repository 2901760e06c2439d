"""Appending to a session's log. An entry and what it led to are committed together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlalchemy import update
from sqlalchemy.exc import IntegrityError

from prefolio import __version__
from prefolio.elicitation import Answer, Event, Kind, advance, statements
from prefolio.markets import Scenarios
from prefolio.problems import Comparison, Moment
from prefolio_service.errors import NotFound, Stale
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.scenario_sets import scenario_set
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Entry, Step, StoredSession

_ATTEMPTS = 5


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
        state = load_state(db, record)
        event = decide(state)
        if event is None:
            return state
        # No connection is held while solving.
        db.commit()
        state = take_step(replace(state, scenarios=scenarios or state.scenarios), event, settings)
        try:
            save_step(db, state, state.log[-1:], new_scenarios=scenarios is not None)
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


def _entry(state: State, event: Event) -> Entry:
    at, seconds, stated = now(), None, []
    if event.asked and event.choice and event.kind in (Kind.ANSWER, Kind.CHANGE):
        stated = [*statements(Answer(event.asked.split, event.choice), state.terms.tolerance)]
    if event.kind == Kind.ANSWER:
        seconds = (at - state.log[-1].at).total_seconds()
    return Entry(
        session_id=state.record.id,
        step=state.step + 1,
        kind=event.kind.value,
        at=at,
        question=event.asked and event.asked.model_dump(mode="json"),
        choice=event.choice,
        seconds=seconds,
        preferences=[Comparison.of(each).model_dump() for each in stated],
        conditions=[Moment.of(psi).model_dump() for each in stated for psi in each.moments()],
    )


def save_step(db: Db, state: State, entries: Sequence[Entry], new_scenarios: bool) -> None:
    db.add_all(entries)
    if new_scenarios and state.terms.assumptions:
        db.add(scenario_set(state.record.id, state.step, state.scenarios))
    db.add(
        Step(
            session_id=state.record.id,
            step=state.step,
            terms=state.terms.model_dump(mode="json"),
            progress=state.progress.model_dump(mode="json"),
            result=state.result and state.result.model_dump(mode="json"),
            failure=state.failure,
            program_version=__version__,
        )
    )
    db.execute(
        update(StoredSession)
        .where(StoredSession.id == state.record.id)
        .values(
            step=state.step,
            answered=len(state.answers),
            finished=state.progress.finished,
            inconsistent=state.inconsistent,
            provisional=state.provisional,
            updated_at=now(),
        )
    )
    db.commit()
