import numpy as np
import pytest
from scipy.optimize import linprog

from prefolio.engine.limit_checks import check_limits, least_tail_loss
from prefolio.errors import InvalidInput
from prefolio.problems.limits import Limits
from prefolio.solvers.feasible import tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from tests.support import reference
from tests.support.engine import SHAPES, evaluate, named, refusal, simulated, solve


def market_of(problem):
    return ScenarioMatrix(np.array(problem["returns"]), np.array(problem["probabilities"]))


def limits(capacity):
    return {
        "assets": {"asset_0": {"min": 0.1, "max": 0.9}},
        "groups": [{"name": "risky", "assets": ["asset_1", "asset_2"], "min": 0.25}],
        "capacity_for_loss": capacity,
    }


@pytest.mark.parametrize("scenarios", [1, 7, 20, 130])
def test_tail_loss_is_conditional_value_at_risk(scenarios):
    market, weights = market_of(simulated(0, scenarios=scenarios)), np.array([0.2, 0.3, 0.5])
    for chances in (market.probabilities, np.full(scenarios, 1 / scenarios)):
        expected = reference.tail_loss(market.returns @ weights, chances)
        assert tail_loss(ScenarioMatrix(market.returns, chances), weights) == pytest.approx(
            expected
        )


def test_the_least_tail_loss_matches_the_programme_with_a_row_for_each_scenario():
    problem = simulated(1, scenarios=150, assets=6)
    market = market_of(problem)
    expected = linprog(
        np.r_[np.zeros(6), 1, market.probabilities / 0.05],
        np.c_[-market.returns, -np.ones(150), -np.eye(150)],
        np.zeros(150),
        [np.r_[np.ones(6), np.zeros(151)]],
        [1],
        [(0, 0.4)] + [(0, 1)] * 5 + [(None, None)] + [(0, None)] * 150,
    ).fun
    stated = Limits(assets={"asset_0": {"max": 0.4}}, capacity_for_loss=-1)
    assert least_tail_loss(stated, problem["assets"], market) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("criterion", ["maximin", "certainty_equivalent", "dominance"])
def test_every_shape_and_criterion_keeps_within_the_limits(shape, criterion):
    problem = simulated(2, shape, scenarios=60, criterion=criterion, include=[])
    benchmark = {"asset_0": 0.7, "asset_1": 0.2, "asset_2": 0.1}
    chances = problem["probabilities"]
    capacity = reference.tail_loss(reference.outcomes_of(problem, benchmark), chances)
    problem["limits"] = limits(float(capacity))
    result = solve(problem | ({"benchmark": benchmark} if criterion == "dominance" else {}))
    assert 0.1 - 1e-8 <= result.weights["asset_0"] <= 0.75 + 1e-8
    loss = reference.tail_loss(reference.outcomes_of(problem, result.weights), chances)
    assert loss <= capacity + 1e-8
    assert result.limits[-1].actual == pytest.approx(loss)


def test_a_binding_capacity_gives_the_best_portfolio_within_it():
    problem = simulated(2, scenarios=60, count=0, include=[], limits=limits(0.06))
    result = solve(problem)
    assert [report.status for report in result.limits] == ["slack", "slack", "slack", "binding"]
    assert result.value == pytest.approx(solve(problem | {"method": "lp"}).value, abs=1e-8)
    market = market_of(problem)
    allowed = [
        market.means @ shares
        for shares in reference.simplex_points(3, 40)
        if 0.1 <= shares[0] <= 0.75 and tail_loss(market, shares) <= 0.06
    ]
    assert result.mean - 1e-3 < max(allowed) <= result.mean + 1e-9


def test_given_weights_are_told_which_limits_they_break():
    problem = simulated(2, include=[], limits=limits(0.9))
    reports = evaluate(problem, named(problem, [0.9, 0.1, 0])).limits
    assert [(each.kind, each.name, each.side, each.status) for each in reports] == [
        ("asset", "asset_0", "min", "slack"),
        ("asset", "asset_0", "max", "binding"),
        ("group", "risky", "min", "broken"),
        ("capacity_for_loss", None, "max", "slack"),
    ]
    assert (reports[2].limit, reports[2].actual) == (0.25, 0.1)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"method": "lp"},
        {"method": "cobyla"},
        {"shape": "s_shaped"},
        {"criterion": "certainty_equivalent"},
    ],
)
def test_clashing_shares_are_named_without_the_innocent(fields):
    stated = limits(0.9)
    stated["assets"]["asset_0"]["min"] = 0.8
    error = refusal(simulated(2, limits=stated, **fields))
    assert error.members["limits"] == [
        {"place": "limits.assets.asset_0.min", "limit": 0.8, "nearest": 0.75},
        {"place": "limits.groups[0].min", "limit": 0.25, "nearest": 0.2},
    ]
    assert "the minimum for risky to 20%" in error.detail


def test_the_nearest_capacity_would_do_and_a_smaller_one_would_not():
    problem = simulated(2, scenarios=60, include=[])
    nearest = refusal(problem | {"limits": limits(-0.1)}).members["limits"][-1]["nearest"]
    assert solve(problem | {"limits": limits(nearest)}).status == "optimal"
    places = refusal(problem | {"limits": limits(nearest - 1e-4)}).members["limits"]
    assert [each["place"] for each in places] == [
        "limits.groups[0].min",
        "limits.capacity_for_loss",
    ]


def test_a_minimum_above_its_maximum_and_many_small_maxima():
    problem = simulated(0, assets=20)
    crossed = Limits(assets={"asset_3": {"min": 0.5, "max": 0.4}})
    with pytest.raises(InvalidInput, match=r"minimum for asset_3 to 40%, or the maximum .* to 50%"):
        check_limits(crossed, problem["assets"], market_of(problem))
    small = Limits(assets={name: {"max": 0.04} for name in problem["assets"]})
    with pytest.raises(InvalidInput, match=r"and 14 more. Change .* to 24%"):
        check_limits(small, problem["assets"], market_of(problem))


@pytest.mark.parametrize("method", ["auto", "lp", "cobyla"])
def test_limits_that_leave_one_portfolio(method):
    fixed = {"asset_0": 0.3, "asset_1": 0.7, "asset_2": 0}
    stated = {"assets": {name: {"min": share, "max": share} for name, share in fixed.items()}}
    result = solve(simulated(0, limits=stated, method=method, include=[]))
    assert result.weights == pytest.approx(fixed)
