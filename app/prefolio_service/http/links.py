"""Links that leave the site: to investors, to new advisors."""

from starlette.requests import HTTPConnection


def site_url(request: HTTPConnection) -> str:
    """Where users reach this service, without a closing slash."""
    return str(request.app.state.settings.public_url or request.base_url).rstrip("/")


def investor_path(token: str) -> str:
    return f"/s/{token}"


def investor_url(request: HTTPConnection, token: str | None) -> str | None:
    return None if token is None else site_url(request) + investor_path(token)


def password_path(token: str) -> str:
    return f"/advisor/password/{token}"
