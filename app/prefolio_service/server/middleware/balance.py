"""Spreading clients over a server's workers."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class BalanceMiddleware:
    """A worker with other requests in hand asks the client to connect anew for its next one.

    A kept connection stays with whichever worker accepted it, and one worker can end up with most
    of them while another core idles. A new one tends to go to the worker that is free.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.in_hand = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_and_shed(message: Message) -> None:
            # After a refusal the client may still be sending, and closing would hide the reason.
            if message["type"] == "http.response.start" and message["status"] < 400 and crowded:
                MutableHeaders(scope=message)["Connection"] = "close"
            await send(message)

        crowded = self.in_hand > 0
        self.in_hand += 1
        try:
            return await self.app(scope, receive, send_and_shed)
        finally:
            self.in_hand -= 1
