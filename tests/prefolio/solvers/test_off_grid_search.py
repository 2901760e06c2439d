"""The local search where utilities that bend between grid points decide the answer."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks import synthetic
from prefolio.numerics.deadline import NEVER
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.local_search.floors import LeadOver
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from tests.support import reference
from tests.support.engine import answers, evaluate, named, simulated, solve, split, utility_class
from tests.support.reference import Reference


def stored(name):
    return json.loads((Path(__file__).parent / "problems" / f"{name}.json").read_text())


def least_lead(problem, grid, ours, theirs=None):
    """With every outcome on the grid, which makes it exact."""
    plain, chances = (
        Reference(problem, [*grid, *ours, *([] if theirs is None else theirs)]),
        problem["probabilities"],
    )
    return plain.least(
        plain.at(ours, chances) - (0 if theirs is None else plain.at(theirs, chances))
    )


def assured(problem, grid, weights):
    return least_lead(problem, grid, np.array(problem["second_payoff"]["returns"]) @ weights)


def test_the_cautious_portfolio_on_a_narrow_ridge_is_found():
    problem = stored("narrow_ridge")
    rival = evaluate(problem, named(problem, [0.394227, 0.470990, 0.134783]))
    assert solve(problem).certainty_equivalent.low >= rival.certainty_equivalent.low > 0.0044


def test_dominance_follows_a_boundary_that_moves_with_the_outcomes():
    problem = stored("curved_dominance")
    result = solve(problem)
    ours, theirs = (
        reference.outcomes_of(problem, x) for x in (result.weights, problem["benchmark"])
    )
    assert least_lead(problem, result.grid, ours, theirs) >= -1e-8
    assert result.mean > 0.0798


def test_a_floor_holds_where_a_utility_may_jump():
    problem = stored("floor_at_a_jump")
    result, level = solve(problem), problem["second_payoff"]["at_least"]
    assert assured(problem, result.grid, list(result.weights.values())) >= level - 1e-8
    for shares in reference.simplex_points(3, 8):
        if assured(problem, result.grid, shares) >= level:
            value = reference.worst_case(problem, result.grid, named(problem, shares))
            assert value <= result.value + 1e-8


@pytest.mark.parametrize(
    ("shape", "lipschitz", "shift", "criterion"),
    [
        ("increasing", 1.5, 0.0, "maximin"),
        ("s_shaped", None, -0.05, "maximin"),
        ("s_shaped", None, -0.05, "certainty_equivalent"),
    ],
)
def test_a_floor_that_binds_holds_between_grid_points(shape, lipschitz, shift, criterion):
    problem = simulated(2, shape, scenarios=6, count=12, include=[], criterion=criterion)
    if lipschitz:
        problem["preferences"] = [split(-0.3, 0.0, 0.3, 0.5, "sure")]
    problem["utility"]["lipschitz"] = lipschitz
    free = solve(problem | {"criterion": "maximin"})
    problem["second_payoff"] = {"returns": (shift - np.array(problem["returns"])).tolist()}
    levels = [assured(problem, free.grid, x) for x in [list(free.weights.values()), *np.eye(3)]]
    level = problem["second_payoff"]["at_least"] = (levels[0] + max(levels)) / 2
    result = solve(problem)
    assert level > levels[0] + 1e-4
    assert assured(problem, result.grid, list(result.weights.values())) >= level - 1e-8


@pytest.mark.parametrize("shape", ["increasing", "s_shaped"])
def test_the_plane_of_a_lead_agrees_with_finite_differences(shape):
    market = ScenarioMatrix(synthetic.independent_returns(8, 3, 1), np.full(8, 1 / 8))
    ambiguity_set = AmbiguitySet(utility_class(shape), answers(shape, 12, 0), deadline=NEVER)
    lead = LeadOver(ambiguity_set, market, market.outcomes(np.full(3, 1 / 3)))
    for x, y in np.random.default_rng(0).dirichlet(np.ones(3), (6, 2)):
        value, near = lead.value(x), x + 1e-6 * (y - x)
        plane = lead.tangents(x, 1)[1][0]
        assert (lead.value(near) - value) / 1e-6 == pytest.approx(plane @ (y - x), abs=1e-3)


def test_returns_too_small_to_judge_never_pass_off_a_portfolio_as_dominating():
    problem = {
        "assets": ["risky", "safe"],
        "returns": [[3e-9, 1e-10], [-2e-9, 1e-10]],
        "utility": {"shape": "increasing", "domain": [-0.5, 0.5], "lipschitz": 4},
        "criterion": "dominance",
        "benchmark": {"safe": 1},
        "include": [],
    }
    for scale in (1, 30):
        result = solve(problem | {"returns": (np.array(problem["returns"]) * scale).tolist()})
        assert result.weights["safe"] > 0.99
        assert "rounding" in result.notes[0]
