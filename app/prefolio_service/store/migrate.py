"""Bringing a database up to this release's schema."""

import time
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import OperationalError

from prefolio import __version__
from prefolio.errors import InvalidInput
from prefolio_service.paths import MIGRATIONS
from prefolio_service.store.database import sqlite_file
from prefolio_service.store.erasing import owe_rebuild
from prefolio_service.store.revision import own_revision
from prefolio_service.store.sqlite import LOCK_SECONDS

_MIGRATION_LOCK = int.from_bytes(b"prefolio")


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def migrate(engine: Engine) -> None:
    """Upgrade in one transaction, under a lock, so that replicas may start together."""
    path = sqlite_file(engine)
    if path is not None:
        create_private_file(path)
    with engine.connect() as connection:
        # What is set on this connection must not reach anyone else's.
        connection.detach()
        if path is None:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        else:
            # SQLite alters a table by copying and dropping it, and the drop would cascade.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        if known_revision(connection) not in (None, own_revision()):
            if path is None:
                # Running servers finish their transactions, and then see the new schema.
                connection.exec_driver_sql("LOCK TABLE alembic_version")
            else:
                # Tables are rewritten, and an earlier release may have left traces unmarked.
                owe_rebuild(connection)
        command.upgrade(alembic_config(connection), "head")
        connection.commit()
        if path is not None:
            _use_write_ahead_log(connection)


def known_revision(connection: Connection) -> str | None:
    """The database's schema, or None if it has none. A newer release's is refused."""
    found = MigrationContext.configure(connection).get_current_revision()
    scripts = ScriptDirectory.from_config(alembic_config(connection)).walk_revisions()
    if found is not None and found not in {script.revision for script in scripts}:
        raise InvalidInput(
            f"The database has schema {found}, from a newer release than Prefolio {__version__}. "
            "It was left untouched. Upgrade Prefolio, or restore a backup made by this release."
        )
    return found


def create_private_file(path: Path) -> None:
    """Unless it exists. It will hold investors' links, so only its owner may read it."""
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)
    except OSError as error:
        raise InvalidInput(
            f"{path} cannot be created: {error.strerror}. Choose a folder that you may write to."
        ) from error


def _use_write_ahead_log(connection: Connection) -> None:
    """SQLite does not wait for the lock that this takes, which another replica may hold."""
    deadline = time.monotonic() + LOCK_SECONDS
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        except OperationalError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)
        else:
            return
