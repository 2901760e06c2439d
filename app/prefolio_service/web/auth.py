"""Cookies, and the advisor behind the login cookie."""

from typing import Annotated

from fastapi import Depends, Request, Response

from prefolio_service.errors import NotFound, Unauthorized
from prefolio_service.http.dependencies import Database
from prefolio_service.http.links import site_url
from prefolio_service.services.accounts.logins import advisor_with_login
from prefolio_service.services.sessions.access import linked_session
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession

LOGIN_COOKIE = "prefolio_login"
# The link of the session last started in this browser, until the browser closes.
STARTED_COOKIE = "prefolio_started"


def set_cookie(request: Request, response: Response, name: str, value: str) -> None:
    secure = site_url(request).startswith("https:")
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)


def maybe_signed_in(request: Request, db: Database) -> Advisor | None:
    token = request.cookies.get(LOGIN_COOKIE)
    advisor = advisor_with_login(db, token) if token else None
    if advisor is not None:
        # Detached, so that an error page can still show it after a rollback.
        db.expunge(advisor)
    request.state.advisor = advisor
    return advisor


def started_here(request: Request, db: Db) -> StoredSession | None:
    token = request.cookies.get(STARTED_COOKIE)
    try:
        return linked_session(db, token) if token else None
    except NotFound:
        return None


MaybeAdvisor = Annotated[Advisor | None, Depends(maybe_signed_in)]


async def signed_in(advisor: MaybeAdvisor) -> Advisor:
    if advisor is None:
        raise Unauthorized("Sign in to see this page.")
    return advisor


SignedIn = Annotated[Advisor, Depends(signed_in)]
