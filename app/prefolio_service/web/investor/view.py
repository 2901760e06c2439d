"""What the question page and the result page both show."""

from fastapi import Request

from prefolio_service.http.links import investor_url
from prefolio_service.reports.technical.paper import is_paper
from prefolio_service.services.sessions.state import State
from prefolio_service.web.investor.link import home


def investor_view(request: Request, state: State) -> dict[str, object]:
    return {
        "state": state,
        "terms": state.terms,
        "home": home(state.record),
        "link": investor_url(request, state.record.token),
        "in_paper": is_paper(state.terms),
    }
