"""Finding, creating, renaming and erasing clients, and setting their review dates."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import delete, exists, func, select, update
from sqlalchemy.exc import IntegrityError

from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.events import publish
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.blobs import drop_unused_blobs
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db, atomic, rely_on, upsert
from prefolio_service.store.sessions import StoredSession

REVIEW_INTERVAL = timedelta(days=365)


def name_key(name: str) -> str:
    return f"label:{name.casefold()}"


def external_key(external_id: str) -> str:
    return f"id:{external_id}"


def owned_client(db: Db, advisor: Advisor, client_id: str) -> Client:
    client = db.get(Client, client_id)
    if client is None or client.advisor_id != advisor.id:
        raise NotFound("You have no such client. They may have been erased, or filed elsewhere.")
    rely_on(db, client)
    return client


def named_client(db: Db, advisor_id: str, name: str) -> Client | None:
    """The one whom a new session with this label would join."""
    return client_with_key(db, advisor_id, name_key(name))


def client_with_key(db: Db, advisor_id: str, key: str) -> Client | None:
    return db.scalar(select(Client).filter_by(advisor_id=advisor_id, key=key))


def client_of(db: Db, record: StoredSession) -> Client:
    client = clients_of(db, [record]).get(record.id)
    if client is None:
        raise NotFound("This session has just been deleted.")
    return client


def clients_of(db: Db, records: Sequence[StoredSession]) -> dict[str, Client]:
    """By session's id."""
    wanted = StoredSession.id.in_([each.id for each in records])
    rows = db.execute(select(StoredSession.id, Client).join(Client).where(wanted))
    return {session_id: client for session_id, client in rows}  # noqa: C416


def hold_client_of(db: Db, record: StoredSession) -> Client:
    """As they are now, and stay until the commit. The `record` may name an earlier key."""
    hold_advisor(db, record.advisor_id)
    found = StoredSession.id == record.id, Client.advisor_id == record.advisor_id
    theirs = select(Client).join(StoredSession).where(*found)
    client = db.scalar(theirs.execution_options(populate_existing=True))
    if client is None:
        raise NotFound("This client’s session has just been deleted.")
    return client


def identify_client(db: Db, client: Client, external_id: str) -> None:
    """Give them this id, unless they have it. The caller commits."""
    if client.external_id is None:
        client.external_id, client.key = external_id, external_key(external_id)
        try:
            db.flush()
        except IntegrityError:
            raise InvalidInput(
                "external_id: another of your clients has this id. Give one of their sessions as "
                "`previous`, or leave `previous` out."
            ) from None
    elif client.external_id != external_id:
        raise InvalidInput(
            "external_id: the `previous` session belongs to a client with another id. Leave one of "
            "the two fields out."
        )


def ensure_client(
    db: Db, advisor_id: str, key: str, name: str | None, external_id: str | None = None
) -> None:
    """Create the client if new. The caller holds their advisor, and commits a session of theirs."""
    insert = upsert(db, Client).values(
        advisor_id=advisor_id,
        key=key,
        external_id=external_id,
        name=name,
        folded_name=name and name.casefold(),
        review_on=now().date() + REVIEW_INTERVAL,
    )
    if_unnamed = {
        column: func.coalesce(getattr(Client, column), insert.excluded[column])
        for column in ("name", "folded_name")
    }
    db.execute(insert.on_conflict_do_update(index_elements=["advisor_id", "key"], set_=if_unnamed))


def drop_if_sessionless(db: Db, advisor_id: str | None, key: str) -> None:
    """The caller holds the advisor, so no session is on its way to this client."""
    remaining = exists().where(
        StoredSession.advisor_id == Client.advisor_id, StoredSession.client == Client.key
    )
    db.execute(delete(Client).filter_by(advisor_id=advisor_id, key=key).where(~remaining))


@atomic
def file_under(
    db: Db, advisor: Advisor, record: StoredSession, name: str, seen: Seen = UNCHECKED
) -> None:
    """Move one session to the client of this name, who is created if new."""
    own = hold_client_of(db, record)
    if own.external_id is None or name not in (own.name, record.label):
        ensure_client(db, advisor.id, name_key(name), name)
        filed = {"label": name, "folded_label": name.casefold(), "client": name_key(name)}
        with seen.replacing():
            db.execute(update(StoredSession).filter_by(id=record.id).values(filed))
        drop_if_sessionless(db, advisor.id, own.key)
    db.commit()


@atomic
def update_client(
    db: Db, client: Client, name: str | None, review_on: date, seen: Seen = UNCHECKED
) -> None:
    """A new name goes on all their sessions. Reports that are already signed keep the old one."""
    _hold(db, client)
    with seen.replacing():
        client.review_on = review_on
        if name and name != client.name:
            _rename(db, client, name)
    db.commit()


def _rename(db: Db, client: Client, name: str) -> None:
    client.name, client.folded_name = name, name.casefold()
    if client.external_id is None:
        client.key = name_key(name)
    try:
        db.flush()
    except IntegrityError:
        raise InvalidInput(
            f"You already have a client named “{name}”. Choose another name, or, if they are the "
            "same person, open each session here and file it under that client."
        ) from None
    theirs = update(StoredSession).filter_by(advisor_id=client.advisor_id, client=client.key)
    db.execute(theirs.values(label=name, folded_label=name.casefold()))


def schedule_review(client: Client, record: StoredSession, answered: datetime) -> None:
    """A session's first sign-off puts the next review a year after it was `answered`, or later.

    Call it before `signed_step` is set. The caller holds the client, and commits.
    """
    if record.signed_step is None:
        client.review_on = max(client.review_on, answered.date() + REVIEW_INTERVAL)


def erase_client(db: Db, client: Client) -> None:
    """With every session, and all that hangs on those: answers, portfolios, notes, reports."""
    # No session can join them meanwhile, so the feed tells of every one that goes.
    _hold(db, client)
    theirs = delete(StoredSession).filter_by(advisor_id=client.advisor_id, client=client.key)
    gone = db.scalars(theirs.returning(StoredSession.id)).all()
    db.execute(delete(Client).where(Client.id == client.id))
    publish(db, client.advisor_id, [("session.deleted", session_id) for session_id in gone])
    db.commit()
    drop_unused_blobs(db)


def _hold(db: Db, client: Client) -> None:
    """Reads them again, as they now stay until the commit."""
    hold_advisor(db, client.advisor_id)
    same = select(Client).filter_by(id=client.id, advisor_id=client.advisor_id)
    if db.scalar(same.execution_options(populate_existing=True)) is None:
        raise NotFound("This client has just been erased.")
