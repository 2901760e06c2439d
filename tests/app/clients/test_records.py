"""The list of clients, a client's page, and erasing."""

from datetime import timedelta

import pytest
from alembic import command
from sqlalchemy import MetaData, create_engine, select

from prefolio.elicitation.advice.description import RiskEstimate
from prefolio_service.reports.common.formats import day
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.services.sessions.attitudes import Attitude, Change
from prefolio_service.services.sessions.stages import stage_of
from prefolio_service.services.sessions.state import load_state
from prefolio_service.settings import Settings
from prefolio_service.store.base import now
from prefolio_service.store.clients import Client
from prefolio_service.store.database import connect
from prefolio_service.store.migrate import alembic_config
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.advisor import clients as list_page
from tests.support.advising import BILLS, STOCKS, client_page, hold, listed, row_counts, sign_off
from tests.support.portfolios import on_sqlite, words
from tests.support.releases import RELEASES
from tests.support.sessions import API, answer, answer_several, fetch, link, session_page, start


def in_days(days):
    return now().date() + timedelta(days=days)


def set_record(client, session, name, days):
    return client.post(
        client_page(client, session), data={"name": name, "review_on": in_days(days)}
    )


def answered_with_aversion(client, aversion, **settings):
    session = start(client, label="Client 17", scheme="guided", error_model="human", **settings)
    while question := session["question"]:
        low, sure, high = (
            (1 + question[name]) ** (1 - aversion) / (1 - aversion)
            for name in ("low", "sure", "high")
        )
        gamble = question["probability"] * high + (1 - question["probability"]) * low
        session = answer(client, session, "sure" if sure >= gamble else "gamble")
    return session


def test_one_row_a_client_with_those_due_first(owner, monkeypatch):
    for name, days in (("Soon", 20), ("Overdue", -3), ("ΠΕΛΆΤΗΣ 1", 90), ("100% <new>", 60)):
        set_record(owner, start(owner, label=name), name, days)
    done = answer(owner, start(owner, label="πελάτης 1", questions=1, amount=7000))
    names = ["Overdue", "Soon", "ΠΕΛΆΤΗΣ 1", "100% &lt;new&gt;"]
    assert listed(owner) == names
    assert "$7,000" in owner.get("/advisor").text
    assert listed(owner, only="due") == names[:2]
    assert listed(owner, search="πελάτης") == listed(owner, search=done["id"]) == [names[2]]
    assert listed(owner, search="%") == [names[3]]
    assert listed(owner, only=["unfinished", "unreviewed"]) == [*names[:2], names[3]]
    assert listed(owner, only="inconsistent") == []
    monkeypatch.setattr(list_page, "CLIENTS_A_PAGE", 3)
    assert listed(owner, page=2) == [names[3]]


def test_the_current_mix_is_the_signed_one_and_signing_sets_the_next_review(owner):
    session = answer_several(owner, start(owner, label="Client 17", questions=6), 5)
    assert "No mix yet" in owner.get("/advisor").text
    answer(owner, session)
    assert "No mix yet" not in owner.get("/advisor").text
    set_record(owner, session, "Client 17", -1)
    sign_off(owner, session, portfolio=hold(owner, session, "Cash", weights={BILLS: 1})["id"])
    assert day(in_days(365)) in owner.get("/advisor").text

    set_record(owner, session, "Client 17", 180)
    sign_off(owner, session, portfolio=hold(owner, session, "Cash", weights={BILLS: 1})["id"])
    answer_several(owner, start(owner, label="Client 17", questions=6))
    page = owner.get("/advisor").text
    assert day(in_days(180)) in page
    assert f"100% {BILLS}" in page
    assert "“Cash”, signed off on" in owner.get(client_page(owner, session)).text


@on_sqlite
def test_the_list_rounds_a_mix_as_its_session_does(owner):
    session = start(owner, questions=6, limits={"assets": {STOCKS: {"max": 0.556}}})
    while session["question"]:
        session = answer(owner, session, "gamble")
    assert session["result"]["weights"][STOCKS] == pytest.approx(0.556)
    assert f"55% {STOCKS}" in owner.get("/advisor").text
    assert f"{STOCKS} 55%" in words(owner.get(session_page(session)))


