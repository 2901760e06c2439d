"""HEAD wherever GET is served, and compression where it is safe and worth its time."""

from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

# An advisor's page echoes a search beside clients' names, which its compressed size would leak.
# The API's large bodies are digits, which take longer to compress than to send.
_UNCOMPRESSED = ("/advisor", "/api/")


class CompressionMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.compressing = GZipMiddleware(app, compresslevel=4)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        if scope["method"] == "HEAD":
            # The server still sees HEAD in its own scope, and drops the body.
            scope = {**scope, "method": "GET"}
        app = self.app if scope["path"].startswith(_UNCOMPRESSED) else self.compressing
        return await app(scope, receive, send)
