"""The firm on every page, its logo, and the administrator's page that sets them."""

from typing import Annotated

from fastapi import APIRouter, File, Form, Request, Response, UploadFile

from prefolio.errors import InvalidInput, PrefolioError
from prefolio_service.errors import NotFound, Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.facts import firm_facts
from prefolio_service.services.accounts import firm
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import Text
from prefolio_service.web.rendering import page, see_other

router = APIRouter()

_PAGE = "/advisor/firm"


def load_firm(request: Request, db: Database) -> None:
    """For every page, so that all processes show a change at once."""
    request.app.state.firm = firm.firm_of(db)


@router.get(firm.LOGO_PATH)
def logo(db: Database) -> Response:
    if (png := firm.logo_of(db)) is None:
        raise NotFound("The firm has no logo.")
    return Response(png, media_type="image/png", headers={"Cache-Control": "max-age=31536000"})


@router.get(_PAGE)
def details(request: Request, db: Database, admin: SignedIn, saved: str = "") -> Response:
    firm.require_keeper(admin)
    seen, stored = stamp_of(firm_facts(db)), firm.firm_of(db)
    return _firm_page(request, stored.name, stored.disclosure, seen, saved=bool(saved))


@router.post(_PAGE)
def save(
    request: Request,
    db: Database,
    admin: SignedIn,
    name: Text = "",
    disclosure: Annotated[str, Form()] = "",
    logo: Annotated[UploadFile | None, File()] = None,
    remove_logo: Text = "",
    seen: Text = "",
) -> Response:
    # A browser sends a nameless, empty file if none was chosen.
    upload = logo.file.read() if logo and (logo.filename or logo.size) else None
    shown = Seen(seen, lambda: firm_facts(db))
    try:
        firm.save_firm(db, admin, name, disclosure, upload, bool(remove_logo), shown)
    except (InvalidInput, Stale) as error:
        return _firm_page(request, name, disclosure, shown.stamp(), error)
    return see_other(f"{_PAGE}?saved=1")


def _firm_page(
    request: Request,
    name: str,
    disclosure: str,
    seen: str,
    error: PrefolioError | None = None,
    saved: bool = False,
) -> Response:
    context = {
        "name": name,
        "disclosure": disclosure,
        "seen": seen,
        "error": error and error.detail,
        "saved": saved,
        "longest_name": firm.MAX_NAME,
        "longest_disclosure": firm.MAX_DISCLOSURE,
        "kilobytes": firm.MAX_LOGO_KILOBYTES,
    }
    return page(request, "advisor/firm.html", context, error.status if error else 200)
