"""What every process of a server does first."""

import multiprocessing
import os
from collections.abc import Callable
from threading import Thread

from threadpoolctl import threadpool_limits

from prefolio_service.memory import set_up_heap
from prefolio_service.server.telemetry.logs import configure_logging
from prefolio_service.settings import Settings

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def set_up_process(settings: Settings, when_orphaned: Callable[[], object]) -> None:
    configure_logging(settings)
    _pin_blas()
    set_up_heap()
    if parent := multiprocessing.parent_process():

        def watch_parent() -> None:
            parent.join()
            when_orphaned()

        Thread(target=watch_parent, daemon=True).start()


def _pin_blas() -> None:
    """Requests are what runs in parallel. BLAS's own threads would spin on their cores.

    The variables reach libraries and processes that are yet to start.
    """
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    threadpool_limits(1)
