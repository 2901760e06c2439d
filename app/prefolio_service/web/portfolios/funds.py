"""The page on which an advisor keeps a market's funds, trading cost and model portfolios."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response

from prefolio.errors import InvalidInput
from prefolio.markets import BROWSER_MARKET
from prefolio.problems import checked
from prefolio_service.contract.portfolios import Fund, Funds, NewModel
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.facts import fund_facts, model_facts
from prefolio_service.services.markets import funds
from prefolio_service.services.markets.datasets import find_dataset, list_datasets
from prefolio_service.services.portfolios import models, trading_costs
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import FIRM
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import Fields, Text, checked_name
from prefolio_service.web.percentages import FEES, percent_text, typed_percent
from prefolio_service.web.portfolios.fields import typed_cost, typed_sizes
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import market_options

router = APIRouter(prefix="/funds")

_Name = Annotated[str, Query(max_length=200)]


@router.get("")
def show(
    request: Request,
    db: Database,
    advisor: SignedIn,
    dataset: _Name = BROWSER_MARKET,
    edit: _Name = "",
    saved: _Name = "",
) -> Response:
    market = find_dataset(db, advisor, dataset)
    entered: dict[str, object] = {"saved": bool(saved)}
    entered["model_seen"] = stamp_of(model_facts(db, advisor.id, market))
    for model in models.models_for(db, advisor.id, market):
        if model.id == edit:
            sizes = [percent_text(model.weights.get(asset)) for asset in market.assets]
            entered |= {"name": model.name, "sizes": sizes}
    return _funds_page(request, db, advisor, market, entered)


@router.post("/{dataset_id}")
def save_funds(
    request: Request, db: Database, advisor: SignedIn, dataset_id: str, fields: Fields
) -> Response:
    market = find_dataset(db, advisor, dataset_id)
    shown = Seen(fields.get("seen", ""), lambda: fund_facts(db, advisor.id, market))
    try:
        funds.save_funds(db, advisor, market, _typed_funds(market.assets, fields), shown)
    except (InvalidInput, Stale) as error:
        entered = {"fields": fields, "funds_error": error.detail, "funds_seen": shown.stamp()}
        return _funds_page(request, db, advisor, market, entered, error.status)
    return see_other(f"/advisor/funds?dataset={market.id}&saved=1")


@router.post("/{dataset_id}/models")
def save_model(
    request: Request,
    db: Database,
    advisor: SignedIn,
    dataset_id: str,
    name: Text = "",
    size: Annotated[list[str] | None, Form()] = None,
    seen: Text = "",
) -> Response:
    """`size` comes once for each asset, in the market's order."""
    market, sizes = find_dataset(db, advisor, dataset_id), size or []
    shown = Seen(seen, lambda: model_facts(db, advisor.id, market))
    try:
        fields = {"name": checked_name("Name", name), "weights": typed_sizes(market.assets, sizes)}
        models.save_model(db, advisor, market, checked(NewModel, fields), shown)
    except (InvalidInput, Stale) as error:
        entered = {
            "name": name,
            "sizes": sizes,
            "model_error": error.detail,
            "model_seen": shown.stamp(),
        }
        return _funds_page(request, db, advisor, market, entered, error.status)
    return see_other(f"/advisor/funds?dataset={market.id}#models")


@router.post("/{dataset_id}/models/{model_id}/delete")
def delete_model(
    request: Request,
    db: Database,
    advisor: SignedIn,
    dataset_id: str,
    model_id: str,
    seen: Text = "",
) -> Response:
    market = find_dataset(db, advisor, dataset_id)
    shown = Seen(seen, lambda: model_facts(db, advisor.id, market))
    try:
        models.delete_model(db, advisor, market, model_id, shown)
    except Stale as error:
        entered = {"removal_error": error.detail}
        return _funds_page(request, db, advisor, market, entered, error.status)
    return see_other(f"/advisor/funds?dataset={market.id}#models")


def _typed_funds(assets: Sequence[str], fields: Mapping[str, str]) -> Funds:
    named = {}
    for place, asset in enumerate(assets):
        name, fee = (fields.get(f"{kind}-{place}", "").strip() for kind in ("fund", "fee"))
        if fee and not name:
            raise InvalidInput(f"{asset}: name the fund that charges this fee.")
        if name:
            rate = typed_percent(f"{asset}, fee", fee, FEES)
            named[asset] = Fund(name=checked_name(asset, name), fee=rate)
    return Funds(funds=named, trading_cost=typed_cost(fields.get("trading_cost", "")))


def _funds_page(
    request: Request,
    db: Db,
    advisor: Advisor,
    market: StoredDataset,
    entered: Mapping[str, object],
    status: int = 200,
) -> Response:
    """`entered` has what was typed into a form that failed, and its error."""
    stamps = {
        "funds_seen": stamp_of(fund_facts(db, advisor.id, market)),
        **dict.fromkeys(
            ("model_seen", "removal_seen"), stamp_of(model_facts(db, advisor.id, market))
        ),
    }
    kept = funds.fund_list(db, advisor.id, market)
    fields = {"trading_cost": percent_text(kept.trading_cost)}
    for place, asset in enumerate(market.assets):
        if fund := kept.funds.get(asset):
            fields |= {f"fund-{place}": fund.name, f"fee-{place}": percent_text(fund.fee)}
    context = {
        "market": market,
        "market_options": market_options(list_datasets(db, advisor)),
        "keeper": funds.keeper_for(db, advisor, market),
        "the_firm": FIRM,
        "fields": fields,
        "usual_cost": percent_text(trading_costs.DEFAULT_TRADING_COST),
        "models": models.models_for(db, advisor.id, market),
        "missing_assets": models.missing_assets,
        **dict.fromkeys(
            ("name", "sizes", "funds_error", "model_error", "removal_error", "saved"), ""
        ),
        **stamps,
        **entered,
    }
    return page(request, "portfolios/funds.html", context, status)