@on_sqlite
def test_a_change_of_attitude_is_named_only_beyond_the_doubt(owner):
    first = answered_with_aversion(owner, 1.5)
    page = client_page(owner, first)
    owner.post(f"{session_page(first)}/resolve", data={"dataset": "us-industries"})
    assert "After their next review" in owner.get(page).text
    answered_with_aversion(owner, 2, seed=2)
    assert "No clear change" in owner.get(page).text
    later = answered_with_aversion(owner, 14, previous=first["id"])
    assert "More cautious than on" in owner.get(page).text
    assert "Clearly more cautious than on" in owner.get(session_page(later)).text


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ((9, 6.5, 15), ("clear", "more cautious")),
        ((7.5, 5.5, 15), ("some", "more cautious")),
        ((6.5, 4.5, 15), ("none", "more cautious")),
        ((1, 0, 1.5), ("clear", "bolder")),
    ],
)
def test_the_evidence_for_a_change(after, expected):
    readings = (Attitude("", now(), RiskEstimate(40, 20, 60, *each)) for each in ((4, 2, 6), after))
    change = Change(*readings)
    assert (change.evidence, change.direction) == expected


def test_renaming_moves_the_label_and_never_merges(owner):
    session, _ = start(owner, label="Mistyped"), start(owner, label="Taken")
    refused = set_record(owner, session, "TAKEN", 5)
    assert refused.status_code == 422
    assert 'value="TAKEN"' in refused.text
    set_record(owner, session, "Client 17", 5)
    assert fetch(owner, session)["label"] == "Client 17"
    assert client_page(owner, start(owner, label="client 17")) == client_page(owner, session)
    assert listed(owner) == ["Client 17", "Taken"]


def test_a_shared_session_joins_no_client_by_its_name(owner, nobody):
    invited = start(owner, label="Client 17")
    home = nobody.post("/", data={"scheme": "random"}).url.path
    for _ in range(2):
        nobody.post(f"{home}/share", data={"email": "owner@example.com", "label": "Client 17"})
    assert listed(owner) == ["Client 17", "Client 17"]
    nobody.post(f"{home}/delete")
    nobody.post(f"{link(invited)}/delete")
    assert listed(owner) == []


def test_erasing_a_client_removes_all_that_is_theirs(owner, outsider, db):
    start(owner, label="Client 18")
    start(outsider, label="Client 17")
    before = row_counts(db)
    first = answer(owner, start(owner, label="Mistyped", outlook={}))
    owner.post(f"{session_page(first)}/label", data={"label": "Client 17"})
    hold(owner, first, weights={BILLS: 1})
    sign_off(owner, first)
    start(owner, previous=first["id"], label="Their new name")
    assert listed(owner) == ["Client 17", "Client 18"]
    owner.post(f"{client_page(owner, first)}/erase")
    assert row_counts(db) == before

    sessions = [start(owner, label="Client 17") for _ in range(2)]
    owner.post(f"{session_page(sessions[0])}/delete", data={"whole_client": "yes"})
    assert row_counts(db) == before

    for session in [start(owner, label="Client 17") for _ in range(2)]:
        assert owner.delete(f"{API}/sessions/{session['id']}").status_code == 204
    assert row_counts(db) == before


def install_first_release(url):
    """Its schema and its fixture's rows, so that the upgrade runs on this kind of database."""
    source = create_engine(f"sqlite:///file:{RELEASES / '0.1.0.sqlite3'}?immutable=1&uri=true")
    target, tables = create_engine(connect(url).url), MetaData()
    with source.connect() as reading, target.begin() as writing:
        command.upgrade(alembic_config(writing), "0001")
        tables.reflect(reading, only=["advisors", "datasets", "sessions", "entries", "steps"])
        for table in tables.sorted_tables:
            rows = reading.execute(select(table)).mappings()
            writing.execute(table.insert(), list(map(dict, rows)))
    source.dispose()
    target.dispose()


def test_the_first_releases_labels_become_clients(empty_database_url):
    install_first_release(empty_database_url)
    with prepared_db(Settings(database_url=empty_database_url)) as db:
        clients = db.scalars(select(Client).order_by(Client.created_at)).all()
        assert [client.name for client in clients] == ["Client 17", "Client 18", None]
        assert {(each.review_on - each.created_at.date()).days for each in clients} == {365}
        records = db.scalars(select(StoredSession)).all()
        assert {record.provisional for record in records} == {True, False}
        assert all(each.stage == stage_of(load_state(db, each)) for each in records)
        assert all(each.provisional == load_state(db, each).provisional for each in records)
