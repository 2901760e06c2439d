"""A client is erased, renamed or handed over in the middle of another request."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.store.schema import metadata
from tests.support.advising import client_page, listed, row_counts
from tests.support.clients import advisor_client
from tests.support.firms import path_of
from tests.support.races import before_statements, race, writing
from tests.support.sessions import API, answer, fetch, ok, session_page, start

MARKET = {"name": "Theirs", "assets": ["A", "B"], "returns": [[0.3, 0.02], [-0.2, 0.02]]}


def rename(client, page, name):
    return client.post(page, data={"name": name, "review_on": "2040-01-01"})


def statuses_when_erased(app, db, request, erase):
    """`request` is sent again and again, and `erase` runs before each of its statements in turn."""
    tables = [table for table in metadata.sorted_tables if table.name != "datasets"]
    saved = {table: db.execute(table.select()).mappings().all() for table in tables}
    db.rollback()
    for place in count():
        seen = []

        def interrupt(statement, place=place, seen=seen):
            seen.append(statement)
            # Once it writes, the eraser has to wait.
            if len(seen) == place + 1 and not any(map(writing, seen[:place])):
                with ThreadPoolExecutor(1) as thread:
                    assert thread.submit(erase).result().is_success
                seen.append("erased")

        with before_statements(app.state.engine, interrupt):
            status = request().status_code
        for table, rows in saved.items():
            present = {row[0] for row in db.execute(table.select())}
            if lost := [dict(row) for row in rows if next(iter(row.values())) not in present]:
                db.execute(table.insert(), lost)
        db.commit()
        if "erased" not in seen:
            return
        yield status


@pytest.mark.parametrize("what", ["read", "list", "record", "review", "rename"])
def test_erasure_at_any_moment_of_another_request_is_no_fault(app, owner, db, what, monkeypatch):
    monkeypatch.setattr("prefolio_service.store.erasing.MAX_REBUILT_MEGABYTES", 0)
    session = start(owner, label="Client 17", outlook={})
    record, page = f"{API}/clients/{session['client']}", client_page(owner, session)
    request = {
        "read": lambda: owner.get(f"{path_of(session)}/portfolios"),
        "list": lambda: owner.get(f"{API}/sessions"),
        "record": lambda: owner.get(page),
        "review": lambda: owner.post(f"{API}/sessions", json={"previous": session["id"]}),
        "rename": lambda: rename(owner, page, "Client 18"),
    }[what]
    found = set(statuses_when_erased(app, db, request, lambda: owner.delete(record)))
    assert found == {200} if what == "list" else {404} <= found <= {200, 404}


@pytest.mark.parametrize("at", ["UPDATE advisors", "INSERT INTO notes"])
def test_erasure_and_a_sign_off_take_turns(app, owner, db, at):
    before, session = row_counts(db), answer(owner, start(owner, label="Client 17"))
    signed, erased = race(
        app,
        lambda: owner.post(f"{path_of(session)}/sign-offs", json={"rationale": "Agreed."}),
        lambda: owner.delete(f"{API}/clients/{session['client']}"),
        lambda statement: statement.startswith(at),
    )
    assert (signed.status_code in (201, 404), erased.status_code) == (True, 204)
    assert row_counts(db) == before | {"feeds": 1}


@pytest.mark.parametrize("at", ["UPDATE advisors", "INSERT INTO sessions"])
def test_a_review_joins_the_client_who_is_renamed_as_it_starts(app, owner, at):
    first = start(owner, label="Maiden name")
    page = client_page(owner, first)
    later, _ = race(
        app,
        lambda: start(owner, previous=first["id"]),
        lambda: rename(owner, page, "Married name"),
        lambda statement: statement.startswith(at),
    )
    later = fetch(owner, later)
    assert (later["client"], later["label"]) == (first["client"], "Married name")
    assert listed(owner) == ["Married name"]


def test_a_client_who_is_renamed_still_goes_with_their_last_session(app, owner, db):
    session = start(owner, label="Maiden name")
    page = client_page(owner, session)
    race(app, lambda: owner.delete(path_of(session)), lambda: rename(owner, page, "Married name"))
    assert row_counts(db)["clients"] == 0


@pytest.fixture
def leaver(app):
    return advisor_client(app, "leaver@example.com")


@pytest.fixture
def hand_over(owner, leaver, outsider, db):
    giver, heir = (find_advisor(db, f"{name}@example.com").id for name in ("leaver", "outsider"))
    return lambda: owner.post(f"/advisor/team/{giver}/handover", data={"heir": heir})


@pytest.mark.parametrize(("at", "status"), [("UPDATE advisors", 403), ("INSERT INTO", 201)])
@pytest.mark.parametrize(("path", "body"), [("sessions", {"label": "New"}), ("datasets", MARKET)])
def test_nothing_in_flight_stays_with_the_leaver(
    app, leaver, outsider, db, hand_over, path, body, at, status
):
    before = row_counts(db)[path], ok(outsider.get(f"{API}/{path}"))["total"]
    made, handed = race(
        app,
        lambda: leaver.post(f"{API}/{path}", json=body),
        hand_over,
        lambda statement: statement.startswith(at),
    )
    assert (made.status_code, handed.status_code) == (status, 200)
    after = row_counts(db)[path], ok(outsider.get(f"{API}/{path}"))["total"]
    assert after == tuple(each + made.is_success for each in before)


def test_the_leaver_gets_no_new_link_to_a_session_that_is_handed_over(
    app, leaver, outsider, hand_over
):
    session = start(leaver)
    renew = f"{session_page(session)}/link"
    reply, _ = race(app, lambda: leaver.post(renew, data={"active": "yes"}), hand_over)
    assert (reply.status_code, fetch(outsider, session)["url"]) == (404, None)
