"""The page that compares portfolios, and the forms that add and remove them."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.problems import checked
from prefolio_service.contract.portfolios import MAX_PORTFOLIOS, NewPortfolio
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.facts import cost_facts
from prefolio_service.reports.comparison.portfolios import comparison_of
from prefolio_service.services.holdings import symbols
from prefolio_service.services.portfolios import storage
from prefolio_service.services.portfolios.trading_costs import set_trading_cost
from prefolio_service.services.seen import Seen
from prefolio_service.services.sessions.sign_offs import latest_sign_off
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.database import Db
from prefolio_service.web.forms import Text, checked_name
from prefolio_service.web.percentages import percent_text
from prefolio_service.web.portfolios.fields import typed_cost, typed_sizes
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.visit import Visit, Visiting

router = APIRouter(prefix="/portfolios")
advisors_router = APIRouter(prefix="/portfolios")

# A larger market is easier to paste than to fill in.
_MAX_FIELDS = 100


@router.get("")
def compare(request: Request, db: Database, visit: Visiting) -> Response:
    return _comparison_page(request, db, visit, _seen(db, visit))


@advisors_router.post("/cost")
def change_cost(
    request: Request, db: Database, visit: Visiting, trading_cost: Text = "", seen: Text = ""
) -> Response:
    shown = _seen(db, visit, seen)
    try:
        set_trading_cost(db, visit.record, typed_cost(trading_cost), shown)
    except (InvalidInput, Stale) as error:
        return _comparison_page(request, db, visit, shown, trading_cost, error)
    return see_other(visit.portfolios)


@router.get("/new")
def new(request: Request, db: Database, visit: Visiting) -> Response:
    return adding_page(request, db, visit)


@router.post("")
def add(
    request: Request,
    db: Database,
    visit: Visiting,
    name: Text = "",
    unit: Text = "percent",
    size: Annotated[list[str] | None, Form()] = None,
) -> Response:
    """`size` comes once for each asset, in the market's order."""
    sizes = size or []
    try:
        held = typed_sizes(storage.assets_of(db, visit.record), sizes, unit == "money")
        fields = {"amounts" if unit == "money" else "weights": held}
        body = checked(NewPortfolio, {"name": checked_name("Name", name), **fields})
        storage.add_portfolio(db, visit.record, body, visit.by_investor)
    except InvalidInput as error:
        entered = {"name": name, "unit": unit, "sizes": sizes, "typing_error": error.detail}
        return adding_page(request, db, visit, entered, error.status)
    return see_other(visit.portfolios)


@router.post("/{portfolio_id}/delete")
def delete(db: Database, visit: Visiting, portfolio_id: str) -> Response:
    storage.delete_portfolio(db, visit.record, portfolio_id, visit.by_investor)
    return see_other(visit.portfolios)


@router.post("/forget")
def forget(db: Database, visit: Visiting, symbol: Text = "") -> Response:
    memory = symbols.memory_of(db, visit.record, visit.by_investor)
    symbols.forget(db, memory, symbol)
    return see_other(f"{visit.portfolios}/new#symbols")


def adding_page(
    request: Request,
    db: Db,
    visit: Visit,
    entered: Mapping[str, object] | None = None,
    status: int = 200,
) -> Response:
    """`entered` has what was typed into a form that failed, and its error."""
    state = load_state(db, visit.record)
    memory = symbols.memory_of(db, visit.record, visit.by_investor)
    assets = state.scenarios.assets
    context = {
        "visit": visit,
        "terms": state.terms,
        "assets": assets if len(assets) <= _MAX_FIELDS else (),
        "kept": len(storage.portfolios_of(db, visit.record)),
        "most": MAX_PORTFOLIOS,
        "remembered": symbols.remembered_of_client(db, memory),
        **dict.fromkeys(("name", "unit", "sizes", "pasted", "typing_error", "upload_error"), ""),
        **(entered or {}),
    }
    return page(request, "portfolios/new.html", context, status)


def _seen(db: Db, visit: Visit, stamp: str = "") -> Seen:
    return Seen(stamp, lambda: cost_facts(db, visit.record))


def _comparison_page(
    request: Request,
    db: Db,
    visit: Visit,
    seen: Seen,
    typed: str = "",
    error: PrefolioError | None = None,
) -> Response:
    stamp, state = seen.stamp(), load_state(db, visit.record)
    comparison = comparison_of(db, state, latest_sign_off(db, visit.record))
    if comparison.is_empty and not error:
        return adding_page(request, db, visit)
    context = {
        "visit": visit,
        "state": state,
        "terms": state.terms,
        "comparison": comparison,
        "cost": percent_text(comparison.ranking.trading_cost),
        "typed": typed,
        "seen": stamp,
        "error": error and error.detail,
    }
    return page(request, "portfolios/compare.html", context, error.status if error else 200)
