"""How long solves take, for the operator's metrics."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import Histogram

BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.6, 1, 2, 5, 10, 30, 60)

_SOLVE_SECONDS = Histogram(
    "prefolio_solve_seconds", "Time spent solving.", ("kind", "outcome"), buckets=BUCKETS
)


@contextmanager
def timed(kind: str) -> Iterator[None]:
    started, outcome = time.perf_counter(), "failed"
    try:
        yield
        outcome = "solved"
    finally:
        _SOLVE_SECONDS.labels(kind, outcome).observe(time.perf_counter() - started)
