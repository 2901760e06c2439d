"""Summing the timings of several workers in their supervisor, through a pipe for each.

No file is involved, so there is no folder that can fill up, vanish or be left behind. The totals
outlast any worker.
"""

from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from threading import Lock, Thread

from prefolio_service.services.operations.timing import Counts, Timings, timings


class SharedTimings:
    """A worker's end of its pipe. It hands on the process's timings as they come."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._lock = pipe, Lock()
        Thread(target=self._keep_handing_on, daemon=True).start()

    def totals(self) -> Counts:
        """Of the whole server."""
        with self._lock:
            self._pipe.send((timings.take(), True))
            totals: Counts = self._pipe.recv()
        return totals

    def _keep_handing_on(self) -> None:
        """In a thread, so that no request ever waits for the supervisor."""
        with suppress(OSError):
            while True:
                with self._lock:
                    self._pipe.send((timings.take(), False))
                timings.changed.wait()
                timings.changed.clear()


class TimingsHub:
    """The supervisor's side. Each worker that is sent this gets a `SharedTimings` in its place.

    Uvicorn starts and replaces workers by itself. Pickling their arguments is the one step of that
    at which each can be given a pipe of its own.
    """

    def __init__(self) -> None:
        self._timings = Timings()

    def __reduce__(self) -> tuple[Callable[[Connection], SharedTimings], tuple[Connection]]:
        ours, theirs = Pipe()
        Thread(target=self._serve, args=(ours, theirs), daemon=True).start()
        return SharedTimings, (theirs,)

    def _serve(self, ours: Connection, theirs: Connection) -> None:
        # Once the worker has its end, closing this copy lets its death be noticed.
        with theirs:
            ours.poll(None)
        with ours, suppress(EOFError, OSError):
            while True:
                counts, wants_totals = ours.recv()
                self._timings.add(counts)
                if wants_totals:
                    ours.send(self._timings.totals())
