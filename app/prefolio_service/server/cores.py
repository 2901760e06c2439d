"""Keeping each worker on a core of its own, on Linux, where there is one worker for each core.

A worker's threads take turns with the GIL. Left to itself, the kernel moves them from core to core
at each turn, and often queues two workers on one. That costs a tenth of the answers a second.
"""

import os
import socket
import sys
import threading
from contextlib import suppress

# For each claim that this process holds, the cores that it was free to use before.
_claims: dict[socket.socket, set[int]] = {}


def keep_to_one_core(server: str, workers: int) -> None:
    """`server` is a name that its workers share. One that finds no core free may use them all."""
    if sys.platform != "linux" or len(cores := os.sched_getaffinity(0)) != workers:
        return
    # A sandbox may refuse any of this.
    with suppress(OSError):
        for core in sorted(cores):
            if claim := _claim(f"{server}-{core}"):
                _claims[claim] = cores
                for thread in threading.enumerate():
                    _allow(thread.native_id or 0, {core})
                    # A thread that wakes to wait for the GIL need not interrupt the one that runs.
                    os.sched_setscheduler(thread.native_id or 0, os.SCHED_BATCH, os.sched_param(0))
                return


def give_all_cores(child: int) -> None:
    """To a process that has just been started, and so has inherited this one's core."""
    for cores in _claims.values():
        _allow(child, cores)


def _claim(name: str) -> socket.socket | None:
    """Only one socket can hold an abstract address, and a worker's death frees it for the next."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0prefolio-{name}")
    except OSError:
        claim.close()
        return None
    return claim


def _allow(task: int, cores: set[int]) -> None:
    """A sandbox may refuse, and the task may have ended. Neither matters but for speed."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setaffinity(task, cores)
