"""Who may open a session, and how they stop being able to."""

from datetime import timedelta

from sqlalchemy import bindparam, delete, exists, select, update

from prefolio.errors import InvalidInput
from prefolio_service.errors import Forbidden, NotFound, Stale
from prefolio_service.services.accounts.advisors import find_advisor, hold_advisor
from prefolio_service.services.accounts.throttle import count_attempt
from prefolio_service.services.accounts.tokens import new_token
from prefolio_service.services.clients.records import drop_if_sessionless, ensure_client
from prefolio_service.services.events import arrival, publish
from prefolio_service.services.idempotency import spend_key
from prefolio_service.services.portfolios.storage import lock_session
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.blobs import drop_unused_blobs
from prefolio_service.store.database import Db, atomic, rely_on
from prefolio_service.store.sessions import StoredSession
from prefolio_service.store.sign_offs import Note

_LINKED = (
    select(StoredSession)
    .outerjoin(Advisor, Advisor.id == StoredSession.advisor_id)
    .where(StoredSession.token == bindparam("token"), Advisor.disabled_at.is_(None))
)


def owned_session(db: Db, advisor: Advisor, session_id: str) -> StoredSession:
    record = db.get(StoredSession, session_id)
    if record is None or record.advisor_id != advisor.id:
        raise NotFound("You have no session with this id. List your sessions to find it.")
    rely_on(db, record)
    return record


def linked_session(db: Db, token: str) -> StoredSession:
    """No link to a disabled advisor's session works, since the advisor may have kept it."""
    record = db.scalar(_LINKED, {"token": token})
    if record is None:
        raise NotFound(
            "This link opens no session. It may be incomplete or revoked, or the session may have "
            "been deleted."
        )
    rely_on(db, record)
    return record


def label_and_token(db: Db, record: StoredSession) -> tuple[str | None, str | None]:
    """As they are now, which the `record` may no longer say."""
    filed = select(StoredSession.label, StoredSession.token).filter_by(id=record.id)
    label, token = db.execute(filed).one()
    return label, token


@atomic
def set_link(db: Db, record: StoredSession, active: bool, seen: Seen = UNCHECKED) -> None:
    """Either way the old link stops working."""
    lock_session(db, record)
    with seen.replacing():
        record.token = new_token() if active else None
    spend_key(db, record.id, record.id)
    db.commit()


def share(
    db: Db, settings: Settings, record: StoredSession, email: str, label: str, address: str
) -> None:
    """Hand a session begun alone to an advisor.

    It becomes a client of its own, so that no name can attach it to someone else's history.
    """
    count_attempt(
        db,
        f"share from {address}",
        most=settings.sessions_per_hour,
        window=timedelta(hours=1),
        what="attempts to share from your network",
    )
    advisor = find_advisor(db, email)
    if advisor is None or advisor.disabled_at:
        raise InvalidInput("No advisor here has that email address. Check it with your advisor.")
    if record.advisor_id == advisor.id:
        return
    hold_advisor(db, advisor.id)
    ensure_client(db, advisor.id, record.id, label)
    stage = db.scalar(
        update(StoredSession)
        .where(StoredSession.id == record.id, StoredSession.advisor_id.is_(None))
        .values(advisor_id=advisor.id, label=label, folded_label=label.casefold())
        .returning(StoredSession.stage)
    )
    if stage is not None:
        publish(db, advisor.id, arrival(record.id, stage))
        db.commit()
        return
    db.rollback()
    if db.scalar(select(StoredSession.advisor_id).filter_by(id=record.id)) != advisor.id:
        raise Stale("This session is already shared with another advisor.")


def delete_session(db: Db, record: StoredSession) -> None:
    """With the client's last session, their name goes too."""
    hold_advisor(db, record.advisor_id)
    deletion = delete(StoredSession).where(StoredSession.id == record.id)
    for gone in db.execute(
        deletion.returning(StoredSession.advisor_id, StoredSession.client)
    ).all():
        drop_if_sessionless(db, gone.advisor_id, gone.client)
        publish(db, gone.advisor_id, [("session.deleted", record.id)])
    db.commit()
    drop_unused_blobs(db)


def delete_as_investor(db: Db, record: StoredSession) -> None:
    if db.scalar(select(exists().where(Note.session_id == record.id))):
        raise Forbidden(
            "Your advisor has added this session to their records. Ask them to delete it."
        )
    delete_session(db, record)
