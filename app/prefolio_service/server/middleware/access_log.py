"""An id, a log line and a timing for every request."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog.contextvars import bind_contextvars

from prefolio_service.server.errors import PROBES
from prefolio_service.server.routing import routes_at
from prefolio_service.services.operations.timing import REQUEST_SECONDS, timings

_log = logging.getLogger(__name__)

_GIVEN_ID = re.compile(r"[0-9a-fA-F-]{8,64}")
# The status that proxies log when a client leaves before it is answered.
_ABANDONED = 499


class AccessLogMiddleware:
    """Paths hold investors' links and queries hold clients' names, so only templates are kept."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _GIVEN_ID.fullmatch(given) else secrets.token_hex(8)
        # It stays bound afterwards, for the traceback that Uvicorn logs.
        bind_contextvars(request_id=request_id)
        started, status = time.perf_counter(), _ABANDONED

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-ID"] = request_id
            await send(message)

        try:
            return await self.app(scope, receive, send_with_id)
        finally:
            _record(scope, status, time.perf_counter() - started)


def _record(scope: Scope, status: int, seconds: float) -> None:
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    routes = routes_at(scope["path"])
    route = routes.get(method) or next(iter(routes.values()), "unknown")
    timings.observe((REQUEST_SECONDS, method, route, str(status)), seconds)
    if status >= 400 or not (route in PROBES or route.startswith("/static/")):
        fields = {
            "method": method,
            "route": route,
            "status": status,
            "ms": round(1000 * seconds, 1),
        }
        level = logging.WARNING if status >= 500 else logging.INFO
        _log.log(level, "request", extra={"fields": fields})
