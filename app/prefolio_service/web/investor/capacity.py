"""Capacity for loss, asked apart from the lotteries: being willing to lose is not being able to."""

from fastapi import APIRouter, Request, Response

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.importing import parse_amount, parse_percent
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.advisor.facts import capacity_facts
from prefolio_service.services.seen import SeenTerms
from prefolio_service.services.sessions.actions import state_capacity
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.web.forms import Text
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix=PREFIX)

OFFERED = (0.05, 0.1, 0.2, 0.3)


@router.get("/capacity")
def capacity_form(request: Request, db: Database, record: Linked) -> Response:
    state = load_state(db, record)
    return _capacity_page(request, state, SeenTerms("", state.terms, capacity_facts))


@router.post("/capacity")
def capacity(
    request: Request,
    db: Database,
    settings: Config,
    record: Linked,
    loss: Text = "",
    no_limit: Text = "",
    seen: Text = "",
) -> Response:
    state = load_state(db, record)
    shown = SeenTerms(seen, state.terms, capacity_facts)
    try:
        share = None if no_limit else _share(loss, state.terms.balance)
        append(db, settings, record, state_capacity(share, shown))
    except (InvalidInput, Stale) as error:
        return _capacity_page(request, state, shown, loss, error)
    return see_other(f"{home(record)}/result")


def _share(loss: str, amount: float) -> float:
    # A loss is as often written with a minus sign as without.
    share = abs(parse_percent(loss) if "%" in loss else parse_amount(loss) / amount)
    if share > 1:
        raise InvalidInput("That is more than you invest. Choose “I could bear any loss” instead.")
    return share


def _capacity_page(
    request: Request,
    state: State,
    seen: SeenTerms,
    loss: str = "",
    error: PrefolioError | None = None,
) -> Response:
    context = {
        "home": home(state.record),
        "terms": state.terms,
        "offered": OFFERED,
        "loss": loss,
        "seen": seen.stamp(),
        "error": error and error.detail,
    }
    return page(request, "investor/capacity.html", context, error.status if error else 200)
