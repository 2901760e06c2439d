"""The start page, and the one that starts a session as in the paper."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from pydantic import BaseModel

from prefolio.errors import InvalidInput
from prefolio.markets import BROWSER_MARKET
from prefolio.problems import checked
from prefolio_service.contract.session import NewSession
from prefolio_service.http.dependencies import ClientAddress, Config, Database
from prefolio_service.services.markets.datasets import list_datasets
from prefolio_service.services.sessions.starting import start_alone
from prefolio_service.services.sessions.state import State
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db
from prefolio_service.web.auth import STARTED_COOKIE, set_cookie, started_here
from prefolio_service.web.investor.link import home
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import CHOICES, SessionForm, market_options

router = APIRouter()


class PaperForm(BaseModel):
    shape: str = "concave"
    questions: str = "20"
    dataset: str = BROWSER_MARKET


@router.get("/")
def start_form(request: Request, db: Database, settings: Config, deleted: str = "") -> Response:
    return _start_page(request, db, settings, SessionForm.fresh(), deleted=bool(deleted))


@router.post("/")
def start(
    request: Request,
    db: Database,
    settings: Config,
    address: ClientAddress,
    form: Annotated[SessionForm, Form()],
) -> Response:
    try:
        state = start_alone(db, settings, form.request(), address)
    except InvalidInput as error:
        return _start_page(request, db, settings, form, error.detail)
    return _to_the_questions(request, state)


@router.get("/paper")
def paper_form(request: Request, db: Database, settings: Config) -> Response:
    return _paper_page(request, db, settings, PaperForm())


@router.post("/paper")
def start_paper(
    request: Request,
    db: Database,
    settings: Config,
    address: ClientAddress,
    form: Annotated[PaperForm, Form()],
) -> Response:
    try:
        asked = checked(NewSession, {"preset": "paper", **form.model_dump()}, strict=False)
        state = start_alone(db, settings, asked, address)
    except InvalidInput as error:
        return _paper_page(request, db, settings, form, error.detail)
    return _to_the_questions(request, state)


def _to_the_questions(request: Request, state: State) -> Response:
    response = see_other(home(state.record))
    set_cookie(request, response, STARTED_COOKIE, state.record.token or "")
    return response


def _paper_page(
    request: Request, db: Db, settings: Settings, form: PaperForm, error: str = ""
) -> Response:
    context = {
        "form": form,
        "market_options": market_options(list_datasets(db, None)),
        "invitation_only": settings.invitation_only,
        "error": error,
    }
    return page(request, "investor/paper.html", context, 422 if error else 200)


def _start_page(
    request: Request,
    db: Db,
    settings: Settings,
    form: SessionForm,
    error: str = "",
    deleted: bool = False,
) -> Response:
    markets = list_datasets(db, None)
    earlier = started_here(request, db)
    context = {
        **CHOICES,
        "form": form,
        "markets": markets,
        "market_options": market_options(markets),
        "invitation_only": settings.invitation_only,
        "earlier": earlier and home(earlier),
        "deleted": deleted,
        "error": error,
    }
    return page(request, "investor/start.html", context, 422 if error else 200)
