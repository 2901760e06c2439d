"""An advisor's notes and sign-offs. Like answers, they are only ever added."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, or_, select, update
from sqlalchemy.exc import IntegrityError

from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound
from prefolio_service.services.clients.records import hold_client_of, schedule_review
from prefolio_service.services.events import publish
from prefolio_service.services.idempotency import spend_key
from prefolio_service.services.portfolios.storage import lock_session
from prefolio_service.services.seen import Seen
from prefolio_service.services.sessions.state import State
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.sessions import StoredSession
from prefolio_service.store.sign_offs import Note, SignedReport

LONGEST_NOTE = 10_000
MAX_SIGN_OFFS = 50


@dataclass(frozen=True)
class SignOff:
    """Without the private note that may have come with it. Release 0.1.0 stored no `report`."""

    id: str
    step: int
    at: datetime
    by: str
    email: str
    report: SignedReport | None


def report_in_force(sign_off: SignOff | None, state: State) -> SignedReport | None:
    """What was signed at the very step that `state` stands at."""
    return sign_off.report if sign_off and sign_off.step == state.step else None


def checked_note(text: str) -> str:
    text = text.strip().replace("\r\n", "\n")
    if len(text) > LONGEST_NOTE:
        raise InvalidInput(f"A note has at most {LONGEST_NOTE:,} characters. Split it in two.")
    return text


@atomic
def add_note(db: Db, advisor: Advisor, state: State, text: str) -> None:
    """On the step that `state` stands at: the one that the advisor was looking at."""
    if not (text := checked_note(text)):
        raise InvalidInput("The note is empty. Write something first.")
    session_id, step = state.record.id, state.step
    db.add(Note(session_id=session_id, advisor_id=advisor.id, step=step, text=text, sign_off=False))
    try:
        db.commit()
    except IntegrityError:
        raise NotFound("This session has just been deleted.") from None


def notes_on(db: Db, record: StoredSession) -> Sequence[Note]:
    return db.scalars(
        select(Note).where(Note.session_id == record.id).order_by(Note.created_at)
    ).all()


def authors_of(db: Db, notes: Sequence[Note]) -> dict[str, str]:
    """Names by advisor's id. After a handover they are not the session's advisor."""
    return {each.advisor_id: db.get_one(Advisor, each.advisor_id).known_as for each in notes}


def store_sign_off(
    db: Db, advisor: Advisor, state: State, sign_off: SignOff, pdf: bytes, note: str, seen: Seen
) -> None:
    """With its report, in one transaction. One that is already stored is left as it is."""
    record, report = state.record, sign_off.report
    assert report is not None
    client = hold_client_of(db, record)
    owner_id = lock_session(db, record)
    if db.get(Note, sign_off.id) is not None:
        db.rollback()
        return
    seen.check()
    signed = select(func.count()).where(Note.session_id == record.id, Note.sign_off)
    if db.scalars(signed).one() >= MAX_SIGN_OFFS:
        raise InvalidInput(
            f"A session holds at most {MAX_SIGN_OFFS} sign-offs. Start a review of this client."
        )
    db.add(
        Note(
            id=sign_off.id,
            session_id=record.id,
            advisor_id=advisor.id,
            step=sign_off.step,
            text=note,
            sign_off=True,
            created_at=sign_off.at,
        )
    )
    db.flush()
    report.note_id, report.pdf, report.sha256 = sign_off.id, pdf, hashlib.sha256(pdf).hexdigest()
    db.add(report)
    last_answer = max((each.step for each in state.answers), default=0)
    schedule_review(client, record, state.log[last_answer].at)
    latest = StoredSession.signed_step
    db.execute(
        update(StoredSession)
        .where(StoredSession.id == record.id, or_(latest.is_(None), latest < sign_off.step))
        .values(signed_step=sign_off.step)
    )
    spend_key(db, sign_off.id, record.id)
    publish(db, owner_id, [("session.signed", record.id)])
    db.commit()


def sign_offs_of(db: Db, record: StoredSession) -> list[SignOff]:
    """The one in force comes first: the newest, of the latest step that has one."""
    rows = db.execute(
        select(Note, Advisor, SignedReport)
        .join(Advisor, Advisor.id == Note.advisor_id)
        .outerjoin(SignedReport, SignedReport.note_id == Note.id)
        .where(Note.session_id == record.id, Note.sign_off)
        .order_by(Note.step.desc(), Note.created_at.desc())
    )
    return [
        SignOff(note.id, note.step, note.created_at, by.known_as, by.email, report)
        for note, by, report in rows
    ]


def latest_sign_off(db: Db, record: StoredSession) -> SignOff | None:
    """It is out of date if the session has moved on from its step."""
    return next(iter(sign_offs_of(db, record)), None)


def find_sign_off(db: Db, record: StoredSession, sign_off_id: str) -> SignOff:
    """One that has a report."""
    found = next((each for each in sign_offs_of(db, record) if each.id == sign_off_id), None)
    if found is None:
        raise NotFound("This session has no such sign-off.")
    if found.report is None:
        raise NotFound("This sign-off is from before reports were stored. Sign off again for one.")
    return found


def signed_pdf(db: Db, sign_off: SignOff) -> bytes:
    pdf = db.scalar(select(SignedReport.pdf).where(SignedReport.note_id == sign_off.id))
    if pdf is None:
        raise NotFound("This session has just been deleted.")
    return pdf


def acknowledge(db: Db, record: StoredSession, sign_off_id: str) -> None:
    """The client has read the report. The first date stands."""
    found = find_sign_off(db, record, sign_off_id)
    owner_id = lock_session(db, record)
    first = db.scalar(
        update(SignedReport)
        .where(SignedReport.note_id == found.id, SignedReport.acknowledged_at.is_(None))
        .values(acknowledged_at=now())
        .returning(SignedReport.note_id)
    )
    if first:
        publish(db, owner_id, [("session.acknowledged", record.id)])
    db.commit()
