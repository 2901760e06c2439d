"""A session's page for its advisor: decisions first, and the mathematics last."""

import re

from prefolio.markets.bundled import BROWSER_MARKET
from tests.support.portfolios import STOCKS, on_sqlite, words
from tests.support.sessions import API, answer, answer_several, ok, session_page, start

TECHNICAL = r"ψ|(?i:shadow price|slater|theorem|lipschitz|worst-case|maximin)"


@on_sqlite
def test_it_leads_with_what_to_decide(owner):
    terms = {"dataset": BROWSER_MARKET, "scheme": "guided", "questions": 7, "currency": "EUR"}
    terms |= {"outlook": {}, "error_model": "human", "plan": {"years": 10, "target": 1e6}}
    session = answer_several(
        owner, start(owner, limits={"assets": {STOCKS: {"max": 0.1}}}, **terms)
    )
    plain, technical = words(owner.get(session_page(session))).split("Technical detail")

    for expected in (
        "Before you sign",
        "The plan is in doubt",
        "No capacity for loss",
        "Exchange rates are not counted",
        f"Limits hold the mix where it is. {STOCKS}: at most 10%",
        "What the outlook assumes",
        "Where your plan may lead",
    ):
        assert expected in plain
    assert not re.search(TECHNICAL, plain)
    assert "ψ" in technical


@on_sqlite
def test_the_literal_portfolio_is_the_papers_for_the_same_answers(owner):
    returns = [[stocks, 0.02] for stocks in (-0.3, -0.12, 0.03, 0.1, 0.18, 0.27, 0.36)]
    small = {"name": "Small", "assets": [STOCKS, "Cash"], "returns": returns}
    dataset = ok(owner.post(f"{API}/datasets", json=small))["id"]
    terms = {"dataset": dataset, "error_model": "human", "scheme": "guided"}
    session = answer_several(owner, start(owner, **terms), 4)
    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    stated = [condition for each in session["answers"] for condition in each["conditions"]]
    paper = problem | {"criterion": "maximin", "preferences": stated}
    literal, own = (
        ok(owner.post(f"{API}/solve", json=paper))["weights"],
        session["result"]["weights"],
    )

    page = words(owner.get(session_page(session)))
    shown = re.search(rf"Taken literally .*?{STOCKS} ([\d.]+)% ([\d.]+)%", page).groups()
    for percent, weights in zip(shown, (own, literal), strict=True):
        assert abs(float(percent) - 100 * weights[STOCKS]) < 0.11
    assert "Too few answers to advise on" in page

    sensitivity = words(owner.get(f"{session_page(session)}/sensitivity"))
    assert re.search(
        r"Answers that move the portfolio .* Step [1-4]: the (gamble|sure)", sensitivity
    )
    assert not re.search(TECHNICAL, sensitivity)


def test_replay_shows_what_the_investor_saw(owner):
    session, values = start(owner, questions=3), []
    while session["question"]:
        session = answer(owner, session)
        values.append(session["result"]["value"])
    for step, value in enumerate(values, start=1):
        page = owner.get(session_page(session), params={"step": step}).text
        assert f"Step {step} of 3" in page
        assert f"{value:.6f}" in page
        assert page.count("ψ = ") == 3
    assert owner.get(session_page(session), params={"step": 4}).status_code == 404


@on_sqlite
def test_the_sensitivity_names_binding_answers_and_only_bounds_that_say_something(owner):
    session = answer_several(owner, start(owner, scheme="guided"), 3)
    page = words(owner.get(f"{session_page(session)}/sensitivity"))
    assert re.search(r"Step [123]: the (gamble|sure amount)", page)
    assert "resampled histories" in page

    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    shifts = ok(owner.post(f"{API}/sensitivity", json=problem | {"resamples": 0}))
    bounds = [each["paper_bound"] for each in shifts["preference_shifts"]]
    assert 0 < page.count("Says nothing") == bounds.count(None) < len(bounds)
    assert all(f" {bound:.3g} " in page for bound in bounds if bound)
    assert "Where each share could lie" in page


def test_a_note_is_private_text(owner, nobody):
    session = start(owner)
    notes = f"{session_page(session)}/notes"
    assert owner.post(notes, data={"step": 0, "text": " "}).status_code == 422
    assert "&lt;i&gt;Agreed" in owner.post(notes, data={"step": 0, "text": "<i>Agreed</i>"}).text
    assert "Agreed" not in nobody.get(f"{session['url']}/result").text
