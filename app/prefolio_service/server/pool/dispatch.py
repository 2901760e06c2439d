"""Processes of low priority that serve heavy requests, from raw bytes to finished response.

Parsing, validating and much of solving hold the GIL, so in a thread they would stall investors.
"""

import logging
import multiprocessing
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import BinaryIO, TypeVar, cast

import anyio
from starlette.types import Message, Scope, Send
from structlog.contextvars import get_contextvars

from prefolio.errors import SolverFailure
from prefolio_service.errors import Unavailable
from prefolio_service.server.cores import give_all_cores
from prefolio_service.server.pool import process
from prefolio_service.services.operations.timing import timings
from prefolio_service.settings import Settings

MAX_WAITING = 16
MAX_WAITING_SECONDS = 10
MAX_SENDING_SECONDS = 300
_MAX_STARTING_SECONDS = 120
_PLAIN_SCOPE = (
    *("type", "http_version", "method", "scheme", "path", "raw_path", "root_path"),
    *("query_string", "headers", "client", "server"),
)

_Value = TypeVar("_Value")

_log = logging.getLogger(__name__)


class _Process:
    def __init__(self, settings: Settings, urgent: bool = False) -> None:
        # HiGHS does not survive a fork.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=process.main, args=(theirs, settings, urgent))
        self._process.start()
        give_all_cores(cast(int, self._process.pid))
        theirs.close()
        self._ready = False

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    async def wait_until_ready(self) -> None:
        if not self._ready:
            with anyio.fail_after(_MAX_STARTING_SECONDS):
                self._ready = await _in_thread(self._pipe.recv)

    def submit(self, scope: Scope, body: BinaryIO) -> tuple[list[Message], bool]:
        """Returns the response's first part."""
        self._pipe.send(({key: scope.get(key) for key in _PLAIN_SCOPE}, get_contextvars()))
        while chunk := body.read(process.CHUNK):
            self._pipe.send_bytes(chunk)
        self._pipe.send_bytes(b"")
        return self.next_part()

    def next_part(self) -> tuple[list[Message], bool]:
        """The response's next messages, and whether they are its last."""
        messages = []
        while (message := self._pipe.recv())["type"] != process.DONE:
            messages.append(message)
            if message.get("more_body"):
                return messages, False
        timings.add(message["timings"])
        return messages, True

    def kill(self) -> None:
        self._process.kill()


class Pool:
    """The API, advisors' pages and investors' pages queue in lanes of their own.

    So a client that floods the API keeps no advisor from an upload. The lanes share idle processes.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._size = settings, settings.heavy_processes
        # The first process starts now, and the others when they are first needed.
        self._idle = [_Process(settings, urgent=True)]
        self._places: Counter[str] = Counter()
        self._slots: dict[str, anyio.Semaphore] = defaultdict(lambda: anyio.Semaphore(self._size))

    async def wait_until_ready(self) -> None:
        """Pages are worth serving even if the first process fails to start."""
        try:
            await self._idle[0].wait_until_ready()
        except (EOFError, OSError) as error:
            _log.error("A process for heavy requests did not start: %r", error)
            self.close()

    @contextmanager
    def place(self, lane: str) -> Iterator[None]:
        """In the queue. It is taken before the body is read, so that a refusal is quick."""
        if self._places[lane] >= self._size + MAX_WAITING:
            raise _busy()
        self._places[lane] += 1
        try:
            yield
        finally:
            self._places[lane] -= 1

    @asynccontextmanager
    async def slot(self, lane: str) -> AsyncIterator[None]:
        with anyio.move_on_after(MAX_WAITING_SECONDS) as waiting:
            await self._slots[lane].acquire()
        if waiting.cancelled_caught:
            raise _busy()
        try:
            yield
        finally:
            self._slots[lane].release()

    async def run(self, scope: Scope, body: BinaryIO, seconds: float, send: Send) -> None:
        """A process that dies or overruns is not used again.

        A long response is passed on in parts, as fast as the client takes them. The last part waits
        until the process is idle, so that the client's next request finds it so.
        """
        process, finished = self._take(), False
        try:
            messages, finished = await _first_part(process, scope, body, seconds)
            with anyio.move_on_after(MAX_SENDING_SECONDS), suppress(EOFError, OSError):
                while not finished:
                    for message in messages:
                        await send(message)
                    messages, finished = await _in_thread(process.next_part)
        finally:
            if finished and len(self._idle) < self._size:
                self._idle.append(process)
            else:
                process.kill()
        if not finished:
            _log.error("A long response was cut off")
            return
        for message in messages:
            await send(message)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()

    def _take(self) -> _Process:
        while self._idle:
            if (process := self._idle.pop()).alive:
                return process
        return _Process(self._settings)


async def _first_part(
    process: _Process, scope: Scope, body: BinaryIO, seconds: float
) -> tuple[list[Message], bool]:
    try:
        await process.wait_until_ready()
        with anyio.move_on_after(seconds):
            return await _in_thread(lambda: process.submit(scope, body))
    except (EOFError, OSError) as error:
        _log.error("A process for heavy requests was lost: %r", error)
        raise Unavailable(
            "The calculation was cut off, perhaps for lack of memory. Try again, and if it "
            "happens again, with less data.",
            retry_after=2,
        ) from None
    _log.error("A heavy request was ended after %g s", seconds)
    raise SolverFailure(
        f"The calculation was stopped after {seconds:g} seconds. Try again with less data."
    )


async def _in_thread(wait: Callable[[], _Value]) -> _Value:
    return await anyio.to_thread.run_sync(wait, abandon_on_cancel=True)


def _busy() -> Unavailable:
    return Unavailable(
        "Too many long calculations are running just now. Try again in a few seconds.",
        retry_after=5,
    )
