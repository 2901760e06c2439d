"""Every failure as a response: RFC 9457 problem details for the API, a page for browsers."""

import logging
from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from structlog.contextvars import get_contextvars

from prefolio.errors import PrefolioError, TooLarge
from prefolio.problems import invalid_input
from prefolio_service.errors import TryLater, Unauthorized, Unavailable
from prefolio_service.http.links import investor_path
from prefolio_service.server.middleware.redirects import is_scripted
from prefolio_service.web.rendering import page, see_other

_log = logging.getLogger(__name__)

PROBES = ("/healthz", "/livez", "/metrics")

_DATABASE_FAULTS = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
EXPECTED = (PrefolioError, RequestValidationError, HTTPException, MemoryError, *_DATABASE_FAULTS)

_HTTP_DETAILS = {
    404: "Nothing is at this address. Check that the link is complete.",
    405: "This address does not take that kind of request.",
}


def handle_errors(app: FastAPI) -> None:
    for kind in (*EXPECTED, Exception):
        app.add_exception_handler(kind, error_response)


def is_api(request: Request) -> bool:
    path: str = request.scope["path"]
    return path.startswith("/api/") or path in PROBES


def no_room(error: OSError) -> Unavailable:
    """For a large body that the temporary folder could not take."""
    _log.error("The temporary folder cannot be written to: %s", error)
    return Unavailable(
        "The server has no room for so large a request just now, and nothing was stored. Try again "
        "later, and tell its operator if this lasts.",
        retry_after=60,
    )


def error_response(request: Request, error: Exception) -> Response:
    # FastAPI calls any failure to read a form a bad request.
    if isinstance(error, HTTPException) and isinstance(cause := error.__cause__, OSError):
        error = no_room(cause)
    elif isinstance(error.__cause__, MemoryError) and isinstance(error, HTTPException):
        error = error.__cause__
    if isinstance(error, HTTPException):
        status = error.status_code
        detail = _HTTP_DETAILS.get(status, error.detail)
        return _respond(
            request, status, HTTPStatus(status).phrase, detail, {**(error.headers or {})}
        )
    known = _known(error)
    if known is None:
        detail = (
            "This is a fault in Prefolio. What you saved is safe. The operator can find the cause "
            f"in the log, under {get_contextvars().get('request_id')}."
        )
        # Uvicorn drops the connection once it has logged the exception.
        return _respond(request, 500, "Something went wrong", detail, {"Connection": "close"})
    headers = {"Retry-After": str(known.retry_after)} if isinstance(known, TryLater) else {}
    if isinstance(known, Unauthorized):
        # An open page stays, with what was typed in it, and offers to sign in beside it.
        if not is_api(request) and not is_scripted(request.scope):
            onward = f"?{urlencode({'next': request.url.path})}" if request.method == "GET" else ""
            return see_other(f"/advisor/login{onward}")
        headers["WWW-Authenticate"] = "Bearer"
    return _respond(request, known.status, known.title, known.detail, headers, **known.members)


def _known(error: Exception) -> PrefolioError | None:
    if isinstance(error, PrefolioError):
        return error
    if isinstance(error, RequestValidationError):
        return invalid_input(error.errors())
    if isinstance(error, MemoryError):
        _log.error("A request ran out of memory")
        return TooLarge("This needs more memory than the server has. Try again with less data.")
    if isinstance(error, _DATABASE_FAULTS):
        _log.error("The database is unavailable: %s", getattr(error, "orig", error))
        return Unavailable(
            "The database cannot be reached, or cannot store anything, just now. Everything "
            "confirmed so far is safe. Try again in a few seconds.",
            retry_after=5,
        )
    return None


def _respond(
    request: Request,
    status: int,
    title: str,
    detail: str,
    headers: dict[str, str],
    /,
    **members: object,
) -> Response:
    if is_api(request):
        body = {"type": "about:blank", "title": title, "status": status, "detail": detail}
        return JSONResponse(body | members, status, headers, "application/problem+json")
    context = {"title": title, "detail": detail, "way_back": _way_back(request, status)}
    response = page(request, "error.html", context, status)
    response.headers.update(headers)
    return response


def _way_back(request: Request, status: int) -> tuple[str, str]:
    parts = request.scope["path"].split("/")
    if parts[1:2] == ["advisor"]:
        return "/advisor", "Back to clients"
    if parts[1:2] == ["s"] and len(parts) > 2 and status != 404:
        return investor_path(parts[2]), "Back to where you were"
    return "/", "Go to the start page"
