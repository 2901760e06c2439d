"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from starlette.middleware.errors import ServerErrorMiddleware

from prefolio_service.server.errors import error_response
from prefolio_service.server.middleware.access_log import AccessLogMiddleware
from prefolio_service.server.middleware.admission import AdmissionMiddleware
from prefolio_service.server.middleware.compression import CompressionMiddleware
from prefolio_service.server.middleware.redirects import RedirectMiddleware
from prefolio_service.server.middleware.security import SecurityMiddleware
from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.server.routing import routed_app
from prefolio_service.services.operations.timing import timings
from prefolio_service.settings import Settings


def create_app(settings: Settings, pool: Pool | None = None) -> FastAPI:
    """Serves a database that `prepared_db` has migrated. Without a pool, it does heavy work too."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        if pool:
            # Nothing is accepted until now, so the first solve does not wait for a process.
            await pool.wait_until_ready()
        try:
            yield
        finally:
            if pool:
                pool.close()
            app.state.engine.dispose()

    app = routed_app(settings, lifespan)
    app.state.timings = timings
    # From the inside out. FastAPI's own 500 would come from outside them all, without headers.
    app.add_middleware(AdmissionMiddleware, pool=pool)
    app.add_middleware(RedirectMiddleware)
    app.add_middleware(CompressionMiddleware)
    app.add_middleware(ServerErrorMiddleware, handler=error_response)
    app.add_middleware(SecurityMiddleware)
    app.add_middleware(AccessLogMiddleware)
    return app
