"""The start page, and the one that starts a session as in the paper."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from pydantic import BaseModel, ConfigDict

from prefolio.errors import InvalidInput
from prefolio.markets import BROWSER_MARKET, currency_name, currency_warning
from prefolio.problems import checked
from prefolio_service.contract.session import NewSession
from prefolio_service.http.dependencies import ClientAddress, Config, Database
from prefolio_service.reports.common.formats import month
from prefolio_service.services.markets.datasets import find_dataset, list_datasets
from prefolio_service.services.sessions.starting import start_alone
from prefolio_service.services.sessions.state import State
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db
from prefolio_service.web.auth import STARTED_COOKIE, set_cookie, started_here
from prefolio_service.web.investor.link import home
from prefolio_service.web.investor.rates_form import RatesForm
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import CHOICES, SessionForm, market_options

router = APIRouter()

_REDRAWN_BY = ("currency", "dataset", "scenarios")


class StartForm(SessionForm):
    """Its other fields are those of a `RatesForm`."""

    model_config = ConfigDict(extra="allow")


class PaperForm(BaseModel):
    shape: str = "concave"
    questions: str = "20"
    dataset: str = BROWSER_MARKET


@router.get("/")
def start_form(request: Request, db: Database, settings: Config, deleted: str = "") -> Response:
    """The query may choose the currency and the market, as the page does to redraw its rates."""
    query = request.query_params
    form = SessionForm.fresh(**{name: query[name] for name in _REDRAWN_BY if name in query})
    return _start_page(
        request, db, settings, form, {"own_currency": "", **query}, deleted=bool(deleted)
    )


@router.post("/")
def start(
    request: Request,
    db: Database,
    settings: Config,
    address: ClientAddress,
    form: Annotated[StartForm, Form()],
) -> Response:
    data, stated = form.model_extra or {}, {}
    try:
        if form.scenarios == "outlook":
            # Any other mistake is shown first.
            form.request()
            rates = RatesForm.read(find_dataset(db, None, form.dataset), form.currency, data)
            if rates.unconfirmed:
                return _start_page(request, db, settings, form, data)
            stated["outlook"] = rates.outlook()
        state = start_alone(db, settings, form.request(**stated), address)
    except InvalidInput as error:
        return _start_page(request, db, settings, form, data, error.detail)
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
    data: Mapping[str, object],
    error: str = "",
    deleted: bool = False,
) -> Response:
    markets = list_datasets(db, None)
    market = next((each for each in markets if each.id == form.dataset), markets[0])
    rates, earlier = RatesForm.read(market, form.currency, data), started_here(request, db)
    hedged = rates.can_hedge and form.scenarios == "outlook"
    context = {
        **CHOICES,
        "form": form,
        "rates": rates,
        "month": month,
        "currency_name": currency_name,
        "hedge": rates.hedge.shown_for(form.currency) if hedged else None,
        "currency_warning": None if hedged else currency_warning(form.currency, market.currency),
        "markets": markets,
        "market_options": market_options(markets),
        "invitation_only": settings.invitation_only,
        "earlier": earlier and home(earlier),
        "deleted": deleted,
        "error": error,
    }
    return page(request, "investor/start.html", context, 422 if error else 200)
