"""An advisor's clients as rows: those due for a review first, then the most recently active."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, TypeVar

from sqlalchemy import (
    ColumnElement,
    ScalarSelect,
    SQLColumnExpression,
    and_,
    case,
    func,
    or_,
    select,
)

from prefolio.elicitation import Terms
from prefolio_service.services.markets.bases import read_terms
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Step, StoredSession

# How long before its date a review counts as due, to leave time to arrange it.
NOTICE = timedelta(days=30)

Filter = Literal["unfinished", "inconsistent", "unreviewed"]
ClientFilter = Filter | Literal["due"]
_Value = TypeVar("_Value")

FILTERS: dict[Filter, ColumnElement[bool]] = {
    "unfinished": ~StoredSession.finished,
    "inconsistent": StoredSession.inconsistent.is_(True),
    "unreviewed": StoredSession.signed_step.is_distinct_from(StoredSession.step),
}


@dataclass(frozen=True)
class ClientRow:
    """`terms` are those of the `latest` session. The `current` mix may be an earlier one's."""

    client: Client
    latest: StoredSession
    terms: Terms
    current: StoredSession | None


def due_by() -> date:
    return now().date() + NOTICE


def list_clients(
    db: Db,
    advisor: Advisor,
    limit: int,
    offset: int,
    search: str = "",
    filters: Collection[ClientFilter] = (),
    external_id: str | None = None,
) -> tuple[Sequence[Client], int]:
    """One page, and how many match in all. Filters look at each client's latest session."""
    due = Client.review_on <= due_by()
    wanted = [Client.advisor_id == advisor.id, *[due] * ("due" in filters)]
    if external_id is not None:
        wanted.append(Client.external_id == external_id)
    if typed := search.strip():
        search = typed.casefold()
        named = Client.folded_name.contains(search, autoescape=True)
        owner = select(StoredSession.client).filter_by(id=search).correlate(None)
        wanted.append(
            or_(named, Client.external_id == typed, Client.key == owner.scalar_subquery())
        )
    # Only ids are sorted, and a total that needs the sessions comes from the same pass.
    counting = select(func.count(Client.id)).where(*wanted).correlate(None)
    total: ColumnElement[int] = counting.scalar_subquery()
    if flagged := [FILTERS[name] for name in filters if name != "due"]:
        # One scan for any such session spares most clients the search for their newest.
        having = select(StoredSession.client).filter_by(advisor_id=advisor.id).where(*flagged)
        wanted += [Client.key.in_(having), _newest(and_(*flagged))]
        total = func.count().over()
    matching = (
        select(Client.id, total)
        .where(*wanted)
        .order_by(case((due, Client.review_on)).nulls_last())
        .order_by(_newest(StoredSession.updated_at).desc(), Client.id)
    )
    page = db.execute(matching.limit(limit).offset(offset)).all()
    counted = db.execute(matching.limit(1)).all() if offset and not page else page
    ids = [client_id for client_id, _ in page]
    found = {each.id: each for each in db.scalars(select(Client).where(Client.id.in_(ids)))}
    return [found[id_] for id_ in ids if id_ in found], counted[0][1] if counted else 0


def session_ids(db: Db, clients: Sequence[Client]) -> dict[str, list[str]]:
    """By client's id, newest first."""
    found: dict[str, list[str]] = {each.id: [] for each in clients}
    for client_id, session_id in db.execute(
        select(Client.id, StoredSession.id)
        .join(StoredSession)
        .where(Client.id.in_(found))
        .order_by(StoredSession.created_at.desc(), StoredSession.id.desc())
    ):
        found[client_id].append(session_id)
    return found


def client_rows(db: Db, clients: Sequence[Client]) -> list[ClientRow]:
    """The current mix is the one last signed off or, if none ever was, the last final one."""
    signed = StoredSession.signed_step.is_not(None)
    current = _newest(StoredSession.id, signed, or_(signed, ~StoredSession.provisional))
    chosen = Client.id.in_([each.id for each in clients])
    records = db.scalars(
        select(StoredSession).where(StoredSession.id.in_(select(current).where(chosen)))
    )
    by_client = {record.client: record for record in records}
    latest = db.execute(
        select(StoredSession, Step.terms)
        .join(Step, and_(Step.session_id == StoredSession.id, Step.step == StoredSession.step))
        .where(StoredSession.id.in_(select(_newest(StoredSession.id)).where(chosen)))
    )
    found = {record.client: (record, read_terms(db, terms)) for record, terms in latest}
    return [ClientRow(c, *found[c.key], by_client.get(c.key)) for c in clients if c.key in found]


def _newest(
    column: SQLColumnExpression[_Value], *preferred: ColumnElement[bool]
) -> ScalarSelect[_Value]:
    """For each client, `column` of their newest session, choosing by each of `preferred` first."""
    order = (*preferred, StoredSession.created_at, StoredSession.id)
    return (
        select(column)
        .where(StoredSession.advisor_id == Client.advisor_id, StoredSession.client == Client.key)
        .order_by(*(each.desc() for each in order))
        .limit(1)
        .correlate(Client)
        .scalar_subquery()
    )
