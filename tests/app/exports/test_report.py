"""The PDF, read back as a reader would see it."""

import io
import re
from dataclasses import replace

import numpy as np
from PIL import Image
from pypdf import PdfReader

from prefolio.errors import SolverFailure
from prefolio_service.reports.common.formats import day
from prefolio_service.reports.exports import report_pdf
from prefolio_service.services.sessions.records import Copy
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.base import now
from prefolio_service.store.sessions import StoredSession
from tests.support.advising import sign_off
from tests.support.portfolios import (
    BILLS,
    STOCKS,
    add,
    match,
    on_sqlite,
    paste,
    pdf_pages,
    report_text,
)
from tests.support.sessions import (
    API,
    OTHER,
    answer,
    answer_several,
    link,
    ok,
    session_page,
    start,
    truthful,
)

HONEST = "Nobody can foresee markets, and this is not a full suitability assessment."


@on_sqlite
def test_the_report_tells_the_session_and_keeps_what_is_private(owner, outsider, nobody):
    label = "Łódź Ñandú Ελένη Жанна"
    limits = {"assets": {STOCKS: {"max": 0.2}}}
    session = answer_several(owner, start(owner, label=label, questions=6, limits=limits))
    pasted = paste(owner, session_page(session), "VTI 9000\nGLD 1000")
    match(owner, pasted, "Held now", VTI=STOCKS, GLD="Leave it out")
    notes = {"step": 6, "text": "Confidential remark", "sign_off": "yes"}
    owner.post(f"{session_page(session)}/notes", data=notes)

    advisors, investors = (
        report_text(client, base, working=1)
        for client, base in ((owner, session_page(session)), (nobody, link(session)))
    )
    for text in (advisors, investors):
        assert re.search(rf"The recommended portfolio .* {STOCKS} \D*500\. 20% \$20,000", text)
        for expected in (
            f"Signed off on {day(now())}",
            f"{STOCKS} at most 20% 20% At its limit",
            f"{STOCKS} at most 20% 100% Broken",
            "Sell VTI Part of the $9,000 held $7,200",
            "Left out, 10.0% of the whole: GLD (1,000.00 USD).",
            "1 year to Feb 2009",
            "Worth, from 0 to 100",
            "Kenneth R. French",
            HONEST,
        ):
            assert expected in text
        assert text.count(" in 100, otherwise") == 6
        assert "Confidential" not in text
        assert "rovisional" not in text
    assert f"Prepared for {label}" in advisors
    assert "Жанна" not in investors
    assert "owner@example.com" in advisors
    assert "owner@example.com" not in investors
    assert report_text(owner, f"{API}/sessions/{session['id']}") == advisors
    assert outsider.get(f"{API}/sessions/{session['id']}/report.pdf").status_code == 404
    assert nobody.get(f"{API}/sessions/{session['id']}/report.pdf").status_code == 401


@on_sqlite
def test_the_first_page_needs_no_glossary_and_bears_the_firms_logo(owner):
    logo = io.BytesIO()
    Image.new("RGBA", (300, 100), "teal").save(logo, "PNG")
    owner.post("/advisor/firm", data={"name": "A firm"}, files={"logo": ("a", logo.getvalue())})
    terms = {"error_model": "human", "outlook": {}, "plan": {"years": 20, "monthly": -300}}
    session = answer_several(owner, start(owner, scheme="guided", questions=7, **terms))
    content = owner.get(f"{session_page(session)}/report.pdf").content
    first, *_ = pdf_pages(content)

    assert "A firm" in first
    assert "taking out $300 a month" in first
    assert "Why this one" in first
    jargon = "utility|regret|horizon|scenario|worst.case|withdraw|lipschitz|s-shaped|search|step"
    assert not re.search(jargon, first, re.IGNORECASE)
    assert all(len(page.images) == 1 for page in PdfReader(io.BytesIO(content)).pages)


