"""An advisor's sessions, most recently active first."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from sqlalchemy import func, or_, select

from prefolio_service.contract.session import Stage
from prefolio_service.errors import NotFound
from prefolio_service.services.clients.listing import FILTERS, Filter
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession


def list_sessions(
    db: Db,
    advisor: Advisor,
    limit: int,
    offset: int,
    search: str = "",
    filters: Collection[Filter] = (),
    stages: Collection[Stage] = (),
    external_id: str | None = None,
) -> tuple[Sequence[StoredSession], int]:
    """One page, and how many match in all. `search` is part of a label, or an id."""
    wanted = [StoredSession.advisor_id == advisor.id, *(FILTERS[name] for name in filters)]
    if stages:
        wanted.append(StoredSession.stage.in_(stages))
    if external_id is not None:
        keys = select(Client.key).filter_by(advisor_id=advisor.id, external_id=external_id)
        wanted.append(StoredSession.client.in_(keys))
    if search := search.strip().casefold():
        labelled = StoredSession.folded_label.contains(search, autoescape=True)
        wanted.append(or_(labelled, StoredSession.id == search))
    records = db.scalars(
        select(StoredSession)
        .where(*wanted)
        .order_by(StoredSession.updated_at.desc(), StoredSession.id)
        .limit(limit)
        .offset(offset)
    ).all()
    return records, db.scalars(select(func.count()).select_from(StoredSession).where(*wanted)).one()


def risk_levels_of(db: Db, records: Sequence[StoredSession]) -> dict[str, int | None]:
    """By session's id. Release 0.2.0 stored none, so those are worked out from their results."""
    levels = {each.id: each.risk_level for each in records}
    for each in records:
        if each.risk_level is None and each.answered:
            with suppress(NotFound):
                levels[each.id] = load_state(db, each, each.step).risk_level
    return levels


def clients_sessions(
    db: Db, client: Client, limit: int, offset: int = 0
) -> tuple[Sequence[StoredSession], int]:
    """One page of a client's sessions, newest first, and how many they have in all."""
    theirs = select(StoredSession).filter_by(advisor_id=client.advisor_id, client=client.key)
    newest = theirs.order_by(StoredSession.created_at.desc(), StoredSession.id.desc())
    total = db.scalars(theirs.with_only_columns(func.count(StoredSession.id))).one()
    return db.scalars(newest.limit(limit).offset(offset)).all(), total
