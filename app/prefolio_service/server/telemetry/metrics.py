"""Prometheus metrics, summed over all the processes of one server."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from fastapi import APIRouter, Request, Response
from prometheus_client import generate_latest
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from prefolio_service.errors import Unauthorized
from prefolio_service.http.dependencies import Config
from prefolio_service.services.operations.timing import (
    BUCKETS,
    REQUEST_SECONDS,
    SOLVE_SECONDS,
    Counts,
)
from prefolio_service.settings import Settings

_HISTOGRAMS = {
    REQUEST_SECONDS: (
        "Time from a request's headers to the end of its response.",
        ("method", "route", "status"),
    ),
    SOLVE_SECONDS: ("Time spent solving.", ("kind", "outcome")),
}
_BOUNDS = (*(str(float(bound)) for bound in BUCKETS), "+Inf")

_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-proto", "x-real-ip")

router = APIRouter()


@router.get("/metrics")
def metrics(request: Request, settings: Config) -> Response:
    if not _may_read(request, settings):
        raise Unauthorized("Set PREFOLIO_METRICS_TOKEN, and send `Authorization: Bearer TOKEN`.")
    histograms = _Histograms(request.app.state.timings.totals())
    return Response(generate_latest(histograms), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass(frozen=True)
class _Histograms:
    totals: Counts

    def collect(self) -> Iterator[HistogramMetricFamily]:
        families = {
            name: HistogramMetricFamily(name, meaning, labels=labels)
            for name, (meaning, labels) in _HISTOGRAMS.items()
        }
        for (name, *labels), (*counts, seconds) in sorted(self.totals.items()):
            buckets = list(zip(_BOUNDS, accumulate(counts), strict=True))
            families[name].add_metric(labels, buckets, seconds)
        yield from families.values()


def _may_read(request: Request, settings: Settings) -> bool:
    """Without a token, only from this machine, and only if there is no sign of a proxy."""
    if settings.metrics_token:
        sent = request.headers.get("authorization", "")
        return secrets.compare_digest(sent.encode(), f"Bearer {settings.metrics_token}".encode())
    proxied = settings.public_url or any(name in request.headers for name in _PROXY_HEADERS)
    return (
        not proxied and request.client is not None and request.client.host in ("127.0.0.1", "::1")
    )
