"""The investor's own replay and technical detail."""

from fastapi import APIRouter, Request, Response

from prefolio_service.http.dependencies import Database
from prefolio_service.services.sessions.state import load_state
from prefolio_service.web.forms import StepQuery
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.rendering import page
from prefolio_service.web.session_view import technical_view

router = APIRouter(prefix=PREFIX)


@router.get("/technical")
def technical(request: Request, db: Database, record: Linked, step: StepQuery = None) -> Response:
    latest = load_state(db, record)
    context: dict[str, object] = {"home": home(record), "latest": latest}
    if latest.answers_in_force:
        context |= technical_view(db, latest, step, f"{home(record)}/technical")
    return page(request, "investor/technical.html", context)
