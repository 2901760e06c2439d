"""What a connection to PostgreSQL keeps from one request to the next."""

import pytest
from sqlalchemy import text

from prefolio_service.store.database import connect, open_db


@pytest.fixture
def backend():
    return "postgresql"


def test_a_rollback_undoes_the_work_and_keeps_the_prepared_statements(database_url):
    engine = connect(database_url)
    for _ in range(8):
        with open_db(engine) as db:
            db.execute(text("INSERT INTO blobs VALUES ('undone', 'x')"))
    with open_db(engine) as db:
        assert db.scalar(text("SELECT count(*) FROM blobs")) == 0
        prepared = db.scalars(text("SELECT statement FROM pg_prepared_statements")).all()
    engine.dispose()
    assert any("undone" in each for each in prepared)
