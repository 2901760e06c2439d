"""What every page about a session shows, for the investor and for the advisor."""

from fastapi import Request

from prefolio_service.http.links import investor_url
from prefolio_service.reports.common.band import band_caption, band_chart
from prefolio_service.services.sessions.state import State, previous_result
from prefolio_service.store.database import Db


def session_view(request: Request, db: Db, state: State) -> dict[str, object]:
    view: dict[str, object] = {
        "state": state,
        "terms": state.terms,
        "link": investor_url(request, state.record.token),
    }
    if state.result is None:
        return view
    band, previous = state.result.band, previous_result(db, state)
    return view | {
        "band": band and band_chart(band, state.terms, previous.band if previous else None),
        "band_caption": band_caption(state.terms),
    }
