"""A session's record as it may be handed out. This decides what an investor's copy leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select

from prefolio.elicitation import Kind, Terms
from prefolio_service.services.markets.bases import read_terms
from prefolio_service.services.sessions.sign_offs import SignOff, latest_sign_off, notes_on
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Step, StoredSession
from prefolio_service.store.sign_offs import Note


@dataclass(frozen=True)
class Copy:
    """An investor's copy has no `label` and no `notes`: both are for the advisor's own use."""

    state: State
    label: str | None
    sign_off: SignOff | None
    notes: Sequence[Note] | None


def copy_of(db: Db, record: StoredSession, for_investor: bool) -> Copy:
    # Notes are read first, so that none is on a step that the state has not reached.
    notes, sign_off = notes_on(db, record), latest_sign_off(db, record)
    state = load_state(db, record)
    if for_investor:
        if sign_off and sign_off.by == sign_off.email:
            sign_off = replace(sign_off, by="your advisor")
        return Copy(state, None, sign_off, None)
    return Copy(state, record.label, sign_off, notes)


def changed_terms(db: Db, state: State) -> dict[int, Terms]:
    """By step, the terms that each entry that changed them led to."""
    kinds = (Kind.SHAPE, Kind.CAPACITY, Kind.AMEND)
    steps = [entry.step for entry in state.log if entry.kind in kinds]
    rows = db.execute(
        select(Step.step, Step.terms).where(
            Step.session_id == state.record.id, Step.step.in_(steps)
        )
    )
    return {step: read_terms(db, terms) for step, terms in rows}
