from sqlalchemy import select

from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.sessions import Entry, ScenarioSet, StoredSession
from tests.support.advising import BILLS, STOCKS, landed_on
from tests.support.forms import shown, submit
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, answer_several, fetch, ok, session_page, start


def amend(client, session, **changes):
    return client.post(f"{API}/sessions/{session['id']}/amendments", json=changes)


def kinds(db):
    db.rollback()
    return db.scalars(select(Entry.kind).order_by(Entry.step)).all()


@on_sqlite
def test_new_limits_are_a_step_that_keeps_the_answers_and_the_open_question(owner, db):
    before = answer_several(owner, start(owner, plan={"years": 5}), 2)
    limits = {"assets": {BILLS: {"min": 0.95}}}
    after = ok(amend(owner, before, limits=limits))
    assert before["result"]["weights"][BILLS] < 0.95 - 1e-6 < after["result"]["weights"][BILLS]
    assert (after["answers"], after["question"]) == (before["answers"], before["question"])
    assert after["settings"]["plan"]["years"] == 5
    assert ok(amend(owner, before, limits=limits)) == after
    assert amend(owner, before, limits={"assets": {"Gold": {"max": 0}}}).status_code == 422
    assert amend(owner, before, outlook={"expected": {"Gold": 0.1}}).status_code == 422
    assert fetch(owner, before) == after
    assert kinds(db) == ["start", "answer", "answer", "amend"]


def test_each_step_keeps_the_scenarios_that_it_was_solved_on(owner, db):
    session = start(owner)
    problem = f"{API}/sessions/{session['id']}/problem"
    used = [ok(owner.get(problem))["returns"]]
    for changes in ({}, {"expected": {STOCKS: 0.5}}, None):
        assert ok(amend(owner, session, outlook=changes))["failure"] is None
        used.append(ok(owner.get(problem))["returns"])
    assert used[0] == used[3] != used[1] != used[2]
    record = db.get(StoredSession, session["id"])
    assert [load_state(db, record, step).scenarios.returns.tolist() for step in range(4)] == used


@on_sqlite
def test_the_page_changes_only_what_was_changed(owner, db):
    outlook = {"fees": {STOCKS: 0.0007}, "dated": "2020-01-31"}
    limits = {"groups": [{"name": "Safe", "assets": [BILLS], "min": 0.29}]}
    session = start(owner, outlook=outlook, limits=limits, plan={"years": 9, "monthly": -20.5})
    page = owner.get(f"{session_page(session)}/amend")
    assert landed_on(owner, submit(owner, page, ending="/amend")) == session

    refused = submit(owner, page, {f"min:{STOCKS}": "80", "years": "12"}, "/amend")
    assert "cannot hold together" in refused.text
    assert shown(refused, "/amend")["years"] == "12"
    assert owner.post(f"{session_page(session)}/amend", data={"years": "12"}).status_code == 422

    done = submit(owner, refused, {f"min:{STOCKS}": "20"}, "/amend")
    assert "US stocks at least 20%, Safe at least 29%" in done.text
    assert landed_on(owner, done)["settings"]["plan"]["years"] == 12
    assert kinds(db) == ["start", "amend"]
    assert db.scalars(select(ScenarioSet.step)).all() == [0]
