"""Keeping a long-lived process small, and its garbage collection quick."""

import ctypes
import gc
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_M_ARENA_MAX = -8
_SPARE_BYTES = 8 * 2**20
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def set_up_heap() -> None:
    """Before any thread or process is started."""
    # With glibc's heap for each thread, freed memory is stranded and the process keeps growing.
    # Uvicorn starts a thread in each worker before our code runs, so they learn it by the variable.
    os.environ["MALLOC_ARENA_MAX"] = "1"
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)
    # glibc keeps spare up to twice the largest block yet freed. With less, each result page would
    # fetch its few megabytes from the system again, a page of memory at a time.
    bytes(_SPARE_BYTES // 2)


def return_free_memory() -> None:
    """To the system. Reference cycles, and then glibc, would keep much of a large request's."""
    gc.collect()
    if _GLIBC:
        _GLIBC.malloc_trim(0)


@contextmanager
def loading() -> Iterator[None]:
    """What is made inside lasts as long as the process, so no collection ever walks it.

    Collections would slow the start by a tenth, and later hold up every request in hand.
    """
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()
