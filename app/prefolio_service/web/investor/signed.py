"""What the client sees of a sign-off, and their acknowledgement of it."""

from fastapi import APIRouter, Response

from prefolio_service.http.dependencies import Database
from prefolio_service.reports.common.allocation import round_holdings
from prefolio_service.reports.common.hedging import named, what_to_buy
from prefolio_service.reports.common.sums import sum_to_split
from prefolio_service.reports.comparison.portfolios import own_name
from prefolio_service.services.sessions.sign_offs import acknowledge, report_in_force, sign_offs_of
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.rendering import see_other

router = APIRouter(prefix=PREFIX)


@router.post("/sign-offs/{sign_off}/acknowledge")
def acknowledge_signed(db: Database, record: Linked, sign_off: str) -> Response:
    acknowledge(db, record, sign_off)
    return see_other(f"{home(record)}/result#signed")


def signed_view(db: Db, state: State) -> tuple[dict[str, object], dict[str, float] | None]:
    """The context of portfolios/signed.html; and the mix to show, if an advisor chose it."""
    sign_offs, holdings, funds = sign_offs_of(db, state.record), None, {}
    latest = sign_offs[0] if sign_offs else None
    in_force = report_in_force(latest, state)
    if latest and latest.report and not in_force:
        weights = {asset: latest.report.weights.get(asset, 0.0) for asset in state.dataset.assets}
        then = load_state(db, state.record, latest.step).terms
        holdings = round_holdings(named(weights, then), sum_to_split(then))
        funds = what_to_buy(latest.report.funds, then)
    context: dict[str, object] = {
        "sign_off": latest,
        "signed": in_force,
        "outdated_holdings": holdings,
        "outdated_funds": funds,
        "earlier_sign_offs": sign_offs[1:],
    }
    return context, in_force.weights if in_force and own_name(in_force, state) else None
