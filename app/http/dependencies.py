"""What routes ask for."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, Request

from app.settings import Settings
from app.store.database import Db, open_db


def _database(request: Request) -> Iterator[Db]:
    """Services commit for themselves, before the response is made."""
    with open_db(request.app.state.engine) as db:
        yield db


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


async def _address(request: Request) -> str:
    return request.client.host if request.client else "unknown"


Database = Annotated[Db, Depends(_database, scope="function")]
Config = Annotated[Settings, Depends(_settings)]
ClientAddress = Annotated[str, Depends(_address)]
