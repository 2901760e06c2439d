from dataclasses import replace

import numpy as np
import pytest

from benchmarks import synthetic
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers import cobyla, local_search
from prefolio.solvers.cutting_planes import concave
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from tests.support import reference
from tests.support.engine import answers, case, simulated, solve, utility_class

NOT_CONCAVE = ["increasing", "s_shaped"]


def setting(shape, seed, assets, count=15, scenarios=37):
    returns = synthetic.independent_returns(scenarios, assets, seed)
    market = ScenarioMatrix(returns, np.random.default_rng(seed).dirichlet(np.full(scenarios, 5)))
    ambiguity_set = AmbiguitySet(utility_class(shape), answers(shape, count, seed))
    return ambiguity_set, FeasibleSet.simplex(market)


def value(ambiguity_set, feasible, weights):
    market = feasible.market
    return ambiguity_set.worst_case(market.returns @ weights, market.probabilities).value


def limited(feasible):
    assets = feasible.market.assets
    equal = np.full(assets, 1 / assets)
    return replace(
        feasible,
        lower=np.eye(assets)[0] * 0.05,
        upper=np.full(assets, 0.6),
        groups=(np.arange(assets) < 2)[None].astype(float),
        group_lower=np.array([0.2]),
        group_upper=np.array([0.75]),
        capacity=1.05 * tail_loss(feasible.market, equal),
    )


@pytest.mark.parametrize("shape", NOT_CONCAVE)
def test_reaches_the_reference_values(shape):
    given = case(shape)
    result = solve(given["problem"] | {"include": []})
    assert result.value >= given["expected"]["value_at_least"] - 1e-6
    assert (result.status, result.gap) == ("local", None)
    recomputed = reference.worst_case(given["problem"], result.grid, result.weights)
    assert result.value == pytest.approx(recomputed, abs=1e-7)


@pytest.mark.parametrize("shape", NOT_CONCAVE)
@pytest.mark.parametrize("seed", range(4))
def test_is_as_good_as_exhaustive_search_on_three_assets(shape, seed):
    ambiguity_set, feasible = setting(shape, seed, 3)
    if seed % 2:
        feasible = limited(feasible)
    found = local_search.maximin(ambiguity_set, feasible, NEVER).weights
    lattice = filter(feasible.contains, reference.simplex_points(3, 50))
    best = max(value(ambiguity_set, feasible, weights) for weights in lattice)
    assert feasible.contains(found)
    assert value(ambiguity_set, feasible, found) >= best - 1e-6


@pytest.mark.parametrize("shape", NOT_CONCAVE)
@pytest.mark.parametrize("seed", range(4))
def test_is_as_good_as_cobyla(shape, seed):
    problem = setting(shape, seed, 8)
    ours, theirs = (each.maximin(*problem, NEVER).weights for each in (local_search, cobyla))
    assert value(*problem, ours) >= value(*problem, theirs) - 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_finds_the_proven_optimum_of_a_concave_problem_within_limits(seed):
    ambiguity_set, feasible = setting("concave", seed, 10, scenarios=200)
    feasible = limited(feasible)
    found = local_search.maximin(ambiguity_set, feasible, NEVER).weights
    ceiling = concave.maximin(ambiguity_set, feasible, NEVER).ceiling
    assert feasible.contains(found)
    assert value(ambiguity_set, feasible, found) == pytest.approx(ceiling, abs=1e-5)


def test_gives_the_same_portfolio_every_time():
    problem = simulated(1, "increasing", assets=8, include=[])
    assert solve(problem).weights == solve(problem).weights


@pytest.mark.parametrize("looks", [2, 10, 20])
def test_keeps_the_best_so_far_at_the_deadline(looks):
    left = iter(range(looks, -(10**6), -1))

    class Countdown(Deadline):
        remaining = property(lambda _: next(left))

    ambiguity_set, feasible = setting("increasing", 0, 8)
    found = local_search.maximin(ambiguity_set, feasible, Countdown(1))
    assert found.status == "time_limit"
    assert feasible.contains(found.weights)
    start = value(ambiguity_set, feasible, np.full(8, 1 / 8))
    assert value(ambiguity_set, feasible, found.weights) > start


@pytest.mark.parametrize(
    ("returns", "limits", "expected"),
    [
        ([[0.1], [-0.1]], None, [1]),
        ([[0.1, 0.2]], None, [0, 1]),
        ([[0.1, 0.2]], {"assets": {"a0": {"min": 0.3, "max": 0.3}}}, [0.3, 0.7]),
        ([[0.0, 0.4], [0.0, -0.1]], {"capacity_for_loss": 0}, [1, 0]),
    ],
)
def test_copes_with_little_to_choose(returns, limits, expected):
    assets = [f"a{index}" for index in range(len(expected))]
    utility = {"shape": "increasing", "domain": [-0.5, 0.5], "lipschitz": 1.1}
    result = solve({"assets": assets, "returns": returns, "utility": utility, "limits": limits})
    assert list(result.weights.values()) == pytest.approx(expected, abs=1e-6)
