"""The advisor's session that a path names."""

from typing import Annotated

from fastapi import Depends

from prefolio_service.http.dependencies import Database
from prefolio_service.services.sessions.access import owned_session
from prefolio_service.store.clients import Client
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.auth import SignedIn

PREFIX = "/sessions/{session_id}"


def _owned(session_id: str, db: Database, advisor: SignedIn) -> StoredSession:
    return owned_session(db, advisor, session_id)


Owned = Annotated[StoredSession, Depends(_owned)]


def session_path(record: StoredSession) -> str:
    return f"/advisor/sessions/{record.id}"


def client_path(client: Client) -> str:
    return f"/advisor/clients/{client.id}"
