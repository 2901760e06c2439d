"""Getting a database ready for use."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine
from sqlalchemy.exc import DatabaseError

from prefolio.errors import InvalidInput
from prefolio_service.errors import Unavailable
from prefolio_service.services.markets.datasets import load_bundled_markets
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db, connect, open_db, sqlite_file
from prefolio_service.store.migrate import known_revision, migrate
from prefolio_service.store.revision import keep_to_own_revision


@contextmanager
def prepared_db(settings: Settings, create: bool = True) -> Iterator[Db]:
    """For commands: the database, created or upgraded, with the bundled markets in it.

    A command that can only work on what is stored does not `create`, so a mistyped URL is noticed.
    """
    with _engine(settings, must_exist=not create) as engine:
        migrate(engine)
        keep_to_own_revision(engine)
        with open_db(engine) as db:
            load_bundled_markets(db)
            yield db


@contextmanager
def unmigrated_db(settings: Settings) -> Iterator[Db]:
    """The database as it is, since servers of an earlier release may still be using it."""
    with _engine(settings, must_exist=True) as engine, open_db(engine) as db:
        yield db


@contextmanager
def _engine(settings: Settings, must_exist: bool) -> Iterator[Engine]:
    engine = connect(settings.database_url)
    try:
        if must_exist and not _is_installed(engine):
            raise InvalidInput(
                f"There is no Prefolio database at {sqlite_file(engine) or engine.url}. "
                "Check PREFOLIO_DATABASE_URL."
            )
        yield engine
    except DatabaseError as error:
        raise Unavailable(
            f"The database at {engine.url} cannot be used: {str(error.orig).strip()}. "
            "Check PREFOLIO_DATABASE_URL.",
            retry_after=5,
        ) from error
    finally:
        engine.dispose()


def _is_installed(engine: Engine) -> bool:
    if (path := sqlite_file(engine)) is not None and not path.is_file():
        return False
    with engine.connect() as connection:
        return known_revision(connection) is not None
