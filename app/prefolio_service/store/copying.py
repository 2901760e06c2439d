"""Copying a whole database: between SQLite files, or row by row into another database."""

import sqlite3
from pathlib import Path

from sqlalchemy import Connection, Table, select

from prefolio_service.store.schema import metadata
from prefolio_service.store.sqlite import open_sqlite

_ROWS_AT_A_TIME = 200


def copy_sqlite(source: Path, target: Path) -> None:
    """As `source` stood at one moment, in one transaction on `target`. Both may be in use."""

    def give_up_if_locked(status: int, _left: int, _total: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError("database is locked")

    with open_sqlite(source) as reading, open_sqlite(target) as writing:
        reading.backup(writing, progress=give_up_if_locked)


def seal_sqlite(path: Path) -> None:
    """Check every page, and leave one file that needs no write-ahead log beside it."""
    with open_sqlite(path) as connection:
        (finding,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if finding != "ok":
            raise sqlite3.DatabaseError("database disk image is malformed")
        connection.execute("PRAGMA journal_mode = DELETE")


def copy_rows(source: Connection, target: Connection) -> None:
    """Replace all of `target`'s rows. Both have this release's schema. The caller commits."""
    for table in reversed(metadata.sorted_tables):
        target.execute(table.delete())
    for table in metadata.sorted_tables:
        _copy_table(table, source, target)


def _copy_table(table: Table, source: Connection, target: Connection) -> None:
    """A row may point at a later one of its own table, so those keys are filled in last."""
    inward = [key for key in table.foreign_keys if key.column.table is table]
    blanks = dict.fromkeys(key.parent.name for key in inward)
    for rows in source.execute(select(table)).mappings().partitions(_ROWS_AT_A_TIME):
        target.execute(table.insert(), [dict(row) | blanks for row in rows])
    for key in inward:
        pointing = select(key.column, key.parent).where(key.parent.is_not(None))
        for own, other in source.execute(pointing):
            target.execute(table.update().where(key.column == own).values({key.parent: other}))
