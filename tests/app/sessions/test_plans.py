"""The money that matters: a saver's balance, a fixed date, changes of plan, and fees."""

import csv
import io
import re

import pytest

from tests.support.advising import STOCKS, client_page, landed_on, sign_off
from tests.support.forms import shown, submit
from tests.support.portfolios import add, on_sqlite, report_text, words
from tests.support.sessions import API, answer, answer_several, fetch, link, ok, session_page, start

SAVER = {"amount": 2000, "plan": {"years": 38, "monthly": 600}}
RETIREE = {"amount": 500_000, "plan": {"years": 30, "monthly": -2500}}
REACHED = "$130,000, which your payments reach within 18 years"

pytestmark = on_sqlite


def begun(owner, **settings):
    return start(owner, preset="recommended", scheme="guided", questions=6, **settings)


def finished(owner, loss=None, **settings):
    session = answer_several(owner, begun(owner, **settings))
    return post(owner, session, "capacity", loss=loss)


def post(owner, session, action, **body):
    return ok(owner.post(f"{API}/sessions/{session['id']}/{action}", json=body))


def get(owner, session, part):
    return ok(owner.get(f"{API}/sessions/{session['id']}/{part}"))


def asked_sums(owner, session):
    rows = csv.DictReader(io.StringIO(owner.get(f"{link(session)}/answers.csv").text))
    return [row["high_amount"] for row in rows if row["high_amount"]]


def test_a_saver_is_asked_about_the_balance_and_told_so(owner):
    session = begun(owner, **SAVER)
    page = words(owner.get(link(session)))
    assert REACHED in page
    assert f"+${session['question']['high'] * 130_000:,.0f}" in page
    session = answer_several(owner, session)
    assert REACHED in words(owner.get(f"{link(session)}/capacity"))
    result = words(owner.post(f"{link(session)}/capacity", data={"loss": "26,000"}))
    assert fetch(owner, session)["settings"]["capacity_for_loss"] == 0.2
    for text in (result, report_text(owner, link(session))):
        assert f"Sums are on {REACHED}" in text
        assert "You can afford to lose $26,000" in text


def test_the_form_takes_a_start_from_nothing_and_then_spending(owner):
    typed = {"label": "Saver", "amount": "0", "years": "30", "monthly": "500"}
    typed |= {"then_years": "25", "then_monthly": "3,000", "questions": "6"}
    session = landed_on(owner, submit(owner, owner.get("/advisor/invite"), typed))
    assert session["settings"]["plan"]["then"] == {"years": 25, "monthly": -3000}
    session = answer_several(owner, session)
    result = words(owner.get(f"{link(session)}/result"))
    for expected in ("The sums split each month’s $500", "runs out within 55", "Try later taking"):
        assert expected in result
    assert "then for 25 years, taking out $3,000" in report_text(owner, link(session))
    carried = shown(owner.get("/advisor/invite", params={"previous": session["id"]}))
    assert (carried["amount"], carried["then_monthly"]) == ("0", "3,000")
    refused = submit(owner, owner.get("/advisor/invite"), typed | {"monthly": ""})
    assert "It may be 0 if you add to it each month" in refused.text


def test_a_deposit_is_a_grave_flag_until_the_date_limits_the_mix(owner):
    session = answer_several(owner, begun(owner, plan={"years": 2}), 5)
    last = {"question": session["question"]["id"], "choice": "gamble"}
    asking = owner.post(f"{link(session)}/answer", data=last)
    assert "Must the money be there in 2 years?" in words(asking)
    assert get(owner, session, "flags")["items"][0]["tone"] == "danger"
    refused = owner.post(f"{API}/sessions/{session['id']}/sign-offs")
    assert "may not be there when it is needed" in refused.json()["detail"]
    assert owner.post(f"{link(session)}/day", data={"needed": "yes"}).url.path.endswith("/capacity")
    assert fetch(owner, session)["result"]["weights"][STOCKS] < 0.12
    result = words(owner.get(f"{link(session)}/result"))
    assert "needing the money in 2 years holds it back" in result
    assert "belongs in savings" not in result
    assert "danger" not in [each["tone"] for each in get(owner, session, "flags")["items"]]
    assert sign_off(owner, session, rationale=None)["current"]
    short = post(owner, session, "amendments", plan={"years": 2, "target": 102_000})
    plan = {"years": 2, "target": 102_000, "monthly": short["projection"]["likely_monthly"]}
    assert post(owner, session, "amendments", plan=plan)["projection"]["chance_of_target"] >= 0.95


