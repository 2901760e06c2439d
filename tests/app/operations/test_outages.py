"""Disks that are full, folders that vanish and databases that only read."""

import resource
import shutil
import tempfile
from contextlib import contextmanager

import pytest
from sqlalchemy import make_url

from prefolio.importing.sizes import MEGABYTE
from tests.support.operations import client_on
from tests.support.sessions import API, answer, fetch, link, ok, send, start


@contextmanager
def full_disk():
    """No file of this process can be written to."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def read_only(postgres, url):
    """Only new connections see a change of this setting, as only they would see a new primary."""
    name = make_url(url).database
    postgres.execute(
        f"ALTER DATABASE {name} SET default_transaction_read_only = on",
        f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'",
    )
    yield
    postgres.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")


def test_a_database_that_cannot_store_is_an_outage(request, backend, database_url, owner):
    session = start(owner)
    postgres = backend == "postgresql" and request.getfixturevalue("postgres")
    with read_only(postgres, database_url) if postgres else full_disk():
        assert fetch(owner, session) == session
        form = {"question": 1, "choice": "sure"}
        replies = (
            send(owner, session, 1, "sure"),
            owner.post(f"{link(session)}/answer", data=form),
            owner.get("/healthz"),
        )
    for reply in replies:
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "5")
        assert "cannot store anything" in reply.text
    assert owner.get("/healthz").status_code == 200
    assert len(answer(owner, session)["answers"]) == 1


def test_a_disk_that_is_all_but_full_is_not_healthy(sqlite_url, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=4096)
    with client_on(sqlite_url) as client:
        monkeypatch.setattr(shutil, "disk_usage", lambda _path: usage)
        assert ok(client.get("/livez"))
        assert client.get("/healthz").json()["detail"] == "The database's disk is full."


@pytest.mark.parametrize("fault", ["full", "gone", "full after the body has arrived"])
def test_a_temporary_folder_refuses_only_large_bodies(sqlite_url, tmp_path, monkeypatch, fault):
    files = {"file": ("prices.csv", b" " * 2 * MEGABYTE)}
    with client_on(sqlite_url) as client:
        if fault == "gone":
            monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "cleared"))
            refused = client.post(f"{API}/datasets/import", files=files)
        else:
            if fault != "full":
                monkeypatch.setattr(
                    "prefolio_service.server.middleware.admission.SMALL_BODY", 3 * MEGABYTE
                )
            with full_disk():
                refused = client.post(f"{API}/datasets/import", files=files)
        assert (refused.status_code, "no room" in refused.text) == (503, True)
        assert start(client)["question"]
