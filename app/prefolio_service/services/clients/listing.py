"""An advisor's clients as rows: those due for a review first, then the most recently active."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from sqlalchemy import ColumnElement, ScalarSelect, and_, case, func, or_, select
from sqlalchemy.orm import aliased

from prefolio.elicitation import Terms
from prefolio_service.services.markets.bases import read_terms
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Step, StoredSession
from prefolio_service.store.sign_offs import Note, SignedReport

# How long before its date a review counts as due, to leave time to arrange it.
NOTICE = timedelta(days=30)

Filter = Literal["unfinished", "inconsistent", "unreviewed"]
ClientFilter = Filter | Literal["due"]

FILTERS: dict[Filter, ColumnElement[bool]] = {
    "unfinished": ~StoredSession.finished,
    "inconsistent": StoredSession.inconsistent.is_(True),
    "unreviewed": StoredSession.signed_step.is_distinct_from(StoredSession.step),
}

_own = aliased(StoredSession)


@dataclass(frozen=True)
class Mix:
    """A session's portfolio: the one that was signed off, or else the recommendation.

    `weights` are either a signed report's, or the solver's `exact` ones at `step`.
    """

    record: StoredSession
    step: int
    terms: Terms
    weights: dict[str, float]
    exact: bool
    signed_at: datetime | None = None
    # Of a portfolio that was signed off in place of the recommendation.
    name: str | None = None
    risk_level: int | None = None


@dataclass(frozen=True)
class ClientRow:
    """`terms` are those of the `latest` session. `mix` may come from an earlier one."""

    client: Client
    latest: StoredSession
    terms: Terms
    mix: Mix | None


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
) -> tuple[list[ClientRow], int]:
    """One page, and how many match in all. Filters look at each client's latest session."""
    due = Client.review_on <= due_by()
    wanted = [Client.advisor_id == advisor.id]
    wanted += [due if name == "due" else FILTERS[name] for name in filters]
    if external_id is not None:
        wanted.append(Client.external_id == external_id)
    if typed := search.strip():
        search = typed.casefold()
        named = Client.folded_name.contains(search, autoescape=True)
        owner = select(StoredSession.client).filter_by(id=search).correlate(None)
        wanted.append(
            or_(named, Client.external_id == typed, Client.key == owner.scalar_subquery())
        )
    # Only ids are sorted, and the total comes from the same pass.
    matching = (
        select(Client.id, func.count().over())
        .join(StoredSession, StoredSession.id == _newest())
        .where(*wanted)
        .order_by(case((due, Client.review_on)).nulls_last(), StoredSession.updated_at.desc())
        .order_by(Client.id)
    )
    page = db.execute(matching.limit(limit).offset(offset)).all()
    counted = page or db.execute(matching.limit(1)).all()
    rows = {row.client.id: row for row in client_rows(db, [client_id for client_id, _ in page])}
    return [rows[id_] for id_, _ in page if id_ in rows], counted[0][1] if counted else 0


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


def client_rows(db: Db, client_ids: Sequence[str]) -> list[ClientRow]:
    """The current mix is the one last signed off or, if none ever was, the last final one."""
    chosen = Client.id.in_(client_ids)
    signed = _own.signed_step.is_not(None)
    current = db.scalars(
        select(StoredSession)
        .join(Client, StoredSession.id == _newest(signed, or_(signed, ~_own.provisional)))
        .where(chosen)
    ).all()
    mixes = {mix.record.client: mix for mix in mixes_of(db, current).values()}
    latest = db.execute(
        select(Client, StoredSession, Step.terms)
        .select_from(Client)
        .join(StoredSession, StoredSession.id == _newest())
        .join(Step, and_(Step.session_id == StoredSession.id, Step.step == StoredSession.step))
        .where(chosen)
    )
    return [
        ClientRow(client, record, read_terms(db, terms), mixes.get(client.key))
        for client, record, terms in latest
    ]


def mixes_of(db: Db, records: Sequence[StoredSession]) -> dict[str, Mix]:
    """By session, for those that have one to act on. No log or scenario is read."""
    usable = {
        each.id: each for each in records if each.signed_step is not None or not each.provisional
    }
    step = func.coalesce(StoredSession.signed_step, StoredSession.step)
    found = db.execute(
        select(
            Step.session_id,
            Step.step,
            Step.terms,
            Step.result["weights"],
            Note.created_at,
            SignedReport.weights,
            SignedReport.portfolio_name,
        )
        .join(StoredSession, and_(StoredSession.id == Step.session_id, Step.step == step))
        .outerjoin(Note, and_(Note.session_id == Step.session_id, Note.step == step, Note.sign_off))
        .outerjoin(SignedReport, SignedReport.note_id == Note.id)
        .where(StoredSession.id.in_(usable))
        .order_by(Note.created_at)
    )
    # The first release stored no report, and could sign off only the recommendation.
    return {
        id_: Mix(usable[id_], at, read_terms(db, terms), signed or exact, not signed, on, name)
        for id_, at, terms, exact, on, signed, name in found
        if signed or exact
    }


def _newest(*preferred: ColumnElement[bool]) -> ScalarSelect[str]:
    """For each client, the id of their newest session, choosing by each of `preferred` first."""
    return (
        select(_own.id)
        .where(_own.advisor_id == Client.advisor_id, _own.client == Client.key)
        .order_by(*(each.desc() for each in preferred), _own.created_at.desc(), _own.id.desc())
        .limit(1)
        .correlate(Client)
        .scalar_subquery()
    )
