"""Uvicorn's factories: the application of one web process.

The pool's first process takes as long to import Prefolio as this one does. So it is started first,
and nothing large is imported at the top of this module.
"""

import signal
from typing import TYPE_CHECKING

from prefolio_service.memory import loading
from prefolio_service.server.cores import keep_to_one_core
from prefolio_service.server.middleware.balance import BalanceMiddleware
from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.server.processes import set_up_process
from prefolio_service.server.telemetry.shared_timings import SharedTimings
from prefolio_service.settings import Settings

if TYPE_CHECKING:
    from fastapi import FastAPI


def served_app(settings: Settings, pool: Pool | None) -> "FastAPI":
    set_up_process(settings, when_orphaned=lambda: signal.raise_signal(signal.SIGTERM))
    with loading():
        from prefolio_service.server.application import create_app

        return create_app(settings, pool)


def supervised_app(
    settings: Settings, timings: SharedTimings, server: str, workers: int
) -> "FastAPI":
    """For each of several `workers`. They share the name of their `server`."""
    pool = Pool(settings) if settings.heavy_processes else None
    try:
        app = served_app(settings, pool)
    except BaseException:
        # Python would wait for its process at exit.
        if pool:
            pool.close()
        raise
    app.state.timings = timings
    app.add_middleware(BalanceMiddleware)
    keep_to_one_core(server, workers)
    return app
