"""What is deleted leaves no trace in SQLite's file or its write-ahead log."""

import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import delete, select

from prefolio_service.store import erasing
from prefolio_service.store.clients import Client
from prefolio_service.store.database import sqlite_file
from prefolio_service.store.sessions import StoredSession
from tests.support.commands import succeeds
from tests.support.servers import wait_until
from tests.support.sessions import API, answer, link, ok, session_page, start

NAME, NOTE = "Client 4417", "Expects to sell the boat in spring"


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture
def traces(app):
    """Those of the given texts that can be found in the database's files, in any case."""
    path = sqlite_file(app.state.engine)

    def found(*texts):
        content = b"".join(each.read_bytes() for each in path.parent.glob(f"{path.name}*")).lower()
        return [text for text in texts if text.lower().encode() in content]

    return found


def noted_session(owner):
    session = answer(owner, start(owner, label=NAME))
    owner.post(f"{session_page(session)}/notes", data={"step": 1, "text": NOTE})
    return session


@pytest.mark.parametrize("what", ["session", "client"])
def test_a_record_and_its_signed_report_are_gone_when_the_reply_comes(owner, db, traces, what):
    session = noted_session(owner)
    address = f"{API}/sessions/{session['id']}"
    ok(owner.post(f"{address}/sign-offs", json={"rationale": "Agreed by telephone"}))
    private = [NAME, NOTE, link(session)[3:], "Agreed by telephone", "%PDF-", "endstream"]
    assert traces(*private) == private
    if what == "session":
        owner.delete(address)
    else:
        owner.post(f"/advisor/clients/{db.scalar(select(Client.id))}/erase")
    assert traces(*private) == []


def test_so_is_a_discarded_statement(owner, traces):
    pasted = {"pasted": "Symbol,Value\nAccount 99-1234,100"}
    upload = owner.post(f"{link(start(owner))}/portfolios/uploads", data=pasted).url.path
    assert traces("Account 99-1234")
    owner.post(f"{upload}/discard")
    assert traces("Account 99-1234") == []


def test_a_long_reader_delays_the_erasure_and_not_the_reply(app, owner, traces, monkeypatch):
    monkeypatch.setattr(erasing, "_RETRY_SECONDS", 0.01)
    session = noted_session(owner)
    with closing(sqlite3.connect(sqlite_file(app.state.engine))) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM sessions").fetchall()
        assert owner.delete(f"{API}/sessions/{session['id']}").status_code == 204
        assert traces(NAME)
        reader.rollback()
        wait_until(lambda: not traces(NAME, NOTE))


@pytest.mark.parametrize("large", [False, True])
def test_a_stray_copy_in_a_page_goes_at_once_or_with_the_next_purge(
    database_url, db, owner, traces, monkeypatch, large
):
    """SQLite leaves one now and then, as rows move. Without `secure_delete` it always does."""
    if large:
        monkeypatch.setattr(erasing, "MAX_REBUILT_MEGABYTES", 0)
    _, session, _ = start(owner), start(owner, label=NAME), start(owner)
    db.connection().exec_driver_sql("PRAGMA secure_delete = OFF")
    db.execute(delete(StoredSession).filter_by(id=session["id"]))
    db.commit()
    if large:
        assert traces(link(session)[3:])
        succeeds(database_url, "purge")
    assert traces(link(session)[3:]) == []


def test_commits_are_flushed_to_the_disk_itself(db):
    """Only macOS tells the two apart."""
    assert db.connection().exec_driver_sql("PRAGMA fullfsync").scalar() == 1
