"""The page on which the firm keeps its own figures for a market's outlook."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.markets import BROWSER_MARKET
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.services.markets.datasets import find_dataset
from prefolio_service.services.markets.funds import keeper_for
from prefolio_service.services.markets.outlooks import assumptions_with, has_figures, keep_outlook
from prefolio_service.services.sessions.rates import is_outdated
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.portfolios import FIRM
from prefolio_service.web.advisor.market_form import MarketForm, Posted
from prefolio_service.web.advisor.outlook_form import OutlookForm
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/outlook")


@router.get("")
def show(
    request: Request,
    db: Database,
    advisor: SignedIn,
    dataset: Annotated[str, Query(max_length=200)] = BROWSER_MARKET,
    saved: str = "",
) -> Response:
    return _figures_page(request, _form(db, advisor, dataset), saved=bool(saved))


@router.post("/{dataset_id}")
def save(
    request: Request, db: Database, advisor: SignedIn, dataset_id: str, data: Posted
) -> Response:
    form = _form(db, advisor, dataset_id)
    seen = form.seen_as(str(data.get("kept_seen", "")))
    form = replace(form, outlook=OutlookForm.read(data, form.fund_fees), kept_seen=seen)
    try:
        if has_figures(outlook := form.figures()):
            # Refuses figures that this market cannot use.
            assumptions_with(db, form.dataset, outlook)
        keep_outlook(db, advisor, form.dataset, outlook, seen)
    except (InvalidInput, Stale) as error:
        return _figures_page(request, form, error)
    return see_other(f"/advisor/outlook?dataset={form.dataset.id}&saved=1")


def _form(db: Db, advisor: Advisor, dataset_id: str) -> MarketForm:
    return MarketForm.fresh(db, advisor, find_dataset(db, advisor, dataset_id).id, None)


def _figures_page(
    request: Request, form: MarketForm, error: PrefolioError | None = None, saved: bool = False
) -> Response:
    assumed = form.with_kept_figures
    context = {
        **form.context(),
        "for_the_firm": keeper_for(form.db, form.advisor, form.dataset) == FIRM,
        "assumed": assumed,
        "outdated": assumed and assumed.rates_as_of and is_outdated(assumed.rates_as_of),
        "saved": saved,
        "error": error and error.detail,
    }
    return page(request, "advisor/outlook.html", context, error.status if error else 200)
