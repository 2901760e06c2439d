"""Keeping a running process off a database that another release has migrated under it."""

from contextlib import closing
from typing import Any

from sqlalchemy import Connection, Engine, event
from sqlalchemy.exc import InvalidatePoolError

from prefolio import __version__
from prefolio_service.errors import Unavailable
from prefolio_service.paths import MIGRATIONS


def own_revision() -> str:
    """Each migration's file begins with its number. Asking Alembic would slow every start."""
    return max(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def keep_to_own_revision(engine: Engine) -> None:
    """From now on, nothing is read from or written to a database with any other schema.

    On PostgreSQL the check opens the transaction, and so holds off `migrate` until that ends. It
    also finds a connection that has died. SQLite is checked again once it holds the write lock.
    """
    own, driver = own_revision(), engine.dialect.loaded_dbapi

    def check(connection: Any) -> None:
        try:
            with closing(connection.cursor()) as cursor:
                found = cursor.execute("SELECT version_num FROM alembic_version").fetchall()
        except driver.ProgrammingError:
            found = []
        if found != [(own,)]:
            connection.rollback()
            raise Unavailable(
                f"The database no longer has the schema of Prefolio {__version__}, so nothing was "
                "stored. If it is being upgraded, try again in a moment.",
                retry_after=5,
            )

    @event.listens_for(engine, "checkout")
    def before_reading(connection: Any, _record: object, _proxy: object) -> None:
        try:
            check(connection)
        except driver.Error as error:
            if engine.dialect.is_disconnect(error, connection, None):
                raise InvalidatePoolError from error
            raise

    def before_storing(connection: Connection) -> None:
        raw: Any = connection.connection.dbapi_connection
        if raw.in_transaction:
            check(raw)

    if engine.dialect.name == "sqlite":
        event.listen(engine, "commit", before_storing)
