"""Short calculations in one process go one after another, in the order of their arrival.

Side by side they would pass the GIL to and fro at each small LP, each hold its own megabytes of
arrays, and all finish late.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock


class _Turn:
    def __init__(self) -> None:
        self.begun, self.ended = Event(), Event()
        self.overdue_at = 0.0


class SolveLock:
    """Each waits until the one before has ended, or has run for `short` seconds. It guards no data.

    An overdue holder lets only the next one by. If it let the whole queue by, they would make the
    following holder overdue as well, and a busy process would never get back into order.
    """

    def __init__(self, short: float) -> None:
        self._short = short
        self._joining = Lock()
        self._last: _Turn | None = None

    @contextmanager
    def hold(self) -> Iterator[None]:
        turn = _Turn()
        with self._joining:
            before, self._last = self._last, turn
        try:
            if before is not None:
                before.begun.wait()
                before.ended.wait(before.overdue_at - time.monotonic())
            turn.overdue_at = time.monotonic() + self._short
        finally:
            turn.begun.set()
        try:
            yield
        finally:
            turn.ended.set()


solve_lock = SolveLock(short=0.3).hold
