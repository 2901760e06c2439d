import numpy as np
import pytest
from sqlalchemy import func, select

from prefolio import __version__
from prefolio.errors import SolverFailure
from prefolio_service.services.sessions.state import State
from prefolio_service.store.sessions import Entry, Step
from tests.support.sessions import (
    API,
    OTHER,
    answer,
    answer_several,
    fetch,
    link,
    ok,
    send,
    start,
    truthful,
    utility,
)


def withdraw(client, session, question):
    return client.delete(f"{API}/sessions/{session['id']}/answers/{question}")


def test_a_whole_session(owner, db):
    session = answer_several(owner, start(owner, scheme="guided"))
    assert session["question"] is None
    assert len(session["answers"]) == 12
    assert session["provisional"] is session["result"]["provisional"] is False
    assert fetch(owner, session) == session

    band = session["result"]["band"]
    true = utility(band["t"])
    true = (true - true[0]) / (true[-1] - true[0])
    assert np.all(band["lower"] <= true + 1e-7)
    assert np.all(true - 1e-7 <= band["upper"])

    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    solved = ok(owner.post(f"{API}/solve", json=problem))
    for field in ("weights", "value", "certainty_equivalent"):
        assert solved[field] == session["result"][field]

    steps = db.scalars(select(Step).order_by(Step.step)).all()
    values = [step.result["value"] for step in steps]
    assert len(values) == 13
    assert np.all(np.diff(values) > -1e-8)
    assert {step.program_version for step in steps} == {__version__}


@pytest.mark.parametrize("choice", ["sure", "gamble"])
def test_the_stored_psi_is_the_question_as_shown(owner, choice):
    session = start(owner)
    question = session["question"]
    (condition,) = answer(owner, session, choice)["answers"][0]["conditions"]
    integral = np.dot(condition["psi"], np.diff(utility(condition["t"])))
    odds = question["probability"]
    gamble = odds * utility(question["high"]) + (1 - odds) * utility(question["low"])
    advantage = gamble - utility(question["sure"])
    assert integral == pytest.approx(advantage if choice == "sure" else -advantage, abs=1e-12)
    assert condition["bound"] == 0


def test_indifference_skipping_and_tolerance(owner):
    session = answer(owner, start(owner, tolerance=0.01), "indifferent")
    assert [each["bound"] for each in session["answers"][0]["conditions"]] == [0.01, 0.01]
    skipped = answer(owner, session, "skip")
    assert skipped["answers"][1]["conditions"] == []
    assert skipped["result"] == session["result"]
    assert skipped["question"] != session["question"]


def test_repeats_and_contradictions(owner):
    session = start(owner)
    question = session["question"]["id"]
    first = answer(owner, session, "sure")
    assert ok(send(owner, session, question, "sure")) == first
    assert send(owner, session, question, "gamble").status_code == 409
    assert send(owner, session, 99, "sure").status_code == 422
    assert send(owner, session, question + 1, "maybe").status_code == 422
    assert fetch(owner, session) == first


def test_withdrawing_restores_the_earlier_result_and_keeps_the_record(owner, db):
    before = answer_several(owner, start(owner, questions=4), 2)
    question = before["question"]
    answered = answer(owner, before)
    after = ok(withdraw(owner, before, question["id"]))
    assert after["answers"] == before["answers"]
    assert after["result"] == before["result"]
    assert after["question"] == answered["question"]

    assert ok(withdraw(owner, before, question["id"])) == after
    assert withdraw(owner, before, 99).status_code == 404
    assert send(owner, before, question["id"], truthful(question)).status_code == 409
    kinds = db.scalars(select(Entry.kind).order_by(Entry.step)).all()
    assert kinds == ["start", "answer", "answer", "answer", "withdraw"]
    assert answer(owner, after)["question"] is None


def test_a_wrong_check_answer_is_set_aside_and_the_session_goes_on(owner):
    before = answer_several(owner, start(owner, scheme="guided"), 8)
    check = before["question"]
    session = answer(owner, before, OTHER[truthful(check)])
    assert check["id"] in session["conflict"]
    assert [each["set_aside"] for each in session["answers"]] == [False] * 8 + [True]
    assert session["answers"][-1]["check"]
    assert session["result"]["value"] == pytest.approx(before["result"]["value"])

    session = answer_several(owner, session)
    assert session["conflict"] == []
    assert len(session["answers"]) == 12
    assert ok(owner.get(f"{API}/sessions?only=inconsistent"))["total"] == 1


@pytest.mark.parametrize("error", [SolverFailure("It stalled."), ZeroDivisionError()])
def test_a_failed_solve_keeps_the_answer(owner, nobody, monkeypatch, error):
    def fail(*_arguments):
        raise error

    expected = answer(owner, start(owner))
    session = start(owner)
    with monkeypatch.context() as patch:
        patch.setattr(State, "solve", fail)
        session = answer(owner, session)
    assert session["result"] is None
    assert session["failure"]
    assert len(session["answers"]) == 1
    assert session["question"] == expected["question"]
    for path in (link(session), f"{link(session)}/result"):
        assert "Every answer is saved" in nobody.get(path).text

    session = ok(owner.post(f"{API}/sessions/{session['id']}/recompute"))
    assert session["failure"] is None
    assert session["result"] == expected["result"]


@pytest.mark.parametrize(("rival", "status"), [("sure", 200), ("gamble", 409)])
def test_the_loser_of_a_race_adds_nothing(owner, db, monkeypatch, rival, status):
    session = start(owner)
    solve = State.solve

    def overtaken(*arguments):
        monkeypatch.undo()
        answer(owner, session, rival)
        return solve(*arguments)

    monkeypatch.setattr(State, "solve", overtaken)
    assert send(owner, session, 1, "sure").status_code == status
    assert [each["choice"] for each in fetch(owner, session)["answers"]] == [rival]
    assert db.scalar(select(func.count()).select_from(Entry)) == 2


def test_deleting_leaves_nothing(owner, nobody, db):
    session = answer(owner, start(owner))
    assert owner.delete(f"{API}/sessions/{session['id']}").status_code == 204
    assert owner.get(f"{API}/sessions/{session['id']}").status_code == 404
    assert nobody.get(session["url"]).status_code == 404
    assert db.scalars(select(Entry)).all() == db.scalars(select(Step)).all() == []


def test_a_result_is_provisional_whenever_its_session_is(owner, db):
    session = answer_several(owner, start(owner, questions=6))
    early = withdraw(owner, session, session["answers"][0]["question"]).json()
    assert early["provisional"] is early["result"]["provisional"] is True

    # As an earlier release stored it.
    for step in db.scalars(select(Step)):
        step.result = {name: each for name, each in step.result.items() if name != "provisional"}
    db.commit()
    assert fetch(owner, session)["result"]["provisional"]
