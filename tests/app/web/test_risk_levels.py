"""A mix has one risk level, wherever it is shown."""

import re

from sqlalchemy import update

from prefolio_service.store.sessions import StoredSession
from tests.support.advising import client_page, sign_off
from tests.support.portfolios import BILLS, STOCKS, add, listing, on_sqlite, report_text, words
from tests.support.sessions import API, answer_several, link, ok, session_page, start


@on_sqlite
def test_pages_the_report_and_rest_agree(owner, nobody, db):
    terms = {"preset": "recommended", "scheme": "guided", "questions": 7}
    session = answer_several(owner, start(owner, label="Client 17", **terms))
    add(owner, session, "Savings", weights={BILLS: 1})
    stocks = add(owner, session, "Shares", weights={STOCKS: 1})
    ranked = ok(owner.get(f"{API}/sessions/{session['id']}/comparison"))["items"]
    levels = {each["name"]: each["risk_level"] for each in ranked}
    own = levels.pop("Recommended")
    assert levels == {"Savings": 0, "Shares": 100}
    assert {each["name"]: each["risk_level"] for each in listing(owner, session)} == levels
    assert 0 < own == session["risk_level"] < 100

    result, report = (
        words(nobody.get(f"{link(session)}/result")),
        report_text(nobody, link(session)),
    )
    for text in (result, report):
        found = re.search(r"Risk level (\d+) .*? somewhere from (\d+) to (\d+)", text)
        level, lowest, highest = map(int, found.groups())
        assert lowest <= level == own <= highest
    assert f"100% {STOCKS} 100 " in report
    compared = words(nobody.get(f"{link(session)}/portfolios"))
    assert all(f"Risk level {each}." in compared for each in (0, own, 100))

    paths = ("/advisor", client_page(owner, session))
    for path in (*paths, session_page(session)):
        assert f"Risk level {own}." in words(owner.get(path))
    with_stored_level = words(owner.get("/advisor"))
    db.execute(update(StoredSession).values(risk_level=None))
    db.commit()
    assert words(owner.get("/advisor")) == with_stored_level
    sign_off(owner, session)
    assert f"Risk level {own}." in words(owner.get("/advisor"))
    sign_off(owner, session, portfolio=stocks["id"])
    for path in paths:
        assert set(re.findall(r"Risk level (\d+)", words(owner.get(path)))) == {"100"}
