"""Signing off, the stored report, and the client's acknowledgement."""

import hashlib
import shutil
from datetime import timedelta

from fastapi.testclient import TestClient
from sqlalchemy import func, select, update

from prefolio.markets.bundled import DEFAULT_MARKET
from prefolio_service.reports.common.formats import day
from prefolio_service.services.sessions import sign_offs
from prefolio_service.settings import Settings
from prefolio_service.store.base import now
from prefolio_service.store.sessions import Step
from prefolio_service.store.sign_offs import Note, SignedReport
from tests.support import advising
from tests.support.clients import advisor_client, new_app
from tests.support.commands import succeeds
from tests.support.portfolios import BILLS, STOCKS, add, on_sqlite, pdf_pages, report_text, words
from tests.support.releases import RELEASES
from tests.support.sessions import API, answer, answer_several, link, ok, session_page, start

MARKET = f"{API}/datasets/{DEFAULT_MARKET}"


def path(session):
    return f"{API}/sessions/{session['id']}/sign-offs"


def sign(client, session, **body):
    return client.post(path(session), json=body)


def listed(client, session):
    return ok(client.get(path(session)))["items"]


def test_the_signed_report_never_changes_and_goes_with_its_session(owner, nobody, db):
    owner.post("/advisor/firm", data={"name": "Old name", "disclosure": "Regulated."})
    session = answer_several(owner, start(owner, label="Private label", questions=6))
    created = owner.post(path(session))
    signed, pdf = ok(created), f"{ok(created)['id']}/report.pdf"
    content = owner.get(f"{path(session)}/{pdf}").content
    text = " ".join(pdf_pages(content))

    assert (created.status_code, signed["step"], signed["portfolio_name"]) == (201, 6, None)
    assert hashlib.sha256(content).hexdigest() == signed["sha256"]
    assert f"Signed off on {day(now())}" in text
    assert "From Old name Regulated." in text
    assert "Private label" not in text
    assert nobody.get(f"{link(session)}/report.pdf").content == content
    assert "Working copy" in report_text(owner, f"{API}/sessions/{session['id']}")

    owner.post("/advisor/firm", data={"name": "New name"})
    nobody.post(f"{link(session)}/withdraw", data={"question": 1})
    for client, base in ((owner, session_page(session)), (nobody, link(session))):
        assert client.get(f"{base}/sign-offs/{pdf}").content == content
    assert "Private" not in str(nobody.get(f"{link(session)}/sign-offs/{pdf}").headers)
    assert owner.get(f"{path(session)}/{pdf}").content == content
    assert listed(owner, session) == [signed | {"current": False}]
    assert "The sign-off is out of date" in report_text(nobody, link(session))
    assert "What was signed stays as it was" in nobody.get(f"{link(session)}/result").text

    assert "Delete for good" not in nobody.get(f"{link(session)}/result").text
    assert nobody.post(f"{link(session)}/delete").status_code == 403
    owner.post(f"{session_page(session)}/delete", data={"whole_client": "yes"})
    assert db.scalar(select(func.count()).select_from(SignedReport)) == 0


@on_sqlite
def test_another_portfolio_is_signed_with_its_rationale(owner, nobody):
    limits = {"assets": {STOCKS: {"max": 0.2}}}
    session = answer_several(owner, start(owner, questions=6, limits=limits))
    funds = {STOCKS: {"name": "Stock index"}, BILLS: {"name": "Money fund"}}
    owner.put(f"{MARKET}/funds", json={"funds": funds})
    body = {"name": "Bold <b>", "weights": {STOCKS: 0.7, BILLS: 0.3}}
    model = ok(owner.post(f"{MARKET}/models", json=body))
    held = add(owner, session, "Held", weights={BILLS: 1})

    for rationale in (None, " \n", "\u200b."):
        refused = sign(owner, session, portfolio=model["id"], rationale=rationale)
        assert (refused.status_code, "breaks a limit" in refused.json()["detail"]) == (422, True)
    elsewhere = add(owner, start(owner), weights={BILLS: 1})
    assert sign(owner, session, portfolio=elsewhere["id"]).status_code == 404
    assert listed(owner, session) == []

    assert ok(sign(owner, session, portfolio=held["id"]))["weights"] == {BILLS: 1}
    reasons = "A pension <i>covers</i> spending.\nAgreed today."
    sign(owner, session, portfolio=model["id"], rationale=reasons, prepared_for="Client 17")
    owner.delete(f"{MARKET}/models/{model['id']}")
    first, *rest = pdf_pages(nobody.get(f"{link(session)}/report.pdf").content)
    for expected in (
        "Prepared for Client 17",
        "They chose “Bold <b>”",
        "A pension <i>covers</i> spending. Agreed today.",
        "This mix breaks 1 limit",
        "Stock index 70% $70,000",
    ):
        assert expected in first
    assert "Why this one" not in first
    assert "Signed off: Bold <b>, which breaks 1 limit" in words(owner.get(session_page(session)))
    bought = f"Buy Stock index {STOCKS} $70,000"
    assert f"Sell {BILLS} $70,000" in " ".join(rest)
    assert bought in " ".join(rest)
    assert bought in words(nobody.get(f"{link(session)}/portfolios"))
    page = nobody.get(f"{link(session)}/result")
    assert "Your advisor chose “Bold &lt;b&gt;”" in page.text
    assert "&lt;i&gt;covers" in page.text
    assert "This mix breaks 1 limit" in page.text
    assert "Go through this with your advisor" not in page.text + " ".join(rest)
    assert f"{STOCKS} 70% $70,000 Stock index" in words(page)
    assert [each["current"] for each in listed(owner, session)] == [True, False]

    # The advisor's choice is given its trades even where the answers speak against it.
    add(owner, session, "Ideal", weights=session["result"]["weights"])
    sign(owner, session, portfolio=held["id"])
    assert "Ideal Move, as signed off." in report_text(owner, session_page(session))


