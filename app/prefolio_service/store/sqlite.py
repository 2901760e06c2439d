"""How every connection to a SQLite file is set up."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

LOCK_SECONDS = 15


def configure(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    # An acknowledged answer must survive a power cut. On macOS a plain fsync stops short of that.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")
    connection.execute("PRAGMA secure_delete = ON")


@contextmanager
def open_sqlite(path: Path, lock_seconds: float = LOCK_SECONDS) -> Iterator[sqlite3.Connection]:
    """Outside SQLAlchemy, for work on the file as a whole. It never creates the file."""
    uri = f"{path.resolve().as_uri()}?mode=rw"
    with closing(sqlite3.connect(uri, uri=True, timeout=lock_seconds)) as connection:
        configure(connection)
        yield connection