@on_sqlite
def test_what_limits_the_result_is_said(owner):
    session = answer_several(owner, start(owner, scheme="guided"), 3)
    sign_off(owner, session)
    session = answer(owner, session, OTHER[truthful(session["question"])])
    add(owner, session, weights={BILLS: 1})
    content = owner.get(f"{session_page(session)}/report.pdf").content
    text = " ".join(pdf_pages(content))

    assert all("Provisional" in page for page in pdf_pages(content))
    assert "The sign-off is out of date An earlier result" in text
    assert "1 answer was set aside" in text
    assert text.count("Set aside") == 1
    assert "Sell" not in text
    assert "The recommended portfolio" not in text
    assert "A few more choices first" in text
    assert not any(page.images for page in PdfReader(io.BytesIO(content)).pages)


@on_sqlite
def test_without_a_result_the_answers_are_still_reported(owner, monkeypatch):
    def fail(*_arguments):
        raise SolverFailure("It stalled.")

    monkeypatch.setattr(State, "solve", fail)
    session = answer(owner, start(owner))
    add(owner, session, weights={BILLS: 1})
    text = report_text(owner, session_page(session))

    assert "Every answer is saved, but the calculation failed It stalled." in text
    assert "No advisor has signed this off." in text
    assert text.count("in 100, otherwise") == 1


@on_sqlite
def test_text_is_never_markup_and_never_vanishes(owner):
    markup = '<b>A</b> &amp; <img src="missing.png"/> <para'
    table = {"name": "😀" * 200, "assets": [markup, "债" * 200], "returns": [[0.1, 0], [-0.05, 0]]}
    dataset = ok(owner.post(f"{API}/datasets", json=table))
    limits = {"assets": {"债" * 200: {"min": 0.1}}}
    owner.post("/advisor/firm", data={"name": "债" * 80, "disclosure": markup})
    session = start(owner, dataset=dataset["id"], label="Zoe\u0308 客户", limits=limits)
    fund = {"name": "😀" * 200}
    owner.put(f"{API}/datasets/{dataset['id']}/funds", json={"funds": {"债" * 200: fund}})
    for number in range(4):
        add(owner, session, f"{number}" + "😀" * 199, weights={markup: 1})
    sign_off(owner, session)
    text = report_text(owner, session_page(session), working=1)

    assert f"{markup} 90%" in text
    assert f"[U+503A] {markup}" in text.rpartition("From ")[2]
    assert "Prepared for Zoë [U+5BA2][U+6237]" in text
    assert "[U+503A]" * 200 in text.replace(" ", "")
    assert "given by their Unicode numbers" in text


@on_sqlite
def test_500_assets_fit_and_small_rows_are_added_up(owner):
    assets = [f"Asset {number}" for number in range(500)]
    returns = np.random.default_rng(1).normal(0.05, 0.1, (8, 500)).tolist()
    table = {"name": "Wide", "assets": assets, "returns": returns}
    dataset = ok(owner.post(f"{API}/datasets", json=table))
    limits = {"assets": {"Asset 0": {"min": 1}}}
    session = start(owner, dataset=dataset["id"], questions=6, amount=1e12, limits=limits)
    answer_several(owner, session)
    add(owner, session, weights=dict.fromkeys(assets, 0.002))
    text = report_text(owner, session_page(session))

    assert re.search("470 smaller holdings (– 94%|94% –)", text)
    assert "Sell 484 more, as listed online $968,000,000,000" in text
    assert "Buy Asset 0 $998,000,000,000" in text


@on_sqlite
def test_300_answers_run_over_numbered_pages(app, owner, db):
    session = answer(owner, start(owner))
    state = replace(load_state(db, db.get(StoredSession, session["id"])), result=None)
    (only,) = state.answers
    vars(state)["answers"] = [replace(only, id=number) for number in range(300)]
    printed = pdf_pages(report_pdf(db, app.state.settings, Copy(state, None, None, None)).content)

    assert sum(page.count("in 100, otherwise") for page in printed) == 300
    for number, page in enumerate(printed, start=1):
        assert f"Page {number} of {len(printed)}" in page
        assert ("Your choice" in page) == ("in 100, otherwise" in page)
