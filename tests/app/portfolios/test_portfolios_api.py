"""Portfolios through REST."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import combinations

import numpy as np
import pytest

from prefolio.errors import SolverFailure
from prefolio_service.contract.portfolios import MAX_PORTFOLIOS
from prefolio_service.services.advice import evaluation
from prefolio_service.services.portfolios import storage
from tests.support.clients import configure
from tests.support.portfolios import AAA, BILLS, STOCKS, add, listing, on_sqlite, portfolios_path
from tests.support.sessions import API, answer_several, ok, start, utility

BALANCED = {STOCKS: 0.6, AAA: 0.4}


def small_session(client, **settings):
    """Two equally likely scenarios. `steady` is `risky` without its risk, and `poor` less again."""
    table = {
        "assets": ["risky", "steady", "poor", "bold"],
        "returns": [[0.25, 0.05, 0.01, 0.4], [-0.15, 0.05, 0.01, -0.2]],
    }
    dataset = ok(client.post(f"{API}/datasets", json={"name": "Small", **table}))
    return start(client, dataset=dataset["id"], **settings)


def test_a_portfolio_is_added_read_and_deleted_by_its_owner_only(owner, outsider, nobody):
    session, other = start(owner), start(owner)
    added = add(owner, session, "Balanced", weights=BALANCED)
    path = f"{portfolios_path(session)}/{added['id']}"

    assert (added["name"], added["weights"]) == ("Balanced", BALANCED)
    assert ok(owner.get(path)) == added
    for client, status in ((outsider, 404), (nobody, 401)):
        body = {"name": "Theirs", "weights": BALANCED}
        assert client.post(portfolios_path(session), json=body).status_code == status
        assert client.get(portfolios_path(session)).status_code == status
        assert client.delete(path).status_code == status
    assert owner.delete(f"{portfolios_path(other)}/{added['id']}").status_code == 404
    assert listing(owner, session) == [added]
    assert owner.delete(path).status_code == 204
    assert owner.delete(path).status_code == 404
    assert listing(owner, session) == []


@on_sqlite
def test_it_is_judged_afresh_as_answers_arrive(owner):
    session = start(owner, scheme="guided", limits={"assets": {STOCKS: {"max": 0.5}}})
    early = add(owner, session, weights={AAA: 0.4, STOCKS: 0.6})
    assert (early["provisional"], early["trades"]) == (True, None)

    session = answer_several(owner, session)
    (late,) = listing(owner, session)
    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    evaluated = ok(owner.post(f"{API}/evaluate", json=problem | {"weights": BALANCED}))
    result = late["result"]

    assert not late["provisional"]
    assert early["result"]["value"] < result["value"] == pytest.approx(evaluated["value"])
    assert result["band"]["anchors"] == session["settings"]["question_range"]
    assert [limit["status"] for limit in result["limits"]] == ["broken"]
    # The simulated investor's own utility fits the answers, so the range holds their figure.
    outcomes = np.array(problem["returns"]) @ [0.6, 0.4, 0, 0]
    own = (-utility(outcomes).mean()) ** -0.25 - 1
    assert result["certainty_equivalent"]["low"] <= own <= result["certainty_equivalent"]["high"]


@on_sqlite
def test_trades_pay_for_themselves_and_reach_the_recommendation(owner):
    session = answer_several(owner, start(owner, questions=8))
    held = {STOCKS: 1234.56, BILLS: 30_000.0}
    added = add(owner, session, amounts=held)

    assert added["amount"] == pytest.approx(31_234.56)
    assert added["weights"][BILLS] == pytest.approx(30_000 / 31_234.56)
    assert sum(trade["amount"] for trade in added["trades"]) == 0
    changes = {trade["asset"]: trade["amount"] for trade in added["trades"]}
    for asset, share in session["result"]["weights"].items():
        after = held.get(asset, 0) + changes.get(asset, 0)
        assert after == pytest.approx(share * added["amount"], abs=2)
    same = add(owner, session, "Same", weights=session["result"]["weights"])
    assert (same["preferred"], same["trades"]) == ("equal", [])


@on_sqlite
def test_verdicts_and_ranking_follow_from_concavity(owner):
    # The limits make `risky` the recommendation, whatever the answers.
    session = small_session(owner, limits={"assets": {"risky": {"min": 1}}})
    for asset in ("poor", "steady", "bold", "risky"):
        add(owner, session, asset, weights={asset: 1})
    add(owner, session, "worse", weights={"risky": 0.5, "bold": 0.5})
    judged = {each["name"]: each for each in listing(owner, session)}

    # With no answers the worst utility is a straight line, which ranks by the mean.
    assert list(judged)[:2] == ["bold", "worse"]
    assert list(judged)[-1] == "poor"
    verdicts = {name: judged[name]["preferred"] for name in ("steady", "risky", "poor", "bold")}
    assert verdicts == {"steady": "this", "risky": "equal", "poor": "depends", "bold": "depends"}
    assert judged["bold"]["worst_periods"] == [
        {"scenario": 1, "ended": None, "outcome": -0.2, "recommended": pytest.approx(-0.15)}
    ]
    page = ok(owner.get(portfolios_path(session), params={"limit": 1, "offset": 4}))
    assert ([each["name"] for each in page["items"]], page["total"]) == (["poor"], 5)

    safe = small_session(owner, limits={"assets": {"steady": {"min": 1}}})
    assert add(owner, safe, weights={"risky": 1})["preferred"] == "recommended"


@on_sqlite
@pytest.mark.parametrize("months", [1, 12, 60])
def test_worst_periods_are_separate_episodes(owner, months):
    session = start(owner, horizon_months=months)
    periods = add(owner, session, weights={STOCKS: 1})["worst_periods"]
    stocks = np.array(ok(owner.get(f"{API}/sessions/{session['id']}/problem"))["returns"])[:, 0]

    outcomes = [period["outcome"] for period in periods]
    assert outcomes == sorted(stocks[[period["scenario"] for period in periods]])
    assert outcomes[0] == stocks.min()
    assert len(periods) >= 3
    for first, second in combinations(periods, 2):
        assert abs(first["scenario"] - second["scenario"]) >= months + 12
    years = [date.fromisoformat(period["ended"]).year for period in periods]
    assert years[0] in {1: [1987], 12: [1974, 2009], 60: [1974, 2009]}[months]


@on_sqlite
def test_faults_are_named(owner):
    session = start(owner)
    for body, named in (
        ({"weights": {"Gold": 1}}, "weights.Gold: 'Gold' is an unknown asset"),
        ({"weights": {STOCKS: 0.6, AAA: 0.3}}, "sum to 0.9"),
        ({"weights": {STOCKS: 60, AAA: 40}}, "sum to 100"),
        ({"weights": {STOCKS: 1.2, AAA: -0.2}}, f"weights.{AAA}"),
        ({"weights": {}}, "sum to 0"),
        ({"amounts": {"Gold": 100}}, "amounts.Gold"),
        ({"amounts": {STOCKS: 0}}, "more than 0"),
        ({"amounts": {STOCKS: 1e12, AAA: 1e12}}, "at most"),
        ({"weights": BALANCED, "amounts": BALANCED}, "not both"),
        ({}, "either"),
        ({"weights": BALANCED, "name": " "}, "name"),
    ):
        response = owner.post(portfolios_path(session), json={"name": "Mix"} | body)
        assert response.status_code == 422
        assert named in response.json()["detail"]
    assert listing(owner, session) == []
    rounded = add(owner, session, weights={STOCKS: 0.333, AAA: 0.333, BILLS: 0.333})
    assert rounded["weights"] == pytest.approx(dict.fromkeys((STOCKS, AAA, BILLS), 1 / 3))


def test_racing_requests_neither_repeat_a_portfolio_nor_pass_the_cap(owner, monkeypatch):
    assert MAX_PORTFOLIOS > 3
    monkeypatch.setattr(storage, "MAX_PORTFOLIOS", 3)
    session = small_session(owner)

    def send(name):
        return owner.post(portfolios_path(session), json={"name": name, "weights": {"steady": 1}})

    with ThreadPoolExecutor(4) as pool:
        assert len({ok(each)["id"] for each in pool.map(send, "AAAA")}) == 1
        refused = [each for each in pool.map(send, "BCDE") if each.status_code == 422]
    assert ["at most 3" in each.json()["detail"] for each in refused] == [True, True]
    assert len(listing(owner, session)) == 3


@on_sqlite
@pytest.mark.parametrize(
    ("step", "error"),
    [("evaluate", RuntimeError("inner detail")), ("compare", SolverFailure("It stalled."))],
)
def test_a_solver_failure_does_not_lose_the_portfolio(owner, monkeypatch, step, error):
    def fail(*_arguments, **_options):
        raise error

    session = small_session(owner)
    with monkeypatch.context() as broken:
        broken.setattr(evaluation, step, fail)
        added = add(owner, session, weights={"poor": 1})

    assert added["failure"] == ("It stalled." if step == "compare" else "The solver failed.")
    assert (added["result"] is None, added["preferred"]) == (step == "evaluate", None)
    (again,) = listing(owner, session)
    assert (again["id"], again["failure"], again["preferred"]) == (added["id"], None, "depends")


@on_sqlite
def test_the_time_limit_is_reported(app, owner):
    session = small_session(owner)
    configure(app, solve_seconds=1e-9)
    added = add(owner, session, weights={"poor": 1})
    assert (added["result"], "time limit" in added["failure"]) == (None, True)
