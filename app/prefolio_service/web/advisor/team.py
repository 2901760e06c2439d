"""The administrator's page: inviting and disabling advisors, and handing their clients over."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from prefolio.errors import InvalidInput
from prefolio_service.http.dependencies import Database
from prefolio_service.http.links import password_path, site_url
from prefolio_service.services.accounts.advisors import list_team, set_disabled
from prefolio_service.services.accounts.handover import Handover, caseloads, hand_over
from prefolio_service.services.accounts.passwords import LINK_LIFETIME, invite_advisor
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import Text
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/team")


@router.get("")
def team(request: Request, db: Database, admin: SignedIn) -> Response:
    return _team_page(request, db, admin)


@router.post("")
def invite(request: Request, db: Database, admin: SignedIn, email: Text = "") -> Response:
    try:
        link = site_url(request) + password_path(invite_advisor(db, admin, email))
    except InvalidInput as error:
        return _team_page(request, db, admin, email, error=error.detail)
    return _team_page(request, db, admin, email, link=link)


@router.post("/{advisor_id}")
def change_access(
    db: Database, admin: SignedIn, advisor_id: str, disabled: Annotated[bool, Form()] = True
) -> Response:
    set_disabled(db, admin, advisor_id, disabled)
    return see_other("/advisor/team")


@router.post("/{advisor_id}/handover")
def handover(
    request: Request, db: Database, admin: SignedIn, advisor_id: str, heir: Text = ""
) -> Response:
    return _team_page(request, db, admin, handed=hand_over(db, admin, advisor_id, heir))


def _team_page(
    request: Request,
    db: Db,
    admin: Advisor,
    email: str = "",
    link: str = "",
    error: str = "",
    handed: Handover | None = None,
) -> Response:
    context = {
        "team": list_team(db, admin),
        "caseloads": caseloads(db),
        "handed": handed,
        "email": email,
        "link": link,
        "link_days": LINK_LIFETIME.days,
        "error": error,
    }
    return page(request, "advisor/team.html", context, 422 if error else 200)
