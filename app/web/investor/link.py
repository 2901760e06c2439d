"""The session behind an investor's link."""

from typing import Annotated

from fastapi import Depends

from app.http.dependencies import Database
from app.http.links import investor_path
from app.services.sessions.access import linked_session
from app.store.sessions import StoredSession

PREFIX = investor_path("{token}")


def _linked(token: str, db: Database) -> StoredSession:
    return linked_session(db, token)


Linked = Annotated[StoredSession, Depends(_linked)]


def home(record: StoredSession) -> str:
    return investor_path(record.token or "")
