import shutil
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from prefolio_service.services.operations import purging
from prefolio_service.store import sqlite
from prefolio_service.store.base import now
from prefolio_service.store.database import connect
from prefolio_service.store.migrate import known_revision
from prefolio_service.store.schema import metadata
from prefolio_service.store.sessions import Entry, StoredSession
from tests.support.commands import fails, succeeds
from tests.support.databases import migrated_to
from tests.support.releases import RELEASES
from tests.support.sessions import API, link, start


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(purging, "_BATCH", 1)
    monkeypatch.setattr(purging, "_PAUSE_SECONDS", 0)


def start_alone(client):
    return client.post("/", data={"scheme": "random"}).url.path


def test_only_idle_anonymous_sessions_go(database_url, db, owner, nobody):
    names = ("abandoned", "also abandoned", "finished", "shared", "comparing")
    links = {name: start_alone(nobody) for name in names} | {"invited": link(start(owner))}
    nobody.post(f"{links['finished']}/finish")
    nobody.post(
        f"{links['shared']}/share", data={"email": "owner@example.com", "label": "Client 17"}
    )
    sizes = ["100"] + [""] * (len(start(owner)["result"]["weights"]) - 1)
    nobody.post(f"{links['comparing']}/portfolios", data={"name": "Mine", "size": sizes})
    db.execute(update(StoredSession).values(updated_at=now() - timedelta(days=31)))
    db.commit()
    links["recent"] = start_alone(nobody)

    def purged(*options):
        output = succeeds(database_url, "purge", *options)
        gone = {name for name, path in links.items() if nobody.get(f"{path}/share").is_error}
        return output.partition("anonymous sessions: ")[2].split()[0], gone

    assert purged("--dry-run") == ("2", set())
    assert purged("--days", "32") == ("0", set())
    assert purged() == ("2", {"abandoned", "also abandoned"})
    assert purged("--finished") == ("1", {"abandoned", "also abandoned", "finished"})
    assert db.scalar(select(func.count(Entry.session_id.distinct()))) == 5


def test_what_has_expired_goes_and_not_before(database_url, db, owner, nobody, monkeypatch):
    home = start_alone(nobody)
    nobody.post(f"{home}/portfolios/uploads", data={"pasted": "Symbol,Value\nVTI,100"})
    owner.post("/advisor/datasets/uploads", files={"file": ("prices.csv", "Date,Price\n")})
    owner.post("/advisor/team", data={"email": "invited@example.com"})
    names = ("holdings_uploads", "uploaded_files", "logins", "password_links", "rate_windows")

    def left():
        succeeds(database_url, "purge")
        return [
            db.scalar(select(func.count()).select_from(metadata.tables[name])) for name in names
        ]

    assert left() == [1] * 5
    monkeypatch.setattr(purging, "now", lambda: now() + timedelta(days=4))
    assert left() == [0] * 5
    assert nobody.get(home).status_code == 200


@pytest.mark.parametrize(
    "command", [["purge"], ["purge", "--dry-run"], ["advisor", "reset-password", "a@example.com"]]
)
def test_a_mistyped_database_is_named_and_not_created(empty_database_url, tmp_path, command):
    for _ in range(2):
        assert "There is no Prefolio database at" in fails(empty_database_url, *command)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_dry_run_counts_in_an_older_file_and_leaves_every_byte(release, tmp_path):
    fixture, path = RELEASES / f"{release}.sqlite3", tmp_path / "old.sqlite3"
    url = f"sqlite:///{shutil.copy(fixture, path)}"
    assert "anonymous sessions: 1" in succeeds(url, "purge", "--dry-run", "--days", "0")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], fixture.read_bytes())
    for left in ("1", "0"):
        assert f"anonymous sessions: {left}" in succeeds(url, "purge", "--days", "0")


@pytest.mark.parametrize("options", [["--dry-run"], []])
def test_it_never_migrates(empty_database_url, options):
    migrated_to(empty_database_url, "0001")
    assert "anonymous sessions: 0" in succeeds(empty_database_url, "purge", *options)
    engine = connect(empty_database_url)
    with engine.connect() as connection:
        assert known_revision(connection) == "0001"
    engine.dispose()


@pytest.mark.parametrize("backend", ["sqlite"])
def test_sqlite_is_rebuilt_once_and_only_if_that_is_owed(database_url, owner, nobody, monkeypatch):
    statements = []
    monkeypatch.setattr(
        sqlite, "configure", lambda each: each.set_trace_callback(statements.append)
    )

    def rebuilds():
        statements.clear()
        succeeds(database_url, "purge", "--days", "0")
        return statements.count("VACUUM")

    assert rebuilds() == 0
    for _ in range(3):
        start_alone(nobody)
    assert [rebuilds(), rebuilds()] == [1, 0]
    owner.delete(f"{API}/sessions/{start(owner)['id']}")
    assert rebuilds() == 0
    monkeypatch.setattr("prefolio_service.store.erasing.MAX_REBUILT_MEGABYTES", 0)
    owner.delete(f"{API}/sessions/{start(owner)['id']}")
    assert [rebuilds(), rebuilds()] == [1, 0]
