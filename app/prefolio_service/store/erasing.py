"""Leaving no trace of deleted rows in SQLite's files, whichever code deleted them.

`secure_delete` zeroes a deleted row, but two kinds of copy outlive it. The write-ahead log holds
earlier versions of its page, until the log is emptied. And a row that once moved between pages may
have left its bytes in the unused part of the old one, until the file is rebuilt. That a rebuild is
owed is noted in the file's header, in the transaction that deletes, so no crash can lose it.
"""

import logging
import secrets
import sqlite3
import time
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from sqlalchemy import Connection, Delete, Engine, event
from sqlalchemy.pool import ConnectionPoolEntry

from prefolio_service.store.sqlite import LOCK_SECONDS, open_sqlite

# Writers wait while the file is rebuilt, so a larger one is left to `prefolio purge`.
MAX_REBUILT_MEGABYTES = 64
# A row of these is a person's record. Their notes, portfolios and signed reports go with it.
_PEOPLE = {"sessions", "clients"}
# These may hold what a person wrote, and their traces can wait for the next purge.
_PERSONAL = _PEOPLE | {"portfolios", "holdings_uploads", "symbol_mappings", "uploads"}
# These hold only digests or a market's figures.
_IMPERSONAL = {"rate_windows", "blobs"}
# Writers also wait while the log waits for its readers.
_READER_SECONDS = 0.25
_RETRY_SECONDS = 1

_log = logging.getLogger(__name__)


def erase_after_deletions(engine: Engine, path: Path) -> None:
    """After each transaction that deleted something, and before its `commit` returns.

    A statement with the execution option `erased_later` leaves that to its caller.
    """
    retrying = Lock()

    @event.listens_for(engine, "after_execute")
    def note_deletion(connection: Connection, statement: object, *details: Any) -> None:
        result = details[-1]
        # With RETURNING, rows are not counted until they are fetched.
        if isinstance(statement, Delete) and (result.returns_rows or result.rowcount):
            table = statement.entity_description["table"].name
            if table in _PERSONAL:
                owe_rebuild(connection)
            if not statement.get_execution_options().get("erased_later"):
                connection.info.setdefault("deleted from", set()).add(table)

    @event.listens_for(engine, "checkin")
    def erase(_connection: object, record: ConnectionPoolEntry) -> None:
        tables = record.info.pop("deleted from", set()) - _IMPERSONAL
        if not tables:
            return
        # The deletion itself is committed, so nothing here may fail its request.
        try:
            if tables & _PEOPLE and path.stat().st_size <= MAX_REBUILT_MEGABYTES * 2**20:
                rebuild_if_owed(path)
        except (sqlite3.Error, OSError) as error:
            _log.error("The database was not rebuilt after a deletion: %s", error)
        if not empty_log(path):
            Thread(target=keep_trying, daemon=True).start()

    def keep_trying() -> None:
        """A long reader, such as a backup, holds on to the log until it is done."""
        with retrying:
            while path.exists() and not empty_log(path):
                time.sleep(_RETRY_SECONDS)


def owe_rebuild(connection: Connection) -> None:
    """The mark is random, so that a rebuild can tell whether more was deleted after it."""
    connection.exec_driver_sql(f"PRAGMA user_version = {1 + secrets.randbelow(2**31 - 1)}")


def rebuild_if_owed(path: Path) -> None:
    with open_sqlite(path, LOCK_SECONDS) as connection:
        if not (mark := _mark(connection)):
            return
        connection.execute("VACUUM")
        connection.execute("BEGIN IMMEDIATE")
        if _mark(connection) == mark:
            connection.execute("PRAGMA user_version = 0")
        connection.commit()


def _mark(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def empty_log(path: Path, seconds: float = _READER_SECONDS) -> bool:
    """Whether the write-ahead log could be moved into the file, and cut to nothing."""
    try:
        with open_sqlite(path, seconds) as connection:
            # This copies most of it while writers carry on, which they cannot during the next.
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            blocked, _, _ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.Error:
        return False
    return not blocked
