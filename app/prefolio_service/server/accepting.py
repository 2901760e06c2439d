"""One queue for all of a server's workers: the listening socket's own.

An event loop accepts every connection that it sees, however busy its process is. This one leaves
them waiting, so each goes to the first worker that has room, and no core idles beside a queue.
"""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prefolio_service.server.middleware.balance import InHand, in_hand

# Judged: under overload, a probe or a quick page is left waiting for at most so many seconds.
_PATIENCE = 1.0
# Judged: a worker that uses less than this share of so many seconds is not busy. Its requests are
# waiting for a heavy process, the database or a slow client.
_BUSY_SHARE, _GLANCE = 0.2, 0.02

_log = logging.getLogger(__name__)


class WorkerLoop(asyncio.SelectorEventLoop):
    """For Uvicorn, which passes `create_server` the socket that the workers share."""

    async def create_server(self, *args: Any, **options: Any) -> asyncio.Server:
        server = await super().create_server(*args, **options, start_serving=False)
        options["sock"].listen(options["backlog"])
        self._accepting = self.create_task(accept_in_turn(options["sock"], args[0], in_hand))
        return server


async def accept_in_turn(
    listener: socket.socket, protocol: Callable[[], asyncio.Protocol], requests: InHand
) -> None:
    """Until the `listener`, which must not block, is closed."""
    loop = asyncio.get_running_loop()
    while listener.fileno() >= 0:
        await _knock(listener.fileno())
        patient, until = True, time.monotonic() + _PATIENCE
        try:
            while True:
                patient = patient and await _room(requests, until)
                await loop.connect_accepted_socket(protocol, listener.accept()[0])
                # It takes these turns of the loop for its request to be read and counted.
                for _ in range(2):
                    await asyncio.sleep(0)
        except (BlockingIOError, ConnectionError):
            continue
        except OSError as error:
            if listener.fileno() >= 0:
                _log.error("A connection could not be accepted: %s", error)
                await asyncio.sleep(1)


async def _knock(listener: int) -> None:
    loop, knocked = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(listener, knocked.set)
    try:
        await knocked.wait()
    finally:
        loop.remove_reader(listener)


async def _room(requests: InHand, until: float) -> bool:
    """Waits for room for one more. False if it is no use waiting, for this one or those behind."""
    while requests.full:
        used = time.process_time()
        requests.ended = asyncio.Event()
        with suppress(TimeoutError):
            async with asyncio.timeout(_GLANCE):
                await requests.ended.wait()
        idle = not requests.ended.is_set() and time.process_time() - used < _BUSY_SHARE * _GLANCE
        if idle or time.monotonic() > until:
            return False
    return True
