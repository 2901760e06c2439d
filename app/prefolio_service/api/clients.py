"""Clients. Each comes with their first session, and goes with their last."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.paging import ExternalId, Limit, Offset
from prefolio_service.contract.clients import ClientRecord
from prefolio_service.contract.paging import Page
from prefolio_service.http.dependencies import Database
from prefolio_service.services.clients import listing, records
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db

router = APIRouter(prefix="/clients", tags=["Clients"])


@router.get("")
def list_clients(
    db: Database,
    advisor: KeyHolder,
    limit: Limit = 50,
    offset: Offset = 0,
    search: Annotated[str, Query(max_length=200, description="Part of a name.")] = "",
    external_id: ExternalId = None,
    only: Annotated[tuple[listing.ClientFilter, ...], Query()] = (),
) -> Page[ClientRecord]:
    """Your clients: those due for a review first, then the most recently active."""
    clients, total = listing.list_clients(db, advisor, limit, offset, search, only, external_id)
    return Page(items=_documents(db, clients), total=total, limit=limit, offset=offset)


@router.get("/{client_id}")
def get_client(db: Database, advisor: KeyHolder, client_id: str) -> ClientRecord:
    """One client, by the id that their sessions give as `client`."""
    return _documents(db, [records.owned_client(db, advisor, client_id)])[0]


@router.delete("/{client_id}", status_code=204)
def erase_client(db: Database, advisor: KeyHolder, client_id: str) -> None:
    """Erase the client with every session, answer, portfolio, note and signed report."""
    records.erase_client(db, records.owned_client(db, advisor, client_id))


def _documents(db: Db, clients: Sequence[Client]) -> list[ClientRecord]:
    sessions = listing.session_ids(db, clients)
    return [
        ClientRecord(
            id=each.id,
            external_id=each.external_id,
            name=each.name,
            review_on=each.review_on,
            created_at=each.created_at,
            sessions=sessions[each.id],
        )
        for each in clients
    ]
