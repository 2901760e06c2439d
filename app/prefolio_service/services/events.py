"""Writing and reading an advisor's event feed.

An event is committed with the change that it tells of. Its number comes from the advisor's counter,
whose row stays locked until that commit. So events become visible in the order of their numbers,
which a PostgreSQL sequence would not ensure, and a reader can pass none by.
"""

from collections.abc import Sequence

from sqlalchemy import insert, select

from prefolio.errors import InvalidInput
from prefolio_service.contract.events import Events, EventType, SessionEvent
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import new_id, now
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.events import Feed, StoredEvent

BEGINNING = "0"

# A type of event, and a session's id.
News = tuple[EventType, str]


def publish(db: Db, advisor_id: str | None, news: Sequence[News]) -> None:
    """Call it last before the commit: the advisor's other writers wait from here until then."""
    if advisor_id is None or not news:
        return
    db.flush()
    length = db.scalars(
        upsert(db, Feed)
        .values(advisor_id=advisor_id, length=len(news))
        .on_conflict_do_update(
            index_elements=[Feed.advisor_id], set_={"length": Feed.length + len(news)}
        )
        .returning(Feed.length)
    ).one()
    shared = {"advisor_id": advisor_id, "at": now()}
    rows = [
        {**shared, "id": new_id(), "number": number, "type": kind, "session_id": session_id}
        for number, (kind, session_id) in enumerate(news, start=length - len(news) + 1)
    ]
    db.execute(insert(StoredEvent), rows)


def arrival(session_id: str, stage: str) -> list[News]:
    """Of a session that comes from elsewhere. Its new advisor has heard of no completion yet."""
    return [("session.received", session_id), *reaching(session_id, stage)]


def reaching(session_id: str, stage: str) -> list[News]:
    """What there is to tell when a session enters this stage."""
    if stage in ("answering", "awaiting_capacity"):
        return []
    return [("session.completed" if stage == "complete" else "session.stalled", session_id)]


def events_after(db: Db, advisor: Advisor, cursor: str, limit: int) -> Events:
    own = select(StoredEvent).filter_by(advisor_id=advisor.id)
    if cursor != BEGINNING:
        last = db.scalar(own.filter_by(id=cursor))
        if last is None:
            raise InvalidInput(
                "after: your feed has no such cursor. It may be another advisor's, or newer than "
                "the backup that this database was restored from. Leave it out to read from the "
                "beginning."
            )
        own = own.where(StoredEvent.number > last.number)
    found = db.scalars(own.order_by(StoredEvent.number).limit(limit)).all()
    return Events(
        items=[SessionEvent(type=each.type, session=each.session_id, at=each.at) for each in found],
        next=found[-1].id if found else cursor,
    )
