"""The session behind an investor's link."""

from typing import Annotated

from fastapi import Depends

from prefolio_service.http.dependencies import Database
from prefolio_service.http.links import investor_path
from prefolio_service.services.sessions.access import linked_session
from prefolio_service.store.sessions import StoredSession

PREFIX = investor_path("{token}")


def _linked(token: str, db: Database) -> StoredSession:
    return linked_session(db, token)


Linked = Annotated[StoredSession, Depends(_linked)]


def home(record: StoredSession) -> str:
    return investor_path(record.token or "")
