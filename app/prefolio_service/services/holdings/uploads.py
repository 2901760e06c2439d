"""A file of positions, kept only until its symbols are matched. It may hold account numbers."""

from dataclasses import replace
from datetime import datetime

from sqlalchemy import and_, delete, or_

from prefolio.errors import InvalidInput
from prefolio.importing import (
    MAX_HOLDINGS_BYTES,
    Holdings,
    HoldingsOptions,
    at_most_bytes,
    file_name,
    read_holdings,
)
from prefolio_service.errors import NotFound
from prefolio_service.services.markets.imports import UPLOAD_LIFETIME
from prefolio_service.services.portfolios.storage import lock_session
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.portfolios import HoldingsUpload
from prefolio_service.store.sessions import StoredSession


def start_upload(
    db: Db, record: StoredSession, by_investor: bool, name: str | None, content: bytes
) -> HoldingsUpload:
    """Replaces this person's last one. Refused if no option could make it readable."""
    at_most_bytes(len(content), MAX_HOLDINGS_BYTES)
    upload = HoldingsUpload(
        session_id=record.id,
        by_investor=by_investor,
        file_name=None if name is None else file_name(name),
        content=content,
    )
    try:
        read_upload(upload, HoldingsOptions())
    except InvalidInput as error:
        if "override" not in error.members:
            raise
    lock_session(db, record)
    theirs = and_(HoldingsUpload.session_id == record.id, HoldingsUpload.by_investor == by_investor)
    db.execute(delete(HoldingsUpload).where(or_(theirs, HoldingsUpload.created_at < _oldest())))
    db.add(upload)
    db.commit()
    return upload


def find_upload(db: Db, record: StoredSession, by_investor: bool, upload_id: str) -> HoldingsUpload:
    upload = db.get(HoldingsUpload, upload_id)
    theirs = upload and (upload.session_id, upload.by_investor) == (record.id, by_investor)
    if upload is None or not theirs or upload.created_at < _oldest():
        raise NotFound(
            "This upload is gone: it was saved, discarded, replaced by another or left for a day. "
            "If it is not among the portfolios, upload it again."
        )
    return upload


def read_upload(upload: HoldingsUpload, options: HoldingsOptions) -> Holdings:
    name = upload.file_name or "Pasted table"
    content = upload.content.decode() if upload.file_name is None else upload.content
    holdings = read_holdings(content, name, options)
    # There is only one file, and its name often has an account's number in it.
    return replace(holdings, notes=tuple(note.removeprefix(f"{name}: ") for note in holdings.notes))


def discard_upload(db: Db, upload: HoldingsUpload) -> None:
    db.execute(delete(HoldingsUpload).where(HoldingsUpload.id == upload.id))
    db.commit()


def _oldest() -> datetime:
    return now() - UPLOAD_LIFETIME
