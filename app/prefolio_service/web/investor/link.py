"""The session behind an investor's link."""

from typing import Annotated

from fastapi import Depends, Request

from prefolio_service.errors import NotFound
from prefolio_service.http.dependencies import Database
from prefolio_service.http.links import investor_path
from prefolio_service.services.accounts.firm import Firm
from prefolio_service.services.sessions.access import linked_session
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.firm import load_firm

PREFIX = investor_path("{token}")


def follow_link(request: Request, token: str, db: Database) -> StoredSession:
    """The firm does not put its name to the session of a visitor who has no advisor."""
    try:
        record = linked_session(db, token)
    except NotFound:
        load_firm(request, db)
        raise
    if record.advisor_id is None:
        request.state.firm = Firm()
    else:
        load_firm(request, db)
    return record


Linked = Annotated[StoredSession, Depends(follow_link)]


def home(record: StoredSession) -> str:
    return investor_path(record.token or "")
