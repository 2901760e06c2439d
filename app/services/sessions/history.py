"""A session beside its own past, and beside the same client's other sessions."""

from sqlalchemy import select

from app.services.sessions.listing import clients_sessions
from app.services.sessions.state import State, load_state
from app.store.database import Db
from app.store.sessions import Step, StoredSession

MOST_COMPARED = 4


def step_versions(db: Db, record: StoredSession) -> dict[int, str]:
    """The steps that can be replayed, in order, each with the release that computed it.

    Entries copied from another session have none: their results are in that session.
    """
    rows = db.execute(
        select(Step.step, Step.program_version)
        .where(Step.session_id == record.id)
        .order_by(Step.step)
    )
    return {step: version for step, version in rows}  # noqa: C416


def other_sessions(db: Db, record: StoredSession) -> tuple[list[State], int]:
    """The client's latest few other sessions, this one's origin first, and how many there are."""
    others = [other for other in clients_sessions(db, record) if other.id != record.id]
    others.sort(key=lambda other: other.id != record.origin_id)
    return [load_state(db, other) for other in others[:MOST_COMPARED]], len(others)