@on_sqlite
def test_a_provisional_or_doubtful_session_needs_a_rationale(owner, db):
    session = answer(owner, start(owner, error_model="human"))
    assert "provisional" in sign(owner, session).json()["detail"]

    step = db.get_one(Step, (session["id"], 1))
    step.progress = step.progress | {"doubtful": True}
    db.commit()
    assert "doubtful" in sign(owner, session).json()["detail"]
    assert "The answers look careless" in owner.get(session_page(session)).text
    ok(sign(owner, session, rationale="债" * 2000))
    text = report_text(owner, session_page(session))
    assert "This rests on your advisor’s judgement" in text
    assert "The signed mix" in text
    assert text.replace(" ", "").count("[U+503A]") > 1900


@on_sqlite
def test_the_form_signs_once_and_only_the_step_that_was_read(owner, monkeypatch):
    session = answer(owner, start(owner, label="Client 17", questions=2))
    form = {"step": 1, "rationale": "Kept <words>", "form_id": "0123456789abcdef"}
    for _double_click in range(2):
        page = owner.post(f"{session_page(session)}/sign-offs", data=form)
    assert "The client has not acknowledged it" in page.text
    assert len(listed(owner, session)) == 1
    assert advising.listed(owner, only="unreviewed") == []

    answer(owner, session)
    assert advising.listed(owner, only="unreviewed") == ["Client 17"]
    stale = owner.post(f"{session_page(session)}/sign-offs", data=form | {"form_id": ""})
    assert stale.status_code == 409
    assert "Kept &lt;words&gt;</textarea>" in stale.text
    assert "The sign-off is out of date" in stale.text
    old_form = {"step": 2, "text": "Private", "sign_off": "yes"}
    assert (
        "A rationale is required"
        in owner.post(f"{session_page(session)}/notes", data=old_form).text
    )
    monkeypatch.setattr(sign_offs, "MAX_SIGN_OFFS", 1)
    assert "at most 1 sign-offs" in sign(owner, session, rationale="Again").json()["detail"]
    assert len(listed(owner, session)) == 1


def test_the_client_acknowledges_and_the_first_date_stands(owner, nobody, db):
    session = start(owner)
    signed = ok(sign(owner, session, rationale="Agreed by phone."))
    acknowledge = f"{link(session)}/sign-offs/{signed['id']}/acknowledge"
    assert acknowledge in nobody.get(f"{link(session)}/result").text
    assert f"You acknowledged it on {day(now())}" in nobody.post(acknowledge).text

    earlier = now() - timedelta(days=40)
    db.execute(update(SignedReport).values(acknowledged_at=earlier))
    db.commit()
    assert f"You acknowledged it on {day(earlier)}" in nobody.post(acknowledge).text
    assert f"The client acknowledged it on {day(earlier)}" in owner.get(session_page(session)).text
    assert listed(owner, session)[0]["acknowledged_at"].startswith(f"{earlier:%Y-%m-%d}")
    assert "Acknowledged" in owner.get(f"{session_page(session)}/answers.csv").text


def test_a_sign_off_of_the_first_release_still_shows(tmp_path):
    url = f"sqlite:///{shutil.copy(RELEASES / '0.1.0.sqlite3', tmp_path / 'old.sqlite3')}"
    succeeds(url, "migrate")
    app = new_app(Settings(database_url=url))
    with TestClient(app) as nobody, app.state.engine.connect() as connection:
        owner = advisor_client(app, "advisor@example.com")
        note = connection.execute(select(Note).where(Note.sign_off)).one()
        session = ok(owner.get(f"{API}/sessions/{note.session_id}"))
        (old,) = listed(owner, session)

        assert (old["current"], old["weights"]) == (True, None)
        assert "No report was stored with it" in owner.get(session_page(session)).text
        for text in (
            words(nobody.get(f"{link(session)}/result")),
            report_text(nobody, link(session)),
        ):
            assert f"Signed off on {day(note.created_at)}" in text
            assert note.text not in text
        missing = owner.get(f"{path(session)}/{old['id']}/report.pdf")
        assert (missing.status_code, "before reports" in missing.json()["detail"]) == (404, True)
