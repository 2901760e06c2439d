"""The application factory."""

import gc
import multiprocessing
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from starlette.middleware.errors import ServerErrorMiddleware

from app.server.balance import BalanceMiddleware
from app.server.errors import error_response
from app.server.gate import GateMiddleware
from app.server.observation import ObservationMiddleware
from app.server.pool import Pool
from app.server.processes import set_up_process
from app.server.routing import routed_app
from app.server.security import SecurityMiddleware
from app.server.transfer import TransferMiddleware
from app.settings import Settings, load_settings


def create_app(settings: Settings, pool: Pool | None = None) -> FastAPI:
    """Serves a database that `prepared_db` has migrated. Without a pool, it does heavy work too."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        if pool:
            pool.warm_up()
        try:
            yield
        finally:
            if pool:
                pool.close()
            app.state.engine.dispose()

    app = routed_app(settings, lifespan)
    # From the inside out. FastAPI's own 500 would come from outside them all, without headers.
    app.add_middleware(GateMiddleware, pool=pool)
    app.add_middleware(TransferMiddleware)
    app.add_middleware(ServerErrorMiddleware, handler=error_response)
    app.add_middleware(SecurityMiddleware)
    app.add_middleware(ObservationMiddleware)
    return app


def served_app() -> FastAPI:
    """For each of Uvicorn's workers."""
    settings = load_settings()
    set_up_process(settings, when_orphaned=lambda: signal.raise_signal(signal.SIGTERM))
    app = create_app(settings, Pool(settings) if settings.heavy_processes else None)
    if multiprocessing.parent_process():
        app.add_middleware(BalanceMiddleware)
    # Otherwise each full collection walks all that was imported, and holds up every request.
    gc.freeze()
    return app
