"""Security headers on every response, and the refusal of cross-site form posts."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from prefolio_service.errors import Forbidden
from prefolio_service.http.links import framing_origins, site_url
from prefolio_service.server.errors import error_response, is_api

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'"
)
_HEADERS = {
    # Paths hold investors' links, so they are never sent. `no-referrer` would also blank the
    # Origin header, which the cross-site check needs on plain HTTP.
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
    "Cache-Control": "no-store",
}
_HTTPS_HEADERS = {
    **_HEADERS,
    "Strict-Transport-Security": "max-age=31536000",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class SecurityMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope)
        wanted = _HTTPS_HEADERS if site_url(request).startswith("https:") else _HEADERS
        wanted = wanted | _framing(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in wanted.items():
                    headers.setdefault(name, value)
            await send(message)

        respond = self.app
        if _is_forged(request):
            refusal = "This form was sent from another site. Open the page here and try again."
            respond = error_response(request, Forbidden(refusal))
        return await respond(scope, receive, send_with_headers)


def _framing(request: Request) -> dict[str, str]:
    if origins := framing_origins(request):
        return {"Content-Security-Policy": f"{_POLICY}; frame-ancestors {' '.join(origins)}"}
    return {
        "Content-Security-Policy": f"{_POLICY}; frame-ancestors 'none'",
        "X-Frame-Options": "DENY",
    }


def _is_forged(request: Request) -> bool:
    """Browsers say where a request began. The API needs no check, since it ignores cookies."""
    if request.method in ("GET", "HEAD", "OPTIONS") or is_api(request):
        return False
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    if origin := request.headers.get("origin"):
        own_hosts = (request.headers.get("host"), urlsplit(site_url(request)).netloc)
        return origin.partition("://")[2] not in own_hosts
    return False
