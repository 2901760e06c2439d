"""Sessions on an outlook, through REST."""

import pytest

from prefolio.markets import scenarios
from prefolio_service.services.markets import datasets
from tests.support.sessions import API, answer, fetch, ok, start


def test_stored_scenarios_outlive_the_method_that_made_them(owner, monkeypatch):
    session = answer(owner, start(owner, outlook={"cash_rate": 0.03}))
    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    assert ok(owner.post(f"{API}/solve", json=problem))["weights"] == pytest.approx(
        session["result"]["weights"]
    )

    datasets._cached.clear()
    monkeypatch.delattr(scenarios, "outlook_returns")
    assert ok(owner.get(f"{API}/sessions/{session['id']}/problem")) == problem
    assert answer(owner, fetch(owner, session))["failure"] is None


def test_a_plan_is_projected_and_no_plan_is_not(owner):
    planned = start(owner, outlook={}, amount=1000, plan={"years": 3, "monthly": 10})
    projection = planned["projection"]
    assert projection["years"] == [0, 1, 2, 3]
    assert projection["paid_in"] == [1000, 1120, 1240, 1360]
    assert projection["low"][3] < projection["median"][3] < projection["high"][3]
    assert start(owner)["projection"] is None
