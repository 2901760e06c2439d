"""The routes and their error handling: all that a request meets once it has been let in."""

import re
from functools import cache

from fastapi import FastAPI, Response
from fastapi.routing import iter_route_contexts
from fastapi.staticfiles import StaticFiles
from starlette.routing import compile_path
from starlette.types import Lifespan, Scope

from prefolio import __version__
from prefolio_service.api.routes import DESCRIPTION, api
from prefolio_service.api.schema import Schema, mend
from prefolio_service.paths import STATIC
from prefolio_service.server.errors import handle_errors
from prefolio_service.server.telemetry import health, metrics
from prefolio_service.settings import Settings
from prefolio_service.store.database import connect
from prefolio_service.store.revision import keep_to_own_revision
from prefolio_service.web.routes import interview, pages

_UNDOCUMENTED = (pages, health.router, metrics.router)
# A method, a template and its pattern.
_Route = tuple[str, str, re.Pattern[str]]


class CachedFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        versioned = scope["query_string"].startswith(b"v=")
        response.headers["Cache-Control"] = f"public, max-age={31536000 if versioned else 86400}"
        return response


class _Application(FastAPI):
    def openapi(self) -> Schema:
        schema = super().openapi()
        mend(schema)
        return schema


def routed_app(settings: Settings, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    app = _Application(
        title="Prefolio",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        # Otherwise a model's name would change once it served both requests and replies.
        separate_input_output_schemas=False,
        lifespan=lifespan,
        # Spans would carry paths, and so investors' links.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.settings = settings
    app.state.engine = connect(settings.database_url)
    keep_to_own_revision(app.state.engine)
    app.include_router(interview, include_in_schema=False)
    app.include_router(api)
    for router in _UNDOCUMENTED:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", CachedFiles(directory=STATIC))
    handle_errors(app)
    return app


def routes_at(path: str) -> dict[str, str]:
    """By method, the template of the route that serves `path`, such as `/s/{token}/answer`."""
    found: dict[str, str] = {}
    for method, template, pattern in _routes_by_area().get(_area(path), ()):
        if pattern.match(path):
            found.setdefault(method, template)
    return found


def _area(path: str) -> str:
    """The first part, which is never a parameter."""
    return path[1:].partition("/")[0]


@cache
def _routes_by_area() -> dict[str, list[_Route]]:
    areas: dict[str, list[_Route]] = {}
    for route in route_table():
        areas.setdefault(_area(route[1]), []).append(route)
    return areas


@cache
def route_table() -> list[_Route]:
    routes = [("GET", "/openapi.json"), ("GET", "/static/{file:path}")] + [
        (method, str(route.path))
        for router in (interview, api, *_UNDOCUMENTED)
        for route in iter_route_contexts(router.routes)
        for method in route.methods or ()
    ]
    return [(method, template, compile_path(template)[0]) for method, template in routes]
