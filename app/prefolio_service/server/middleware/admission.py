"""Letting a request in: first who sent it, then its size, then a place to run."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

import anyio
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from prefolio.errors import TooLarge
from prefolio.importing import MEGABYTE
from prefolio_service.api.auth import key_holder
from prefolio_service.http.dependencies import database_slot
from prefolio_service.server.errors import EXPECTED, error_response, no_room
from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.server.route_limits import ROUTE_LIMITS, SMALL_BODY, RouteLimit
from prefolio_service.server.routing import routes_at
from prefolio_service.services.sessions.access import linked_session
from prefolio_service.store.database import Db
from prefolio_service.web.auth import maybe_signed_in, signed_in

MAX_SILENT_SECONDS = 30

_bearer = HTTPBearer(auto_error=False)


class AdmissionMiddleware:
    """FastAPI reads and parses a body before it runs the dependencies that check a key."""

    def __init__(self, app: ASGIApp, pool: Pool | None) -> None:
        self.app = app
        self.pool = pool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        try:
            await self._admit(request, send)
        except ClientDisconnect:
            pass
        except EXPECTED as error:
            await error_response(request, error)(scope, receive, send)
        return None

    async def _admit(self, request: Request, send: Send) -> None:
        scope, method = request.scope, request.method
        routes = routes_at(scope["path"])
        if routes and method not in routes:
            allowed = [*routes, "HEAD"] if "GET" in routes else routes
            raise HTTPException(405, headers={"Allow": ", ".join(sorted(allowed))})
        limit = ROUTE_LIMITS.get(f"{method} {routes.get(method)}", RouteLimit())
        if limit == RouteLimit() and (method not in ("POST", "PUT") or not routes):
            return await self.app(scope, request.receive, send)
        area = scope["path"].split("/")[1]
        if area == "api" or limit != RouteLimit():
            await _check_sender(request, area)
        _check_size(int(request.headers.get("content-length", 0)), limit.body)
        if self.pool is None or limit.grace is None:
            async with _received(request, limit.body) as body:
                return await self.app(scope, _replay(body, request.receive), send)
        seconds = request.app.state.settings.solve_seconds + limit.grace
        with self.pool.place(area):
            async with _received(request, limit.body) as body, self.pool.slot(area):
                if await request.is_disconnected():
                    raise ClientDisconnect
                await self.pool.run(scope, body.file, seconds, send)
        return None


async def _check_sender(request: Request, area: str) -> None:
    async with database_slot(request) as db:
        if area == "api":
            await anyio.to_thread.run_sync(_check_key, db, await _bearer(request))
        elif area == "advisor":
            await signed_in(await anyio.to_thread.run_sync(maybe_signed_in, request, db))
        else:
            await anyio.to_thread.run_sync(linked_session, db, request.scope["path"].split("/")[2])


def _check_key(db: Db, credentials: HTTPAuthorizationCredentials | None) -> None:
    """Closing here saves a second trip to a thread."""
    with db:
        key_holder(db, credentials)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge(
            f"This address takes at most {limit // MEGABYTE} MB at a time, and more was sent. "
            "Remove what you do not need, and try again."
        )


@asynccontextmanager
async def _received(request: Request, limit: int) -> AsyncIterator[UploadFile]:
    """The whole body, so that a slow sender holds no connection or process. Large ones go to disk.

    Bytes are counted as they come, since a chunked body declares no length.
    """
    with SpooledTemporaryFile(SMALL_BODY) as file:
        body = UploadFile(cast(BinaryIO, file))
        async with aclosing(request.stream()) as chunks:
            while chunk := await _next_chunk(chunks):
                _check_size(file.tell() + len(chunk), limit)
                await _keep(body, chunk)
        file.seek(0)
        yield body


async def _keep(body: UploadFile, chunk: bytes) -> None:
    try:
        await body.write(chunk)
    except OSError as error:
        raise no_room(error) from None


async def _next_chunk(chunks: AsyncIterator[bytes]) -> bytes:
    with anyio.move_on_after(MAX_SILENT_SECONDS):
        return await anext(chunks)
    detail = "The request stopped arriving part of the way. Check your network and send it again."
    raise HTTPException(408, detail, {"Connection": "close"})


def _replay(body: UploadFile, afterwards: Receive) -> Receive:
    more = True

    async def receive() -> Message:
        nonlocal more
        if not more:
            return await afterwards()
        chunk = await body.read(SMALL_BODY)
        more = len(chunk) == SMALL_BODY
        return {"type": "http.request", "body": chunk, "more_body": more}

    return receive
