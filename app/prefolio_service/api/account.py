"""The key holder's own name and fee."""

from fastapi import APIRouter

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.contract.account import Account
from prefolio_service.http.dependencies import Database
from prefolio_service.services.accounts.advisors import describe_advisor

router = APIRouter(prefix="/account", tags=["Clients"], route_class=JsonRoute)


@router.get("")
def get_account(advisor: KeyHolder) -> Account:
    """Your name and your usual fee."""
    return Account(name=advisor.name, fee=advisor.fee)


@router.put("")
def put_account(db: Database, advisor: KeyHolder, body: Account) -> Account:
    """Replace both. Sessions that have begun keep their fee, and signed reports their name."""
    describe_advisor(db, advisor, body)
    return body
