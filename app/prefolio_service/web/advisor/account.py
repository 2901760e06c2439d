"""An advisor's own API keys and logins."""

from fastapi import APIRouter, Request, Response

from prefolio_service.http.dependencies import Database
from prefolio_service.services.accounts import keys, logins
from prefolio_service.services.accounts.tokens import digest
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.auth import LOGIN_COOKIE, SignedIn
from prefolio_service.web.forms import Text
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/account")


@router.get("")
def account(request: Request, db: Database, advisor: SignedIn) -> Response:
    return _account_page(request, db, advisor, None)


@router.post("/keys")
def create_key(request: Request, db: Database, advisor: SignedIn, name: Text = "") -> Response:
    key = keys.create_key(db, advisor, name.strip() or "Unnamed key")
    return _account_page(request, db, advisor, key)


@router.post("/keys/{key_id}/revoke")
def revoke_key(db: Database, advisor: SignedIn, key_id: str) -> Response:
    keys.revoke_key(db, advisor, key_id)
    return see_other("/advisor/account")


@router.post("/logins/{login_id}/revoke")
def revoke_login(db: Database, advisor: SignedIn, login_id: str) -> Response:
    logins.revoke_login(db, advisor, login_id)
    return see_other("/advisor/account")


def _account_page(request: Request, db: Db, advisor: Advisor, new_key: str | None) -> Response:
    context = {
        "keys": keys.list_keys(db, advisor),
        "new_key": new_key,
        "logins": logins.list_logins(db, advisor),
        "this_login": digest(request.cookies[LOGIN_COOKIE]),
    }
    return page(request, "advisor/account.html", context)
