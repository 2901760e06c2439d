"""Appending to a session's log. An entry and what it led to are committed together."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sqlalchemy import update
from sqlalchemy.exc import IntegrityError

from app import __version__
from app.contract.session import Terms
from app.errors import NotFound, Stale
from app.services.sessions.consequences import work_out
from app.services.sessions.state import Kind, State, load_state
from app.services.turns import in_turn
from app.settings import Settings
from app.store.base import now
from app.store.database import Db
from app.store.sessions import Entry, Step, StoredSession

_ATTEMPTS = 5


@dataclass(frozen=True)
class Move:
    """An entry to append, and the terms that hold from then on if they change."""

    entry: Entry
    terms: Terms | None = None


Decision = Callable[[State], Move | None]


def new_entry(kind: Kind, **columns: object) -> Entry:
    return Entry(**{"kind": kind.value, "at": now(), "preferences": [], "conditions": []} | columns)


def append(db: Db, settings: Settings, record: StoredSession, decide: Decision) -> State:
    """Take the step that `decide` asks for; None means that there is nothing left to do.

    Of two racing requests, the database admits one. The other decides again on what it finds.
    """
    session_id = record.id
    for _ in range(_ATTEMPTS):
        state = load_state(db, record)
        move = decide(state)
        if move is None:
            return state
        # No connection is held while solving.
        db.commit()
        state = advance(state, move, settings)
        try:
            save_step(db, state, [move.entry])
        except IntegrityError:
            db.rollback()
            if db.get(StoredSession, session_id) is None:
                raise NotFound("This session has just been deleted.") from None
        else:
            return state
    raise Stale("This session is being changed from somewhere else. Reload it and try again.")


def advance(state: State, move: Move, settings: Settings) -> State:
    move.entry.session_id, move.entry.step = state.record.id, state.step + 1
    after = replace(state, log=[*state.log, move.entry], terms=move.terms or state.terms)
    with in_turn():
        return work_out(state, after, settings.solve_seconds)


def save_step(db: Db, state: State, entries: list[Entry]) -> None:
    db.add_all(entries)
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
    failed_check = any(each.question.expected not in (None, each.choice) for each in state.kept)
    db.execute(
        update(StoredSession)
        .where(StoredSession.id == state.record.id)
        .values(
            step=state.step,
            answered=len(state.answers),
            finished=state.progress.finished,
            inconsistent=bool(state.progress.set_aside) or failed_check,
            updated_at=now(),
        )
    )
    db.commit()
