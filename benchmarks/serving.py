"""Real databases for the suites that measure a running server."""

import tempfile
from collections.abc import Iterator
from contextlib import closing

from tests.support.databases import Postgres, prepare

HTMX = {"HX-Request": "true", "HX-Request-Type": "partial"}


def databases() -> Iterator[tuple[str, str]]:
    """The name and URL of a new database of each kind. Both flush every commit to disk."""
    with tempfile.TemporaryDirectory() as folder:
        yield "SQLite", prepare(f"sqlite:///{folder}/prefolio.sqlite3")
    with closing(Postgres()) as postgres:
        yield "PostgreSQL", prepare(postgres.create())
