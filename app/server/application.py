"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from app import __version__
from app.api.routes import DESCRIPTION, api
from app.paths import STATIC
from app.server import health
from app.server.errors import handle_errors
from app.server.security import SecurityMiddleware
from app.settings import Settings, load_settings
from app.store.database import connect
from app.web.routes import pages


class CachedFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        versioned = scope["query_string"].startswith(b"v=")
        response.headers["Cache-Control"] = f"public, max-age={31536000 if versioned else 86400}"
        return response


def create_app(settings: Settings | None = None) -> FastAPI:
    """Serves a database that `prepared_db` has already migrated."""
    settings = settings or load_settings()
    engine = connect(settings.database_url)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        engine.dispose()

    app = FastAPI(
        title="Prefolio",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.settings = settings
    app.state.engine = engine
    app.include_router(api)
    app.include_router(pages, include_in_schema=False)
    app.include_router(health.router, include_in_schema=False)
    app.mount("/static", CachedFiles(directory=STATIC))
    handle_errors(app)
    app.add_middleware(SecurityMiddleware)
    return app
