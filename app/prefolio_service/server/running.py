"""Running the application under Uvicorn."""

import errno
import secrets
import signal
import socket
import sys
from collections.abc import Callable
from functools import partial
from ipaddress import ip_network
from typing import cast

import uvicorn
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from prefolio.errors import InvalidInput
from prefolio_service.memory import loading, set_up_heap
from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.server.telemetry.shared_timings import SharedTimings, TimingsHub
from prefolio_service.server.worker import served_app, supervised_app
from prefolio_service.settings import Settings

# A solve that began just before a shutdown gets its time limit and this much more.
SHUTDOWN_GRACE_SECONDS = 15
# Longer than proxies keep a connection, or one might send a request just as it closes.
_KEEP_ALIVE_SECONDS = 75
_WORKER_LOOP = "prefolio_service.server.accepting:WorkerLoop"


def claim_port(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        # `localhost` often names ::1 first, and clients that try only one try 127.0.0.1.
        family, kind, protocol, _, address = min(found, key=lambda each: each[0])
        claimed = socket.socket(family, kind, protocol)
        # On Windows this option would allow two servers on one port.
        claimed.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        claimed.bind(address)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InvalidInput(
                f"Port {port} is in use. Stop what is using it, or choose another with --port."
            ) from error
        raise InvalidInput(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from error
    return claimed


def run(
    settings: Settings, claimed: socket.socket, workers: int, prepare: Callable[[], None]
) -> None:
    """Calls `prepare`, and serves until SIGTERM or Ctrl+C and the requests in hand are answered."""
    set_up_heap()
    # Uvicorn raises the signal again once it has shut down, which would skip the cleaning up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    if workers > 1:
        with loading():
            prepare()
        # Each worker gets its own end of a pipe in place of the hub.
        timings = cast(SharedTimings, TimingsHub())
        factory = partial(supervised_app, settings, timings, secrets.token_hex(8), workers)
        supervisor = Multiprocess(_config(settings, factory, workers), [claimed])
        supervisor.run()
        if any(each.exitcode == STARTUP_FAILURE for each in supervisor.processes):
            sys.exit(STARTUP_FAILURE)
        return
    pool = Pool(settings) if settings.heavy_processes else None
    try:
        with loading():
            prepare()
        uvicorn.Server(_config(settings, partial(served_app, settings, pool), 1)).run([claimed])
    finally:
        if pool:
            pool.close()


def _config(settings: Settings, factory: Callable[[], object], workers: int) -> uvicorn.Config:
    return uvicorn.Config(
        factory,
        factory=True,
        workers=workers,
        loop=_WORKER_LOOP if workers > 1 and sys.platform != "win32" else "auto",
        ws="none",
        log_config=None,
        # It would record investors' links.
        access_log=False,
        server_header=False,
        forwarded_allow_ips=_in_both_families(settings.trusted_proxies),
        reset_contextvars=True,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=round(settings.solve_seconds) + SHUTDOWN_GRACE_SECONDS,
        timeout_worker_healthcheck=60,
    )


def _in_both_families(proxies: str) -> str:
    """An IPv6 listener sees an IPv4 proxy as ::ffff:a.b.c.d, which Uvicorn takes for another."""
    if proxies == "*":
        return proxies
    networks = [ip_network(entry.strip()) for entry in proxies.split(",")]
    mapped = [
        f"::ffff:{each.network_address}/{96 + each.prefixlen}"
        for each in networks
        if each.version == 4
    ]
    return ",".join([proxies, *mapped])
