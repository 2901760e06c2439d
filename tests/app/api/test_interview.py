"""A firm's own front end can do all that the pages do, and knows when to act."""

import pytest
from sqlalchemy import select, update

from prefolio.markets import BROWSER_MARKET, DEFAULT_MARKET
from prefolio_service.services.sessions.state import State
from prefolio_service.store.sessions import Entry, StoredSession
from tests.support.advising import BILLS, STOCKS, sign_off
from tests.support.firms import act, answered, completed, path_of
from tests.support.portfolios import on_sqlite, words
from tests.support.sessions import (
    API,
    OTHER,
    answer,
    answer_several,
    fetch,
    link,
    ok,
    session_page,
    start,
    truthful,
)

pytestmark = on_sqlite


def listed_as(client, state):
    rows = ok(client.get(f"{API}/sessions", params={"state": state}))["items"]
    assert all(row["state"] == state for row in rows)
    return [row["id"] for row in rows]


def reaches(client, session, state):
    assert session["state"] == state
    assert listed_as(client, state) == [session["id"]]
    assert session["id"] not in listed_as(client, "answering" if state != "answering" else "failed")
    return session


def test_the_mix_is_not_complete_until_the_capacity_has_moved_it(owner):
    session = reaches(owner, start(owner, questions=6, scheme="guided"), "answering")
    waiting = reaches(owner, answer_several(owner, session), "awaiting_capacity")
    assert not waiting["provisional"]
    for loss in (-0.1, 1.5, "0.1"):
        assert owner.post(f"{path_of(session)}/capacity", json={"loss": loss}).status_code == 422
    assert owner.post(f"{path_of(session)}/capacity", json={}).status_code == 422
    done = reaches(owner, act(owner, session, "capacity", loss=0.02), "complete")
    assert done["result"]["weights"][STOCKS] < waiting["result"]["weights"][STOCKS] - 0.1
    declined = reaches(owner, act(owner, session, "capacity", loss=None), "complete")
    assert declined["result"]["weights"] == pytest.approx(waiting["result"]["weights"])
    assert answer_several(owner, start(owner, previous=done["id"]))["state"] == "awaiting_capacity"


def test_skips_are_too_few_and_more_questions_lead_on(owner):
    session = act(owner, start(owner, questions=2), "capacity", loss=None)
    session = reaches(owner, answer(owner, answer(owner, session, "skip"), "skip"), "too_few")
    session = reaches(owner, act(owner, session, "more-questions"), "answering")
    reaches(owner, answer_several(owner, session), "complete")


def test_careless_answers_are_doubtful_and_no_dead_end(owner):
    session = start(owner, scheme="guided", error_model="human")
    while session["question"]:
        session = answer(owner, session, OTHER[truthful(session["question"])])
    reaches(owner, session, "doubtful")
    said = ok(owner.get(f"{path_of(session)}/explanation"))
    assert (said["mix"], "not sure" in said["notices"][0]["lead"]) == (None, True)
    assert ok(owner.get(f"{path_of(session)}/flags"))["items"][0]["tone"] == "danger"
    session = answer_several(owner, act(owner, session, "more-questions"))
    reaches(owner, session, "awaiting_capacity")


def test_a_session_without_a_result_is_not_complete(owner, monkeypatch):
    session = answered(owner)
    with monkeypatch.context() as patch:
        patch.setattr(State, "solve", lambda *_: 1 / 0)
        reaches(owner, act(owner, session, "capacity", loss=0.1), "failed")
    reaches(owner, act(owner, session, "recompute"), "complete")


def test_rest_and_the_pages_write_the_same_log(db, owner, nobody):
    rest, page = (answer_several(owner, start(owner), 3) for _ in range(2))
    other = "gamble" if rest["answers"][0]["choice"] == "sure" else "sure"
    assert act(owner, rest, "back")["question"]["id"] == 3
    act(owner, rest, "back", question=3)
    nobody.post(f"{link(page)}/back", data={"question": 3})
    ok(owner.put(f"{path_of(rest)}/answers/1", json={"choice": other}))
    nobody.post(f"{link(page)}/change", data={"question": 1, "choice": other})
    for action, body, button, fields in (
        ("proceed", {}, "proceed", {}),
        ("finish", {}, "finish", {}),
        ("more-questions", {}, "more", {}),
        ("capacity", {"loss": 0.1}, "capacity", {"loss": "10%"}),
        ("shape", {"shape": "s_shaped"}, "s-shaped", {}),
    ):
        act(owner, rest, action, **body)
        nobody.post(f"{link(page)}/{button}", data=fields).raise_for_status()
    log = select(Entry.kind, Entry.question, Entry.choice).order_by(Entry.step)
    logs = [db.execute(log.filter_by(session_id=each["id"])).all() for each in (rest, page)]
    assert logs[0] == logs[1]
    assert {"back", "change", "finish", "more", "capacity", "shape"} <= {e.kind for e in logs[0]}
    assert fetch(owner, rest)["result"]["weights"] == fetch(owner, page)["result"]["weights"]


