"""Short calculations in one process go one after another.

Side by side they would pass the GIL to and fro at each small LP, and all finish late.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock


class SolveLock:
    """Nobody waits for a holder that has already had it for `short` seconds. It guards no data."""

    def __init__(self, short: float) -> None:
        self._short = short
        self._lock = Lock()
        self._overdue_at = 0.0

    @contextmanager
    def hold(self) -> Iterator[None]:
        taken = self._lock.acquire(blocking=False)
        while not taken and (left := self._overdue_at - time.monotonic()) > 0:
            taken = self._lock.acquire(timeout=left)
        if not taken:
            yield
            return
        self._overdue_at = time.monotonic() + self._short
        try:
            yield
        finally:
            self._lock.release()


solve_lock = SolveLock(short=0.3).hold
