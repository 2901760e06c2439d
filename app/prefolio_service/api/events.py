"""The event feed."""

from typing import Annotated

from fastapi import APIRouter, Query

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.paging import Limit
from prefolio_service.contract.events import Events
from prefolio_service.http.dependencies import Database
from prefolio_service.services.events import BEGINNING, events_after

router = APIRouter(prefix="/events", tags=["Events"])


@router.get("")
def list_events(
    db: Database,
    advisor: KeyHolder,
    after: Annotated[str, Query(max_length=200, description="An earlier reply's `next`.")] = "",
    limit: Limit = 200,
) -> Events:
    """What has happened to your sessions. Following `next` gives each event exactly once."""
    return events_after(db, advisor, after or BEGINNING, limit)
