"""Connections to SQLite or PostgreSQL."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import orjson
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, DisconnectionError, OperationalError
from sqlalchemy.orm import Session
from sqlalchemy.orm.util import identity_key
from sqlalchemy.pool import ConnectionPoolEntry

from prefolio.errors import InvalidInput
from prefolio_service.store.base import Base
from prefolio_service.store.erasing import erase_after_deletions
from prefolio_service.store.sqlite import LOCK_SECONDS, configure

# "Session" means an investor's questionnaire everywhere else.
Db = Session

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

# For each web process. Five such processes fit within PostgreSQL's default of 100.
MAX_CONNECTIONS = 16
_RELIED_ON = "relied on"
_READ_ONLY_TRANSACTION = "25006"

# Without these, a database host that vanishes would hold requests for a quarter of an hour.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "tcp_user_timeout": "10000",
}


def connect(database_url: str) -> Engine:
    url = _parse(database_url)
    if url.get_backend_name() == "postgresql":
        timeouts = {
            key: value for key, value in _POSTGRESQL_TIMEOUTS.items() if key not in url.query
        }
        engine = _engine(url, connect_args=timeouts)
        event.listen(engine, "handle_error", _leave_read_only)
        event.listen(engine, "rollback", _keep_prepared)
        return engine
    engine, path = _engine(url, connect_args={"timeout": LOCK_SECONDS}), Path(str(url.database))
    event.listen(engine, "connect", lambda connection, _record: configure(connection))
    _follow_file(engine, path)
    erase_after_deletions(engine, path)
    return engine


def sqlite_file(engine: Engine) -> Path | None:
    return Path(str(engine.url.database)) if engine.dialect.name == "sqlite" else None


def open_db(engine: Engine) -> Db:
    return Db(engine, expire_on_commit=False)


def release(db: Db) -> None:
    """Give the connection back before a long calculation. It commits nothing.

    Rows that were read stay readable, and the next query takes a connection again.
    """
    db.close()


def atomic(
    use_case: Callable[Concatenate[Db, _Arguments], _Value],
) -> Callable[Concatenate[Db, _Arguments], _Value]:
    """If the use case fails, what it has not committed is undone, so its caller can read on."""

    @wraps(use_case)
    def run(db: Db, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Value:
        try:
            return use_case(db, *args, **kwargs)
        except Exception:
            db.rollback()
            raise

    return run


def rely_on(db: Db, row: Base) -> None:
    """Note that this request is about `row`, which another may delete at any moment."""
    db.info.setdefault(_RELIED_ON, set()).add(identity_key(instance=row)[:2])


def has_lost_a_row(db: Db) -> bool:
    """Whether something that was relied on is gone. It ends the transaction."""
    db.close()
    return any(db.get(table, key) is None for table, key in db.info.get(_RELIED_ON, ()))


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
        pool_size=MAX_CONNECTIONS,
        # A few connections then do most of the work, and only their caches fill.
        pool_use_lifo=True,
        **options,
    )


def _leave_read_only(context: ExceptionContext) -> OperationalError | None:
    """After a failover the address may lead to a standby, until it is pointed at the new primary.

    So this is an outage like any other, and the connections are made anew.
    """
    error = context.original_exception
    if getattr(error, "sqlstate", None) != _READ_ONLY_TRANSACTION:
        return None
    context.is_disconnect = True
    return OperationalError(None, None, error)


def _keep_prepared(connection: Connection) -> None:
    """Rolls back through libpq, so that psycopg finds nothing left to roll back.

    Its own rollback drops every prepared statement, in case the schema changed. Each page ends
    with one, so PostgreSQL would plan nearly every query anew.
    """
    if not connection.invalidated:
        raw: Any = connection.connection.dbapi_connection
        # A failure shows again in the usual rollback, where SQLAlchemy deals with it.
        with suppress(raw.Error):
            raw.pgconn.exec_(b"ROLLBACK")


def _follow_file(engine: Engine, path: Path) -> None:
    """SQLite would write on into a file that was removed or replaced, or start an empty one."""

    def inode() -> int | None:
        try:
            return path.stat().st_ino
        except OSError:
            return None

    @event.listens_for(engine, "do_connect")
    def note_file(_dialect: object, record: ConnectionPoolEntry, *_arguments: object) -> None:
        record.info["inode"] = inode()
        if record.info["inode"] is None:
            raise sqlite3.OperationalError(f"{path} is missing")

    @event.listens_for(engine, "checkout")
    def compare_file(_connection: object, record: ConnectionPoolEntry, _proxy: object) -> None:
        if record.info["inode"] != inode():
            raise DisconnectionError
