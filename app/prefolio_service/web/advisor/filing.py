"""A session's place in its client's record: its neighbours, and deleting it."""

from fastapi import APIRouter, Response

from prefolio_service.http.dependencies import Database
from prefolio_service.reports.common.hedging import named
from prefolio_service.reports.common.terms import terms_in_words
from prefolio_service.reports.comparison.weights import side_by_side
from prefolio_service.services.clients.records import client_of, erase_client
from prefolio_service.services.markets.datasets import list_datasets
from prefolio_service.services.sessions import access
from prefolio_service.services.sessions.derived import has_mix, shown_weights
from prefolio_service.services.sessions.listing import clients_sessions
from prefolio_service.services.sessions.mixes import mixes_of
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.advisor.owned import PREFIX, Owned, client_path
from prefolio_service.web.forms import Text
from prefolio_service.web.rendering import see_other
from prefolio_service.web.session_form import market_name, market_options

router = APIRouter(prefix=PREFIX)


@router.post("/delete")
def delete(db: Database, record: Owned, whole_client: Text = "") -> Response:
    client = client_of(db, record)
    _, sessions = clients_sessions(db, client, limit=0)
    if whole_client:
        erase_client(db, client)
    else:
        access.delete_session(db, record)
    return see_other("/advisor" if whole_client or sessions == 1 else client_path(client))


def filing_view(db: Db, advisor: Advisor, state: State) -> dict[str, object]:
    """What the session page's link.html, others.html and terms.html show."""
    record = state.record
    client = client_of(db, record)
    latest, sessions = clients_sessions(db, client, limit=2)
    source = record.origin_id or record.previous_id
    other = db.get(StoredSession, source) if source else None
    other = other or next((each for each in latest if each.id != record.id), None)
    pair = [load_state(db, other), state] if other else []
    compared = pair if all(map(has_mix, pair)) else []
    datasets = [each for each in list_datasets(db, advisor) if each.id != record.dataset_id]
    return {
        "client": client,
        "session_count": sessions,
        "compared": compared,
        "compared_weights": [named(shown_weights(each), each.terms) for each in compared],
        "compared_mixes": mixes_of(db, [each.record for each in compared]),
        "side_by_side": side_by_side,
        "terms_in_words": terms_in_words(state.terms),
        "market_options": market_options(datasets),
        "newer": next((each for each in datasets if each.previous_id == record.dataset_id), None),
        "market_name": market_name,
    }
