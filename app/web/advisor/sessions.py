"""The list of an advisor's sessions."""

from math import ceil
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Query, Request, Response

from app.http.dependencies import Database
from app.services.sessions.listing import Filter, list_sessions
from app.web.auth import SignedIn, started_here
from app.web.investor.link import home
from app.web.rendering import page

PAGE_SIZE = 25


def sessions(
    request: Request,
    db: Database,
    advisor: SignedIn,
    search: str = "",
    only: Annotated[tuple[Filter, ...], Query()] = (),
    number: Annotated[int, Query(alias="page", ge=1, le=10**6)] = 1,
) -> Response:
    records, total = list_sessions(db, advisor, PAGE_SIZE, (number - 1) * PAGE_SIZE, search, only)
    tried = started_here(request, db)
    context = {
        "records": records,
        "total": total,
        "search": search,
        "only": only,
        "number": number,
        "pages": ceil(total / PAGE_SIZE),
        "query": urlencode({"search": search, "only": only}, doseq=True),
        "tried": home(tried) if tried and tried.advisor_id is None else None,
    }
    return page(request, "advisor/sessions.html", context)
