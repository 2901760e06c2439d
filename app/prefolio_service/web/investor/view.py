"""What the question page and the result page both show."""

from fastapi import Request

from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db
from prefolio_service.web.investor.link import home
from prefolio_service.web.session_view import session_view


def investor_view(request: Request, db: Db, state: State) -> dict[str, object]:
    return session_view(request, db, state) | {"home": home(state.record)}
