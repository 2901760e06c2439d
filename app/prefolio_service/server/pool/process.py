"""One process of the pool: it serves the requests that come down a pipe, one at a time."""

import asyncio
import logging
import os
import signal
import sys
import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from starlette.types import ASGIApp, Message, Scope
from structlog.contextvars import bound_contextvars

from prefolio_service.memory import loading, return_free_memory
from prefolio_service.server.processes import set_up_process
from prefolio_service.services.operations.timing import timings
from prefolio_service.settings import Settings

# Bodies cross the pipe in pieces of at most this size, so that a web process holds little of them.
CHUNK = 1024 * 1024
# The type of the message that follows each response, with the timings of its request.
DONE = "prefolio.done"
_NICENESS = 10
# A quicker request cannot have taken much memory.
_LONG_SECONDS = 0.2

_log = logging.getLogger(__name__)


def main(pipe: Connection, settings: Settings, urgent: bool) -> None:
    """An `urgent` process starts at full priority, since its server is waiting for it."""
    # Ctrl+C and service managers signal every process, but the parent says when the work is done.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if not urgent:
        _give_way()
    set_up_process(settings, when_orphaned=lambda: os._exit(1))
    with loading():
        # Imported only now: it takes a second or two, and web processes import this module early.
        from prefolio_service.server.pool.warmup import warm_up
        from prefolio_service.server.routing import routed_app

        app, runner = routed_app(settings), asyncio.Runner()
        runner.get_loop().run_until_complete(warm_up(app))
    with runner, suppress(EOFError, OSError):
        if urgent:
            _give_way()
        pipe.send(True)
        while True:
            scope, log_context = pipe.recv()
            started = time.monotonic()
            with bound_contextvars(**log_context):
                runner.get_loop().run_until_complete(_serve(app, scope, pipe))
            pipe.send({"type": DONE, "timings": timings.take()})
            if time.monotonic() - started > _LONG_SECONDS:
                # SQLite's cached statements keep a copy of the last data set that they stored.
                app.state.engine.dispose()
                return_free_memory()


def _give_way() -> None:
    """To web processes: for the processor, and on Linux also when memory runs out."""
    if sys.platform != "win32":
        os.nice(_NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


async def _serve(app: ASGIApp, scope: Scope, pipe: Connection) -> None:
    chunks = deque([*iter(pipe.recv_bytes, b""), b""])

    async def receive() -> Message:
        if not chunks:
            await asyncio.Future()
        return {"type": "http.request", "body": chunks.popleft(), "more_body": bool(chunks)}

    async def send(message: Message) -> None:
        body = message.get("body", b"")
        parts = range(0, len(body), CHUNK)
        for start in parts[:-1]:
            pipe.send({**message, "body": body[start : start + CHUNK], "more_body": True})
        pipe.send({**message, "body": body[parts[-1] :]} if parts else message)

    try:
        await app(scope, receive, send)
    except Exception:
        # The application has answered 500 already.
        _log.exception("Exception in a heavy request")