def test_a_suggestion_is_tried_in_one_tap_and_kept_in_another(owner):
    session = finished(owner, 0.2, **RETIREE)
    page = owner.get(f"{link(session)}/result")
    assert re.findall(r'class="(finding[^"]*)">The chance that', page.text) == ["finding worrying"]
    assert owner.post(f"{API}/sessions/{session['id']}/sign-offs").status_code == 422
    (suggested,) = get(owner, session, "explanation")["mix"]["suggestions"]
    trying = owner.get(re.search(r'href="([^"]*)">Try taking out', page.text)[1])
    assert suggested["prospects"]["findings"][0] in words(trying)
    assert fetch(owner, session)["updated_at"] == session["updated_at"]
    submit(owner, trying, ending="/plan")
    kept = fetch(owner, session)
    assert (kept["state"], kept["settings"]["plan"]) == ("complete", suggested["plan"])
    assert kept["result"]["weights"] == session["result"]["weights"]
    assert kept["projection"]["chance_of_running_out"] <= 0.1


def test_a_new_amount_keeps_the_answers_and_what_was_signed_and_asks_for_the_capacity(owner):
    session = finished(owner, 0.2)
    sums, signed = asked_sums(owner, session), sign_off(owner, session)
    form = owner.get(f"{link(session)}/plan")
    assert "A change puts that out of date" in words(form)
    assert submit(owner, form, {"amount": "lots"}, "/plan").status_code == 422
    assert submit(owner, form, {"amount": "500,000"}, "/plan").url.path.endswith("/capacity")
    changed = fetch(owner, session)
    assert changed["state"] == "awaiting_capacity"
    assert changed["settings"]["capacity_for_loss"] * 500_000 == pytest.approx(20_000)
    assert asked_sums(owner, session) == sums
    result = words(owner.get(f"{link(session)}/result"))
    assert "Your answers were about a very different sum" in result
    assert f"${signed['weights'][STOCKS] * 100_000:,.0f}" in result.partition("The mix")[0]
    smaller = post(owner, session, "amendments", amount=10_000)["settings"]
    assert smaller["capacity_for_loss"] == pytest.approx(0.04)


def test_the_advisors_fee_lowers_every_figure(owner):
    def figures(session):
        ahead, plan, past = get(owner, session, "explanation")["mix"]["prospects"]
        firsts = ahead["figures"][1], plan["figures"][1], past["figures"][0]
        return [float(re.sub(r"[^\d.]", "", each["value"])) for each in firsts]

    fixed = {"assets": {STOCKS: {"min": 0.5, "max": 0.5}, "US Treasury bills": {"min": 0.5}}}
    session = finished(owner, plan={"years": 20}, limits=fixed)
    year, plan, past = figures(session)
    ok(owner.put(f"{API}/account", json={"fee": 0.01}))
    assert "Your fee is not counted" in words(owner.get(session_page(session)))
    submit(owner, owner.get(f"{session_page(session)}/amend"), ending="/amend")
    expected = [year - 0.01 * (100_000 + year), plan * 0.99**20, past - 0.01 * (100 + past)]
    assert figures(session) == pytest.approx(expected, rel=0.02)
    assert "you pay 1.00% to your advisor: about $1,000" in report_text(owner, link(session))
    assert answer(owner, begun(owner))["settings"]["assumptions"]["advisor_fee"] == 0.01
    waived = submit(owner, owner.get("/advisor/invite"), {"label": "Kin", "advisor_fee": "0"})
    assert landed_on(owner, waived)["settings"]["assumptions"]["advisor_fee"] == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"amount": 0, "plan": {"years": 1, "then": {"years": 2, "monthly": 50}}},
        {"amount": 0.2, "plan": {"years": 50, "monthly": 1e9, "target": 1}},
        {"horizon_months": 3, "needed_on_the_day": True, "outlook": None},
        {"dataset": "us-industries", "plan": {"years": 1}, "needed_on_the_day": True},
    ],
)
def test_odd_plans_open_every_page(owner, settings):
    session = finished(owner, **settings)
    add(owner, session, weights={next(iter(session["result"]["weights"])): 1})
    sign_off(owner, session)
    own = (f"{link(session)}/{part}" for part in ("result?plan=0", "portfolios", "plan"))
    for path in (*own, session_page(session), "/advisor", client_page(owner, session)):
        assert owner.get(path).status_code == 200


def test_an_outlooks_cautions_are_not_folded_away(owner):
    unfolded = re.compile(r"<details open>\s*<summary><h2>What the outlook assumes")
    view = {"expected": {"Ten-year Treasury bonds": 0.05}}
    for outlook, expected in (({}, False), (view, True)):
        page = owner.get(f"{link(finished(owner, outlook=outlook))}/result")
        assert bool(unfolded.search(page.text)) == expected
