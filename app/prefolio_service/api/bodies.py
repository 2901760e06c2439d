"""JSON bodies. Every router that takes one is made with `route_class=JsonRoute`."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from prefolio.problems import read_json


class _JsonRequest(Request):
    document: object

    async def json(self) -> object:
        return self.document


class JsonRoute(APIRoute):
    """FastAPI's own parser keeps the last of two equal keys, and has no limits."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        if self.body_field is None:
            return handle

        async def read_and_handle(request: Request) -> Response:
            request = _JsonRequest(request.scope, request.receive)
            if content := await request.body():
                _check_type(request.headers.get("content-type", ""))
                request.document = read_json(content)
            return await handle(request)

        return read_and_handle


def _check_type(content_type: str) -> None:
    kind, _, subtype = content_type.partition(";")[0].strip().lower().partition("/")
    if kind != "application" or subtype.rpartition("+")[2] != "json":
        raise HTTPException(415, "Send JSON, with the header `Content-Type: application/json`.")
