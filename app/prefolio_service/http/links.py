"""Links that leave the site: to investors, to new advisors."""

from starlette.requests import HTTPConnection


def site_url(request: HTTPConnection) -> str:
    """Where users reach this service, without a closing slash."""
    return str(request.app.state.settings.public_url or request.base_url).rstrip("/")


def investor_path(token: str) -> str:
    return f"/s/{token}"


def investor_url(request: HTTPConnection, token: str | None) -> str | None:
    return None if token is None else site_url(request) + investor_path(token)


def framing_origins(request: HTTPConnection) -> tuple[str, ...]:
    """Those that may show this page in a frame: the trusted ones, if it is an investor's."""
    path: str = request.scope["path"]
    investors = path in ("/", "/paper", "/method") or path.startswith(investor_path(""))
    return request.app.state.settings.trusted_origins if investors else ()


def password_path(token: str) -> str:
    return f"/advisor/password/{token}"
