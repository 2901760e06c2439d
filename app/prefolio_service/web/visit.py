"""Who is looking at a page that both the investor and the advisor have."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from prefolio_service.errors import Unauthorized
from prefolio_service.http.dependencies import Database
from prefolio_service.services.sessions.access import owned_session
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.advisor.owned import session_path
from prefolio_service.web.auth import MaybeAdvisor
from prefolio_service.web.investor.link import follow_link, home


@dataclass(frozen=True)
class Visit:
    """Whoever comes by the investor's link is the investor, even if signed in."""

    record: StoredSession
    by_investor: bool

    @property
    def base(self) -> str:
        return home(self.record) if self.by_investor else session_path(self.record)

    @property
    def portfolios(self) -> str:
        return f"{self.base}/portfolios"


def _visit(request: Request, db: Database, advisor: MaybeAdvisor) -> Visit:
    if "token" in request.path_params:
        return Visit(follow_link(request, request.path_params["token"], db), by_investor=True)
    if advisor is None:
        raise Unauthorized("Sign in to see this page.")
    return Visit(owned_session(db, advisor, request.path_params["session_id"]), by_investor=False)


Visiting = Annotated[Visit, Depends(_visit)]
