"""Prometheus metrics, summed over all the processes of one server."""

import os
import secrets

from fastapi import APIRouter, Request, Response
from prometheus_client import REGISTRY, CollectorRegistry, Histogram, generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.multiprocess import MultiProcessCollector

from app.errors import Unauthorized
from app.http.dependencies import Config
from app.services.timing import BUCKETS
from app.settings import Settings

REQUEST_SECONDS = Histogram(
    "prefolio_request_seconds",
    "Time from a request's headers to the end of its response.",
    ("method", "route", "status"),
    buckets=BUCKETS,
)

_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-proto", "x-real-ip")

router = APIRouter()


@router.get("/metrics")
def metrics(request: Request, settings: Config) -> Response:
    if not _may_read(request, settings):
        raise Unauthorized("Set PREFOLIO_METRICS_TOKEN, and send `Authorization: Bearer TOKEN`.")
    registry = REGISTRY
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        registry = CollectorRegistry()
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _may_read(request: Request, settings: Settings) -> bool:
    """Without a token, only from this machine, and only if there is no sign of a proxy."""
    if settings.metrics_token:
        sent = request.headers.get("authorization", "")
        return secrets.compare_digest(sent.encode(), f"Bearer {settings.metrics_token}".encode())
    proxied = settings.public_url or any(name in request.headers for name in _PROXY_HEADERS)
    return (
        not proxied and request.client is not None and request.client.host in ("127.0.0.1", "::1")
    )
