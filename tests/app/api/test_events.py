"""The feed tells of each thing once, in order, and to its advisor alone."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait

from sqlalchemy import select

from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.services.events import publish
from prefolio_service.store.database import open_db
from prefolio_service.store.schema import metadata
from tests.support.advising import STOCKS, landed_on, sign_off
from tests.support.clients import advisor_client
from tests.support.firms import Feed, act, answered, completed, path_of
from tests.support.operations import client_on
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, answer, answer_several, link, ok, session_page, start


def test_a_sessions_life(owner, outsider, nobody):
    feed = Feed(owner, limit=1)
    assert feed.read() == []
    session = answered(owner)
    assert feed.read() == [("created", session["id"])]
    for _ in range(2):
        nobody.post(f"{link(session)}/capacity", data={"loss": "20%"})
    assert feed.types() == ["completed"]
    act(owner, session, "amendments", limits={"assets": {STOCKS: {"max": 0.1}}})
    assert feed.types() == ["changed"]
    answer_several(owner, act(owner, session, "more-questions"))
    assert feed.types() == ["changed", "completed"]
    signed = sign_off(owner, session)
    for _ in range(2):
        nobody.post(f"{link(session)}/sign-offs/{signed['id']}/acknowledge")
    owner.delete(path_of(session))
    assert feed.types() == ["signed", "acknowledged", "deleted"]
    assert Feed(outsider).read() == []


@on_sqlite
def test_a_dead_end_and_a_change_to_what_was_signed_are_told(owner):
    feed, session = Feed(owner), start(owner, questions=2)
    sign_off(owner, session)
    answer(owner, answer(owner, session, "skip"), "skip")
    assert feed.types() == ["created", "signed", "changed", "stalled"]


@on_sqlite
def test_a_shared_session_and_a_re_solve_arrive_complete(owner, nobody):
    home = nobody.post("/", data={"scheme": "random"}).url.path
    for question in range(1, 7):
        nobody.post(f"{home}/answer", data={"question": question, "choice": "sure"})
    nobody.post(f"{home}/finish")
    nobody.post(f"{home}/capacity", data={"no_limit": "yes"})
    feed = Feed(owner)
    assert feed.read() == []
    nobody.post(f"{home}/share", data={"email": "owner@example.com", "label": "Client 17"})
    (session,) = ok(owner.get(f"{API}/sessions"))["items"]
    assert feed.read() == [("received", session["id"]), ("completed", session["id"])]
    posted = owner.post(f"{session_page(session)}/resolve", data={"dataset": "us-industries"})
    again = landed_on(owner, posted)
    assert feed.read() == [("created", again["id"]), ("completed", again["id"])]


def test_a_hand_over_moves_the_news_to_the_heir(app, db, owner, outsider):
    leaver = advisor_client(app, "leaver@example.com")
    done, open_, old, new = completed(leaver), start(leaver), Feed(leaver), Feed(outsider)
    old.read()
    team = f"/advisor/team/{find_advisor(db, 'leaver@example.com').id}"
    owner.post(f"{team}/handover", data={"heir": find_advisor(db, "outsider@example.com").id})
    assert Counter(new.read()) == Counter(
        [("received", done["id"]), ("completed", done["id"]), ("received", open_["id"])]
    )
    outsider.delete(path_of(done))
    assert new.types() == ["deleted"]
    owner.post(team, data={"disabled": "false"})
    assert old.types() == ["handed_over"] * 2
    assert Feed(owner).read() == []
    foreign = outsider.get(f"{API}/events", params=old.query)
    assert (foreign.status_code, "no such cursor" in foreign.text) == (422, True)


def test_an_erased_client_leaves_only_ids_and_times(db, owner):
    person = {"label": "Zelda Q", "external_id": "crm-zelda"}
    first = ok(owner.post(f"{API}/sessions", json=person, headers={"Idempotency-Key": "zelda"}))
    second, feed = start(owner, **person), Feed(owner)
    feed.read()
    assert owner.delete(f"{API}/clients/{first['client']}").status_code == 204
    assert sorted(feed.read()) == sorted(("deleted", each["id"]) for each in (first, second))
    rows = {table.name: db.execute(select(table)).all() for table in metadata.sorted_tables}
    assert rows["spent_keys"] == []
    assert not re.search(f"zelda|{first['client']}", str(rows), re.IGNORECASE)


def test_a_slow_commit_is_not_passed_by(app, db, owner):
    """With a sequence, the reader would take the second event and never come back for the first."""
    advisor_id, feed = find_advisor(db, "owner@example.com").id, Feed(owner)

    def write():
        with open_db(app.state.engine) as other:
            publish(other, advisor_id, [("session.signed", "quick")])
            other.commit()

    with ThreadPoolExecutor(1) as threads:
        publish(db, advisor_id, [("session.signed", "slow")])
        quick = threads.submit(write)
        wait([quick], timeout=0.3)
        seen = feed.read()
        db.commit()
        quick.result()
    assert seen + feed.read() == [("signed", "slow"), ("signed", "quick")]


def test_nothing_is_missed_or_repeated_while_two_replicas_write(database_url, owner):
    def live(client):
        session = start(client, questions=1)
        answer(client, session, "skip")
        return session["id"]

    feed, seen = Feed(owner, limit=3), []
    with client_on(database_url) as replica, ThreadPoolExecutor(6) as threads:
        writers = [threads.submit(live, client) for client in [owner, replica] * 6]
        while not all(each.done() for each in writers):
            seen += feed.read()
        ids = [each.result() for each in writers]
        doubled = [(client, each) for each in ids[:3] for client in (owner, replica)]
        list(threads.map(lambda pair: pair[0].delete(f"{API}/sessions/{pair[1]}"), doubled))
    seen += feed.read()
    for each in ids:
        expected = ["created", "stalled"] + ["deleted"] * (each in ids[:3])
        assert [kind for kind, session in seen if session == each] == expected
    assert seen == Feed(owner).read()
