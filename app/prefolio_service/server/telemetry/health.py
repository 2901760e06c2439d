"""Probes for whatever supervises the service."""

from fastapi import APIRouter

from prefolio_service.http.dependencies import Database
from prefolio_service.services.operations.health import check_database

router = APIRouter()


@router.get("/livez")
async def alive() -> dict[str, str]:
    """Asks nothing of the database, since a restart would not bring that back."""
    return {"status": "alive"}


@router.get("/healthz")
def ready(db: Database) -> dict[str, str]:
    check_database(db)
    return {"status": "ready"}
