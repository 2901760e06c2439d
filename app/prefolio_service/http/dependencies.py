"""What routes ask for."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from ipaddress import IPv6Address, ip_network
from typing import Annotated

import anyio
from anyio.lowlevel import RunVar
from fastapi import Depends, Request
from sqlalchemy.exc import OperationalError

from prefolio.errors import PrefolioError
from prefolio_service.errors import NotFound, Unavailable
from prefolio_service.settings import Settings
from prefolio_service.store.database import MAX_CONNECTIONS, Db, has_lost_a_row, open_db

MAX_SECONDS_FOR_A_SLOT = 20

_slots: RunVar[anyio.Semaphore] = RunVar("database slots")


@asynccontextmanager
async def database_slot(request: Request) -> AsyncIterator[Db]:
    """No more requests run than there are connections, and the rest wait without a thread.

    A request keeps its connection from one thread to the next. If all threads were taken by
    requests waiting for a connection, none would ever be given back.
    """
    if (slots := _slots.get(None)) is None:
        _slots.set(slots := anyio.Semaphore(MAX_CONNECTIONS, fast_acquire=True))
    with anyio.move_on_after(MAX_SECONDS_FOR_A_SLOT) as waiting:
        await slots.acquire()
    if waiting.cancelled_caught:
        raise Unavailable("The service is very busy. Try again in a few seconds.", retry_after=5)
    db = open_db(request.app.state.engine)
    try:
        yield db
    except (PrefolioError, OperationalError):
        raise
    except Exception as error:
        # A request reads in several steps, and an erasure between two can trip up any of them.
        if await anyio.to_thread.run_sync(has_lost_a_row, db):
            raise NotFound("This session or client has just been deleted.") from error
        raise
    finally:
        try:
            if db.in_transaction():
                await anyio.to_thread.run_sync(db.close)
        finally:
            slots.release()


async def _database(request: Request) -> AsyncIterator[Db]:
    """Services commit for themselves, before the response is made."""
    async with database_slot(request) as db:
        yield db


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


async def _address(request: Request) -> str:
    """What rates are counted by. One IPv6 subscriber can use any address of a /64."""
    host = request.client.host if request.client else "unknown"
    try:
        address = IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or ip_network((address, 64), strict=False))


Database = Annotated[Db, Depends(_database, scope="function")]
Config = Annotated[Settings, Depends(_settings)]
ClientAddress = Annotated[str, Depends(_address)]
