import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from prefolio_service.store import migrate
from prefolio_service.store.database import connect
from prefolio_service.store.schema import metadata
from tests.support.commands import fails, succeeds
from tests.support.databases import prepare
from tests.support.operations import client_on
from tests.support.sessions import answer, start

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
