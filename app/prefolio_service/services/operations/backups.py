"""Backups of a SQLite database, taken and restored while servers use it."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, exists, or_, select

from prefolio.errors import InvalidInput
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.copying import copy_rows, copy_sqlite, seal_sqlite
from prefolio_service.store.database import connect, sqlite_file
from prefolio_service.store.migrate import create_private_file
from prefolio_service.store.sessions import StoredSession
from prefolio_service.store.sqlite import open_sqlite

_COMPANIONS = ("", "-wal", "-shm")


def back_up(settings: Settings, target: Path, overwrite: bool) -> None:
    """The database is not migrated, so that a backup can precede an upgrade."""
    live = sqlite_file(connect(settings.database_url))
    if live is None:
        raise InvalidInput("This command copies SQLite files. Back PostgreSQL up with pg_dump.")
    if not live.is_file():
        raise InvalidInput(f"There is no database at {live}. Check PREFOLIO_DATABASE_URL.")
    _refuse_same(live, target)
    if target.exists() and not overwrite:
        raise InvalidInput(f"{target} exists. Choose another name, or add --force to replace it.")
    # The name appears only once the copy is whole, so a failure spares an earlier backup.
    with _explained(f"{live} could not be copied to {target}"), _copy(live, target.parent) as copy:
        copy.replace(target)


def restore(settings: Settings, backup: Path, overwrite: bool) -> Path | None:
    """Returns where the database that it replaced has been kept, if there was one."""
    live = sqlite_file(connect(settings.database_url))
    if live is not None:
        _refuse_same(live, backup)
    with _explained(f"{backup} could not be restored"), _copy(backup, None) as copy:
        _upgrade(copy, backup)
        if live is None:
            _fill_postgresql(settings, copy)
            return None
        kept = _make_way(live, overwrite)
        create_private_file(live)
        copy_sqlite(copy, live)
    return kept


@contextmanager
def _copy(source: Path, within: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".prefolio-", dir=within) as folder:
        copy = Path(folder, "copy.sqlite3")
        create_private_file(copy)
        copy_sqlite(source, copy)
        seal_sqlite(copy)
        yield copy


@contextmanager
def _explained(failure: str) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InvalidInput(f"{failure}: {cause}. Check the files and their folders.") from error


def _refuse_same(live: Path, other: Path) -> None:
    if any(other.resolve() == Path(f"{live.resolve()}{ending}") for ending in _COMPANIONS):
        raise InvalidInput(f"{other} is the database itself. Name another file.")


def _settings_for(path: Path) -> Settings:
    return Settings(database_url=URL.create("sqlite", database=str(path)).render_as_string())


def _upgrade(copy: Path, backup: Path) -> None:
    with open_sqlite(copy) as connection:
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if not tables >= {"alembic_version", "advisors", "sessions"}:
        raise InvalidInput(f"{backup} is not a Prefolio backup. Name one from `prefolio backup`.")
    with prepared_db(_settings_for(copy)):
        pass


def _fill_postgresql(settings: Settings, copy: Path) -> None:
    with prepared_db(settings) as target, prepared_db(_settings_for(copy)) as source:
        if target.scalar(select(or_(exists(Advisor.id), exists(StoredSession.id)))):
            raise InvalidInput(
                "This PostgreSQL database has advisors or sessions already, and was left as it is. "
                "Restore into a new database."
            )
        copy_rows(source.connection(), target.connection())
        target.commit()


def _make_way(live: Path, overwrite: bool) -> Path | None:
    kept = live.with_name(f"{live.name}.replaced-{now():%Y%m%dT%H%M%S.%f}")
    if not live.exists():
        _move(live, kept)
        return None
    if not overwrite:
        raise InvalidInput(
            f"There is a database at {live}. Add --force to replace it; a copy will be kept."
        )
    try:
        with _copy(live, live.parent) as copy:
            copy.replace(kept)
    except sqlite3.DatabaseError as error:
        # A lock or a full disk is no reason to take the file from under a server; damage is.
        if isinstance(error, sqlite3.OperationalError):
            raise
        _move(live, kept)
    return kept


def _move(live: Path, kept: Path) -> None:
    """With its write-ahead log, which must not be applied to another database."""
    for ending in _COMPANIONS:
        if (part := Path(f"{live}{ending}")).exists():
            part.replace(f"{kept}{ending}")
