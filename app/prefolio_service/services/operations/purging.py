"""Deleting what nobody will come back for."""

import sqlite3
import time
from datetime import timedelta
from pathlib import Path

from sqlalchemy import ColumnElement, and_, delete, exists, func, inspect, select, true
from sqlalchemy.orm import InstrumentedAttribute

from prefolio_service.errors import Unavailable
from prefolio_service.services.markets.imports import UPLOAD_LIFETIME
from prefolio_service.store.accounts import Login, PasswordLink, RateWindow
from prefolio_service.store.base import now
from prefolio_service.store.blobs import drop_unused_blobs
from prefolio_service.store.database import Db, sqlite_file
from prefolio_service.store.datasets import Upload
from prefolio_service.store.erasing import empty_log, owe_rebuild, rebuild_if_owed
from prefolio_service.store.portfolios import HoldingsUpload, StoredPortfolio
from prefolio_service.store.sessions import Blob, StoredSession
from prefolio_service.store.sqlite import LOCK_SECONDS

# SQLite has one writer at a time, so answers get their turn between batches.
_BATCH = 100
_PAUSE_SECONDS = 0.1


def purge(db: Db, idle: timedelta, *, finished: bool, dry_run: bool) -> dict[str, int]:
    """How many of each kind were deleted, or would be. It suits every release's schema."""
    moment = now()
    added_lately = exists().where(
        StoredPortfolio.session_id == StoredSession.id, StoredPortfolio.created_at >= moment - idle
    )
    abandoned = and_(
        StoredSession.advisor_id.is_(None),
        StoredSession.updated_at < moment - idle,
        ~added_lately,
        true() if finished else ~StoredSession.finished,
    )
    stale = moment - UPLOAD_LIFETIME
    unwanted = {
        "holdings uploads": (HoldingsUpload.id, HoldingsUpload.created_at < stale),
        "data uploads": (Upload.id, Upload.created_at < stale),
        "anonymous sessions": (StoredSession.id, abandoned),
        "logins": (Login.id, Login.expires_at <= moment),
        "password links": (PasswordLink.digest, PasswordLink.expires_at <= moment),
        "rate counters": (RateWindow.digest, RateWindow.ends_at <= moment),
    }
    act = _count if dry_run else _delete
    counts = {name: act(db, key, condition) for name, (key, condition) in unwanted.items()}
    if dry_run:
        return counts
    path = sqlite_file(db.get_bind().engine)
    if inspect(db.connection()).has_table(Blob.__tablename__):
        drop_unused_blobs(db)
    elif path:
        # Releases without that table do not note when a rebuild is owed.
        owe_rebuild(db.connection())
    db.commit()
    if path:
        _erase_traces(path)
    return counts


def _erase_traces(path: Path) -> None:
    """Also of what the server has deleted, if it was stopped midway or the file is large."""
    try:
        rebuild_if_owed(path)
        cause = None if empty_log(path, LOCK_SECONDS) else "another program is reading it"
    except sqlite3.Error as error:
        cause = str(error)
    if cause:
        raise Unavailable(
            f"The rows are deleted, but traces of them may remain in {path}: {cause}. Run this "
            "again later. It needs free space of twice that file's size.",
            retry_after=60,
        )


def _count(db: Db, key: InstrumentedAttribute[str], condition: ColumnElement[bool]) -> int:
    return db.scalars(select(func.count(key)).where(condition)).one()


def _delete(db: Db, key: InstrumentedAttribute[str], condition: ColumnElement[bool]) -> int:
    deleted = 0
    while batch := db.scalars(select(key).where(condition).limit(_BATCH)).all():
        # The condition again, since an investor may have come back in the meantime.
        doomed = delete(key.class_).where(key.in_(batch), condition).returning(key)
        doomed = doomed.execution_options(synchronize_session=False, erased_later=True)
        deleted += len(db.scalars(doomed).all())
        db.commit()
        time.sleep(_PAUSE_SECONDS)
    return deleted
