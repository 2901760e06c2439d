"""Whether the database can do its work."""

import shutil

from sqlalchemy import delete, insert

from prefolio.markets import DEFAULT_MARKET
from prefolio_service.errors import Unavailable
from prefolio_service.services.markets.datasets import find_dataset
from prefolio_service.store.accounts import RateWindow
from prefolio_service.store.base import new_id, now
from prefolio_service.store.database import Db, sqlite_file

MIN_FREE_BYTES = 256 * 1024


def check_database(db: Db) -> None:
    """Reads a market, and commits a row that is gone again, as a standby or a full disk cannot."""
    find_dataset(db, None, DEFAULT_MARKET)
    probe = new_id()
    db.execute(insert(RateWindow).values(digest=probe, attempts=0, ends_at=now()))
    db.execute(delete(RateWindow).where(RateWindow.digest == probe))
    db.commit()
    # So small a write may still fit into the write-ahead log when an answer no longer does.
    path = sqlite_file(db.get_bind().engine)
    if path is not None and shutil.disk_usage(path).free < MIN_FREE_BYTES:
        raise Unavailable("The database's disk is full.", retry_after=5)
