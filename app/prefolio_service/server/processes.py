"""What every process of a server does first."""

import ctypes
import gc
import multiprocessing
import os
import platform
from collections.abc import Callable
from threading import Thread

from threadpoolctl import threadpool_limits

from prefolio_service.server.telemetry.logs import configure_logging
from prefolio_service.settings import Settings

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_M_ARENA_MAX = -8
_SPARE_BYTES = 8 * 2**20
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def set_up_process(settings: Settings, when_orphaned: Callable[[], object]) -> None:
    configure_logging(settings)
    _pin_blas()
    _share_one_heap()
    _keep_spare_heap()
    if parent := multiprocessing.parent_process():

        def watch_parent() -> None:
            parent.join()
            when_orphaned()

        Thread(target=watch_parent, daemon=True).start()


def return_free_memory() -> None:
    """To the system. Reference cycles, and then glibc, would keep much of a large request's."""
    gc.collect()
    if _GLIBC:
        _GLIBC.malloc_trim(0)


def _pin_blas() -> None:
    """Requests are what runs in parallel. BLAS's own threads would spin on their cores.

    The variables reach libraries and processes that are yet to start.
    """
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    threadpool_limits(1)


def _share_one_heap() -> None:
    """With glibc's heap for each thread, freed memory is stranded and the process keeps growing."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def _keep_spare_heap() -> None:
    """glibc keeps spare up to twice the largest block yet freed. With less, each result page would
    fetch its few megabytes from the system again, a page of memory at a time.
    """
    bytes(_SPARE_BYTES // 2)
