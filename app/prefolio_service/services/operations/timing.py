"""How long requests and solves take, counted in memory for the operator's histograms."""

import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

# Upper bounds, in seconds. One more bucket takes whatever is slower.
BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.6, 1, 2, 5, 10, 30, 60)
REQUEST_SECONDS = "prefolio_request_seconds"
SOLVE_SECONDS = "prefolio_solve_seconds"

# For a histogram's name and its labels' values: the count in each bucket, then the sum of seconds.
Counts = dict[tuple[str, ...], list[float]]


class Timings:
    """Counts that threads add to, and that one process can hand on to another."""

    def __init__(self) -> None:
        self.changed = Event()
        self._lock = Lock()
        self._counts: Counts = defaultdict(lambda: [0.0] * (len(BUCKETS) + 2))

    def observe(self, series: tuple[str, ...], seconds: float) -> None:
        with self._lock:
            self._counts[series][bisect_left(BUCKETS, seconds)] += 1
            self._counts[series][-1] += seconds
        # All else is counted within a request, and can be handed on with it.
        if series[0] == REQUEST_SECONDS:
            self.changed.set()

    def add(self, counts: Counts) -> None:
        with self._lock:
            for series, more in counts.items():
                self._counts[series] = list(map(sum, zip(self._counts[series], more, strict=True)))

    def take(self) -> Counts:
        """All that was counted since the last time."""
        with self._lock:
            taken = dict(self._counts)
            self._counts.clear()
        return taken

    def totals(self) -> Counts:
        with self._lock:
            return {series: counts.copy() for series, counts in self._counts.items()}


# This process's own.
timings = Timings()


@contextmanager
def timed(kind: str) -> Iterator[None]:
    started, outcome = time.perf_counter(), "failed"
    try:
        yield
        outcome = "solved"
    finally:
        timings.observe((SOLVE_SECONDS, kind, outcome), time.perf_counter() - started)
