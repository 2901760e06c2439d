"""What the question page and the result page both show."""

from fastapi import Request

from prefolio.elicitation import MIN_ANSWERS
from prefolio_service.reports.common.allocation import round_holdings
from prefolio_service.services.sessions.derived import has_mix, shown_weights
from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db
from prefolio_service.web.investor.link import home
from prefolio_service.web.session_view import session_view


def investor_view(request: Request, db: Db, state: State) -> dict[str, object]:
    """An investor sees no mix until it rests on enough answers."""
    return session_view(request, db, state) | {
        "home": home(state.record),
        "holdings": has_mix(state) and round_holdings(shown_weights(state), state.terms.amount),
        "choices_needed": max(MIN_ANSWERS - len(state.answers_in_force), 0),
    }