def test_there_is_no_going_back_to_what_was_not_answered(owner):
    path = path_of(start(owner))
    assert owner.post(f"{path}/back").status_code == 409
    assert owner.post(f"{path}/back", json={"question": 9}).status_code == 404
    assert owner.put(f"{path}/answers/9", json={"choice": "sure"}).status_code == 404


def test_the_reasons_and_the_flags_are_those_of_the_pages(owner, nobody):
    session = answered(owner, scheme="guided", outlook={}, plan={"years": 10}, currency="EUR")
    said = ok(owner.get(f"{path_of(session)}/explanation"))
    mix, page = said["mix"], words(nobody.get(f"{link(session)}/result")).replace(" ", "")
    figures = [each["value"] for section in mix["prospects"] for each in section["figures"]]
    assert min(map(len, (mix["reasons"], figures, said["notices"]))) >= 1
    for text in (*mix["reasons"], mix["capacity"], *figures, said["notices"][0]["words"]):
        assert "".join(text.split()) in page
    assert mix["weights"] == pytest.approx(session["result"]["weights"], abs=0.011)
    assert mix["safer"][STOCKS] < mix["weights"][STOCKS] < mix["bolder"][STOCKS]

    flags, page = (
        ok(owner.get(f"{path_of(session)}/flags"))["items"],
        owner.get(session_page(session)),
    )
    assert "No capacity for loss" in [each["lead"] for each in flags]
    assert all(each["lead"] in words(page) for each in flags)


def test_a_signed_report_is_acknowledged_once(owner):
    session = start(owner)
    path = f"{path_of(session)}/sign-offs/{sign_off(owner, session)['id']}/acknowledgement"
    first = ok(owner.put(path))
    assert first["acknowledged_at"] is not None
    assert ok(owner.put(path)) == first


def test_a_brokers_file_is_read_and_matched(owner):
    path, table = f"{path_of(start(owner))}/holdings", "Symbol,Value\nVTI,600\nXYZ,100\nCash,300\n"
    read = ok(owner.post(path, files={"file": ("positions.csv", table)}))["items"]
    assert [(each["value"], each["asset"]) for each in read] == [
        (600, STOCKS),
        (100, None),
        (300, BILLS),
    ]
    assert owner.post(path, files={"file": ("empty.csv", "")}).status_code == 422
    too_large = b"Symbol,Value\n" + b"VTI,600\n" * 700_000
    assert owner.post(path, files={"file": ("large.csv", too_large)}).status_code == 413


def test_a_preset_gives_what_is_left_out(owner):
    def begun(**fields):
        session = ok(owner.post(f"{API}/sessions", json=fields))
        terms = session["settings"]
        return session, (terms["scheme"], terms["error_model"], terms["assumptions"] is not None)

    session, found = begun(preset="recommended")
    assert (session["dataset"], found) == (BROWSER_MARKET, ("guided", "human", True))
    assert begun(preset="recommended", outlook=None)[1] == ("guided", "human", False)
    assert begun(preset="paper", previous=session["id"])[1] == ("random", "none", False)
    released, found = begun()
    assert (released["dataset"], found) == (DEFAULT_MARKET, ("guided", "none", False))
    assert begun(preset="recommended", previous=released["id"])[1] == ("guided", "human", True)
    own = begun(outlook={"cash_rate": 0.01})[0]
    later = begun(preset="recommended", previous=own["id"])[0]
    assert later["settings"]["assumptions"]["cash_rate"] == 0.01


def test_the_risk_level_is_listed_also_where_no_release_stored_it(db, owner):
    def listed():
        return ok(owner.get(f"{API}/sessions"))["items"][0]["risk_level"]

    assert (start(owner)["risk_level"], listed()) == (None, None)
    only = {"assets": {STOCKS: {"min": 1}}}
    assert (answer(owner, start(owner, limits=only))["risk_level"], listed()) == (100, 100)
    session = completed(owner, scheme="guided")
    assert 0 < session["risk_level"] == listed() < 100
    db.execute(update(StoredSession).values(risk_level=None))
    db.commit()
    assert listed() == session["risk_level"]


def test_a_loss_of_more_than_everything_is_named_as_why_there_is_no_profile(owner):
    session = start(owner, domain=[-30, 3], seed=0)
    assert session["question"]["low"] < -1
    answer(owner, session, "sure")
    refused = owner.get(f"{path_of(session)}/profile")
    assert (refused.status_code, "`domain` reaches below -1" in refused.text) == (422, True)


def test_a_profile_holds_the_choices_and_serves_on_another_market(owner):
    assert owner.get(f"{path_of(start(owner))}/profile").status_code == 422
    session = answered(owner, scheme="guided")
    profile = ok(owner.get(f"{path_of(session)}/profile"))
    assert [each["choice"] for each in profile["choices"]] == [
        each["choice"] for each in session["answers"]
    ]
    market = {"assets": ["A", "B"], "returns": [[0.3, 0.02], [-0.15, 0.02]]}
    assert (
        0 < ok(owner.post(f"{API}/solve", json=market | {"profile": profile}))["weights"]["A"] < 1
    )
