"""The regret search of an interview's Problem, against the proven search that any mixture gets."""

import numpy as np
import pytest

import prefolio
from benchmarks import synthetic
from prefolio.engine.formulation import market_of
from prefolio.engine.solving import solve
from prefolio.solvers.regret import frontier
from tests.support.reference import tail_loss

T = np.linspace(-1, 1, 81)
RETURNS = synthetic.factor_returns(600, 4, 0).clip(-0.9, 0.9)
CHOICE = {"low": -0.2, "sure": 0, "high": 0.2, "probability": 0.7, "choice": "sure"}
CAPACITY = 0.7 * tail_loss(RETURNS[:, RETURNS.mean(axis=0).argmax()])


def problem(seed, choices=(CHOICE,), **fields):
    random = np.random.default_rng(seed)
    tastes = zip(random.uniform(0.5, 15, 10), random.uniform(1, 2.5, 10), strict=True)
    curves = [(1 - np.exp(-aversion * T)) * np.where(T < 0, kink, 1) for aversion, kink in tastes]
    candidates = [{"t": T, "u": u / -u[0]} for u in curves]
    return prefolio.Problem(
        assets=list("abcd"),
        returns=RETURNS,
        utility={"domain": [-1, 1]},
        preferences=[{"kind": "mixture", "candidates": candidates, "choices": list(choices)}],
        criterion="regret",
        include=[],
        **fields,
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "limits", [None, {"capacity_for_loss": CAPACITY}, {"assets": {"a": {"max": 0.2}}}]
)
def test_it_finds_the_least_regret(seed, limits):
    found, plain = solve(problem(seed, limits=limits)), problem(seed, (), limits=limits)
    judged, best = (
        prefolio.evaluate(plain, found.weights, certify=True),
        prefolio.solve(plain, certify=True),
    )
    assert (judged.regret_proven, best.regret_proven) == (True, True)
    assert "broken" not in {each.status for each in judged.limits}
    assert found.regret == pytest.approx(judged.regret, abs=2e-5)
    assert judged.regret < best.regret + 2e-5


def test_a_frontier_is_found_once_and_no_result_depends_on_what_came_before(monkeypatch):
    traced, trace = [], frontier._traced
    monkeypatch.setattr(frontier, "_traced", lambda *given: traced.append(1) or trace(*given))
    capped = problem(0, limits={"capacity_for_loss": CAPACITY})
    problems, market = [problem(0), problem(1), capped, problem(0)], market_of(RETURNS, None)
    in_turn = [solve(each, market=market) for each in problems]
    assert len(traced) == 1
    assert in_turn == [solve(each) for each in problems]
    solve(problem(0, choices=()))
    assert len(traced) == 1 + len(problems)
