"""Signing in and out, and choosing a password at a one-time link."""

import re

from fastapi import APIRouter, Request, Response

from prefolio.errors import InvalidInput
from prefolio_service.errors import Unauthorized
from prefolio_service.http.dependencies import ClientAddress, Config, Database
from prefolio_service.services.accounts import logins, passwords
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.auth import LOGIN_COOKIE, set_cookie
from prefolio_service.web.forms import Text
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/advisor")


@router.get("/login")
def login_form(request: Request, db: Database, next: str = "") -> Response:
    return _login_page(request, db, "", next)


@router.post("/login")
def log_in(
    request: Request,
    db: Database,
    settings: Config,
    address: ClientAddress,
    email: Text = "",
    password: Text = "",
    next: Text = "",
) -> Response:
    try:
        advisor = logins.authenticate(db, settings, email, password, address)
    except Unauthorized as error:
        return _login_page(request, db, email, next, error.detail)
    return _enter(request, db, advisor, next)


@router.post("/logout")
def log_out(request: Request, db: Database) -> Response:
    logins.close_login(db, request.cookies.get(LOGIN_COOKIE, ""))
    response = see_other("/advisor/login")
    response.delete_cookie(LOGIN_COOKIE)
    return response


@router.get("/password/{link}")
def password_form(request: Request, db: Database, link: str) -> Response:
    return _password_page(request, db, link, "")


@router.post("/password/{link}")
def choose_password(
    request: Request, db: Database, link: str, email: Text = "", password: Text = ""
) -> Response:
    try:
        advisor = passwords.set_password(db, link, email, password)
    except InvalidInput as error:
        return _password_page(request, db, link, email, error.detail)
    return _enter(request, db, advisor, "")


def _enter(request: Request, db: Db, advisor: Advisor, onward: str) -> Response:
    # Only this site's own pages, so that a crafted link cannot send the advisor elsewhere.
    response = see_other(onward if re.fullmatch(r"/advisor[\w/-]*", onward) else "/advisor")
    token = logins.open_login(db, advisor, request.headers.get("user-agent", ""))
    set_cookie(request, response, LOGIN_COOKIE, token)
    return response


def _login_page(request: Request, db: Db, email: str, onward: str, error: str = "") -> Response:
    context = {"email": email, "next": onward, "set_up": passwords.has_admin(db), "error": error}
    return page(request, "advisor/login.html", context, 401 if error else 200)


def _password_page(request: Request, db: Db, link: str, email: str, error: str = "") -> Response:
    context = {
        "owner": passwords.link_owner(db, link),
        "email": email,
        "shortest": passwords.SHORTEST_PASSWORD,
        "error": error,
    }
    return page(request, "advisor/password.html", context, 422 if error else 200)
