"""Connections to SQLite or PostgreSQL."""

from pathlib import Path
from sqlite3 import Connection as SqliteConnection
from typing import Any

import orjson
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.store.base import Base

# "Session" means an investor's questionnaire everywhere else.
Db = Session


def connect(database_url: str) -> Engine:
    url = _parse(database_url)
    if url.get_backend_name() == "postgresql":
        return _engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 5})
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    engine = _engine(url, connect_args={"timeout": 15})
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def open_db(engine: Engine) -> Db:
    return Db(engine, expire_on_commit=False)


def upsert(db: Db, table: type[Base]) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    if db.get_bind().dialect.name == "postgresql":
        return postgresql.insert(table)
    return sqlite.insert(table)


def _parse(database_url: str) -> URL:
    remedy = "Use sqlite:///path/to/file or postgresql://user:password@host/database."
    try:
        url = make_url(database_url)
    except (ArgumentError, ValueError) as error:
        raise InvalidInput(f"PREFOLIO_DATABASE_URL is not a database URL. {remedy}") from error
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput(f"PREFOLIO_DATABASE_URL names no SQLite file or PostgreSQL. {remedy}")
    return url


def _engine(url: URL, **options: Any) -> Engine:
    return create_engine(
        url,
        json_serializer=lambda value: orjson.dumps(value).decode(),
        json_deserializer=orjson.loads,
        # Parameters include investors' links, which must stay out of logged errors.
        hide_parameters=True,
        pool_size=10,
        max_overflow=30,
        **options,
    )


def _configure_sqlite(connection: SqliteConnection, _record: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    # An acknowledged answer must survive a power cut, and deleted ones must not linger in the file.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA secure_delete = ON")
