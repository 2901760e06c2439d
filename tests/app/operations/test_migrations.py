import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import event, inspect, text

from prefolio_service.store import migrate
from prefolio_service.store.database import connect
from prefolio_service.store.schema import metadata
from tests.support.advising import row_counts
from tests.support.commands import fails, succeeds
from tests.support.databases import prepare
from tests.support.operations import client_on
from tests.support.servers import wait_until
from tests.support.sessions import API, answer, fetch, link, send, start

REBUILDING = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "next", "{head}"

def upgrade():
    with op.batch_alter_table("sessions", recreate="always") as batch:
        batch.add_column(sa.Column("added", sa.Text()))
"""


def test_the_models_match_the_migrations(db):
    context = MigrationContext.configure(db.connection(), opts={"compare_type": True})
    assert compare_metadata(context, metadata) == []


def test_many_may_migrate_at_once(empty_database_url):
    with ThreadPoolExecutor(6) as threads:
        assert len(list(threads.map(prepare, [empty_database_url] * 6))) == 6


def test_a_newer_database_is_refused_untouched(empty_database_url, backend, tmp_path):
    engine = connect(empty_database_url)
    file = tmp_path / "empty.sqlite3"
    file.touch()
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE alembic_version (version_num text)"))
        connection.execute(text("INSERT INTO alembic_version VALUES ('9999')"))
    before = file.read_bytes()
    for command in (["migrate"], ["purge"], ["key", "create", "--advisor", "advisor@example.com"]):
        assert "from a newer release" in fails(empty_database_url, *command)
    assert inspect(engine).get_table_names() == ["alembic_version"]
    assert file.read_bytes() == before
    engine.dispose()


def set_revision(url, revision):
    engine = connect(url)
    with engine.begin() as connection:
        before = migrate.known_revision(connection) if revision == "9999" else None
        connection.execute(text("UPDATE alembic_version SET version_num = :to"), {"to": revision})
    engine.dispose()
    return before


def test_a_replica_is_unhealthy_and_idle_while_it_does_not_know_the_schema(database_url, owner, db):
    session, before = start(owner), row_counts(db)
    db.close()
    own = set_revision(database_url, "9999")
    for reply in (
        owner.get("/healthz"),
        owner.get(link(session)),
        send(owner, session, 1, "sure"),
        owner.post(f"{API}/sessions", json={}),
    ):
        assert (reply.status_code, "no longer has the schema" in reply.text) == (503, True)
    assert owner.get("/livez").status_code == 200
    set_revision(database_url, own)
    assert (row_counts(db), owner.get("/healthz").status_code) == (before, 200)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_write_that_a_migration_overtakes_is_not_stored(app, database_url, owner):
    session, own = start(owner), []

    @event.listens_for(app.state.engine, "before_cursor_execute")
    def overtake(_connection, _cursor, statement, *_):
        if statement.startswith("INSERT") and not own:
            own.append(set_revision(database_url, "9999"))

    assert send(owner, session, 1, "sure").status_code == 503
    set_revision(database_url, own[0])
    assert fetch(owner, session) == session


@pytest.mark.parametrize("backend", ["postgresql"])
def test_a_migration_waits_for_a_replicas_transaction(database_url, db, tmp_path, monkeypatch):
    later = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
    script = f"revision, down_revision = 'next', '{migrate.own_revision()}'\ndef upgrade(): pass"
    (later / "versions" / "next.py").write_text(script)
    monkeypatch.setattr(migrate, "MIGRATIONS", later)
    monkeypatch.setattr(migrate, "own_revision", lambda: "next")
    engine, waiting = connect(database_url), text("SELECT count(*) FROM pg_locks WHERE NOT granted")
    db.connection()
    with ThreadPoolExecutor(1) as thread:
        migration = thread.submit(migrate.migrate, engine)
        wait_until(lambda: migration.done() or db.scalar(waiting))
        assert not migration.done()
        db.close()
        migration.result()
    engine.dispose()


def test_a_migration_that_rebuilds_a_sqlite_table_keeps_the_rows_that_point_at_it(
    sqlite_url, tmp_path, monkeypatch
):
    with client_on(sqlite_url) as owner:
        answer(owner, start(owner))
    engine = connect(sqlite_url)
    with engine.connect() as connection:
        head = migrate.known_revision(connection)
    scripts = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
    (scripts / "versions" / "next.py").write_text(REBUILDING.format(head=head))
    monkeypatch.setattr(migrate, "MIGRATIONS", scripts)
    migrate.migrate(engine)
    with engine.connect() as connection:
        assert (
            connection.scalar(text("SELECT count(*) FROM entries, sessions WHERE added IS NULL"))
            == 2
        )
        assert connection.scalar(text("PRAGMA foreign_keys")) == 1
    engine.dispose()


def test_a_new_file_is_private(tmp_path):
    file = tmp_path / "new" / "prefolio.sqlite3"
    succeeds(f"sqlite:///{file}", "migrate")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


def test_a_database_that_cannot_be_used_is_explained(tmp_path):
    (tmp_path / "text").write_text("Not a database. " * 100)
    assert "file is not a database" in fails(f"sqlite:///{tmp_path}/text", "migrate")
    assert "cannot be created" in fails(f"sqlite:///{tmp_path}/text/below", "migrate")
    assert "names no SQLite file" in fails("mysql://localhost/prefolio", "migrate")
    unreachable = fails(f"postgresql://user:hidden@/prefolio?host={tmp_path}", "migrate")
    assert "cannot be used" in unreachable
    assert "hidden" not in unreachable
