"""Redirects in answer to forms that a page's script has posted."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def is_scripted(scope: Scope) -> bool:
    """Whether htmx sent the request, from a page that is still open."""
    return "hx-request" in Headers(scope=scope)


class RedirectMiddleware:
    """Turns a 303 into htmx's order to load that page, since a script would follow it unseen."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST" or not is_scripted(scope):
            return await self.app(scope, receive, send)

        async def send_order(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 303:
                headers = MutableHeaders(scope=message)
                message["status"], headers["HX-Redirect"] = 200, headers["location"]
                del headers["location"]
            await send(message)

        return await self.app(scope, receive, send_order)
