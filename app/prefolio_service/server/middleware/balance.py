"""Spreading clients over a server's workers."""

import asyncio
from dataclasses import dataclass, field

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Tuned, by the `load` benchmark: with so many in hand, one calculates while the next is read.
_FULL = 2


@dataclass
class InHand:
    """How many requests are being served. `ended` is set whenever one ends."""

    count: int = 0
    ended: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def full(self) -> bool:
        return self.count >= _FULL


# This process's own.
in_hand = InHand()


class BalanceMiddleware:
    """A worker that is full asks the client to connect anew for its next one.

    A kept connection stays with whichever worker accepted it, and one worker can end up with most
    of them while another core idles. A new one goes to the first with room: see `accepting.py`.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_and_shed(message: Message) -> None:
            # After a refusal the client may still be sending, and closing would hide the reason.
            if message["type"] == "http.response.start" and message["status"] < 400 and crowded:
                MutableHeaders(scope=message)["Connection"] = "close"
            await send(message)

        crowded = in_hand.full
        in_hand.count += 1
        try:
            return await self.app(scope, receive, send_and_shed)
        finally:
            in_hand.count -= 1
            in_hand.ended.set()
