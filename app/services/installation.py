"""Getting a database ready for use."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DatabaseError

from app.errors import Unavailable
from app.services.datasets import load_bundled_markets
from app.settings import Settings
from app.store.database import Db, connect, open_db
from app.store.migrate import migrate


@contextmanager
def prepared_db(settings: Settings) -> Iterator[Db]:
    """For commands: the database, created or upgraded, with the bundled markets in it."""
    engine = connect(settings.database_url)
    try:
        migrate(engine)
        with open_db(engine) as db:
            load_bundled_markets(db)
            yield db
    except DatabaseError as error:
        raise Unavailable(
            f"The database at {engine.url} cannot be used: {str(error.orig).strip()}. "
            "Check PREFOLIO_DATABASE_URL.",
            retry_after=5,
        ) from error
    finally:
        engine.dispose()
