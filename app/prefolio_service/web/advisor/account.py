"""An advisor's own API keys and logins."""

from fastapi import APIRouter, Request, Response

from prefolio.errors import InvalidInput
from prefolio_service.contract.account import Account
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.facts import account_facts
from prefolio_service.services.accounts import keys, logins
from prefolio_service.services.accounts.advisors import describe_advisor
from prefolio_service.services.accounts.tokens import digest
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.auth import LOGIN_COOKIE, SignedIn
from prefolio_service.web.forms import Text, checked_name
from prefolio_service.web.percentages import FEES, percent_text, typed_percent
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/account")


@router.get("")
def account(request: Request, db: Database, advisor: SignedIn) -> Response:
    return _account_page(request, db, advisor, None)


@router.post("")
def describe(
    request: Request,
    db: Database,
    advisor: SignedIn,
    own_name: Text = "",
    fee: Text = "",
    seen: Text = "",
) -> Response:
    shown = Seen(seen, lambda: account_facts(db, advisor))
    try:
        name = checked_name("Your name", own_name) if own_name.strip() else None
        rate = typed_percent("Your usual fee", fee.strip(), FEES)
        describe_advisor(db, advisor, Account(name=name, fee=rate), shown)
    except (InvalidInput, Stale) as error:
        entered = {"own_name": own_name, "fee": fee, "error": error.detail, "seen": shown.stamp()}
        return _account_page(request, db, advisor, None, error.status, **entered)
    return see_other("/advisor/account?saved=1")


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


def _account_page(
    request: Request,
    db: Db,
    advisor: Advisor,
    new_key: str | None,
    status: int = 200,
    **entered: str,
) -> Response:
    context: dict[str, object] = {
        "seen": stamp_of(account_facts(db, advisor)),
        "keys": keys.list_keys(db, advisor),
        "new_key": new_key,
        "logins": logins.list_logins(db, advisor),
        "this_login": digest(request.cookies[LOGIN_COOKIE]),
        "own_name": advisor.name or "",
        "fee": percent_text(advisor.fee),
        "saved": "saved" in request.query_params,
    }
    return page(request, "advisor/account.html", {**context, **entered}, status)
